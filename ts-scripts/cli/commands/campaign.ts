import { type Command, Option } from 'commander'
import type { Address } from 'viem'
import { formatUsd } from '../../common/decimals.js'
import { invalidInput } from '../../common/errors.js'
import { formatMoney } from '../../feeds/campaign/assets.js'
import { type CampaignPayment, type FundCampaignParameters, fundCampaign } from '../../feeds/campaign/fund.js'
import { checkCampaign, describeDoubt } from '../../feeds/campaign/genuine.js'
import {
  type CampaignPayouts,
  cancelCampaign,
  claimCampaign,
  recoverFromCampaign,
  refundCampaign,
} from '../../feeds/campaign/payouts.js'
import { type ReadCampaignParameters, readCampaign } from '../../feeds/campaign/status.js'
import { type ChainOptions, connectWith, withChainOptions } from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { type SignerOptions, withSignerOptions } from '../options/signer-options.js'
import { printCampaign } from '../output/campaign-status.js'
import { note, print, printResult, warn } from '../output/output.js'
import { definePage, PAGE_SUMMARY } from '../page/define-page.js'
import { runWrite } from '../run-write.js'

export const examples = [
  'campaign status $CAMPAIGN --network sepolia',
  'campaign fund $CAMPAIGN --usd 25 --network sepolia --account me',
  'campaign fund $CAMPAIGN --token USDC --amount 25 --account me',
  'campaign claim $CAMPAIGN --network sepolia --account me',
  'campaign claim $CAMPAIGN --from $SAFE --safe-batch claim.json',
  'campaign refund $CAMPAIGN --network sepolia --account me',
  'campaign cancel $CAMPAIGN --network sepolia --account me',
  'campaign recover $CAMPAIGN --token $TOKEN --account me',
  'campaign page $CAMPAIGN --out site --network sepolia',
]

export function define(campaign: Command): void {
  const subcommand = (name: string, summary: string): Command =>
    campaign
      .command(name)
      .description(summary)
      .argument('<address>', "the campaign's address", parse.address('the campaign'))

  withChainOptions(
    subcommand(
      'status',
      "show a campaign's progress, assets and funders; exit with 1 if it refuses a price before its goal is reached",
    ),
  )
    .option('--funder <address>', "also show this account's payments", parse.address('the funder'))
    .option(
      '--max-funders <count>',
      "list only this many of each asset's newest funders",
      parse.integer('the count', 0, 1e9),
    )
    .action(showStatus)

  withSignerOptions(subcommand('fund', "pay in the chain's coin or in a listed token"))
    .addOption(new Option('--eth <amount>', "the amount in the chain's coin").conflicts(['usd', 'amount', 'token']))
    .addOption(
      new Option('--usd <amount>', 'the amount in USD, converted at the current price')
        .argParser(parse.usd)
        .conflicts('amount'),
    )
    .option('--token <token>', "pay in this token: its address, or its symbol in the campaign's list")
    .option('--amount <amount>', 'the amount of that token')
    .option(
      '--accepted-usd <amount>',
      'the least that the payment may count (default: 1% below its value now)',
      parse.usd,
    )
    .option('--no-permit', 'approve the token by a transaction, and never by a signature')
    .option('--force', 'pay even if the contract is not confirmed as a genuine campaign')
    .action(async (address: Address, options: SignerOptions & FundCampaignParameters) => {
      if ((options.eth ?? options.usd ?? options.amount) === undefined) {
        throw invalidInput('give the amount, with --eth, --usd, or --token and --amount.')
      }
      const describe = (payment: CampaignPayment): string =>
        `${formatMoney(payment.amount, payment)}, worth ${formatUsd(payment.usdValue)}`
      await runWrite(
        options,
        (client, hooks) => fundCampaign(client, { ...options, ...hooks, address }),
        (payment) => print(`Funded ${describe(payment)}.`),
        (payment) => print(`It would pay ${describe(payment)}.`),
      )
    })

  definePayout(
    subcommand('claim', 'take the payments as the beneficiary, once the goal is reached'),
    claimCampaign,
    'Claimed',
  )
  definePayout(
    subcommand('refund', 'take your own payments back from a failed or cancelled campaign'),
    refundCampaign,
    'Refunded',
  )

  withSignerOptions(subcommand('cancel', 'end the payments and open refunds for good, as the beneficiary')).action(
    async (address: Address, options: SignerOptions) => {
      await runWrite(
        options,
        (client, hooks) => cancelCampaign(client, { ...hooks, address }),
        () => print('Cancelled the campaign. Each funder can take a refund with "campaign refund".'),
      )
    },
  )

  definePayout(
    subcommand('recover', 'take coin or tokens that arrived without a payment, as the beneficiary'),
    recoverFromCampaign,
    'Recovered',
  )

  definePage(subcommand('page', PAGE_SUMMARY), 'campaign')
}

async function showStatus(address: Address, options: ChainOptions & ReadCampaignParameters): Promise<void> {
  const client = await connectWith(options)
  const status = await readCampaign(client, { ...options, address })
  const origin = await checkCampaign(client, address)
  printResult(options, { ...status, genuine: origin.isGenuine }, () => printCampaign(status, options.funder))
  const doubt = origin.isGenuine ? origin.warning : describeDoubt(address, origin)
  if (doubt) warn(doubt)
  if (status.state === 'open' && status.assets.some((asset) => asset.status !== 'ok')) process.exitCode = 1
}

function definePayout(command: Command, action: typeof claimCampaign, done: string): void {
  const report =
    (verb: string) =>
    ({ payouts, recipient }: CampaignPayouts): void => {
      for (const payout of payouts) print(`${verb} ${formatMoney(payout.amount, payout)} to ${recipient}.`)
    }
  withSignerOptions(command)
    .option('--token <token>', 'only this asset, by its address or symbol (default: each that is due)')
    .option('--to <address>', 'the recipient (default: the sender)', parse.address('the recipient'))
    .action(async (address: Address, options: SignerOptions & { token?: string; to?: Address }) => {
      let failures: CampaignPayouts['failures'] = []
      await runWrite(
        options,
        async (client, hooks) => {
          const result = await action(client, { ...options, ...hooks, address })
          failures = result.failures
          return result
        },
        report(done),
        report('It would send'),
      )
      for (const failure of failures) {
        note(`error: cannot ${command.name()} ${formatMoney(failure.amount, failure)}: ${failure.reason}.`)
      }
      if (failures.length === 0) return
      note('That stays in the campaign. Run the command again later, or with another --to.')
      process.exitCode = 1
    })
}
