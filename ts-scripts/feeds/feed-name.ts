import type { Address } from 'viem'
import { parseAddress } from '../chain/address.js'
import { invalidInput } from '../common/errors.js'
import { printable } from '../common/text.js'
import { normalizeName } from '../ens/names.js'
import { nameKey } from './feed-description.js'

/** Chainlink names its feeds under this. */
export const DEFAULT_ENS_ROOT = 'data.eth'

export type FeedName =
  | { kind: 'address'; address: Address }
  | { kind: 'name'; name: string }
  | { kind: 'pair'; pair: string }
  /** What only a feed directory can know, such as `rsETH / ETH Exchange Rate`. */
  | { kind: 'listed' }

/** A pair as people type it (`ETH/USD`, `eth-usd`, `ETH / USD`) in the form `eth-usd`, or undefined if it is none. */
export function toPair(text: string): string | undefined {
  return tickersIn(text)?.join('-').toLowerCase()
}

/** A pair as a feed describes itself: `ETH / USD`. A ticker in mixed case, such as stETH, keeps its case. */
export function describePair(text: string): string | undefined {
  return tickersIn(text)
    ?.map((ticker) => (ticker === ticker.toLowerCase() ? ticker.toUpperCase() : ticker))
    .join(' / ')
}

function tickersIn(typed: string): string[] | undefined {
  const text = typed.trim()
  const match = /^([\w.+$]+)\s*\/\s*([\w.+$]+)$/.exec(text) ?? /^([a-z\d+$]+)(?:\s*-\s*|[\s_]+)([a-z\d]+)$/i.exec(text)
  return match?.slice(1)
}

/** Whether the text is several words that make no pair. A dot among them means ENS unless a space or a slash is there. */
export function isListedName(text: string): boolean {
  const canBeEns = text.includes('.') && !/[\s/]/.test(text.trim())
  return !canBeEns && !toPair(text) && nameKey(text).includes(' ')
}

/** Tells an address, an ENS name, a pair and a name of the feed directory apart. */
export function parseFeedName(typed: string): FeedName {
  const text = typed.trim()
  const pair = toPair(text)
  if (pair) return { kind: 'pair', pair }
  if (isListedName(text)) return { kind: 'listed' }
  if (text.includes('.')) return { kind: 'name', name: normalizeName(text) }
  if (/^0x/i.test(text)) return { kind: 'address', address: parseAddress(text, 'the feed') }
  throw invalidInput(
    `"${printable(text)}" is not a feed. Give an address, an ENS name like eth-usd.data.eth, a pair like ETH/USD, ` +
      'or in quotes a name that "feedwright feeds list" prints.',
  )
}
