// Reads an amount of USD as people type it, and converts it to an asset. Pure functions.
import type { UnitPrice } from '../figures.js'

const MAX_DOLLAR_DIGITS = 12
/** An amount is rounded up to a digit that is worth at most this, $0.0001, so that it can be shown whole. */
const MAX_ROUNDING_USD = 10n ** 14n

const CURRENCY = /^(?:us\s?\$|usd|\$)\s*|\s*(?:us\s?\$|usd|\$|dollars?)$/gi
const PLAIN = /^(?<whole>\d*)(?:[.,](?<cents>\d{0,2}))?$/
const GROUPED =
  /^(?<whole>[1-9]\d{0,2}(?<group>[.,' ])\d{3}(?:\k<group>\d{3})*)(?:(?!\k<group>)[.,](?<cents>\d{0,2}))?$/
const AMBIGUOUS = /^([1-9]\d{0,2})[.,](\d{3})$/

/** USD with 18 decimals, or what is wrong with the text. */
export type ParsedUsd = { usd: bigint; problem?: undefined } | { usd?: undefined; problem: string }

export function parseUsd(typed: string): ParsedUsd {
  const text = typed
    // Phone keyboards for East Asian languages type full-width digits.
    .replace(/[\uff01-\uff5e]/g, (char) => char.normalize('NFKC'))
    .replace(/\s+/g, ' ')
    .replaceAll('\u2019', "'")
    .trim()
    .replace(CURRENCY, '')
  if (text === '') return { problem: 'Enter an amount in US dollars, such as 25 or 25.50.' }

  const [, before, after] = AMBIGUOUS.exec(text) ?? []
  if (before && after) {
    const choices = `${before}${after}, or ${before}.${after.slice(0, 2)}`
    return { problem: `“${text}” can be read in two ways. Write ${choices} if you mean dollars and cents.` }
  }
  const groups = /\d/.test(text) ? (PLAIN.exec(text) ?? GROUPED.exec(text))?.groups : undefined
  if (!groups) {
    if (/^\d*[.,]\d{3,}$/.test(text)) return { problem: 'Use at most two digits for the cents.' }
    return { problem: 'That is not an amount in US dollars. Write it like 25 or 25.50.' }
  }

  const dollars = BigInt(`0${groups.whole?.replace(/\D/g, '')}`)
  if (String(dollars).length > MAX_DOLLAR_DIGITS) return { problem: 'That amount is too large.' }
  const cents = dollars * 100n + BigInt((groups.cents ?? '').padEnd(2, '0'))
  return cents === 0n ? { problem: 'The amount must be more than zero.' } : { usd: cents * 10n ** 16n }
}

/** The least amount with few digits that is worth `usd`, in the asset's smallest unit. */
export function amountWorth(usd: bigint, { numerator, denominator }: UnitPrice): bigint {
  let step = 1n
  while (step * 10n * numerator <= MAX_ROUNDING_USD * denominator) step *= 10n
  return ((usd * denominator + numerator * step - 1n) / (numerator * step)) * step
}

export function valueOfAmount(amount: bigint, { numerator, denominator }: UnitPrice): bigint {
  return (amount * numerator) / denominator
}
