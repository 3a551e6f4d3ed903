import type { Command } from 'commander'
import { type Address, type Client, zeroAddress } from 'viem'
import { type Network, networkOf } from '../../chain/networks.js'
import type { Deployment, WriteOptions } from '../../chain/write/write.js'
import { parseAmount } from '../../common/decimals.js'
import { formatDuration } from '../../common/duration.js'
import { invalidInput } from '../../common/errors.js'
import { isGatewayError } from '../../ens/read-records.js'
import {
  type DeployFundMeParameters,
  deployFluxConsumer,
  deployFundMe,
  deployPriceConsumer,
} from '../../feeds/deploy/deploy-consumers.js'
import { BPS, type DeployGuardedFeedParameters, deployGuardedFeed } from '../../feeds/deploy/deploy-guarded.js'
import { type DeployMockAggregatorParameters, deployMockAggregator } from '../../feeds/deploy/deploy-mock.js'
import { deployApiConsumer, deployOperator } from '../../feeds/deploy/deploy-operator.js'
import { deployEnsFeedResolver } from '../../feeds/deploy/deploy-resolver.js'
import type { FeedConfig, FeedSettings } from '../../feeds/deploy/feed-config.js'
import { nativePairOf, requireOrdinaryCoin } from '../../feeds/native-pair.js'
import { type FeedLookupOptions, resolveFeeds } from '../../feeds/resolve-feed.js'
import { MAX_DECIMALS } from '../../feeds/validate.js'
import { withEnsOptions, withLookupOptions, withSequencerOptions } from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { connectSigner, type SignerOptions, withSignerOptions } from '../options/signer-options.js'
import { printFields, printResult, warn } from '../output/output.js'

type Options<Parameters> = SignerOptions & Omit<Parameters, 'feed'> & { feed?: string }

type GuardedOptions = Options<DeployGuardedFeedParameters> & {
  secondaryFeed?: string
  secondaryMaxAge?: number
  secondaryMinPrice?: string
  secondaryMaxPrice?: string
}

/** Nothing updates a mock. The forge scripts give it the same. */
const MOCK_MAX_AGE = '1d'

export function define(deploy: Command): void {
  withConsumerOptions(deploy.command('fundme').description('take contributions that are worth a minimum in USD'))
    .requiredOption('--minimum-usd <amount>', 'the least that a payment must be worth', parse.usd)
    .option('--refundable', 'let funders take their money back until the owner withdraws')
    .option('--owner <address>', 'who may withdraw (default: the sender)', parse.address('the owner'))
    .action(async (options: Options<DeployFundMeParameters>) => {
      parseAmount(options.minimumUsd, 18, 'the minimum')
      const deployment = await deployFundMe(...(await connectWithFeed(options, requireOrdinaryCoin)))
      report(options, 'FundMe', deployment, { ...describeLimits(deployment), Owner: deployment.owner })
    })

  withConsumerOptions(deploy.command('consumer').description('read a price on chain, with every check')).action(
    async (options: Options<FeedSettings>) => {
      const deployment = await deployPriceConsumer(...(await connectWithFeed(options)))
      report(options, 'PriceConsumer', deployment, describeLimits(deployment))
    },
  )

  withConsumerOptions(deploy.command('flux-consumer').description('read past prices too, and request rounds')).action(
    async (options: Options<FeedSettings>) => {
      const deployment = await deployFluxConsumer(...(await connectWithFeed(options)))
      report(options, 'FluxConsumer', deployment, { ...describeLimits(deployment), Owner: deployment.owner })
    },
  )

  withConsumerOptions(deploy.command('guarded').description('a feed that reverts rather than give a bad price'))
    .optionsGroup('Secondary feed:')
    .option('--secondary-feed <feed>', `the feed to fall back to: ${parse.FEED_HELP}`)
    .option('--secondary-max-age <duration>', "default: its heartbeat and a margin, or the primary's", parse.seconds)
    .option('--secondary-min-price <amount>', "default: --min-price, or its aggregator's own bound")
    .option('--secondary-max-price <amount>', "default: --max-price, or its aggregator's own bound")
    .option(
      '--max-deviation-bps <count>',
      'refuse when the two differ by more basis points; 100 is 1%',
      parse.integer('the deviation in basis points', 0, BPS),
    )
    .action(async (options: GuardedOptions) => {
      const secondary = secondaryOf(options)
      const deployment = await deployGuardedFeed(...(await connectWithFeed({ ...options, secondary })))
      report(options, 'GuardedFeed', deployment, {
        ...describeLimits(deployment),
        ...(deployment.secondary && describeLimits(deployment.secondary, 'Secondary')),
        'May differ by': deployment.maxDeviationBps ? `${deployment.maxDeviationBps} basis points` : undefined,
      })
    })

  withSignerOptions(deploy.command('mock').description('a feed for testnets, whose price anyone can set'))
    .option('--price <amount>', 'its first price (default: 2000)')
    .option('--decimals <count>', 'its decimals (default: 8)', parse.integer('the decimals', 0, MAX_DECIMALS))
    .option('--description <text>', 'its description (default: ETH / USD)')
    .action(async (options: SignerOptions & DeployMockAggregatorParameters) => {
      const { client, hooks } = await connectSigner(options)
      report(options, 'MockAggregator', await deployMockAggregator(client, { ...options, ...hooks }))
    })

  withSignerOptions(withEnsOptions(deploy.command('resolver').description('find feeds by ENS name on chain'))).action(
    async (options: SignerOptions & FeedLookupOptions) => {
      const { client, hooks } = await connectSigner(options)
      report(options, 'ENSFeedResolver', await deployEnsFeedResolver(client, { ...options, ...hooks }))
    },
  )

  withSignerOptions(deploy.command('operator').description("Chainlink's Operator, which takes requests for a node"))
    .requiredOption('--link <address>', 'the LINK token', parse.address('the token'))
    .requiredOption(
      '--sender <address>',
      "a node's key that may answer; may be repeated",
      parse.list(parse.address('the sender')),
    )
    .action(async (options: SignerOptions & { link: Address; sender: Address[] }) => {
      const { client, hooks } = await connectSigner(options)
      report(options, 'Operator', await deployOperator(client, { ...options, ...hooks, senders: options.sender }))
    })

  withSignerOptions(deploy.command('api-consumer').description('ask an operator for values from an API'))
    .requiredOption('--operator <address>', 'the Operator', parse.address('the operator'))
    .requiredOption('--fee <amount>', 'the LINK that each request pays')
    .action(async (options: SignerOptions & { operator: Address; fee: string }) => {
      const { client, hooks } = await connectSigner(options)
      report(options, 'ApiConsumer', await deployApiConsumer(client, { ...options, ...hooks }))
    })
}

function withConsumerOptions(command: Command): Command {
  command
    .option('--feed <feed>', `${parse.FEED_HELP} (default: the chain's currency in USD)`)
    .option(
      '--max-age <duration>',
      "the greatest age of a price (default: the feed's heartbeat and a margin)",
      parse.seconds,
    )
    .option('--min-price <amount>', "refuse prices at or below this; 0 for none (default: the aggregator's own bound)")
    .option('--max-price <amount>', "refuse prices at or above this; 0 for none (default: the aggregator's own bound)")
  return withSignerOptions(withSequencerOptions(withLookupOptions(command)))
}

async function connectWithFeed<Given extends Options<FeedSettings>>(
  options: Given,
  checkNetwork?: (network: Network) => void,
): Promise<[Client, Given & WriteOptions & { feed: string }]> {
  const { client, hooks } = await connectSigner(options)
  checkNetwork?.(await networkOf(client))
  const feed = options.feed === undefined ? await defaultFeed(client, options, hooks) : { feed: options.feed }
  return [client, { ...options, ...hooks, ...feed }]
}

/** The feed of the chain's own currency. A listed testnet without Chainlink feeds gets a mock. */
async function defaultFeed(client: Client, options: Options<FeedSettings>, hooks: WriteOptions): Promise<FeedSettings> {
  const network = await networkOf(client)
  const { pairs, description } = nativePairOf(network)
  const outcomes = await resolveFeeds(client, { ...options, feeds: pairs })
  const found = outcomes.find(
    ({ error }) => !error || isGatewayError(error) || /^(ambiguous-feed|directory-mismatch)$/.test(error.code),
  )
  if (found?.value) return { feed: found.value.address }
  if (found) throw found.error

  const isListed = network.name !== String(network.chainId)
  if (network.mainnet || !isListed) {
    throw invalidInput(`no ${description} feed is known on ${network.title}. Pass --feed with its address.`)
  }
  // Its directory may be out of reach or turned off, and a real feed must not give way to one that anyone can set.
  if (network.directory) {
    throw invalidInput(
      `no ${description} feed was found on ${network.title}, which has Chainlink feeds and so gets no mock. ` +
        'Pass --feed: "feedwright feeds list" shows the feeds, and "feedwright deploy mock" makes a mock.',
    )
  }
  warn(`${network.title} has no ${description} feed, so this deploys a mock. Anyone can set its price.`)
  return { feed: (await deployMockAggregator(client, hooks)).address, maxAge: options.maxAge ?? MOCK_MAX_AGE }
}

function secondaryOf(options: GuardedOptions): DeployGuardedFeedParameters['secondary'] {
  const { secondaryFeed: feed, secondaryMaxAge: maxAge, secondaryMinPrice, secondaryMaxPrice } = options
  if (feed !== undefined) return { feed, maxAge, minPrice: secondaryMinPrice, maxPrice: secondaryMaxPrice }
  if ((maxAge ?? secondaryMinPrice ?? secondaryMaxPrice ?? options.maxDeviationBps) === undefined) return undefined
  throw invalidInput('--max-deviation-bps and the limits of a secondary feed need --secondary-feed.')
}

function describeLimits(config: FeedConfig, prefix = ''): Record<string, string | undefined> {
  const { feed, maxAge, minAnswer, maxAnswer, sequencerFeed, gracePeriod } = config
  const fields = {
    Feed: feed,
    'Maximum age': formatDuration(maxAge, 4),
    'Answers above': minAnswer === 0n ? undefined : String(minAnswer),
    'Answers below': maxAnswer === 0n ? undefined : String(maxAnswer),
    'Sequencer feed':
      sequencerFeed === zeroAddress ? undefined : `${sequencerFeed}, grace period ${formatDuration(gracePeriod, 4)}`,
  }
  return Object.fromEntries(
    Object.entries(fields).map(([label, value]) => [prefix ? `${prefix} ${label.toLowerCase()}` : label, value]),
  )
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
