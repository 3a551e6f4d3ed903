// A composed feed's price, its default decimals, and the start of a growth cap. Pure functions.
import { formatAmount } from '../../common/decimals.js'
import { MAX_DECIMALS } from '../validate.js'
import { YEAR } from './legs.js'

export type Factor = { answer: bigint; decimals: number; divides: boolean }

/** A rate moves in steps, often daily, so its cap starts this far ahead of it. */
export const HEAD_START = 7 * 86_400
/** The significant digits that the default decimals keep. */
const DEFAULT_DIGITS = 8
const SHOWN_DIGITS = 6

/** What the contract answers: the exact product, rounded down once. */
export function composeAnswer(factors: readonly Factor[], decimals: number): bigint {
  let [numerator, denominator] = [tenTo(decimals), 1n]
  for (const { answer, decimals, divides } of factors) {
    numerator *= divides ? tenTo(decimals) : answer
    denominator *= divides ? answer : tenTo(decimals)
  }
  return numerator / denominator
}

/** Chainlink's 8 for a price in a currency, and otherwise 18, or more where those would lose digits. */
export function defaultDecimals(factors: readonly Factor[] | undefined, isInCurrency: boolean): number {
  if (!factors) return 18
  const choices = [...(isInCurrency ? [8] : []), 18, 27]
  return choices.find((decimals) => digitsOf(composeAnswer(factors, decimals)) >= DEFAULT_DIGITS) ?? MAX_DECIMALS
}

/** The rate plus `seconds` of its allowed growth. It is rounded up, so that it seldom changes as the rate accrues. */
export function firstMaxAnswer(rate: bigint, yearlyBps: number, seconds: number): bigint {
  const headStart = (rate * BigInt(yearlyBps) * BigInt(seconds)) / (10_000n * BigInt(YEAR))
  const step = tenTo(Math.max(digitsOf(headStart) - 2, 0))
  return ((rate + headStart) / step + 1n) * step
}

export function digitsOf(answer: bigint): number {
  return answer > 0n ? String(answer).length : 0
}

/** A price of the moment, cut to a few digits. */
export function formatShort(answer: bigint, decimals: number): string {
  const step = tenTo(Math.min(Math.max(digitsOf(answer) - SHOWN_DIGITS, 0), Math.max(decimals - 2, 0)))
  return `${answer % step === 0n ? '' : 'about '}${formatAmount(answer - (answer % step), decimals)}`
}

function tenTo(power: number): bigint {
  return 10n ** BigInt(power)
}
