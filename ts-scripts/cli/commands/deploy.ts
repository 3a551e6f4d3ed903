import type { Command } from 'commander'
import { type Client, zeroAddress } from 'viem'
import { networkOf } from '../../chain/networks.js'
import type { Deployment, WriteOptions } from '../../chain/write.js'
import { parseAmount } from '../../common/decimals.js'
import { formatDuration } from '../../common/duration.js'
import { invalidInput } from '../../common/errors.js'
import {
  type ConsumerDeployment,
  type DeployFundMeParameters,
  deployFundMe,
  deployPriceConsumer,
} from '../../feeds/deploy-consumers.js'
import { type DeployMockAggregatorParameters, deployMockAggregator } from '../../feeds/deploy-mock.js'
import { deployEnsFeedResolver } from '../../feeds/deploy-resolver.js'
import type { FeedSettings } from '../../feeds/feed-config.js'
import { MAX_DECIMALS } from '../../feeds/judge.js'
import { nativePairOf } from '../../feeds/native-pair.js'
import { type FeedLookupOptions, resolveFeeds } from '../../feeds/resolve-feed.js'
import { withLookupOptions, withSequencerOptions } from '../chain-options.js'
import { printFields, printResult, warn } from '../output.js'
import * as parse from '../parsers.js'
import { connectSigner, type SignerOptions, withSignerOptions } from '../signer-options.js'

type Options<Parameters> = SignerOptions & Omit<Parameters, 'feed'> & { feed?: string }

export function define(deploy: Command): void {
  withConsumerOptions(deploy.command('fundme').description('take contributions that are worth a minimum in USD'))
    .requiredOption('--minimum-usd <amount>', 'the least that a payment must be worth', parse.usd)
    .option('--refundable', 'let funders take their money back until the owner withdraws')
    .option('--owner <address>', 'who may withdraw (default: the sender)', parse.address('the owner'))
    .action(async (options: Options<DeployFundMeParameters>) => {
      parseAmount(options.minimumUsd, 18, 'the minimum')
      const { client, hooks } = await connectSigner(options)
      const feed = options.feed ?? (await defaultFeed(client, options, hooks))
      const deployment = await deployFundMe(client, { ...options, ...hooks, feed, onWarning: warn })
      report(options, 'FundMe', deployment, { ...describeLimits(deployment), Owner: deployment.owner })
    })

  withConsumerOptions(deploy.command('consumer').description('read a price on chain, with every check')).action(
    async (options: Options<FeedSettings>) => {
      const { client, hooks } = await connectSigner(options)
      const feed = options.feed ?? (await defaultFeed(client, options, hooks))
      const deployment = await deployPriceConsumer(client, { ...options, ...hooks, feed, onWarning: warn })
      report(options, 'PriceConsumer', deployment, describeLimits(deployment))
    },
  )

  withSignerOptions(deploy.command('mock').description('a feed for testnets, whose price anyone can set'))
    .option('--price <amount>', 'its first price (default: 2000)')
    .option('--decimals <count>', 'its decimals (default: 8)', parse.integer('the decimals', 0, MAX_DECIMALS))
    .option('--description <text>', 'its description (default: ETH / USD)')
    .action(async (options: SignerOptions & DeployMockAggregatorParameters) => {
      const { client, hooks } = await connectSigner(options)
      report(options, 'MockAggregator', await deployMockAggregator(client, { ...options, ...hooks }))
    })

  withSignerOptions(
    withLookupOptions(deploy.command('resolver').description('find feeds by ENS name on chain')),
  ).action(async (options: SignerOptions & FeedLookupOptions) => {
    const { client, hooks } = await connectSigner(options)
    report(options, 'ENSFeedResolver', await deployEnsFeedResolver(client, { ...options, ...hooks }))
  })
}

function withConsumerOptions(command: Command): Command {
  command
    .option('--feed <feed>', "an address, an ENS name or a pair (default: the chain's currency in USD)")
    .requiredOption(
      '--max-age <duration>',
      "the greatest age of a price: the feed's heartbeat and a margin",
      parse.seconds,
    )
    .option('--min-price <amount>', 'refuse prices at or below this')
    .option('--max-price <amount>', 'refuse prices at or above this')
  return withSignerOptions(withSequencerOptions(withLookupOptions(command)))
}

/** The feed of the chain's own currency. A listed testnet that has none gets a mock. */
async function defaultFeed(client: Client, options: FeedLookupOptions, hooks: WriteOptions): Promise<string> {
  const network = await networkOf(client)
  const { pair, description } = nativePairOf(network)
  const [found] = await resolveFeeds(client, { ...options, feeds: [pair] })
  if (found?.value) return found.value.address

  const isListed = network.name !== String(network.chainId)
  if (network.mainnet || !isListed) {
    throw invalidInput(`no ${description} feed is known on ${network.title}. Pass --feed with its address.`)
  }
  warn(`${network.title} has no ${description} feed, so this deploys a mock. Anyone can set its price.`)
  return (await deployMockAggregator(client, hooks)).address
}

function describeLimits(deployment: ConsumerDeployment): Record<string, string | undefined> {
  const { feed, maxAge, minAnswer, maxAnswer, sequencerFeed, gracePeriod } = deployment
  return {
    Feed: feed,
    'Maximum age': formatDuration(maxAge, 4),
    'Answers above': minAnswer === 0n ? undefined : String(minAnswer),
    'Answers below': maxAnswer === 0n ? undefined : String(maxAnswer),
    'Sequencer feed':
      sequencerFeed === zeroAddress ? undefined : `${sequencerFeed}, grace period ${formatDuration(gracePeriod, 4)}`,
  }
}

function report(
  options: SignerOptions,
  contract: string,
  deployment: Deployment,
  details: Record<string, string | undefined> = {},
): void {
  printResult(options, deployment, () =>
    printFields({ [contract]: deployment.address, ...details, Transaction: deployment.transactionHash }),
  )
}
