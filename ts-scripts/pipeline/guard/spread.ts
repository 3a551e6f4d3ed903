import { type Convert, wrongKind } from '../values/convert.js'
import { Decimal } from '../values/decimal.js'

/** How far two values may lie apart and still agree, in percent of the smaller. */
export type Spread = Decimal | 'off'

export const DEFAULT_SPREAD = new Decimal(5n)
const HUNDRED = new Decimal(100n)

export const asSpread: Convert<Spread> = (value) => {
  const text = typeof value === 'string' ? value.trim() : undefined
  if (text?.toLowerCase() === 'off') return 'off'
  const spread = text === undefined ? value : Decimal.parse(text.replace(/\s*%$/, ''))
  if (spread instanceof Decimal && spread.units >= 0n) return spread
  throw wrongKind(value, 'a percentage such as 5, or "off"')
}

export function agree(a: Decimal, b: Decimal, spread: Spread): boolean {
  if (spread === 'off') return true
  const smaller = a.abs().compare(b.abs()) < 0 ? a.abs() : b.abs()
  return a.minus(b).abs().times(HUNDRED).compare(spread.times(smaller)) <= 0
}

/** The size of the largest group in which all agree with each other. */
export function largestGroup(values: readonly Decimal[], spread: Spread): number {
  const sorted = values.toSorted((a, b) => a.compare(b))
  let [first, largest] = [0, 0]
  for (const [last, value] of sorted.entries()) {
    while (!agree(sorted[first] ?? value, value, spread)) first++
    largest = Math.max(largest, last - first + 1)
  }
  return largest
}
