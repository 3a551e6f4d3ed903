import { formatAmount } from '../../../common/decimals.js'
import { countOf } from '../../../common/text.js'
import type { Asset } from '../figures.js'

const CENT = 10n ** 16n
const SHORT_DIGITS = 6
const MAX_WHOLE_PLACES = 9
const UNITS = [
  ['day', 86_400],
  ['hour', 3_600],
  ['minute', 60],
  ['second', 1],
] as const

function grouped(decimal: string): string {
  return decimal.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','))
}

/** It rounds down, so that too little never reads as enough. */
export function dollarsDown(usd: bigint): string {
  const cents = usd / CENT
  const fraction = cents % 100n === 0n ? '' : `.${String(cents % 100n).padStart(2, '0')}`
  return `$${grouped(String(cents / 100n))}${fraction}`
}

export function dollarsUp(usd: bigint): string {
  return dollarsDown(usd + CENT - 1n)
}

/** A name in a right-to-left script is isolated, or it would reorder the figures around it. */
export function isolated(name: string): string {
  return /^[\p{sc=Latin}\p{sc=Common}]*$/u.test(name) ? name : `\u2068${name}\u2069`
}

export function exactAmount(amount: bigint, { decimals, symbol }: Pick<Asset, 'decimals' | 'symbol'>): string {
  return `${grouped(formatAmount(amount, decimals))} ${isolated(symbol)}`
}

/** For lists and totals. A long amount is cut to six decimal places, or to six digits if it is smaller. */
export function shortAmount(amount: bigint, asset: Asset): string {
  if (amount % 10n ** BigInt(Math.max(asset.decimals - MAX_WHOLE_PLACES, 0)) === 0n) return exactAmount(amount, asset)
  const dropped = Math.max(Math.min(asset.decimals, String(amount).length) - SHORT_DIGITS, 0)
  const rest = amount % 10n ** BigInt(dropped)
  return `${rest === 0n ? '' : '≈\u00a0'}${exactAmount(amount - rest, asset)}`
}

export function shortAddress(address: string): string {
  return `${address.slice(0, 6)}…${address.slice(-4)}`
}

/** Seconds since 1970 in the visitor's time zone. */
export function dateOf(seconds: number): string {
  const date = new Date(seconds * 1000)
  if (Number.isNaN(date.getTime())) return 'a date beyond the calendar'
  const day = { day: 'numeric', month: 'short', year: 'numeric' } as const
  return date.toLocaleString('en-GB', { ...day, hour: '2-digit', minute: '2-digit', timeZoneName: 'short' })
}

/** The two largest units, such as "6 days 23 hours". */
export function durationOf(seconds: number): string {
  const first = UNITS.findIndex(([, size]) => seconds >= size)
  const parts = UNITS.slice(first, first + 2).map(([unit, size], i) => {
    const count = Math.floor((i === 0 ? seconds : seconds % (UNITS[first]?.[1] ?? 1)) / size)
    return count > 0 ? countOf(count, unit) : ''
  })
  return parts.join(' ').trim() || '0 seconds'
}
