import type { Command } from 'commander'
import type { Address, Client } from 'viem'
import type { Deployment } from '../../chain/write/write.js'
import { parseAmount } from '../../common/decimals.js'
import { invalidInput } from '../../common/errors.js'
import {
  type DeployFluxConsumerParameters,
  type DeployFundMeParameters,
  deployFluxConsumer,
  deployFundMe,
  deployPriceConsumer,
} from '../../feeds/deploy/deploy-consumers.js'
import { BPS, type DeployGuardedFeedParameters, deployGuardedFeed } from '../../feeds/deploy/deploy-guarded.js'
import { type DeployMockAggregatorParameters, deployMockAggregator } from '../../feeds/deploy/deploy-mock.js'
import { deployApiConsumer, deployOperator } from '../../feeds/deploy/deploy-operator.js'
import { deployEnsFeedResolver } from '../../feeds/deploy/deploy-resolver.js'
import type { FeedSettings } from '../../feeds/deploy/feed-config.js'
import { requireOrdinaryCoin } from '../../feeds/native-pair.js'
import type { FeedLookupOptions } from '../../feeds/resolve-feed.js'
import { MAX_DECIMALS } from '../../feeds/validate.js'
import { withEnsOptions } from '../options/chain-options.js'
import { withLimitOptions } from '../options/consumer-options.js'
import { onFeed } from '../options/default-feed.js'
import * as parse from '../options/parsers.js'
import { printFields } from '../output/output.js'
import { printOffer, settingsOutput } from '../output/settings-output.js'
import { type DeployCommandOptions, runDeploy, withDeployOptions } from '../run-deploy.js'
import type { WriteHooks } from '../run-write.js'
import * as campaign from './deploy-campaign.js'
import * as composed from './deploy-composed.js'

type Options<Parameters> = DeployCommandOptions & Omit<Parameters, 'feed'> & { feed?: string }

type GuardedOptions = Options<DeployGuardedFeedParameters> & {
  secondaryFeed?: string
  secondaryMaxAge?: number
  secondaryMinPrice?: string
  secondaryMaxPrice?: string
}

export const examples = [
  'deploy fundme --minimum-usd 5 --network sepolia --account me',
  'deploy fundme --minimum-usd 5 --refundable --max-age 2h',
  ...campaign.examples,
  'deploy consumer --feed BTC/USD --network sepolia --account me',
  'deploy flux-consumer --feed $FEED --max-age 2h --account me',
  'deploy guarded --feed ETH/USD --network sepolia --account me',
  'deploy guarded --secondary-feed $BACKUP --max-deviation-bps 200',
  ...composed.examples,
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
      await deployAndPrint('FundMe', options, onFeed(deployFundMe, options, requireOrdinaryCoin))
    })

  campaign.define(deploy)

  withConsumerOptions(
    deploy.command('consumer').description('deploy a PriceConsumer, which reads and validates a price'),
  ).action(async (options: Options<FeedSettings>) => {
    await deployAndPrint('PriceConsumer', options, onFeed(deployPriceConsumer, options))
  })

  withConsumerOptions(
    deploy
      .command('flux-consumer')
      .description('deploy a FluxConsumer, which also reads past prices and requests rounds'),
  )
    .option('--owner <address>', parse.OFFER_HELP, parse.address('the owner'))
    .action(async (options: Options<DeployFluxConsumerParameters>) => {
      await deployAndPrint('FluxConsumer', options, onFeed(deployFluxConsumer, options))
    })

  withConsumerOptions(
    withSecondaryOptions(
      deploy.command('guarded').description('deploy a GuardedFeed, which reverts instead of returning a bad price'),
    ),
  ).action(async (options: GuardedOptions) => {
    const secondary = secondaryOf(options)
    await deployAndPrint('GuardedFeed', options, onFeed(deployGuardedFeed, { ...options, secondary }))
  })

  composed.define(deploy)

  withDeployOptions(deploy.command('mock').description('deploy a mock feed whose price anyone can set; testnets only'))
    .option('--price <amount>', 'its first price (default: 2000)')
    .option('--decimals <count>', 'its decimals (default: 8)', parse.integer('the decimals', 0, MAX_DECIMALS))
    .option('--description <text>', 'its description (default: ETH / USD)')
    .action(async (options: DeployCommandOptions & DeployMockAggregatorParameters) => {
      await deployAndPrint('MockAggregator', options, (client, hooks) =>
        deployMockAggregator(client, { ...options, ...hooks }),
      )
    })

  withDeployOptions(
    withEnsOptions(
      deploy.command('resolver').description('deploy an ENSFeedResolver, with which contracts find feeds by ENS name'),
    ),
  ).action(async (options: DeployCommandOptions & FeedLookupOptions) => {
    await deployAndPrint('ENSFeedResolver', options, (client, hooks) =>
      deployEnsFeedResolver(client, { ...options, ...hooks }),
    )
  })

  withDeployOptions(deploy.command('operator').description('deploy an Operator, which receives requests for a node'))
    .requiredOption('--link <address>', 'the LINK token', parse.address('the token'))
    .requiredOption(
      '--sender <address>',
      "a node's address that may answer requests; may be repeated",
      parse.list(parse.address('the sender')),
    )
    .option('--owner <address>', parse.OFFER_HELP, parse.address('the owner'))
    .action(async (options: DeployCommandOptions & { link: Address; sender: Address[] }) => {
      await deployAndPrint('Operator', options, (client, hooks) =>
        deployOperator(client, { ...options, ...hooks, senders: options.sender }),
      )
    })

  withDeployOptions(
    deploy.command('api-consumer').description('deploy an ApiConsumer, which requests API values from an Operator'),
  )
    .requiredOption('--operator <address>', "the Operator's address", parse.address('the operator'))
    .requiredOption('--fee <amount>', 'the LINK that each request pays')
    .option('--owner <address>', 'who may make requests and withdraw (default: the sender)', parse.address('the owner'))
    .action(async (options: DeployCommandOptions & { operator: Address; fee: string }) => {
      await deployAndPrint('ApiConsumer', options, (client, hooks) =>
        deployApiConsumer(client, { ...options, ...hooks }),
      )
    })
}

function withConsumerOptions(command: Command): Command {
  command
    .optionsGroup('Consumer options:')
    .option('--feed <feed>', `${parse.FEED_HELP} (default: the chain's currency in USD)`)
  return withLimitOptions(command)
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

function secondaryOf(options: GuardedOptions): DeployGuardedFeedParameters['secondary'] {
  const { secondaryFeed: feed, secondaryMaxAge: maxAge, secondaryMinPrice, secondaryMaxPrice } = options
  if (feed !== undefined) return { feed, maxAge, minPrice: secondaryMinPrice, maxPrice: secondaryMaxPrice }
  if ((maxAge ?? secondaryMinPrice ?? secondaryMaxPrice ?? options.maxDeviationBps) === undefined) return undefined
  throw invalidInput('--max-deviation-bps and the limits of a secondary feed need --secondary-feed.')
}

function deployAndPrint(
  contract: string,
  options: DeployCommandOptions,
  work: (client: Client, hooks: WriteHooks) => Promise<Deployment & { pendingOwner?: Address }>,
): Promise<void> {
  const settings = settingsOutput()
  return runDeploy(
    options,
    (client, hooks) => work(client, settings.watch(hooks)),
    (deployment) => {
      const { address, transactionHash } = deployment
      printFields({ [contract]: address, ...settings.fields(), Transaction: transactionHash })
      printOffer(deployment)
    },
  )
}
