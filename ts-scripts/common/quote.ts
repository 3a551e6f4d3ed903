import { printable } from './text.js'

/** Longer than an address with a few digits too many, and shorter than a private key. */
const MAX_LENGTH = 56

/** Text that was refused, in quotes for an error. What may be a key, a seed phrase or a URL with a key is left out. */
export function quote(text: string): string {
  return text.length > MAX_LENGTH || text.includes('://')
    ? '(not shown, as it may be a secret)'
    : `"${printable(text)}"`
}
