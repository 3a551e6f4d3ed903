// The past prices of a ComposedFeed, which keeps none. They come from the legs' rounds, or from past state.
import type { Address } from 'viem'
import { formatTime } from '../../common/duration.js'
import { FeedwrightError } from '../../common/errors.js'
import { countOf } from '../../common/text.js'
import { MAX_OWN_ID } from '../feed-abi.js'
import { type FeedTrace, traceFeed, validateBounds } from '../feed-trace.js'
import { validateRound } from '../validate.js'
import { composedRound, isRefusal, type Refusal, type Served } from './compose-round.js'
import { blockFinder, unlessPruned } from './past-state.js'
import { type Round, timeOf } from './phase-rounds.js'
import type { ServedPhase } from './served-rounds.js'
import { composedSpansBack, type Reader, type Span } from './spans.js'

/** Each takes about ten requests. */
const MAX_STATE_READS = 500
const UNSURE =
  'some prices are worked out without the checks of a guard or an SVR proxy on the way, which may have refused or served another. Only past state shows that.'

/** The feed that was asked for: a ComposedFeed, or a proxy or a guard in front of one. */
export type Subject = Reader & { feed: string; address: Address; blockTimestamp: number }

/** It asks the contract where the node has the state of that time. */
export async function composedRoundAt(subject: Subject, served: ServedPhase, time: number): Promise<Round> {
  const failure = `${subject.feed.trim()} had no price at ${formatTime(time)}`
  const { value: span } = await composedSpansBack(subject, served, time + 1).next()
  if (!span) throw new FeedwrightError('no-round', `${failure}: its ComposedFeed was deployed later.`)

  const seen = await stateReader(subject)(span, time)
  if (!seen && span.opaqueLeg) {
    throw new FeedwrightError('state-pruned', `cannot find the price at ${formatTime(time)}: ${describePruned(span)}.`)
  }
  if (!seen && span.isUnsure) subject.warnings.add(UNSURE)
  const result = seen ?? servedFrom(span.at(time), firstAnswerIn(span, time + 1))
  if (isRefusal(result)) throw new FeedwrightError('no-round', `${failure}: ${result.reason}.`)
  return result
}

/** A price for each update of a leg, newest first and one a page, until one is from before `earliest`. */
export async function* composedRoundsBack(
  subject: Subject,
  served: ServedPhase,
  ceiling: number,
  earliest: number,
): AsyncGenerator<Round[]> {
  const { warnings, blockTimestamp } = subject
  const readState = stateReader(subject)
  const noteRefusal = refusalCounter(warnings)
  let stateReads = 0
  let end = Math.min(ceiling, served.until, blockTimestamp + 1)
  let oldest = end

  for await (const span of composedSpansBack(subject, served, end)) {
    const needsState = span.opaqueLeg !== undefined || span.isUnsure
    // A vault's rate has moved since the last leg's update, so the present price is listed too.
    const isPresent = span.opaqueLeg && end > blockTimestamp && span.from < blockTimestamp
    const first = span.opaqueLeg ? span.from : firstAnswerIn(span, end)
    if (span.opaqueLeg)
      warnings.add(
        `${span.opaqueLeg} has no rounds to read, so the price is sampled each day and when another leg updates.`,
      )

    for (const time of isPresent ? [blockTimestamp, first] : [first]) {
      const isAllowed = needsState && stateReads++ < MAX_STATE_READS
      const seen = isAllowed ? await readState(span, time) : undefined
      if (!seen && span.opaqueLeg) {
        const cause = isAllowed ? describePruned(span) : `at most ${MAX_STATE_READS} are read from past state`
        if (time >= earliest) warnings.add(`the prices up to ${formatTime(time)} are missing: ${cause}.`)
        return
      }
      if (!seen && span.isUnsure) {
        warnings.add(UNSURE)
        // Earlier state is pruned too.
        stateReads = MAX_STATE_READS
      }
      const result = seen ?? servedFrom(span.at(time), time)
      if (isRefusal(result)) {
        if (time >= earliest) noteRefusal(result, time)
      } else if (timeOf(result) < oldest) {
        oldest = timeOf(result)
        yield [result]
      }
    }
    if (span.from < earliest) return
    end = span.from
  }
}

/** The first second of a span at which no cap or sequencer held the price back, or its start if one did throughout. */
function firstAnswerIn(span: Span, end: number): number {
  const isHeldBack = (time: number): boolean => {
    const served = span.at(time)
    return isRefusal(served) && served.mayEnd === true
  }
  if (!isHeldBack(span.from) || isHeldBack(end - 1)) return span.from
  let [low, high] = [span.from, end - 1]
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2)
    if (isHeldBack(middle)) low = middle
    else high = middle
  }
  return high
}

function servedFrom(served: Served, time: number): Served {
  return isRefusal(served) || time <= served.updatedAt ? served : { ...served, servedFrom: time }
}

/** Returns a function that gives what the feed answered at a time, or undefined if the node has pruned that state. */
function stateReader({ client, address }: Subject): (span: Span, time: number) => Promise<Served | undefined> {
  const findBlock = blockFinder(client)
  return async (span, time) => {
    const block = await findBlock(time)
    const trace = block && (await unlessPruned(traceFeed(client, address, BigInt(block.number))))
    if (!block || !trace) return undefined
    if (trace.decimals.error) return { reason: 'it was deployed later' }
    if (trace.round.error) {
      // A cap may have grown, or a grace period ended, between that block and the time.
      const later = span.opaqueLeg || span.isUnsure ? undefined : span.at(time)
      const earlier = span.at(block.timestamp)
      if (later && isRefusal(earlier) && (isRefusal(later) || earlier.mayEnd))
        return servedFrom(later, firstAnswerIn(span, time + 1))
      return { reason: trace.round.error.message }
    }
    const [roundId, answer, , updatedAt] = trace.round.value
    const round = composedRound(roundId, answer, trace.decimals.value, Number(updatedAt))
    const from = Math.min(Math.max(Number(roundId & MAX_OWN_ID), firstAnswerIn(span, time + 1)), block.timestamp)
    return agedLeg(trace, time) ?? servedFrom({ ...round, ...(validateBounds(trace) && { atBound: true }) }, from)
  }
}

/** A leg that passed in the last block before a time may have been too old by then. */
function agedLeg({ origin }: FeedTrace, time: number): Refusal | undefined {
  for (const { name, isVault, maxAge, trace } of origin?.legs ?? []) {
    const fault =
      !isVault && trace.round.value && (agedLeg(trace, time) ?? validateRound(trace.round.value, BigInt(time), maxAge))
    if (fault) return { reason: `${name} failed: ${fault.reason}` }
  }
  return undefined
}

/** Returns a function that keeps one warning up to date. It is given the latest refusal first. */
function refusalCounter(warnings: Set<string>): (refusal: Refusal, time: number) => void {
  let [count, latest, warning] = [0, '', '']
  return ({ reason }, time) => {
    latest ||= `${formatTime(time)}: ${reason}`
    warnings.delete(warning)
    warning = `the feed gave no price after ${countOf(++count, 'update')} of its legs, the last at ${latest}.`
    warnings.add(warning)
  }
}

function describePruned({ opaqueLeg }: Span): string {
  return `${opaqueLeg} has no rounds to read, and the RPC node does not keep the state of that time. Use an archive node`
}
