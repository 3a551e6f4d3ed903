import type { Command } from 'commander'
import { type Address, type Client, zeroAddress } from 'viem'
import { type Network, networkOf } from '../../chain/networks.js'
import type { Deployment } from '../../chain/write/write.js'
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
import { printFields } from '../output/output.js'
import { type DeployCommandOptions, runDeploy, withDeployOptions } from '../run-deploy.js'
import type { WriteHooks } from '../run-write.js'

type Options<Parameters> = DeployCommandOptions & Omit<Parameters, 'feed'> & { feed?: string }

type GuardedOptions = Options<DeployGuardedFeedParameters> & {
  secondaryFeed?: string
  secondaryMaxAge?: number
  secondaryMinPrice?: string
  secondaryMaxPrice?: string
}

/** Long, since nothing updates a mock. The forge scripts use the same value. */
const MOCK_MAX_AGE = '1d'

export const examples = [
  'deploy fundme --minimum-usd 5 --network sepolia --account me',
  'deploy fundme --minimum-usd 5 --refundable --max-age 2h',
  'deploy consumer --feed BTC/USD --network sepolia --account me',
  'deploy flux-consumer --feed $FEED --max-age 2h --account me',
  'deploy guarded --feed ETH/USD --network sepolia --account me',
  'deploy guarded --secondary-feed $BACKUP --max-deviation-bps 200',
  'deploy mock --price 2500 --network sepolia --account me',
  'deploy resolver --network sepolia --account me',
  'deploy operator --link $LINK --sender $NODE --account owner',
  'deploy api-consumer --operator $OPERATOR --fee 0.1 --account owner',
]

export function define(deploy: Command): void {
  withConsumerOptions(
    deploy.command('fundme').description('deploy a FundMe, which accepts payments worth a minimum in USD'),
  )
    .requiredOption('--minimum-usd <amount>', 'the minimum value of a payment, in USD', parse.usd)
    .option('--refundable', 'let funders take their money back until the owner withdraws')
    .option('--owner <address>', 'who may withdraw (default: the sender)', parse.address('the owner'))
    .action(async (options: Options<DeployFundMeParameters>) => {
      parseAmount(options.minimumUsd, 18, 'the minimum')
      await runDeploy(options, onFeed(deployFundMe, options, requireOrdinaryCoin), (deployment) =>
        printDeployment('FundMe', deployment, { ...describeLimits(deployment), Owner: deployment.owner }),
      )
    })

  withConsumerOptions(
    deploy.command('consumer').description('deploy a PriceConsumer, which reads and validates a price'),
  ).action(async (options: Options<FeedSettings>) => {
    await runDeploy(options, onFeed(deployPriceConsumer, options), (deployment) =>
      printDeployment('PriceConsumer', deployment, describeLimits(deployment)),
    )
  })

  withConsumerOptions(
    deploy
      .command('flux-consumer')
      .description('deploy a FluxConsumer, which also reads past prices and requests rounds'),
  ).action(async (options: Options<FeedSettings>) => {
    await runDeploy(options, onFeed(deployFluxConsumer, options), (deployment) =>
      printDeployment('FluxConsumer', deployment, { ...describeLimits(deployment), Owner: deployment.owner }),
    )
  })

  withConsumerOptions(
    withSecondaryOptions(
      deploy.command('guarded').description('deploy a GuardedFeed, which reverts instead of returning a bad price'),
    ),
  ).action(async (options: GuardedOptions) => {
    const secondary = secondaryOf(options)
    await runDeploy(options, onFeed(deployGuardedFeed, { ...options, secondary }), (deployment) =>
      printDeployment('GuardedFeed', deployment, {
        ...describeLimits(deployment),
        ...(deployment.secondary && describeLimits(deployment.secondary, 'Secondary')),
        'May differ by': deployment.maxDeviationBps ? `${deployment.maxDeviationBps} basis points` : undefined,
      }),
    )
  })

  withDeployOptions(deploy.command('mock').description('deploy a mock feed whose price anyone can set; testnets only'))
    .option('--price <amount>', 'its first price (default: 2000)')
    .option('--decimals <count>', 'its decimals (default: 8)', parse.integer('the decimals', 0, MAX_DECIMALS))
    .option('--description <text>', 'its description (default: ETH / USD)')
    .action(async (options: DeployCommandOptions & DeployMockAggregatorParameters) => {
      await runDeploy(
        options,
        (client, hooks) => deployMockAggregator(client, { ...options, ...hooks }),
        (deployment) => printDeployment('MockAggregator', deployment),
      )
    })

  withDeployOptions(
    withEnsOptions(
      deploy.command('resolver').description('deploy an ENSFeedResolver, with which contracts find feeds by ENS name'),
    ),
  ).action(async (options: DeployCommandOptions & FeedLookupOptions) => {
    await runDeploy(
      options,
      (client, hooks) => deployEnsFeedResolver(client, { ...options, ...hooks }),
      (deployment) => printDeployment('ENSFeedResolver', deployment),
    )
  })

  withDeployOptions(deploy.command('operator').description('deploy an Operator, which receives requests for a node'))
    .requiredOption('--link <address>', 'the LINK token', parse.address('the token'))
    .requiredOption(
      '--sender <address>',
      "a node's address that may answer requests; may be repeated",
      parse.list(parse.address('the sender')),
    )
    .action(async (options: DeployCommandOptions & { link: Address; sender: Address[] }) => {
      await runDeploy(
        options,
        (client, hooks) => deployOperator(client, { ...options, ...hooks, senders: options.sender }),
        (deployment) => printDeployment('Operator', deployment),
      )
    })

  withDeployOptions(
    deploy.command('api-consumer').description('deploy an ApiConsumer, which requests API values from an Operator'),
  )
    .requiredOption('--operator <address>', "the Operator's address", parse.address('the operator'))
    .requiredOption('--fee <amount>', 'the LINK that each request pays')
    .action(async (options: DeployCommandOptions & { operator: Address; fee: string }) => {
      await runDeploy(
        options,
        (client, hooks) => deployApiConsumer(client, { ...options, ...hooks }),
        (deployment) => printDeployment('ApiConsumer', deployment),
      )
    })
}

function withConsumerOptions(command: Command): Command {
  command
    .optionsGroup('Consumer options:')
    .option('--feed <feed>', `${parse.FEED_HELP} (default: the chain's currency in USD)`)
    .option('--max-age <duration>', "refuse older prices (default: the feed's heartbeat plus a margin)", parse.seconds)
    .option('--min-price <amount>', "refuse prices at or below this; 0 for none (default: the aggregator's own bound)")
    .option('--max-price <amount>', "refuse prices at or above this; 0 for none (default: the aggregator's own bound)")
  return withDeployOptions(withSequencerOptions(withLookupOptions(command)))
}

function withSecondaryOptions(command: Command): Command {
  return command
    .optionsGroup('Secondary feed options:')
    .option('--secondary-feed <feed>', `the feed to fall back to: ${parse.FEED_HELP}`)
    .option(
      '--secondary-max-age <duration>',
      "its maximum age (default: its heartbeat plus a margin, or else the primary's maximum age)",
      parse.seconds,
    )
    .option(
      '--secondary-min-price <amount>',
      "its lower bound (default: --min-price if given, or else its aggregator's own bound)",
    )
    .option(
      '--secondary-max-price <amount>',
      "its upper bound (default: --max-price if given, or else its aggregator's own bound)",
    )
    .option(
      '--max-deviation-bps <count>',
      'revert if the two feeds differ by more than this many basis points; 100 is 1%',
      parse.integer('the deviation in basis points', 0, BPS),
    )
}

/** Deploys on the feed that the options name, or else on the default one. */
function onFeed<Given extends Options<FeedSettings>, Result>(
  deploy: (client: Client, parameters: Given & WriteHooks & { feed: string }) => Promise<Result>,
  options: Given,
  checkNetwork?: (network: Network) => void,
): (client: Client, hooks: WriteHooks) => Promise<Result> {
  return async (client, hooks) => {
    checkNetwork?.(await networkOf(client))
    const feed = options.feed === undefined ? await defaultFeed(client, options, hooks) : { feed: options.feed }
    return deploy(client, { ...options, ...hooks, ...feed })
  }
}

/** The feed of the chain's own currency. A listed testnet without Chainlink feeds gets a mock. */
async function defaultFeed(client: Client, options: Options<FeedSettings>, hooks: WriteHooks): Promise<FeedSettings> {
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
  // The directory may be unreachable or turned off, and a mock must never replace a real feed.
  if (network.directory) {
    throw invalidInput(
      `no ${description} feed was found on ${network.title}, which has Chainlink feeds and so gets no mock. ` +
        'Pass --feed: "feedwright feeds list" shows the feeds, and "feedwright deploy mock" makes a mock.',
    )
  }
  hooks.onWarning?.(`${network.title} has no ${description} feed, so this deploys a mock. Anyone can set its price.`)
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

function printDeployment(
  contract: string,
  deployment: Deployment,
  details: Record<string, string | undefined> = {},
): void {
  printFields({ [contract]: deployment.address, ...details, Transaction: deployment.transactionHash })
}
