// The Flux Monitor's decisions, with no clock and no chain.
import { Decimal } from '../../pipeline/values/decimal.js'

/** What `oracleRoundState` says of the round that it suggests. */
export type RoundState = {
  isEligible: boolean
  roundId: number
  /** This oracle's own last value. */
  latestSubmission: bigint
  /** Zero for a round that has not started. */
  startedAt: number
  timeout: number
  availableFunds: bigint
  oracleCount: number
  payment: bigint
}

export type SkipReason = { kind: string; reason: string }
export type Thresholds = { threshold: Decimal; absoluteThreshold: Decimal }

const FUNDED_ROUNDS = 3n
const HUNDRED = new Decimal(100n)

/** Why this round must be skipped, whatever the value. */
export function checkRound(state: RoundState, minPayment: bigint): SkipReason | undefined {
  const { roundId, payment, availableFunds } = state
  if (!state.isEligible) {
    const cause = state.startedAt === 0 ? 'start' : 'submit to'
    const hint = state.startedAt === 0 ? 'the restart delay has not passed' : 'the round waits for other oracles'
    return { kind: 'ineligible', reason: `it may not ${cause} round ${roundId}: ${hint}` }
  }
  const needed = FUNDED_ROUNDS * BigInt(state.oracleCount) * payment
  if (availableFunds < needed) {
    return { kind: 'underfunded', reason: `the feed has ${availableFunds} juels, and three rounds take ${needed}` }
  }
  if (payment < minPayment) {
    return { kind: 'underpaid', reason: `the feed pays ${payment} juels, and the minimum is ${minPayment}` }
  }
  return undefined
}

export function checkRange(value: Decimal, min: bigint, max: bigint): SkipReason | undefined {
  if (value.compare(new Decimal(min)) >= 0 && value.compare(new Decimal(max)) <= 0) return undefined
  return { kind: 'out-of-range', reason: `${value} is outside the feed's range of ${min} to ${max}` }
}

/** Why a poll's value is too close to the last submission. To be submitted, it must pass both thresholds. */
export function checkDeviation(
  state: RoundState,
  value: Decimal,
  { threshold, absoluteThreshold }: Thresholds,
): SkipReason | undefined {
  if (state.roundId <= 1 || (threshold.units === 0n && absoluteThreshold.units === 0n)) return undefined
  const baseline = new Decimal(state.latestSubmission)
  const difference = value.minus(baseline).abs()
  const near = (limit: string): SkipReason => ({
    kind: 'steady',
    reason: `${value} is within ${limit} of its last submission, ${baseline}`,
  })

  if (baseline.units !== 0n && difference.times(HUNDRED).compare(threshold.times(baseline.abs())) < 0) {
    return near(`${threshold}%`)
  }
  if (difference.compare(absoluteThreshold) <= 0) return near(`${absoluteThreshold}`)
  // Only the integer part is submitted, so a fractional difference would trigger a round at every poll.
  return value.truncated() === state.latestSubmission ? near('1') : undefined
}
