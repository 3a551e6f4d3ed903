import type { Address } from 'viem'
import { formatUsd } from '../../common/decimals.js'
import { formatDuration, formatTime } from '../../common/duration.js'
import { printable } from '../../common/text.js'
import { COIN, describeAsset, formatMoney } from '../../feeds/campaign/assets.js'
import type { CampaignAsset, CampaignState, CampaignStatus } from '../../feeds/campaign/status.js'
import { print, printFields, printTable } from './output.js'

const states: Record<CampaignState, string> = {
  open: 'open',
  reached: 'goal reached',
  claimed: 'goal reached, and claimed',
  failed: 'failed: the deadline passed before the goal',
  cancelled: 'cancelled by the beneficiary',
}

export function printCampaign(campaign: CampaignStatus, funder?: Address): void {
  const { address, state, goalUsd, raisedUsd, usd, deadline, secondsLeft, blockTimestamp, assets } = campaign
  const left =
    secondsLeft > 0 ? `in ${formatDuration(secondsLeft)}` : `${formatDuration(blockTimestamp - deadline)} ago`
  const percent = goalUsd > 0n ? ` (${(raisedUsd * 100n) / goalUsd}%)` : ''
  printFields({
    Campaign: address,
    State: states[state],
    Raised: `${formatUsd(raisedUsd)} of $${usd.goal}${percent}`,
    Deadline: `${formatTime(deadline)} (UTC), ${left} by the chain's clock`,
    Minimum: campaign.minimumUsd > 0n ? `$${usd.minimum}` : undefined,
    Beneficiary: campaign.beneficiary,
  })

  for (const asset of assets) {
    print()
    printFields({
      Asset: asset.token === COIN ? `${asset.symbol}, the chain's coin` : describeAsset(asset),
      Holds: describeHolding(asset),
      Price: describePrice(asset),
      Feed: `${asset.feed}, maximum age ${formatDuration(asset.maxAge, 4)}`,
      Funders: asset.funderCount,
      Contribution: funder && `${formatMoney(asset.contribution ?? 0n, asset)} from ${funder}`,
    })
  }

  const funders = assets.flatMap((asset) =>
    asset.funders.map(({ address, amount }) => [
      address,
      amount === 0n ? `refunded in ${asset.symbol}` : formatMoney(amount, asset),
    ]),
  )
  if (funders.length > 0) {
    print()
    printTable([['FUNDER', 'CONTRIBUTION'], ...funders])
  }
  print()
  for (const step of nextSteps(campaign)) print(printable(step))
}

function describeHolding(asset: CampaignAsset): string {
  const { balance, owed } = asset
  if (balance === undefined) return `unknown, since the token does not answer; ${formatMoney(owed, asset)} is owed`
  if (balance === owed) return formatMoney(balance, asset)
  return `${formatMoney(balance, asset)}, ${balance < owed ? 'less than the' : 'of which'} ${formatMoney(owed, asset)} ${balance < owed ? 'that ' : ''}is owed`
}

function describePrice(asset: CampaignAsset): string {
  if (asset.status === 'refusing') return `refused: ${asset.reason}`
  return `$${asset.price}${asset.status === 'at-bound' ? `, which may be wrong: ${asset.reason}` : ''}`
}

function nextSteps({ state, takesPayments, assets }: CampaignStatus): string[] {
  const payable = assets.filter(({ status }) => status !== 'refusing').map(({ symbol }) => symbol)
  const isOwed = assets.some(({ owed }) => owed > 0n)
  const steps = [
    takesPayments &&
      (payable.length > 0
        ? `Anyone can pay in ${payable.join(' or ')} until the deadline: campaign fund.`
        : 'Nobody can pay until a price is accepted again.'),
    state === 'open' && 'If the deadline passes before the goal, each funder can take a refund.',
    (state === 'reached' || state === 'claimed') && isOwed && 'The beneficiary can take the payments: campaign claim.',
    (state === 'open' || state === 'reached') && 'The beneficiary can end it and open refunds: campaign cancel.',
    (state === 'failed' || state === 'cancelled') &&
      isOwed &&
      'Each funder can take their payments back: campaign refund.',
    assets.some(({ balance = 0n, owed }) => balance > owed) &&
      'The beneficiary can take what arrived without a payment: campaign recover.',
  ].flatMap((step) => step || [])
  return steps.length > 0 ? steps : ['It has ended, and owes nothing.']
}
