// Warnings of amounts and prices that were probably typed in another unit. Pure functions.
import { formatAmount, parseAmount } from '../../common/decimals.js'
import { printable } from '../../common/text.js'
import { kindIn, pairIn } from '../feed-description.js'
import {
  type AmountRange,
  HUGE_BTC_ETH_CAP,
  HUGE_CAP,
  HUGE_PRICE,
  MAJOR_COINS,
  MAJOR_QUOTES,
  MAX_CAP_RATIO,
  MAX_FLOOR_RATIO,
  MAX_SUBMISSION_RATIO,
} from './thresholds.js'

/** Wei, a Chainlink price's raw units, and USDC's. */
const COMMON_DECIMALS = [18, 8, 6]
/** Enough for any threshold and any token. */
const EXACT = 36

export type Unit = { symbol: string; decimals: number }

export const USD: Unit = { symbol: 'USD', decimals: 18 }

/** @param what Names the amount, such as "the minimum". */
export function amountWarnings(what: string, amount: bigint, unit: Unit, range: AmountRange): string[] {
  const { decimals } = unit
  const [tiny, huge] = [range.tiny, range.huge].map((text) => parseAmount(text, EXACT, what)) as [bigint, bigint]
  const exact = (amount * tenTo(EXACT)) / tenTo(decimals)
  const stated = `${what} is ${formatAmount(amount, decimals)} ${printable(unit.symbol)}`

  if (exact >= huge) {
    const meant = [decimals, ...COMMON_DECIMALS].find((places) => places > 0 && exact / tenTo(places) >= tiny)
    return [`${stated}, which is implausibly large.${meant ? rawUnitsHint(amount, decimals, meant) : ''}`]
  }
  if (amount > 0n && exact < tiny) {
    const hint = amount < 1_000_000n ? `, so for ${amount} ${printable(unit.symbol)} write ${amount}` : ''
    return [`${stated}, which is next to nothing. Amounts are in whole ${printable(unit.symbol)}${hint}`]
  }
  return []
}

/** A sentence to add to the refusal of an amount that is too large, if it looks like a count of raw units. */
export function smallestUnitsAdvice(what: string, amount: bigint, decimals: number): string {
  const isRaw = decimals >= 6 && amount % tenTo(decimals) === 0n && amount >= tenTo(decimals + Math.min(decimals, 9))
  return isRaw ? `${rawUnitsHint(amount, decimals, decimals, what)}.` : ''
}

/** A feed's unit, and its price in that unit if it has one. */
export type PriceScale = { description: string; decimals: number; answer?: bigint }

/** For a price that is about to become a feed's answer. */
export function priceWarnings(price: bigint, scale: PriceScale): string[] {
  const { answer = 0n, decimals } = scale
  if (answer <= 0n) return unlikelyPrice('the price', price, scale, HUGE_PRICE)

  const stated = `the price is ${formatAmount(price, decimals)}, and the feed's is ${formatAmount(answer, decimals)}`
  if (price > answer * MAX_SUBMISSION_RATIO) return [`${stated}.${closestHint(price, scale) || WHOLE_UNITS}`]
  return price * MAX_SUBMISSION_RATIO < answer ? [`${stated}.${WHOLE_UNITS}`] : []
}

/** For the bounds that were given. Whether they exclude the present price is the caller's to say. */
export function boundWarnings({ low, high }: { low?: bigint; high?: bigint }, scale: PriceScale): string[] {
  const { answer = 0n, decimals } = scale
  if (answer <= 0n) {
    const { base = '', quote = '' } = pairIn(scale.description) ?? {}
    const hugeCap = MAJOR_COINS.includes(base) && !MAJOR_COINS.includes(quote) ? HUGE_BTC_ETH_CAP : HUGE_PRICE
    return [
      ...unlikelyPrice('the lowest price', low ?? 0n, scale, HUGE_PRICE),
      ...unlikelyPrice('the highest price', high ?? 0n, scale, hugeCap),
    ]
  }

  const stated = (what: string, bound: bigint): string =>
    `${what} is ${formatAmount(bound, decimals)} and the price is ${formatAmount(answer, decimals)}`
  const warnings: string[] = []
  if (low && low > answer * MAX_SUBMISSION_RATIO) {
    warnings.push(`${stated('the lowest price', low)}.${closestHint(low, scale) || WHOLE_UNITS}`)
  }
  // A bound of 1 is the usual way to ask only for a positive answer.
  if (low && low > 1n && low * MAX_FLOOR_RATIO < answer) {
    warnings.push(`${stated('the lowest price', low)}, so that bound refuses nothing.${WHOLE_UNITS}`)
  }
  if (high && high > answer * MAX_CAP_RATIO) {
    const advice = closestHint(high, scale) || WHOLE_UNITS
    warnings.push(`${stated('the highest price', high)}, so that bound refuses nothing.${advice}`)
  }
  return warnings
}

const WHOLE_UNITS = ' Write it as a plain price, not scaled by any decimals'

/** Reserves and market caps are large by nature, and a feed without decimals has no other unit. */
function unlikelyPrice(what: string, price: bigint, { description, decimals }: PriceScale, huge: bigint): string[] {
  const isTotal = /^(reserves|nav)$/.test(kindIn(description) ?? '') || /m(arket ?)?cap|supply/i.test(description)
  const limit = MAJOR_QUOTES.includes(pairIn(description)?.quote ?? '') ? huge : HUGE_CAP
  if (isTotal || decimals === 0 || price < limit * tenTo(decimals)) return []

  const places = [decimals, ...COMMON_DECIMALS].find((places) => {
    const meant = price / tenTo(places)
    return meant * 10_000n >= tenTo(decimals) && meant < limit * tenTo(decimals)
  })
  const advice = places ? rawUnitsHint(price, decimals, places) : WHOLE_UNITS
  return [`${what} is ${formatAmount(price, decimals)}, which is implausibly large.${advice}`]
}

/** The hint for the decimals that bring a value near the feed's price, if any do. */
function closestHint(value: bigint, { answer = 0n, decimals }: PriceScale): string {
  const places = [decimals, ...COMMON_DECIMALS].find((places) => {
    const meant = value / tenTo(places)
    return places > 0 && meant <= answer * MAX_SUBMISSION_RATIO && meant * MAX_SUBMISSION_RATIO >= answer
  })
  return places ? rawUnitsHint(value, decimals, places) : ''
}

function rawUnitsHint(amount: bigint, decimals: number, places: number, what = 'that'): string {
  const unit = places === 18 ? 'wei' : `raw units with ${places} decimals`
  return ` If ${what} is in ${unit}, write ${formatAmount(amount, decimals + places)}`
}

function tenTo(power: number): bigint {
  return 10n ** BigInt(power)
}
