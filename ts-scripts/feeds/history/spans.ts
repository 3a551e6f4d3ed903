// Splits the past of a ComposedFeed, and of each leg, into spans in which no leg got a new answer.
import type { Address, Client } from 'viem'
import { batchRead, read, unwrap } from '../../chain/batch-read.js'
import { composedFeedAbi } from '../../chain/generated/abis.js'
import { formatAmount } from '../../common/decimals.js'
import { FeedwrightError } from '../../common/errors.js'
import { roundIdIn } from '../feed-abi.js'
import { MAX_NESTING, type Origin, type TracedLeg } from '../feed-trace.js'
import { readSvrRoles } from '../svr.js'
import { readUptime } from '../uptime.js'
import { composeRound, isRefusal, type Served } from './compose-round.js'
import { timeOf } from './phase-rounds.js'
import { type FeedPast, readPhases } from './phases.js'
import { pagesBack, type ServedPhase, servedPhasesBack } from './served-rounds.js'

const DAY = 86_400
const PAGE = 100

export type Span = {
  /** Seconds since 1970. It lasts until the next span begins. */
  from: number
  /** What the feed answered at a time within the span, going by the legs' rounds. */
  at(time: number): Served
  /** The leg that has no rounds to go by, such as a vault. Only past state then shows what the feed answered. */
  opaqueLeg?: string
  /** A guard or an SVR proxy is on the way, which may have served something other than its feed's latest round. */
  isUnsure?: boolean
}

export type Reader = { client: Client; warnings: Set<string> }

/** The spans of a phase that serves a ComposedFeed, newest first, from before `ceiling` back to its start. */
export async function* composedSpansBack(
  reader: Reader,
  served: ServedPhase,
  ceiling: number,
  nesting = 0,
): AsyncGenerator<Span> {
  const { client } = reader
  const { address, legs = [], guarded } = served.phase.origin as Origin
  const [decimals, deployedAt, sequencerFeed, gracePeriod] = await batchRead(client, [
    read(address, composedFeedAbi, 'decimals'),
    read(address, composedFeedAbi, 'DEPLOYED_AT'),
    read(address, composedFeedAbi, 'SEQUENCER_FEED'),
    read(address, composedFeedAbi, 'GRACE_PERIOD'),
  ])
  const composition = { legs, decimals: unwrap(decimals), deployedAt: Number(unwrap(deployedAt)) }
  const start = Math.max(served.from, composition.deployedAt)
  const end = Math.min(ceiling, served.until)
  if (end <= start) return
  const uptime = await readUptime(
    client,
    { sequencerFeed: unwrap(sequencerFeed), gracePeriod: Number(unwrap(gracePeriod)) },
    start,
  )

  const walks = legs.map((leg) => legSpansBack(reader, leg, end, nesting + 1))
  const next = async (i: number): Promise<Span> => (await walks[i]?.next())?.value ?? withoutAnswer(0)
  let current = await Promise.all(legs.map((_, i) => next(i)))
  for (;;) {
    const spans = current
    const from = Math.max(start, ...spans.map((span) => span.from))
    yield {
      from,
      opaqueLeg: spans.find(({ opaqueLeg }) => opaqueLeg)?.opaqueLeg,
      isUnsure: guarded !== undefined || spans.some(({ isUnsure }) => isUnsure),
      at(time) {
        const fault = uptime(time)
        if (fault) return { reason: fault.reason, mayEnd: true }
        return asServedIn(
          served,
          composeRound(
            composition,
            spans.map((span) => span.at(time)),
            time,
          ),
          time,
        )
      },
    }
    if (from === start) return
    current = await Promise.all(spans.map((span, i) => (span.from === from ? next(i) : span)))
  }
}

/** A ComposedFeed's round as a proxy or a guard in front of it gives it. */
function asServedIn({ phase, uncertainFrom }: ServedPhase, round: Served, time: number): Served {
  if (isRefusal(round)) return round
  const { id, decimals } = phase
  const answer = (round.answer * 10n ** BigInt(decimals)) / 10n ** BigInt(round.decimals)
  return {
    ...round,
    roundId: roundIdIn(id, round.roundId),
    phase: id,
    price: formatAmount(answer, decimals),
    answer,
    decimals,
    overlapping: round.overlapping || time >= uncertainFrom,
  }
}

async function* legSpansBack(reader: Reader, leg: TracedLeg, ceiling: number, nesting: number): AsyncGenerator<Span> {
  const past = leg.isVault || nesting > MAX_NESTING ? undefined : await readablePast(reader.client, leg.source)
  if (!past) {
    // Nothing dates its changes, so it is sampled each day.
    for (let from = ceiling - 1 - ((ceiling - 1) % DAY); ; from -= DAY)
      yield { ...withoutAnswer(from), opaqueLeg: leg.name }
  }

  const passWarnings = (): void => {
    for (const warning of past.warnings) reader.warnings.add(`${leg.name}: ${warning}`)
  }
  for await (const served of servedPhasesBack(past.phases)) {
    const { origin } = served.phase
    if (served.from >= ceiling) continue
    if (origin?.legs) {
      for await (const span of composedSpansBack(reader, served, ceiling, nesting)) {
        ceiling = span.from
        yield span
      }
    } else {
      const [role] = await readSvrRoles(reader.client, origin?.proxy ? [origin] : [])
      const isUnsure = role === 'svr' || (origin?.guarded ?? leg.trace.origin?.guarded) !== undefined
      for await (const page of pagesBack(served, ceiling, PAGE)) {
        passWarnings()
        for (const round of page) {
          ceiling = timeOf(round)
          yield { from: ceiling, at: () => round, isUnsure }
        }
      }
    }
    // The proxy was retired, or had moved to an aggregator without an answer.
    if (served.from < ceiling) {
      ceiling = served.from
      yield withoutAnswer(ceiling)
    }
  }
}

async function readablePast(client: Client, feed: Address): Promise<FeedPast | undefined> {
  try {
    return await readPhases(client, feed)
  } catch (error) {
    if (error instanceof FeedwrightError && /^(reverted|retired|not-a-feed|too-many-phases)$/.test(error.code))
      return undefined
    throw error
  }
}

function withoutAnswer(from: number): Span {
  return { from, at: () => ({ reason: 'it had no answer' }) }
}
