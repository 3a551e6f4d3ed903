// Settings of a campaign that are valid but probably a mistake. Deployments and `inspect` both give these.
import { type Address, type Client, parseAbi } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import type { Network } from '../../chain/networks.js'
import { formatAmount } from '../../common/decimals.js'
import { formatDuration } from '../../common/duration.js'
import { describeFeed, type FeedKind, kindIn, pairIn } from '../feed-description.js'
import { nativePairOf, pricesCurrency } from '../native-pair.js'
import { ownerWarnings } from '../owner/owner-warnings.js'
import { amountWarnings, USD } from '../settings/amount-warnings.js'
import { CAMPAIGN_DURATION, GOAL_USD, MINIMUM_USD } from '../settings/thresholds.js'
import { COIN, type Currency, describeAsset } from './assets.js'
import type { Terms } from './clone.js'

const REBASING_SYMBOLS = ['ampl', 'eeth', 'oeth', 'ousd', 'sohm', 'steth', 'usd+', 'usdb', 'usdm', 'usdn']

/** The views of Lido's, Aave's and Origin's tokens, and of their forks. */
const rebasingAbi = parseAbi([
  'function sharesOf(address) view returns (uint256)',
  'function scaledBalanceOf(address) view returns (uint256)',
  'function rebasingCreditsPerToken() view returns (uint256)',
])

export async function termsWarnings(client: Client, { goalUsd, minimumUsd, beneficiary }: Terms): Promise<string[]> {
  const [minimum, goal] = [minimumUsd, goalUsd].map((usd) => formatAmount(usd, 18))
  const aboutBeneficiary = (await ownerWarnings(client, beneficiary)).map((warning) =>
    warning
      .replace(/^the owner/, 'the beneficiary')
      .replace("an owner's functions", 'claim')
      .replace('act as an owner', 'claim')
      .replace(/\.$/, ''),
  )
  return [
    ...amountWarnings('the goal', goalUsd, USD, GOAL_USD),
    ...amountWarnings('the minimum', minimumUsd, USD, MINIMUM_USD),
    ...(minimumUsd > goalUsd
      ? [`the minimum of ${minimum} USD for each payment is above the goal of ${goal} USD`]
      : []),
    ...aboutBeneficiary,
  ]
}

export function durationWarnings(seconds: number): string[] {
  const stated = `the deadline is ${formatDuration(seconds)} away`
  if (seconds < CAMPAIGN_DURATION.least)
    return [`${stated}, which leaves little time to pay. In a duration, m is minutes and d is days`]
  return seconds > CAMPAIGN_DURATION.most
    ? [`${stated}, and funders cannot take a refund before it unless the beneficiary cancels`]
    : []
}

type Feed = { description: string; kind?: FeedKind }

/** Whether the feed prices this asset in USD, and whether the token's balances stay as they are. */
export async function assetWarnings(client: Client, network: Network, asset: Currency, feed: Feed): Promise<string[]> {
  const { description, kind = 'price' } = feed
  const reports = describeFeed(description, kindIn(description) ?? kind)
  if (asset.token === COIN) {
    if (pricesCurrency(network, description, kind)) return []
    return [
      `the feed reports ${reports}, and a campaign needs ${nativePairOf(network).description} for this chain's coin`,
    ]
  }

  const name = describeAsset(asset)
  const fault = pairFault(network, asset.symbol, description, kindIn(description) ?? kind)
  const rebases = await isRebasing(client, asset.token, asset.symbol)
  return [
    fault && `the feed of ${name} reports ${reports}, which ${fault}`,
    rebases &&
      `${name} seems to rebase. If its balances fall, the last funders cannot get a whole refund. Take its wrapped form`,
  ].flatMap((warning) => warning || [])
}

function pairFault(network: Network, symbol: string, description: string, kind: FeedKind): string | undefined {
  const pair = pairIn(description)
  if (pair && pair.quote !== 'usd') return 'is not in USD, though each payment would be counted as if it were'
  if (kind !== 'price' && kind !== 'calculated') return 'is not a market price'
  if (!pair) return undefined

  // A bridge adds ".e" to a symbol, and a wrapper of ether or of the chain's coin a "W".
  const ticker = symbol.toLowerCase().replace('₮', 't').replace(/\.e$/, '')
  const isCoin = ticker === `w${network.currency.toLowerCase()}` && pricesCurrency(network, description)
  return isCoin || ticker === pair.base || (ticker === 'weth' && pair.base === 'eth')
    ? undefined
    : 'prices another asset'
}

async function isRebasing(client: Client, token: Address, symbol: string): Promise<boolean> {
  if (REBASING_SYMBOLS.includes(symbol.toLowerCase())) return true
  const replies = await batchRead(client, [
    read(token, rebasingAbi, 'sharesOf', [token]),
    read(token, rebasingAbi, 'scaledBalanceOf', [token]),
    read(token, rebasingAbi, 'rebasingCreditsPerToken'),
  ])
  return replies.some(({ error }) => !error)
}
