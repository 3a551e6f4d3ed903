// An aggregator's floor and cap. Pure functions.
import type { Outcome } from '../chain/batch-read.js'

/** Our aggregator's default. Chainlink's "no limit" is 2^176 - 1. */
const NO_LIMIT = 2n ** 127n - 1n

/** The range of an aggregator's answers, in the form of a `FeedConfig`: zero means no bound. */
export type Bounds = { minAnswer: bigint; maxAnswer: bigint }

export const NO_BOUNDS: Bounds = { minAnswer: 0n, maxAnswer: 0n }

/** OCR and Flux aggregators name their bounds differently. */
type BoundReplies = Record<'minAnswer' | 'maxAnswer' | 'minSubmission' | 'maxSubmission', Outcome<bigint>>

/** Returns undefined if the contract exposes no bounds. */
export function boundsIn(replies: BoundReplies, decimals: number): Bounds | undefined {
  const min = replies.minAnswer.value ?? replies.minSubmission.value
  const max = replies.maxAnswer.value ?? replies.maxSubmission.value
  if (min === undefined || max === undefined) return undefined
  // With very many decimals, even the default cap is a reachable price.
  const isUnlimited = max >= NO_LIMIT && max >= 10n ** BigInt(decimals + 18)
  return { minAnswer: min > 0n ? min : 0n, maxAnswer: max > 0n && !isUnlimited ? max : 0n }
}

export function isWithin({ minAnswer, maxAnswer }: Bounds, answer: bigint): boolean {
  return answer > minAnswer && (maxAnswer === 0n || answer < maxAnswer)
}

/**
 * The bounds that can clamp a price. A floor of 1 only requires a positive answer, and a cap of 1 marks a flag feed.
 */
export function effectiveBounds({ minAnswer, maxAnswer }: Bounds): Bounds {
  return { minAnswer: minAnswer > 1n ? minAnswer : 0n, maxAnswer: maxAnswer > 1n ? maxAnswer : 0n }
}

/** Whether the answer is at a bound, so that the market price may be beyond it. */
export function isAtBound(bounds: Bounds, answer: bigint): boolean {
  return answer > 0n && !isWithin(effectiveBounds(bounds), answer)
}

/** The effective bounds in other decimals, rounded as a GuardedFeed rounds an answer. */
export function rescaleBounds(bounds: Bounds, from: number, to: number): Bounds {
  const { minAnswer, maxAnswer } = effectiveBounds(bounds)
  const rescale = (bound: bigint): bigint => (bound * 10n ** BigInt(to)) / 10n ** BigInt(from)
  return { minAnswer: rescale(minAnswer), maxAnswer: rescale(maxAnswer) }
}
