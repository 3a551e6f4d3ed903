// ComposedFeed.sol's checks and arithmetic, for a time in the past. Keep it in step with Legs.sol. Pure functions.
import { maxInt256 } from 'viem'
import { revertMessages } from '../../chain/reverts.js'
import { formatAmount } from '../../common/decimals.js'
import { type Leg, maxAnswerAfter } from '../composed/legs.js'
import { roundIdIn } from '../feed-abi.js'
import { validateRound } from '../validate.js'
import type { Round } from './phase-rounds.js'

/** Why a feed gave no price. `mayEnd` if time alone can end that, as when a cap grows or a grace period passes. */
export type Refusal = { reason: string; mayEnd?: boolean }

export type Served = Round | Refusal

export function isRefusal(served: Served): served is Refusal {
  return 'reason' in served
}

export type Composition = { legs: readonly (Leg & { name: string })[]; decimals: number; deployedAt: number }

/** What the contract answered at a time, given what each leg served then. It is in phase 0. */
export function composeRound(
  { legs, decimals, deployedAt }: Composition,
  served: readonly Served[],
  time: number,
): Served {
  let [numerator, denominator] = [10n ** BigInt(decimals), 1n]
  const rounds: Round[] = []
  for (const [i, leg] of legs.entries()) {
    const round = checkLeg(leg, served[i] as Served, time, time - deployedAt)
    if (isRefusal(round)) return { ...round, reason: `${leg.name} failed: ${round.reason}` }
    const one = 10n ** BigInt(round.decimals)
    numerator *= leg.divides ? one : round.answer
    denominator *= leg.divides ? round.answer : one
    rounds.push(round)
  }
  const answer = numerator / denominator
  if (answer > maxInt256) return { reason: revertMessages.SafeCastOverflowedUintToInt(answer) }
  const times = rounds.map(({ updatedAt }) => updatedAt)
  const round = composedRound(roundIdIn(0, BigInt(Math.max(...times))), answer, decimals, Math.min(...times))
  if (answer === 0n) return { reason: revertMessages.PriceRoundsToZero() }
  return {
    ...round,
    overlapping: rounds.some(({ overlapping }) => overlapping),
    ...(rounds.some(({ atBound }) => atBound) && { atBound: true }),
  }
}

export function composedRound(roundId: bigint, answer: bigint, decimals: number, updatedAt: number): Round {
  const price = formatAmount(answer, decimals)
  return {
    roundId,
    phase: Number(roundId >> 64n),
    price,
    answer,
    decimals,
    updatedAt,
    carriedOver: false,
    overlapping: false,
    composed: true,
  }
}

function checkLeg(leg: Leg, round: Served, time: number, elapsed: number): Served {
  if (isRefusal(round)) return round
  const { roundId, answer, updatedAt, answeredInRound = roundId } = round
  const fault = validateRound([roundId, answer, 0n, BigInt(updatedAt), answeredInRound], BigInt(time), leg.maxAge)
  if (fault) return { reason: fault.reason }

  // Exact, and so the same as the contract's comparison with bounds that are rounded outwards.
  const scaled = answer * 10n ** BigInt(leg.decimals)
  const one = 10n ** BigInt(round.decimals)
  const cap = maxAnswerAfter(leg, elapsed)
  const outside = (what: string, bound: bigint): string =>
    `the answer ${round.price} is ${what} ${formatAmount(bound, leg.decimals)}`
  if (scaled <= leg.minAnswer * one) return { reason: outside('not above the lower bound', leg.minAnswer) }
  if (cap > 0n && scaled >= cap * one) {
    return { reason: outside('not below the upper bound', cap), mayEnd: leg.maxYearlyGrowthBps > 0 }
  }
  return round
}
