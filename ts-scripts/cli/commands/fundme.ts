import { type Command, Option } from 'commander'
import type { Address, Client } from 'viem'
import { formatAmount, formatUsd } from '../../common/decimals.js'
import { formatDuration } from '../../common/duration.js'
import { invalidInput } from '../../common/errors.js'
import { formatMoney } from '../../feeds/campaign/assets.js'
import { findOutdatedBounds } from '../../feeds/doctor/consumer-bounds.js'
import { fund, refund, withdraw } from '../../feeds/fundme/payments.js'
import { recoverFromFundMe } from '../../feeds/fundme/recover.js'
import { type FundMeStatus, readFundMe } from '../../feeds/fundme/status.js'
import { codeWarning } from '../../feeds/inspect/code-warning.js'
import { type ChainOptions, connectWith, withChainOptions } from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { type SignerOptions, withSignerOptions } from '../options/signer-options.js'
import { print, printFields, printResult, printTable, warn } from '../output/output.js'
import { definePage, PAGE_SUMMARY } from '../page/define-page.js'
import { runWrite } from '../run-write.js'

export const examples = [
  'fundme status $FUND_ME --network sepolia',
  'fundme fund $FUND_ME --usd 10 --network sepolia --account me',
  'fundme withdraw $FUND_ME --network sepolia --account me',
  'fundme refund $FUND_ME --network sepolia --account me',
  'fundme recover $FUND_ME --token $USDC --account me',
  'fundme page $FUND_ME --out site --network sepolia',
]

export function define(fundme: Command): void {
  const subcommand = (name: string, summary: string): Command =>
    fundme.command(name).description(summary).argument('<address>', "the FundMe's address", parse.address('the FundMe'))

  withChainOptions(
    subcommand('status', "show a FundMe's settings, balance and funders; exit with 1 if it refuses the feed's price"),
  )
    .option('--max-funders <count>', 'list only this many of the newest funders', parse.integer('the count', 0, 1e9))
    .action(async (address: Address, options: ChainOptions & { maxFunders?: number }) => {
      const client = await connectWith(options)
      const status = await readFundMe(client, { ...options, address })
      printResult(options, status, () => printStatus(client, status))
      const outdated = await findOutdatedBounds(client, address, status)
      if (outdated) warn(outdated)
      const notOurs = await codeWarning(client, address, 'FundMe')
      if (notOurs) warn(notOurs)
      if (status.status !== 'ok') process.exitCode = 1
    })

  withSignerOptions(subcommand('fund', 'contribute an amount given in ETH or in USD'))
    .addOption(new Option('--eth <amount>', "the amount in the chain's currency").conflicts('usd'))
    .option(
      '--usd <amount>',
      'the amount in USD, converted at the current price; leave a margin above the minimum',
      parse.usd,
    )
    .action(async (address: Address, options: SignerOptions & { eth?: string; usd?: string }) => {
      if ((options.eth ?? options.usd) === undefined) throw invalidInput('give the amount, with --eth or --usd.')
      await runWrite(
        options,
        async (client, hooks) => {
          const notOurs = await codeWarning(client, address, 'FundMe')
          // What is no FundMe at all gets its own error, without the warning.
          if (notOurs && (await readFundMe(client, { address, maxFunders: 0 }))) hooks.onWarning?.(notOurs)
          return fund(client, { ...options, ...hooks, address })
        },
        (payment, client) => print(`Funded ${money(client, payment.amount)}, worth ${formatUsd(payment.usdValue)}.`),
        (payment, client) =>
          print(`It would pay ${money(client, payment.amount)}, worth ${formatUsd(payment.usdValue)}.`),
      )
    })

  withSignerOptions(
    subcommand('withdraw', 'withdraw as the owner; earlier contributions can then no longer be refunded'),
  )
    .option('--to <address>', 'the recipient (default: the owner)', parse.address('the recipient'))
    .option('--eth <amount>', "the amount in the chain's currency (default: all)")
    .action(async (address: Address, options: SignerOptions & { to?: Address; eth?: string }) => {
      await runWrite(
        options,
        (client, hooks) => withdraw(client, { ...options, ...hooks, address }),
        (payment, client) => print(`Withdrew ${money(client, payment.amount)} to ${payment.recipient}.`),
        ({ amount, recipient }, client) => {
          const all = (options.eth ?? options.to) === undefined ? 'the whole balance, which is now ' : ''
          print(`It would pay ${recipient} ${all}${money(client, amount)}.`)
        },
      )
    })

  withSignerOptions(subcommand('recover', 'take tokens that were sent to it, as the owner'))
    .requiredOption('--token <address>', "the token's address", parse.address('the token'))
    .option('--amount <amount>', 'the amount of the token (default: all)')
    .option('--to <address>', 'the recipient (default: the owner)', parse.address('the recipient'))
    .action(async (address: Address, options: SignerOptions & { token: Address; amount?: string; to?: Address }) => {
      await runWrite(
        options,
        (client, hooks) => recoverFromFundMe(client, { ...options, ...hooks, address }),
        (tokens) => print(`Recovered ${formatMoney(tokens.amount, tokens)} to ${tokens.recipient}.`),
        (tokens) => print(`It would send ${formatMoney(tokens.amount, tokens)} to ${tokens.recipient}.`),
      )
    })

  withSignerOptions(subcommand('refund', 'take your own contribution back')).action(
    async (address: Address, options: SignerOptions) => {
      await runWrite(
        options,
        (client, hooks) => refund(client, { ...hooks, address }),
        (payment, client) => print(`Refunded ${money(client, payment.amount)}.`),
        (payment, client) => print(`It would pay back ${money(client, payment.amount)}.`),
      )
    },
  )

  definePage(subcommand('page', PAGE_SUMMARY), 'fundme')
}

function money(client: Client, wei: bigint): string {
  return `${formatAmount(wei, 18)} ${client.chain?.nativeCurrency.symbol}`
}

function printStatus(client: Client, fundMe: FundMeStatus): void {
  const priced = fundMe.status === 'ok' ? fundMe : undefined
  printFields({
    FundMe: fundMe.address,
    Status: fundMe.status === 'ok' ? 'accepting payments' : `refusing payments: ${fundMe.reason}`,
    Balance: `${money(client, fundMe.balance)}${priced ? ` (${formatUsd(priced.balanceUsd)})` : ''}`,
    Minimum: `$${formatAmount(fundMe.minimumUsd, 18)}${priced ? ` (${money(client, priced.minimumWei)})` : ''}`,
    Refundable: fundMe.refundable ? 'yes' : 'no',
    Owner: fundMe.owner,
    'Pending owner': fundMe.pendingOwner,
    Feed: `${fundMe.feed}, maximum age ${formatDuration(fundMe.maxAge, 4)}`,
    Funders: fundMe.funderCount,
  })
  if (fundMe.funders.length === 0) return
  print()
  printTable([
    ['FUNDER', 'CONTRIBUTION'],
    ...fundMe.funders.map(({ address, amount }) => [address, amount === 0n ? 'refunded' : money(client, amount)]),
  ])
}
