import { type Address, getAddress, isAddress } from 'viem'
import { invalidInput } from '../common/errors.js'
import { quote } from '../common/quote.js'

/**
 * Reads an address. Mixed case must be a valid checksum, since a wrong one means a mistyped digit.
 * @param what Names the value in an error, such as "the owner".
 */
export function parseAddress(typed: string, what: string): Address {
  const text = typed.trim()
  // Safe's app copies an address in this form (ERC-3770).
  if (/^[a-z][\w-]{0,19}:0x[\da-f]{40}$/i.test(text)) {
    throw invalidInput(`${what} is not a plain address. Leave out its chain's prefix, "${text.slice(0, -42)}".`)
  }
  if (!isAddress(text, { strict: false })) {
    const count = /^0x[\da-f]*$/i.test(text) ? `, and this has ${text.length - 2}` : ''
    throw invalidInput(`${what} ${quote(text)} is not an address. An address is 0x and 40 hex digits${count}.`)
  }
  const digits = text.slice(2)
  const address = getAddress(text)
  if (digits !== digits.toLowerCase() && digits !== digits.toUpperCase() && text !== address) {
    throw invalidInput(`${what} ${text} fails its checksum, so a character is mistyped. Copy it again.`)
  }
  return address
}
