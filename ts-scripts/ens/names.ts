import { normalize } from 'viem/ens'
import { FeedwrightError, messageOf } from '../common/errors.js'
import { printable } from '../common/text.js'

/** A name in the form that ENS hashes (ENSIP-15). */
export function normalizeName(typed: string): string {
  try {
    if (typed.trim() === '') throw new Error('it is empty')
    return normalize(typed.trim())
  } catch (cause) {
    const reason = printable(messageOf(cause).replaceAll('\u200e', ''))
    throw new FeedwrightError('invalid-name', `"${printable(typed)}" is not a valid ENS name: ${reason}.`, { cause })
  }
}
