// What a feed prices, and in what. Pure functions.
import { type FeedKind, kindIn, pairIn, tidyName } from '../feed-description.js'
import type { DirectoryEntry } from './entries.js'

/** A price is the number of `quote` that one `base` is worth. */
export type Units = { base: string; quote: string }

/** Without units, the feed is no price, or its name does not say for certain what it prices. */
export type FeedUnits = { kind: FeedKind; units?: Units }

const KIND_WORDS = /[ -]?\b(exchange[ -]rate|redemption rate|calculated)\b|\((24\/5|\w+ API)\)/gi
const NO_PRICE = /market ?cap|sequencer|uptime|healthcheck/i

/** A ticker's key. Only a coin's own wrapper, which is always redeemed one for one, shares the coin's. */
export function unitKey(ticker: string): string {
  return ticker
    .toLowerCase()
    .replace(/^w(?=(eth|bnb|avax|pol|matic)$)/, '')
    .replace(/^matic$/, 'pol')
}

/** The units of a name that is a pair and its kind. Any other word may change the asset, as in `GM BTC/USD`. */
function unitsIn(name: string): Units | undefined {
  const pair = tidyName(name).replace(KIND_WORDS, '').replace('()', '').trim()
  const [, base, quote] = /^([\w.+$]+)(?: ?\/ ?|-)([\w.+$]+)$/.exec(pair) ?? []
  return base && quote ? { base, quote } : undefined
}

/** @param entry Its entry in the directory, once that has been checked against the contract. */
export function unitsOf(description: string, entry?: DirectoryEntry): FeedUnits {
  const kind = NO_PRICE.test(description) ? 'other' : (kindIn(description) ?? entry?.kind ?? 'price')
  if (kind === 'reserves' || kind === 'other') return { kind }

  const name = entry && pairIn(entry.name) ? entry.name : description
  // Some entries hold an asset's full name in these fields, or one ticker in both.
  const [base, quote] = [entry?.baseAsset, entry?.quoteAsset].map((ticker) =>
    ticker?.includes(' ') || entry?.baseAsset === entry?.quoteAsset ? undefined : ticker,
  )
  // A calculated price without a pair, such as "Coinbase TSLA", is that of a token and not of its base asset.
  if (!pairIn(name)) return { kind, units: base && quote && kind !== 'calculated' ? { base, quote } : undefined }

  const units = unitsIn(name)
  const agrees = (named: string, listed = named): boolean => unitKey(named) === unitKey(listed)
  return { kind, units: units && agrees(units.base, base) && agrees(units.quote, quote) ? units : undefined }
}
