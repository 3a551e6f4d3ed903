// Tracks each oracle's missed rounds and deviation from an aggregator's logs. It makes no requests.
import { type Address, hexToBytes, type ParseEventLogsReturnType, parseAbi } from 'viem'
import { ocrAbi } from './ocr-abi.js'
import { percentApart } from './percent.js'
import type { FailedValidation } from './validator.js'

/** Seconds after a Flux round's answer in which the slower oracles may still submit. */
const LATE_SUBMISSION_SECONDS = 60

export const roundEventsAbi = [
  ...ocrAbi.filter((item) => item.type === 'event'),
  ...parseAbi([
    'event NewRound(uint256 indexed roundId, address indexed startedBy, uint256 startedAt)',
    'event SubmissionReceived(int256 indexed submission, uint32 indexed roundId, address indexed oracle)',
    'event AnswerUpdated(int256 indexed answer, uint256 indexed roundId, uint256 updatedAt)',
    'event OraclePermissionsUpdated(address indexed oracle, bool indexed isOracle)',
    'event RoundDetailsUpdated(uint128 indexed payment, uint32 indexed min, uint32 indexed max, uint32 delay, uint32 timeout)',
  ]),
]

export type RoundLog = ParseEventLogsReturnType<typeof roundEventsAbi, undefined, true>[number]

export type Standing = {
  /** Rounds in a row. */
  missed: number
  /** Of its last observation that was part of an answer. */
  last?: { percent: number; observed: string; answer: string; round: number }
}

type FluxRound = {
  id: number
  startedAt?: number
  /** When it stops waiting for an answer, or for stragglers once it has one. Without it, at the next round. */
  endsAt?: number
  oracles: Address[]
  submissions: Record<Address, string>
  answer?: string
  isEnded?: true
}

/** It is stored as JSON. */
export type Aggregator = {
  type: 'flux' | 'ocr'
  description: string
  decimals: number
  /** An OCR report identifies an oracle by its index in this list. */
  oracles: Address[]
  /** For the watched oracles only. */
  standings: Record<Address, Standing>
  /** A Flux round's timeout in seconds, or 0 for none. */
  timeout: number
  /** The last two, since the earlier can still be submitted to. */
  rounds: FluxRound[]
  /** The last round that ended without an answer, if none has had one since. */
  failed?: { round: number; submissions: number }
  /** Of the last answer. */
  failedValidation?: FailedValidation
  /** The round of the last OCR report that was understood, and whether an answer came without one. */
  reported?: number
  isOpaque?: boolean
}

/** Whether the config watches this oracle. */
export type IsWatched = (oracle: Address) => boolean

export function withOracles(state: Aggregator, oracles: readonly Address[], isWatched: IsWatched): Aggregator {
  const standings = oracles.filter(isWatched).map((oracle) => [oracle, state.standings[oracle] ?? { missed: 0 }])
  return { ...state, oracles: [...oracles], standings: Object.fromEntries(standings) }
}

export function applyRoundLog(before: Aggregator, log: RoundLog, isWatched: IsWatched): Aggregator {
  if (log.eventName === 'ConfigSet') return withOracles(before, log.args.transmitters, isWatched)
  if (log.eventName === 'OraclePermissionsUpdated') {
    const { oracle, isOracle } = log.args
    const others = before.oracles.filter((other) => other !== oracle)
    return withOracles(before, isOracle ? [...others, oracle] : others, isWatched)
  }
  if (log.eventName === 'RoundDetailsUpdated') return { ...before, timeout: log.args.timeout }

  const state = structuredClone(before)
  const id = Number(log.args.roundId)
  if (log.eventName === 'NewTransmission') {
    const observers = hexToBytes(log.args.observers)
    const observed = log.args.observations.map((value, i) => [state.oracles[observers[i] ?? -1], String(value)])
    const round = {
      id,
      oracles: state.oracles,
      submissions: Object.fromEntries(observed),
      answer: String(log.args.answer),
    }
    end(state, round)
    return { ...state, reported: id }
  }
  if (state.type === 'ocr')
    return log.eventName === 'AnswerUpdated' ? { ...state, isOpaque: state.reported !== id } : state

  const round = state.rounds.find((one) => one.id === id)
  if (log.eventName === 'NewRound') {
    for (const earlier of state.rounds) end(state, earlier)
    const startedAt = Number(log.args.startedAt)
    const endsAt = state.timeout > 0 ? startedAt + state.timeout : undefined
    state.rounds = [...state.rounds.slice(-1), { id, startedAt, endsAt, oracles: state.oracles, submissions: {} }]
  } else if (log.eventName === 'SubmissionReceived') {
    const standing = state.standings[log.args.oracle]
    if (standing) standing.missed = 0
    if (round) round.submissions[log.args.oracle] = String(log.args.submission)
  } else {
    if (id >= (state.failed?.round ?? 0)) delete state.failed
    if (!round) return state
    round.answer = String(log.args.answer)
    // Without a timeout, our aggregator dates an answer by its round's start. `endExpiredRounds` then starts the wait.
    const isBackdated = state.timeout === 0 && Number(log.args.updatedAt) === round.startedAt
    round.endsAt = isBackdated ? undefined : Number(log.args.updatedAt) + LATE_SUBMISSION_SECONDS
    // An answer from few submissions may be the outlier's own, so none is measured against it until the round ends.
    if (round.isEnded) measure(state, round)
    else if (round.oracles.every((oracle) => oracle in round.submissions)) end(state, round)
  }
  return state
}

/** Ends the rounds that have timed out by the chain's clock. */
export function endExpiredRounds(before: Aggregator, now: number): Aggregator {
  const state = structuredClone(before)
  for (const round of state.rounds) {
    if (round.answer !== undefined) round.endsAt ??= now + LATE_SUBMISSION_SECONDS
    if (now > (round.endsAt ?? Infinity)) end(state, round)
  }
  return state
}

function end(state: Aggregator, round: FluxRound): void {
  if (round.isEnded) return
  round.isEnded = true
  for (const oracle of round.oracles) {
    const standing = state.standings[oracle]
    if (standing) standing.missed = oracle in round.submissions ? 0 : standing.missed + 1
  }
  if (round.answer === undefined) state.failed = { round: round.id, submissions: Object.keys(round.submissions).length }
  measure(state, round)
}

function measure(state: Aggregator, { id, answer, submissions }: FluxRound): void {
  if (answer === undefined) return
  for (const [oracle, observed] of Object.entries(submissions)) {
    const standing = state.standings[oracle as Address]
    if (standing)
      standing.last = { percent: percentApart(BigInt(observed), BigInt(answer)), observed, answer, round: id }
  }
}
