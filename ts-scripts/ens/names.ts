import { type Address, type Hex, namehash } from 'viem'
import { normalize } from 'viem/ens'
import { FeedwrightError, messageOf } from '../common/errors.js'
import { printable } from '../common/text.js'
import { DEFAULT_COIN_TYPE, ETHER_COIN_TYPE } from './coins.js'

const MAX_NAME_LENGTH = 1_000

/** A name in the form that ENS hashes (ENSIP-15). */
export function normalizeName(typed: string): string {
  try {
    if (typed.trim() === '') throw new Error('it is empty')
    if (typed.length > MAX_NAME_LENGTH) throw new Error(`it is longer than the limit of ${MAX_NAME_LENGTH} characters`)
    return normalize(typed.trim())
  } catch (cause) {
    const reason = printable(messageOf(cause).replaceAll('\u200e', ''))
    const shown = printable(typed.length > MAX_NAME_LENGTH ? `${typed.slice(0, 40)}...` : typed)
    throw new FeedwrightError('invalid-name', `"${shown}" is not a valid ENS name: ${reason}.`, { cause })
  }
}

/**
 * Normalises a name and computes its namehash, which is how contracts refer to it. It makes no RPC request.
 * @example
 * ```ts
 * import { hashEnsName } from 'feedwright'
 *
 * const { name, node } = hashEnsName('ETH-USD.data.eth')
 * console.log(name, node) // eth-usd.data.eth 0x...
 * ```
 */
export function hashEnsName(typed: string): { name: string; node: Hex } {
  const name = normalizeName(typed)
  return { name, node: namehash(name) }
}

/** The parent of a top-level name is the root, whose name is empty. */
export function splitName(name: string): { label: string; parent: string } {
  const [label = '', ...rest] = name.split('.')
  return { label, parent: rest.join('.') }
}

/** A name and its ancestors, ending with the root. */
export function nameAndAncestors(name: string): string[] {
  return name === '' ? [''] : [name, ...nameAndAncestors(splitName(name).parent)]
}

export const REVERSE_ROOT = 'addr.reverse'

export const DEFAULT_REVERSE_ROOT = 'default.reverse'

/** The name whose `name` record holds an address's primary name on a coin's chain (ENSIP-19). */
export function reverseNameOf(address: Address, coinType: number): string {
  const label = address.slice(2).toLowerCase()
  if (coinType === ETHER_COIN_TYPE) return `${label}.${REVERSE_ROOT}`
  return `${label}.${coinType === DEFAULT_COIN_TYPE ? DEFAULT_REVERSE_ROOT : `${coinType.toString(16)}.reverse`}`
}

/** Quotes a normalised name for a shell. It may hold `$` or emoji, but never a straight quote. */
export function quoteName(name: string): string {
  return /^[\w.-]+$/.test(name) ? name : `'${name}'`
}
