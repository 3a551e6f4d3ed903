import type { Network } from '../chain/networks.js'
import { invalidInput } from '../common/errors.js'
import { type FeedKind, kindIn, pairIn } from './feed-description.js'
import { toPair } from './feed-name.js'

/** The tickers that feeds use for a currency, if they differ from its symbol. Polygon's feed is still MATIC / USD. */
const TICKERS: Readonly<Record<string, readonly [string, ...string[]]>> = {
  RBTC: ['BTC'],
  tRBTC: ['BTC'],
  tBNB: ['BNB'],
  POL: ['POL', 'MATIC'],
}

export type NativePair = {
  pair: string
  /** `pair`, and then the same under the currency's other tickers. */
  pairs: string[]
  description: string
}

/** The pair that prices a chain's own currency in USD. */
export function nativePairOf({ currency }: Network): NativePair {
  const tickers = TICKERS[currency] ?? [currency]
  const pairOf = (ticker: string): string => `${ticker.toLowerCase()}-usd`
  return { pair: pairOf(tickers[0]), pairs: tickers.map(pairOf), description: `${tickers[0]} / USD` }
}

/** Whether a feed could be the market price of the chain's currency in USD. A description without a pair passes. */
export function pricesCurrency(network: Network, description: string, kind: FeedKind = 'price'): boolean {
  if ((kindIn(description) ?? kind) !== 'price') return false
  const worded = pairIn(description)
  const pair = toPair(description) ?? (worded && `${worded.base}-${worded.quote}`)
  return pair === undefined || nativePairOf(network).pairs.includes(pair)
}

/** Why a FundMe, or a campaign's payments in the coin, cannot work on a chain. It assumes that `msg.value` is the chain's coin with 18 decimals. */
export function whyFundMeUnsupported(
  { title, noNativeCoin, valueDecimals = 18 }: Network,
  contract = 'FundMe',
): string | undefined {
  if (noNativeCoin) return `${title} has no native coin, so a ${contract} can take no payments`
  if (valueDecimals === 18) return undefined
  return `${title} gives contracts its coin with ${valueDecimals} decimals in place of 18, so a ${contract} misprices payments`
}

export function requireOrdinaryCoin(network: Network): void {
  const obstacle = whyFundMeUnsupported(network)
  if (obstacle) throw invalidInput(`${obstacle}. Use another chain.`)
}
