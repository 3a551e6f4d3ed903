import type { Network } from '../chain/networks.js'
import { type FeedKind, kindIn, pairIn } from './feed-description.js'
import { toPair } from './feed-name.js'

/** The tickers that feeds give a currency, where they are not just its own. Polygon's feed is still MATIC / USD. */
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

/** Whether a feed may be the market price of the chain's currency in USD. A description without a pair may be. */
export function pricesCurrency(network: Network, description: string, kind: FeedKind = 'price'): boolean {
  if ((kindIn(description) ?? kind) !== 'price') return false
  const worded = pairIn(description)
  const pair = toPair(description) ?? (worded && `${worded.base}-${worded.quote}`)
  return pair === undefined || nativePairOf(network).pairs.includes(pair)
}
