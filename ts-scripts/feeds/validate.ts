// PriceConverter.sol's checks, in the same order and with the same messages, for prices that are read off chain.
import type { Address } from 'viem'
import { revertMessages } from '../chain/reverts.js'
import { formatDuration } from '../common/duration.js'

export const DEFAULT_GRACE_PERIOD = 3_600
export const MAX_DECIMALS = 36
const MAX_LAG_SECONDS = 120

/** What `latestRoundData` and `getRoundData` return. */
export type RoundData = readonly [
  roundId: bigint,
  answer: bigint,
  startedAt: bigint,
  updatedAt: bigint,
  answeredInRound: bigint,
]

export type PriceFault =
  | 'unfinished'
  | 'not-positive'
  | 'future-timestamp'
  | 'stale'
  | 'carried-over'
  | 'at-bound'
  | 'sequencer-not-started'
  | 'sequencer-down'
  | 'sequencer-grace-period'

export type Fault = { status: PriceFault; reason: string }

export function validateRound(round: RoundData, now: bigint, maxAge: number): Fault | undefined {
  const [roundId, answer, , updatedAt, answeredInRound] = round
  if (updatedAt === 0n) return { status: 'unfinished', reason: revertMessages.RoundNotFinished(roundId) }
  if (answer <= 0n) return { status: 'not-positive', reason: revertMessages.AnswerNotPositive(answer) }
  if (updatedAt > now) return { status: 'future-timestamp', reason: revertMessages.TimestampInFuture(updatedAt, now) }
  const age = now - updatedAt
  if (age > maxAge) return { status: 'stale', reason: revertMessages.StalePrice(age, BigInt(maxAge)) }
  if (answeredInRound < roundId) {
    return { status: 'carried-over', reason: revertMessages.AnswerCarriedOver(roundId, answeredInRound) }
  }
  return undefined
}

export function validateSequencer(
  feed: Address,
  round: RoundData,
  now: bigint,
  gracePeriod: number,
): Fault | undefined {
  const [, status, since] = round
  if (since === 0n) return { status: 'sequencer-not-started', reason: revertMessages.SequencerNotStarted(feed) }
  if (status !== 0n) return { status: 'sequencer-down', reason: revertMessages.SequencerDown(since) }
  const upFor = now > since ? now - since : 0n
  if (upFor <= gracePeriod) {
    return {
      status: 'sequencer-grace-period',
      reason: revertMessages.SequencerInGracePeriod(upFor, BigInt(gracePeriod)),
    }
  }
  return undefined
}

/** Only this check uses the computer's clock, since the chain's clock cannot show that the node is behind. */
export function describeLag(blockTimestamp: number): string | undefined {
  const lag = Date.now() / 1000 - blockTimestamp
  if (lag <= MAX_LAG_SECONDS) return undefined
  return `the RPC node lags: its latest block is ${formatDuration(lag)} old, so prices may be that much older`
}
