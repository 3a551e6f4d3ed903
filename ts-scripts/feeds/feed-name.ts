import type { Address } from 'viem'
import { parseAddress } from '../chain/address.js'
import { invalidInput } from '../common/errors.js'
import { printable } from '../common/text.js'
import { normalizeName } from '../ens/names.js'

/** Chainlink names its feeds under this. */
export const DEFAULT_ENS_ROOT = 'data.eth'

export type FeedName =
  { kind: 'address'; address: Address } | { kind: 'name'; name: string } | { kind: 'pair'; pair: string }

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

/** Tells an address, an ENS name and a pair apart. */
export function parseFeedName(typed: string): FeedName {
  const text = typed.trim()
  const pair = toPair(text)
  if (pair) return { kind: 'pair', pair }
  if (text.includes('.')) return { kind: 'name', name: normalizeName(text) }
  if (/^0x/i.test(text)) return { kind: 'address', address: parseAddress(text, 'the feed') }
  throw invalidInput(
    `"${printable(text)}" is not a feed. Give an address, an ENS name like eth-usd.data.eth, or a pair like ETH/USD.`,
  )
}
