import { invalidInput } from './errors.js'
import { quote } from './quote.js'

const MAX_DIGITS = 77
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?$/

export function isDecimal(text: string): boolean {
  return DECIMAL.test(text.trim())
}

/**
 * Reads a decimal as an integer with `decimals` places. It never rounds: a digit that does not fit is an error.
 * @param what Names the value in an error, such as "the minimum".
 */
export function parseAmount(text: string, decimals: number, what: string): bigint {
  const amount = parseSignedAmount(text, decimals, what)
  if (amount < 0n) throw invalidInput(`${what} cannot be negative, and is ${text}.`)
  return amount
}

export function parseSignedAmount(text: string, decimals: number, what: string): bigint {
  const match = DECIMAL.exec(text.trim())
  if (!match) {
    throw invalidInput(`${what} ${quote(text)} is not a decimal number. Write digits and a point alone, like 1250.5.`)
  }

  const [, sign = '', whole = '', fraction = ''] = match
  if (/[1-9]/.test(fraction.slice(decimals))) {
    throw invalidInput(`${what} ${text} has more than the ${decimals} decimal places that fit.`)
  }
  if (whole.length + decimals >= MAX_DIGITS) throw invalidInput(`${what} ${text} is too large for a contract.`)
  return BigInt(`${sign}0${whole}${fraction.slice(0, decimals).padEnd(decimals, '0')}`)
}

/** An integer with `decimals` places as exact decimal text, without trailing zeros. */
export function formatAmount(amount: bigint, decimals: number): string {
  const digits = (amount < 0n ? -amount : amount).toString().padStart(decimals + 1, '0')
  const point = digits.length - decimals
  const fraction = digits.slice(point).replace(/0+$/, '')
  return `${amount < 0n ? '-' : ''}${digits.slice(0, point)}${fraction && `.${fraction}`}`
}

/** USD with 18 decimals as `$4.99`. It rounds down, so that too little never reads as enough. */
export function formatUsd(amount: bigint): string {
  const cents = amount / 10n ** 16n
  if (cents === 0n && amount > 0n) return `$${formatAmount(amount, 18)}`
  return `$${cents / 100n}.${(cents % 100n).toString().padStart(2, '0')}`
}
