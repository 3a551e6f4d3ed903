import { formatAmount, formatUsd } from '../../common/decimals.js'
import { COIN } from '../../feeds/campaign/assets.js'
import { type CampaignAsset, type CampaignStatus, readCampaign } from '../../feeds/campaign/status.js'
import type { Rule } from '../rules/rule.js'
import { addressSetting, nodeRules, nodeSchema, openNodes } from './contracts/nodes.js'
import { defineSource, type Poll } from './source.js'

const DAY = 86_400

const rules = {
  ...nodeRules,
  refusing: {
    description:
      "An asset's feed fails a check or is retired, so payments in it revert. Only while payments are taken.",
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source} refuses payments in {subject}: {detail}',
    recovered: '{source} takes payments in {subject} again',
  },
  price_at_bound: {
    description: "It accepts payments in an asset at a price that is at one of the aggregator's bounds.",
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source} takes {subject} at a price that may be wrong: {detail}',
    recovered: '{source}: the price of {subject} is clear of its bounds',
  },
  deadline_near: {
    description: 'The goal is not reached, and the deadline is this near.',
    shape: 'threshold',
    unit: 'seconds',
    isLow: true,
    warning: DAY,
    critical: false,
    raised: '{source} has {value} left, and has raised {detail}',
    recovered: '{source} is not near its deadline',
  },
  goal_reached: {
    description: 'The goal is reached.',
    shape: 'condition',
    severity: 'INFO',
    raised: '{source} has reached its goal, with {detail}',
  },
  failed: {
    description: 'The deadline has passed, and the goal is not reached.',
    shape: 'condition',
    severity: 'WARNING',
    raised: '{source} has failed, with {detail}. Its funders can take their payments back',
  },
  cancelled: {
    description: 'The beneficiary has cancelled it.',
    shape: 'condition',
    severity: 'WARNING',
    raised: '{source} is cancelled, with {detail}. Its funders can take their payments back',
  },
  unclaimed: {
    description: 'Money has waited this long for the beneficiary to claim it, or for funders to take it back.',
    shape: 'threshold',
    unit: 'seconds',
    warning: 3 * DAY,
    critical: false,
    raised: '{source}: for {value}, {detail}',
    recovered: '{source} has no money left waiting',
  },
  shortfall: {
    description: 'It holds less of an asset than it owes, as after a seizure or a negative rebase.',
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source} is short of {subject}: {detail}',
    recovered: '{source} holds all the {subject} that it owes',
  },
  token_unreadable: {
    description: 'A token gives no balance, while the campaign owes some of it or takes payments.',
    shape: 'condition',
    severity: 'CRITICAL',
    raised: '{source} cannot read its balance of {subject}, so payments and payouts in it may fail: {detail}',
    recovered: '{source} can read its balance of {subject} again',
  },
} as const satisfies Record<string, Rule>

/** Since when money has been waiting, in seconds by the chain's clock. */
type Memory = { waitingSince?: number }

type CampaignPoll = Poll<keyof typeof rules, Memory>

// It reads the latest state and no events, so it has no `confirmations`.
const { rpc_urls, chain_id } = nodeSchema

export const kind = defineSource<Memory>()({
  description: "A campaign's prices, progress and balances.",
  schema: { rpc_urls, chain_id, address: addressSetting.describe("The campaign's address.") },
  period: '30s',
  timeout: '30s',
  rules,
  identity: ({ chain_id, address }) => [chain_id, address].join(),
  create(settings) {
    const onNode = openNodes({ ...settings, confirmations: 0 })
    return {
      poll: (poll) =>
        onNode({ now: poll.now, report: poll.report }, async ({ client }) => {
          const campaign = await readCampaign(client, { address: settings.address, maxFunders: 0 })
          const assets = withUniqueNames(campaign.assets)
          reportPrices(poll, campaign.takesPayments ? assets : [])
          reportProgress(poll, campaign)
          reportWaiting(poll, campaign, assets)
          reportBalances(poll, assets, campaign.takesPayments)
        }),
    }
  },
})

type NamedAsset = CampaignAsset & { name: string }

/** A token's alerts go by its address, since its symbol may be another's too, or become unreadable. */
function withUniqueNames(assets: CampaignAsset[]): NamedAsset[] {
  return assets.map((asset) => ({ ...asset, name: asset.token === COIN ? asset.symbol : asset.token }))
}

function reportPrices(poll: CampaignPoll, assets: NamedAsset[]): void {
  for (const asset of assets) {
    const reading = {
      subject: asset.name,
      detail: asset.status === 'ok' ? undefined : `${symbolPrefix(asset)}${asset.reason}`,
    }
    poll.report('refusing', { ...reading, value: asset.status === 'refusing' })
    if (asset.status !== 'refusing') poll.report('price_at_bound', { ...reading, value: asset.status === 'at-bound' })
  }
  poll.retain(
    ['refusing', 'price_at_bound'],
    assets.map(({ name }) => name),
  )
}

function reportProgress(poll: CampaignPoll, { state, raisedUsd, goalUsd, secondsLeft }: CampaignStatus): void {
  const detail = `${formatUsd(raisedUsd)} of ${formatUsd(goalUsd)}`
  if (state === 'open') {
    poll.report('deadline_near', { value: secondsLeft, detail })
    return
  }
  poll.retain(['deadline_near'], [])
  // These are never reported as false, so a node that lags cannot make one repeat.
  poll.report(state === 'failed' || state === 'cancelled' ? state : 'goal_reached', { value: true, detail })
}

function reportWaiting(poll: CampaignPoll, campaign: CampaignStatus, assets: NamedAsset[]): void {
  const { state, beneficiary } = campaign
  const owed = state === 'open' ? [] : assets.filter(({ owed }) => owed > 0n)
  const now = Number(campaign.blockTimestamp)
  const waitingSince =
    owed.length > 0 ? (poll.memory?.waitingSince ?? Math.min(now, Number(campaign.deadline))) : undefined
  const who =
    state === 'failed' || state === 'cancelled'
      ? 'its funders have not taken back'
      : `the beneficiary ${beneficiary} has not claimed`
  const detail = `${who} ${owed.map((asset) => amountOf(asset, asset.owed)).join(' and ')}`
  poll.report('unclaimed', { value: Math.max(now - (waitingSince ?? now), 0), detail })
  poll.remember({ waitingSince })
}

function reportBalances(poll: CampaignPoll, assets: NamedAsset[], takesPayments: boolean): void {
  for (const asset of assets) {
    const { name: subject, balance, owed } = asset
    const isUnreadable = balance === undefined && (takesPayments || owed > 0n)
    if (isUnreadable || balance !== undefined) {
      poll.report('token_unreadable', { subject, value: isUnreadable, detail: `it owes ${amountOf(asset, owed)}` })
    }
    if (balance === undefined) continue
    const detail = `it holds ${amountOf(asset, balance)}, and owes ${amountOf(asset, owed)}`
    poll.report('shortfall', { subject, value: balance < owed, detail })
  }
  const watched = assets.filter(({ owed }) => takesPayments || owed > 0n)
  poll.retain(
    ['token_unreadable', 'shortfall'],
    watched.map(({ name }) => name),
  )
}

function symbolPrefix({ name, symbol }: NamedAsset): string {
  return name === symbol ? '' : `for ${symbol}, `
}

function amountOf({ decimals, symbol }: CampaignAsset, amount: bigint): string {
  return `${formatAmount(amount, decimals)} ${symbol}`
}
