// Works out which of its aggregators' rounds a feed served, and when. Keep it in step with RoundHistory.sol.
import type { RoundData } from '../validate.js'
import { type PhaseRounds, type Round, timeOf } from './phase-rounds.js'
import type { PhaseStart } from './phase-starts.js'
import type { Phase } from './phases.js'
import { idsTowards, lastRoundBy, nearestRound } from './round-search.js'

/** How long after its last answer an aggregator may still have been in use: a day's heartbeat plus a margin. */
const MAX_SILENCE = 25 * 3_600

/** The part of the history that one phase served. */
export type ServedPhase = {
  phase: Phase
  /** When the next phase began, at the latest. */
  until: number
  /** When the phase began. If that is unknown, the earliest time at which it could have begun. */
  from: number
  /** Before this time it is unknown whether the proxy had entered the phase, or with which answer. */
  uncertainUntil: number
  /** From this time on the proxy may have left the phase. */
  uncertainFrom: number
  /** The aggregator's latest answer when the phase began, with its values at that time. */
  opening?: Round
  /** The aggregator's rounds from that one to the phase's end. */
  rounds?: PhaseRounds
}

/** Newest first. A phase's start is looked up only when the iteration reaches it. */
export async function* servedPhasesBack(phases: readonly Phase[]): AsyncGenerator<ServedPhase> {
  let end: PhaseStart | undefined
  for (const [i, phase] of [...phases.entries()].reverse()) {
    const start = await phase.start()
    const rounds = phase.rounds && (end ? await roundsUntil(phase.rounds, end) : phase.rounds)
    const next = phases[i + 1]
    // A ComposedFeed has no first round that could date the move to it.
    const uncertainFrom =
      end && !end.isExact ? (next?.origin?.legs ? 0 : next?.rounds?.first.updatedAt || Infinity) : Infinity
    const common = { phase, until: end?.time ?? Infinity, uncertainFrom }
    end = start

    if (!start || !rounds) {
      yield { from: start?.time ?? 0, uncertainUntil: 0, ...common, rounds }
    } else if (start.isExact) {
      const served = await roundsFrom(rounds, start.time, start.first)
      const uncertainUntil = start.first ? 0 : await endOfOpenRound(rounds, start.time)
      yield { from: start.time, uncertainUntil, ...common, ...served }
    } else {
      const { from, uncertainUntil } = await estimateStart(rounds, phase.aggregator, phases.slice(0, i), start.time)
      const followsComposed = phases[i - 1]?.origin?.legs
      yield {
        from,
        uncertainUntil: followsComposed ? start.time : uncertainUntil,
        ...common,
        ...(await roundsFrom(rounds, from)),
      }
    }
  }
}

/** An aggregator may keep answering after its proxy has left it, and may overwrite the last round that was served. */
async function roundsUntil(all: PhaseRounds, { time, previous }: PhaseStart): Promise<PhaseRounds | undefined> {
  const served = previous && (await all.from(previous))
  const kept = (round: Round): Round => (round.roundId === served?.roundId ? served : round)
  const read = async (ids: readonly bigint[]): Promise<Round[]> => (await all.read(ids)).map(kept)
  const rounds = { ...all, first: kept(all.first), read }
  const latest = served && served.roundId <= all.last.roundId ? served : all.last
  const last = await lastRoundAt({ ...rounds, last: latest }, time)
  return last && { ...rounds, last }
}

/**
 * Drops the rounds that an aggregator had replaced before the proxy moved to it.
 * @param served The proxy's first round in the phase, if it is known.
 */
async function roundsFrom(
  all: PhaseRounds,
  from: number,
  served?: RoundData,
): Promise<Pick<ServedPhase, 'opening' | 'rounds'>> {
  // A round that was carried over serves an earlier one's answer.
  const known = served && (await all.from([served[4], served[1], served[2], served[3], served[4]]))
  const first =
    known && known.roundId > all.first.roundId && known.roundId <= all.last.roundId
      ? ((await nearestRound(all, known.roundId, all.last.roundId)) ?? all.last)
      : all.first

  const second = await answerAfter(all, first)
  const current = await lastRoundAt(
    { ...all, first, last: second && second.updatedAt <= from ? all.last : first },
    from,
  )
  const real = current && (await answeredRoundOf(all, current))
  // The aggregator may have overwritten that round since, and a guard may reject it.
  const isRewritten = known?.roundId === first.roundId && (!real || real.roundId < known.roundId)
  const opening = isRewritten ? known : real
  return {
    rounds: { ...all, first: current ?? first },
    opening: opening && { ...opening, ...(opening.updatedAt < from && { servedFrom: from }) },
  }
}

/** A round that was open at a time may have had an answer then, which a later submission has replaced. */
async function endOfOpenRound(rounds: PhaseRounds, time: number): Promise<number> {
  const current = await lastRoundAt(rounds, time)
  const next = current && current.roundId < rounds.last.roundId && (await roundAfter(rounds, current))
  return next && (await rounds.startOf(next)) <= time ? next.updatedAt : 0
}

/**
 * Estimates an upgrade's unknown time as the aggregator's first answer, and marks the time after it as uncertain.
 * @param latest The upgrade happened at or before this time.
 */
async function estimateStart(
  rounds: PhaseRounds,
  aggregator: Phase['aggregator'],
  earlierPhases: readonly Phase[],
  latest: number,
): Promise<Pick<ServedPhase, 'from' | 'uncertainUntil'>> {
  const earlier = earlierPhases.flatMap((each) => (each.rounds ? { ...each.rounds, aggregator: each.aggregator } : []))
  const timeAfter = async (round: Round): Promise<number> => (await answerAfter(rounds, round))?.updatedAt ?? latest

  // An aggregator may be older than its predecessor, as after a rollback. Its phase still began after the
  // predecessor's.
  const tooEarly = await lastRoundAt(rounds, Math.max(0, ...earlier.map((each) => each.first.updatedAt)))
  const from = tooEarly ? await timeAfter(tooEarly) : rounds.first.updatedAt
  // The previous phase may have been brief, so all earlier ones count. An earlier phase of this same aggregator does
  // not, since it gives the same price.
  const others = earlier.filter((each, i) => i === earlier.length - 1 || !aggregator || each.aggregator !== aggregator)
  const endOfEarlier = Math.max(0, ...others.map((each) => each.last.updatedAt)) + MAX_SILENCE + 1
  // This assumes that an aggregator has its first answer before a proxy moves to it.
  const uncertainUntil = Math.max(await timeAfter(rounds.first), endOfEarlier)
  return { from: Math.min(from, latest), uncertainUntil: Math.min(uncertainUntil, latest) }
}

function roundAfter(rounds: PhaseRounds, { roundId }: Round): Promise<Round | undefined> {
  return nearestRound(rounds, roundId + 1n, rounds.last.roundId)
}

/** The next round that has an answer of its own. */
async function answerAfter(rounds: PhaseRounds, round: Round): Promise<Round | undefined> {
  if (round.roundId >= rounds.last.roundId) return undefined
  const read = async (ids: readonly bigint[]) => (await rounds.read(ids)).filter(({ carriedOver }) => !carriedOver)
  return roundAfter({ ...rounds, read }, round)
}

export async function lastRoundAt(rounds: PhaseRounds, time: number): Promise<Round | undefined> {
  const { first, last } = rounds
  return last.updatedAt <= time ? last : lastRoundBy(rounds, first, last.roundId, time)
}

async function answeredRoundOf(rounds: PhaseRounds, round: Round): Promise<Round> {
  return round.answeredInRound === undefined ? round : ((await rounds.read([round.answeredInRound]))[0] ?? round)
}

/** Our aggregator keeps a carried-over answer's timestamp, and never returns that round as its latest. */
function isCopy({ answeredAt, updatedAt }: Round): boolean {
  return answeredAt === updatedAt
}

/** Whether a round came after the phase's first answer, and does not carry over an answer from before the phase. */
function follows(round: Round, opening?: Round): boolean {
  return !opening || (round.updatedAt > timeOf(opening) && (round.answeredInRound ?? round.roundId) >= opening.roundId)
}

function markUncertain(round: Round, { uncertainUntil, uncertainFrom }: ServedPhase, time: number): Round {
  return { ...round, overlapping: time < uncertainUntil || time >= uncertainFrom }
}

/** The round that was current at a time within the phase. */
export async function roundAt(servedPhase: ServedPhase, time: number): Promise<Round | undefined> {
  const { rounds, opening } = servedPhase
  const latest = rounds && (await lastRoundAt(rounds, time))
  const own = latest && isCopy(latest) ? await answeredRoundOf(rounds, latest) : latest
  const round = own && follows(own, opening) ? own : opening
  return round && timeOf(round) <= time ? markUncertain(round, servedPhase, time) : undefined
}

/** A phase's rounds that were served before `ceiling`, newest first, each earlier than the one before. */
export async function* pagesBack(servedPhase: ServedPhase, ceiling: number, size: number): AsyncGenerator<Round[]> {
  const { rounds, opening } = servedPhase
  if (!rounds) return
  const isEarlier = (round: Round): boolean => {
    if (timeOf(round) >= ceiling) return false
    ceiling = timeOf(round)
    return true
  }
  const marked = (round: Round): Round => markUncertain(round, servedPhase, timeOf(round))
  const keep = (page: Round[]): Round[] =>
    page.filter((round) => !isCopy(round) && follows(round, opening) && isEarlier(round)).map(marked)

  const firstId = rounds.first.roundId
  let start = await lastRoundAt(rounds, ceiling - 1)
  while (start) {
    if (isCopy(start)) start = await answeredRoundOf(rounds, start)
    yield keep([start])
    let next = start.roundId - 1n
    for (let kept = 1; kept > 0 && next >= firstId; next -= BigInt(size)) {
      const page = keep(await rounds.read(idsTowards(next, firstId, BigInt(size))))
      kept = page.length
      yield page
    }
    if (next < firstId) break
    // The page had no round to keep. Skip the gap, or the rounds with equal timestamps, since either can be of any
    // length.
    start = await nearestRound(rounds, next, firstId)
    if (start && start.updatedAt >= ceiling) start = await lastRoundBy(rounds, rounds.first, next, ceiling - 1)
  }
  if (opening && isEarlier(opening)) yield [marked(opening)]
}
