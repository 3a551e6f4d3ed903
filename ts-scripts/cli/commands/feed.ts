import { type Command, Option } from 'commander'
import type { Address } from 'viem'
import { invalidInput } from '../../common/errors.js'
import { MAX_DIFFERENCE_PERCENT } from '../../feeds/compare-feeds.js'
import { type CreateFeedParameters, createFeed } from '../../feeds/flux/create-feed.js'
import { formatTokens } from '../../feeds/flux/flux-feed.js'
import { fundFeed, type WithdrawFromFeedParameters, withdrawFromFeed } from '../../feeds/flux/funds.js'
import { describeFaults } from '../../feeds/flux/known-faults.js'
import { type FeedStatus, readFeedStatus, submitPrice } from '../../feeds/flux/rounds.js'
import {
  type ChangeOraclesParameters,
  type ConfigureFeedParameters,
  changeOracles,
  configureFeed,
  type FeedChange,
} from '../../feeds/flux/settings.js'
import { MAX_UINT32, type OracleEntry } from '../../feeds/flux/terms.js'
import { describeTolerance } from '../../feeds/flux/tolerance.js'
import { upgradeFeed } from '../../feeds/upgrade/upgrade-feed.js'
import { MAX_DECIMALS } from '../../feeds/validate.js'
import { type ChainOptions, connectWith, withChainOptions, withLookupOptions } from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { type SignerOptions, withSignerOptions } from '../options/signer-options.js'
import { describeTerms, printComparison, printFeedStatus, printOracles } from '../output/feed-tables.js'
import { note, print, printFields, printResult, warn } from '../output/output.js'
import { printOffer, settingsOutput } from '../output/settings-output.js'
import { runDeploy, withDeployOptions } from '../run-deploy.js'
import { runWrite, sendsNothing } from '../run-write.js'

type Options<Parameters> = SignerOptions & Omit<Parameters, 'feed' | 'pair' | 'oracles'>

const ROUND_GROUP = 'Round options:'

const count = (what: string): ((text: string) => number) => parse.integer(what, 0, MAX_UINT32)

export const examples = [
  'feed create ETH/USD $ORACLE_1 $ORACLE_2 $ORACLE_3 $ORACLE_4',
  'feed create ETH/USD $ORACLE --min-price 1 --account owner',
  'feed create ETH/USD $ORACLE_1 $ORACLE_2 $ORACLE_3 --owner $SAFE',
  'feed status $FEED --network sepolia',
  'feed oracles $FEED',
  'feed oracles $FEED --add $NEW --remove $OLD --account owner',
  'feed configure $FEED --timeout 5m --account owner',
  'feed fund $FEED --amount 100 --account owner',
  'feed submit $FEED --price 2000.5 --account oracle',
  'feed withdraw $FEED --oracle $ORACLE --account admin',
  'feed upgrade $FEED $AGGREGATOR --account owner',
  'feed upgrade $FEED $AGGREGATOR --confirm --account owner',
]

export function define(parent: Command): void {
  const onFeed = (name: string, summary: string): Command =>
    withLookupOptions(parent.command(name).description(summary).argument('<feed>', parse.FEED_HELP))

  withDeployOptions(withRoundOptions(parent.command('create').description('deploy a FluxAggregator behind a proxy')))
    .argument('<pair>', 'the pair that the feed prices, such as ETH/USD')
    .argument('<oracle...>', 'ADDRESS, or ADDRESS:ADMIN if another account withdraws its pay', parse.list(parseOracle))
    .option('--decimals <count>', "the price's decimals (default: 8)", parse.integer('the decimals', 0, MAX_DECIMALS))
    .option('--min-price <amount>', 'the lowest price that an oracle may submit (default: just above zero)')
    .option('--max-price <amount>', 'the highest price that an oracle may submit (default: what fits in 128 bits)')
    .option('--token <address>', 'the ERC-20 token that oracles are paid in', parse.address('the token'))
    .option('--funds <amount>', 'the tokens to fund it with, enough for at least two rounds')
    .option('--owner <address>', parse.OFFER_HELP, parse.address('the owner'))
    .option('--no-proxy', 'deploy the aggregator alone, for "feed upgrade"')
    .action(async (pair: string, oracles: OracleEntry[], options: Options<CreateFeedParameters>) => {
      const settings = settingsOutput()
      await runDeploy(
        options,
        (client, hooks) => createFeed(client, { ...options, ...settings.watch(hooks), pair, oracles }),
        (created) => {
          const proxy = options.proxy ? `${created.address} (give this to consumers)` : undefined
          const { Description, ...others } = settings.fields()
          printFields({
            Feed: created.description,
            Proxy: proxy,
            Aggregator: created.aggregator,
            ...others,
            Withstands: describeTolerance(created.tolerance),
          })
          printOffer(created)
        },
      )
    })

  withChainOptions(onFeed('status', "show a feed's round, settings, funds and oracles")).action(
    async (feed: string, options: ChainOptions) => {
      const status = await readFeedStatus(await connectWith(options), { ...options, feed })
      printResult(options, status, () => printFeedStatus(status))
      warnAbout(status)
    },
  )

  withSignerOptions(withCountOptions(onFeed('oracles', 'list the oracles, or add and remove some')))
    .option('--add <oracle>', 'add an oracle, as ADDRESS or ADDRESS:ADMIN; may be repeated', parse.list(parseOracle))
    .option('--remove <address>', 'remove an oracle; may be repeated', parse.list(parse.address('the oracle')))
    .action(async (feed: string, options: Options<ChangeOraclesParameters>) => {
      const { add, remove, minSubmissions, maxSubmissions, restartDelay } = options
      if ((add ?? remove ?? minSubmissions ?? maxSubmissions ?? restartDelay) === undefined) {
        if (sendsNothing(options)) throw invalidInput('there is no change to simulate. Pass --add or --remove.')
        const status = await readFeedStatus(await connectWith(options), { ...options, feed })
        const tolerance = `The feed withstands ${describeTolerance(status.tolerance)}.`
        printResult(options, status.oracles, () => printOracles(status))
        // The JSON output is an array, with no field for this.
        if (options.json) note(tolerance)
        else print(`\n${tolerance}`)
        return warnAbout(status)
      }
      await runWrite(
        options,
        (client, hooks) => changeOracles(client, { ...options, ...hooks, feed }),
        (change) => printChange('The oracles have changed', change),
        printFutureTerms,
      )
    })

  withSignerOptions(withRoundOptions(onFeed('configure', 'change the settings of future rounds, as the owner')))
    .option('--add-requester <address>', 'let this account start rounds', parse.address('the requester'))
    .option(
      '--requester-delay <rounds>',
      'the rounds that the added requester must wait between requests (default: 0)',
      count('the delay'),
    )
    .option('--remove-requester <address>', 'stop this account from starting rounds', parse.address('the requester'))
    .action(async (feed: string, options: Options<ConfigureFeedParameters>) => {
      if (options.requesterDelay !== undefined && !options.addRequester) {
        throw invalidInput('--requester-delay goes with --add-requester.')
      }
      await runWrite(
        options,
        (client, hooks) => configureFeed(client, { ...options, ...hooks, feed }),
        (change) => {
          const outcome =
            change.transactionHashes.length === 0 ? 'Nothing needed to change' : 'The settings have changed'
          printChange(outcome, change)
        },
        printFutureTerms,
      )
    })

  withSignerOptions(onFeed('fund', 'send a feed tokens to pay its oracles'))
    .requiredOption(
      '--amount <amount>',
      'the tokens to send; 0 only makes the feed count tokens that were transferred to it directly',
    )
    .action(async (feed: string, options: SignerOptions & { amount: string }) => {
      await runWrite(
        options,
        (client, hooks) => fundFeed(client, { ...options, ...hooks, feed }),
        (payment) => print(`Funded the feed with ${formatTokens(payment.amount, payment.token)}.`),
      )
    })

  withSignerOptions(onFeed('submit', 'submit a price, as an oracle'))
    .requiredOption('--price <amount>', 'the price, such as 2000.5')
    .option('--round <id>', 'the round (default: the one that the feed suggests)', count('the round'))
    .action(async (feed: string, options: SignerOptions & { price: string; round?: number }) => {
      await runWrite(
        options,
        (client, hooks) => submitPrice(client, { ...options, ...hooks, feed }),
        (submission) => {
          const outcome = submission.price ? `The feed's price is ${submission.price}` : 'It needs more submissions'
          print(`Submitted to round ${submission.roundId}. ${outcome}.`)
        },
        ({ price }) => price && print(`The feed's price would be ${price}.`),
      )
    })

  withSignerOptions(onFeed('withdraw', "withdraw an oracle's pay as its admin, or spare funds as the owner"))
    .option('--oracle <address>', 'the oracle whose pay to withdraw', parse.address('the oracle'))
    .option('--amount <amount>', 'the tokens to withdraw (default: all that may be withdrawn)')
    .option('--to <address>', 'the recipient (default: the sender)', parse.address('the recipient'))
    .action(async (feed: string, options: Options<WithdrawFromFeedParameters>) => {
      await runWrite(
        options,
        (client, hooks) => withdrawFromFeed(client, { ...options, ...hooks, feed }),
        (payment) => print(`Withdrew ${formatTokens(payment.amount, payment.token)} to ${payment.recipient}.`),
      )
    })

  withSignerOptions(onFeed('upgrade', "propose another aggregator for a feed's proxy, then confirm it"))
    .argument('<aggregator>', "the new aggregator's address", parse.address('the aggregator'))
    .addOption(new Option('--confirm', 'move consumers to the proposed aggregator').conflicts('cancel'))
    .option('--cancel', 'cancel the proposal')
    .option(
      '--force',
      `confirm even if the prices differ by over ${MAX_DIFFERENCE_PERCENT}%, the pairs differ or the new answer is unusable`,
    )
    .option(
      '--max-age <duration>',
      "the new answer's maximum age (default: the heartbeat plus a margin, or 1h)",
      parse.seconds,
    )
    .option('--name <name>', 'the ENS name that the feed is published under (default: the one given, or its pair)')
    .addOption(new Option('--no-ens', "do not update the feed's ENS records").conflicts('name'))
    .action(async (feed: string, aggregator: Address, options: SignerOptions & { confirm?: true; cancel?: true }) => {
      const step = options.confirm ? 'confirm' : options.cancel ? 'cancel' : 'propose'
      let isCompared = options.json
      await runWrite(
        options,
        (client, hooks) =>
          upgradeFeed(client, {
            ...options,
            ...hooks,
            confirm: hooks.confirm,
            feed,
            aggregator,
            step,
            onComparison(comparison) {
              if (!isCompared) printComparison(comparison)
              isCompared = true
            },
          }),
        (upgrade) => {
          print(`The feed reads ${upgrade.aggregator}.`)
          if (upgrade.published) print(`The ENS records of ${upgrade.published.name} are up to date.`)
          if (step !== 'propose') return
          const when = upgrade.comparison?.objections.length
            ? 'Once the warnings are dealt with'
            : 'To move consumers to it'
          print(`${aggregator} is proposed. ${when}, run this again with --confirm.`)
        },
        () => {
          if (step === 'propose') print('Consumers would not move yet. That takes a second step, with --confirm.')
          if (step !== 'confirm' || options.safeBatch === undefined) return
          print('Nothing compares the prices when the batch is executed, so repeat this with --dry-run just before.')
        },
      )
    })
}

function printChange(outcome: string, change: FeedChange): void {
  print(`${outcome}. Rounds: ${describeTerms(change)}.`)
  print(`The feed withstands ${describeTolerance(change.tolerance)}.`)
}

function printFutureTerms(change: FeedChange): void {
  print(`Rounds would be: ${describeTerms(change)}.`)
  print(`The feed would withstand ${describeTolerance(change.tolerance)}.`)
}

function warnAbout({ tolerance, knownFaults }: FeedStatus): void {
  for (const warning of [...tolerance.warnings, ...knownFaults.map(describeFaults)]) warn(warning)
}

function withCountOptions(command: Command): Command {
  return command
    .optionsGroup(ROUND_GROUP)
    .option(
      '--min-submissions <count>',
      'the submissions needed for an answer (new feed: a majority of the oracles)',
      count('the minimum'),
    )
    .option(
      '--max-submissions <count>',
      'the submissions that close a round (new feed: all oracles)',
      count('the maximum'),
    )
    .option(
      '--restart-delay <rounds>',
      'the rounds that an oracle must wait before it starts another (new feed: 0)',
      count('the restart delay'),
    )
    .optionsGroup('Options:')
}

function withRoundOptions(command: Command): Command {
  return withCountOptions(command)
    .optionsGroup(ROUND_GROUP)
    .option('--timeout <duration>', 'how long a round accepts submissions (new feed: 10m)', parse.seconds)
    .option('--payment <amount>', 'the tokens that each submission earns (new feed: 0)')
    .option(
      '--validator <address>',
      'a contract to notify of each answer, or "none" (new feed: none)',
      parse.addressOrNone('the validator'),
    )
    .optionsGroup('Options:')
}

function parseOracle(text: string): OracleEntry {
  const [oracle = '', ...admin] = text.split(':')
  const address = parse.address('the oracle')(oracle)
  return admin.length === 0 ? address : { address, admin: parse.address('the admin')(admin.join(':')) }
}
