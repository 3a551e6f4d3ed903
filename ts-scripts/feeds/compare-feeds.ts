// Compares two feeds before consumers move from one to the other. Keep it in step with script/FeedComparison.sol.
import type { Address } from 'viem'
import { formatAmount } from '../common/decimals.js'
import { formatDuration } from '../common/duration.js'
import { printable } from '../common/text.js'
import { nameKey } from './feed-description.js'
import { composedMaxAge, type FeedTrace, validateBounds } from './feed-trace.js'
import { DEFAULT_MAX_AGE } from './read-prices.js'
import { type PriceFault, validateRound } from './validate.js'

/** Two healthy feeds of one pair can each lag the market by their deviation threshold, which is seldom over 2%. */
export const MAX_DIFFERENCE_PERCENT = 5

/** A feed's latest answer. A feed without one has no price, time or age. */
export type FeedReading = {
  address: Address
  description?: string
  decimals?: number
  /** An exact decimal. */
  price?: string
  /** Seconds since 1970. */
  updatedAt?: number
  /** In seconds, by the chain's clock. */
  age?: number
  status: 'ok' | 'no-answer' | PriceFault
  /** Explains a status other than `ok`. */
  reason?: string
}

export type FeedComparison = {
  present: FeedReading
  next: FeedReading
  /** The difference in percent of the lower price, as a decimal. Absent unless both prices are positive. */
  differencePercent?: string
  /** The maximum age that was applied, in seconds. */
  maxAge: number
  /** The reasons why the move is unsafe. */
  objections: { code: 'price' | 'answer' | 'pair' | 'decimals'; message: string }[]
  /** What could not be compared. */
  warnings: string[]
}

export type TracedFeed = { address: Address; trace: FeedTrace }
type Scaled = { answer: bigint; decimals: number }

export function compareFeeds(from: TracedFeed, to: TracedFeed, now: bigint, maxAge: number): FeedComparison {
  const [present, next] = [readingOf(from, now, maxAge), readingOf(to, now, maxAge)]
  const [before, after] = [positiveAnswerOf(from), positiveAnswerOf(to)]
  const difference = before && after && differenceOf(before, after)
  const differencePercent = difference && formatAmount(difference.bps, 2)
  const objections: FeedComparison['objections'] = []
  const warnings: string[] = []

  if (difference?.isTooLarge) {
    const prices = `the price would go from ${present.price} to ${next.price}`
    const caveat = present.status === 'ok' ? '' : ` (the present one may be the wrong one: ${present.reason})`
    const message = `${prices}, which differ by ${differencePercent}%; the limit is ${MAX_DIFFERENCE_PERCENT}%${caveat}`
    objections.push({ code: 'price', message })
  }
  if (!before) warnings.push('there is no present price to compare with, so check the new one against the market')

  if (next.status === 'no-answer') objections.push({ code: 'answer', message: `${next.address} ${next.reason}` })
  else if (next.reason) objections.push({ code: 'answer', message: `the new answer is unusable: ${next.reason}` })

  const [was, willBe] = [present.description, next.description]
  if (was !== undefined && willBe !== undefined && nameKey(was) !== nameKey(willBe)) {
    const message = `the feed reports ${printable(was) || 'no pair'}, and ${next.address} ${printable(willBe) || 'no pair'}`
    if (namesPair(was) && namesPair(willBe)) objections.push({ code: 'pair', message })
    else warnings.push(message)
  }
  if (present.decimals !== undefined && next.decimals !== undefined && present.decimals !== next.decimals) {
    const message = `${next.address} has ${next.decimals} decimals, and the feed's consumers expect ${present.decimals}`
    objections.push({ code: 'decimals', message })
  }
  const slowest = composedMaxAge(to.trace) ?? 0
  if (slowest > Math.min(maxAge, composedMaxAge(from.trace) ?? DEFAULT_MAX_AGE)) {
    const age = formatDuration(slowest, 4)
    warnings.push(
      `${next.address} is dated by its oldest leg, which may be ${age} old, so a consumer with a lower maximum age will refuse valid prices`,
    )
  }
  return { present, next, differencePercent, maxAge, objections, warnings }
}

/** The maximum age to compare with when none is known. It suits the slowest leg of either feed. */
export function defaultMaxAgeOf(...traces: FeedTrace[]): number {
  return Math.max(DEFAULT_MAX_AGE, ...traces.map((trace) => composedMaxAge(trace) ?? 0))
}

/** The difference between two positive answers, in basis points of the lower. Their decimals may differ. */
export function differenceOf(one: Scaled, other: Scaled): { bps: bigint; isTooLarge: boolean } {
  const a = one.answer * 10n ** BigInt(other.decimals)
  const b = other.answer * 10n ** BigInt(one.decimals)
  const [low, high] = a < b ? [a, b] : [b, a]
  // Rounded up, so that a difference over the limit is never printed as the limit.
  const bps = ((high - low) * 10_000n + low - 1n) / low
  return { bps, isTooLarge: bps > MAX_DIFFERENCE_PERCENT * 100 }
}

/** Such as "2000 (ETH / USD, 5m old)". */
export function describeReading({ price, description, age }: FeedReading): string {
  const details = [description && printable(description), age !== undefined && describeAge(age)].filter(Boolean)
  return `${price ?? 'no answer'}${details.length > 0 ? ` (${details.join(', ')})` : ''}`
}

export function describeAge(age: number): string {
  return age < 0 ? `${formatDuration(-age)} ahead` : `${formatDuration(age)} old`
}

function readingOf({ address, trace }: TracedFeed, now: bigint, maxAge: number): FeedReading {
  const { value: round, error } = trace.round
  const feed = { address, description: trace.description.value, decimals: trace.decimals.value }
  if (!round?.[3] || feed.decimals === undefined) {
    const isNew = round || (!trace.origin?.legs && /no (data|answer)/i.test(error.message))
    return { ...feed, status: 'no-answer', reason: isNew ? 'has no answer yet' : `gives no answer: ${error.message}` }
  }
  const [, answer, , updatedAt] = round
  return {
    ...feed,
    price: formatAmount(answer, feed.decimals),
    updatedAt: Number(updatedAt),
    age: Number(now - updatedAt),
    ...(validateRound(round, now, maxAge) ?? validateBounds(trace) ?? { status: 'ok' }),
  }
}

function positiveAnswerOf({ trace: { round, decimals } }: TracedFeed): Scaled | undefined {
  if (!round.value?.[3] || round.value[1] <= 0n || decimals.error) return undefined
  return { answer: round.value[1], decimals: decimals.value }
}

/** A description names a pair only if it has exactly one slash or dash. A mock's file name does not. */
function namesPair(description: string): boolean {
  return (description.match(/\//g) ?? description.match(/-/g))?.length === 1
}
