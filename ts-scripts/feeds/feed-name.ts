import type { Address } from 'viem'
import { parseAddress } from '../chain/address.js'
import { invalidInput } from '../common/errors.js'
import { printable } from '../common/text.js'
import { normalizeName } from '../ens/names.js'
import { nameKey } from './feed-description.js'

/** The ENS parent of Chainlink's feed names. */
export const DEFAULT_ENS_ROOT = 'data.eth'

export type FeedName =
  | { kind: 'address'; address: Address }
  | { kind: 'name'; name: string }
  | { kind: 'pair'; pair: string }
  /** A name that exists only in a feed directory, such as `rsETH / ETH Exchange Rate`. */
  | { kind: 'listed' }

/** Normalises a pair (`ETH/USD`, `eth-usd`, `ETH / USD`) to `eth-usd`. Returns undefined for other text. */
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

/** Whether the text has several words and is not a pair. Text with a dot, and no space or slash, is an ENS name. */
export function isListedName(text: string): boolean {
  const canBeEns = text.includes('.') && !/[\s/]/.test(text.trim())
  return !canBeEns && !toPair(text) && nameKey(text).includes(' ')
}

/** Classifies the text as an address, an ENS name, a pair or a name in the feed directory. */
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
