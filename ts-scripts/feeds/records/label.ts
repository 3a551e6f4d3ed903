import { invalidInput } from '../../common/errors.js'
import { quote } from '../../common/quote.js'

/** Shorter than a private key, so that one is never stored. */
const MAX_LENGTH = 50

/** Why the text cannot be a label, if it cannot. */
function faultOf(text: string): string | undefined {
  if (/^0x|^[\da-f]{20,}$/i.test(text)) return 'it could be mistaken for an address'
  if (/^[^.\s]+\.\S+$/.test(text)) return 'with a dot, it could be mistaken for an ENS name'
  if (text.toLowerCase() === 'none') return 'some options take that word for no address'
  if (text.length > MAX_LENGTH) return `it has over ${MAX_LENGTH} characters`
  return /^[a-z\d][\w-]*$/i.test(text)
    ? undefined
    : 'use letters, digits, "-" and "_", and start with a letter or digit'
}

export function isLabel(text: string): boolean {
  return faultOf(text) === undefined
}

export function parseLabel(typed: string): string {
  const text = typed.trim()
  const fault = faultOf(text)
  if (fault) throw invalidInput(`${quote(text)} cannot be a label: ${fault}.`)
  return text
}

/** Case counts in neither a label nor an address. */
export function isSame(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && a.toLowerCase() === b?.toLowerCase()
}
