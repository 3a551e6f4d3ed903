import { type Address, parseEventLogs, zeroAddress } from 'viem'
import { fundMeAbi } from '../../chain/generated/abis.js'
import { rangeSizer } from '../../chain/logs/fetch-logs.js'
import type { FollowedLog } from '../../chain/logs/log-update.js'
import { formatAmount, formatUsd } from '../../common/decimals.js'
import { readFundMe } from '../../feeds/fundme/status.js'
import type { Rule } from '../rules/rule.js'
import { openLogTracker, type TrackerMemory, trackerRules } from './contracts/log-tracker.js'
import { addressSetting, nodeRules, nodeSchema, openNodes } from './contracts/nodes.js'
import { defineSource } from './source.js'

const raised = '{source}: {detail}'

const rules = {
  ...nodeRules,
  ...trackerRules,
  funded: {
    description: 'Someone paid.',
    shape: 'event',
    severity: 'INFO',
    raised,
  },
  refunded: {
    description: 'A funder took their money back.',
    shape: 'event',
    severity: 'INFO',
    raised,
  },
  withdrawn: {
    description: 'The owner took money out.',
    shape: 'event',
    severity: 'WARNING',
    raised,
  },
  owner_proposed: {
    description: 'Ownership was offered to someone, or the offer was withdrawn.',
    shape: 'event',
    severity: 'WARNING',
    raised,
  },
  owner_changed: {
    description: 'Ownership has been transferred.',
    shape: 'event',
    severity: 'CRITICAL',
    raised,
  },
  refusing: {
    description: 'Its feed fails a check or is retired, so every payment reverts.',
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source} refuses payments: {detail}',
    recovered: '{source} takes payments again',
  },
  price_at_bound: {
    description: "It accepts payments at a price that is at one of the aggregator's bounds.",
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source} takes payments at a price that may be wrong: {detail}',
    recovered: '{source}: the price is clear of its bounds',
  },
} as const satisfies Record<string, Rule>

type RuleName = keyof typeof rules

export const kind = defineSource<TrackerMemory<never>>()({
  description: "A `FundMe` contract's payments, withdrawals and owner.",
  schema: { ...nodeSchema, address: addressSetting.describe("The contract's address.") },
  period: '15s',
  timeout: '30s',
  rules,
  identity: ({ chain_id, address }) => [chain_id, address].join(),
  create(settings) {
    const { address, confirmations } = settings
    const onNode = openNodes(settings)
    const sizer = rangeSizer()
    return {
      poll: (poll) =>
        onNode(poll, async ({ client, network }) => {
          const status = await readFundMe(client, { address, maxFunders: 0 })
          const detail = status.status === 'ok' ? undefined : status.reason
          poll.report('refusing', { value: status.status === 'refusing', detail })
          if (status.status !== 'refusing')
            poll.report('price_at_bound', { value: status.status === 'at-bound', detail })

          const tracker = openLogTracker<RuleName, never>(poll)
          const apply = ({ logs }: { logs: FollowedLog[] }): void => {
            for (const log of logs) {
              const [rule, text] = describe(log, network.currency) ?? []
              if (rule)
                tracker.emit(log.blockNumber, rule, { detail: `${text}, in transaction ${log.transactionHash}` })
            }
          }
          await tracker.follow({ client, confirmations, sizer, filter: { addresses: [address] }, apply })
        }),
    }
  },
})

function describe(log: FollowedLog, currency: string): [RuleName, string] | undefined {
  const coins = (wei: bigint): string => `${formatAmount(wei, 18)} ${currency}`
  const who = (address: Address): string => (address === zeroAddress ? 'nobody' : address)
  const [event] = parseEventLogs({ abi: fundMeAbi, logs: [log] })
  switch (event?.eventName) {
    case 'Funded':
      return ['funded', `${event.args.funder} paid ${coins(event.args.amount)} (${formatUsd(event.args.usdValue)})`]
    case 'Refunded':
      return ['refunded', `${event.args.funder} took back ${coins(event.args.amount)}`]
    case 'Withdrawn':
      return ['withdrawn', `${coins(event.args.amount)} was withdrawn to ${event.args.recipient}`]
    case 'OwnershipTransferStarted':
      return ['owner_proposed', `ownership is offered to ${who(event.args.newOwner)}`]
    case 'OwnershipTransferred':
      return ['owner_changed', `ownership passed from ${event.args.previousOwner} to ${event.args.newOwner}`]
    default:
      return undefined
  }
}
