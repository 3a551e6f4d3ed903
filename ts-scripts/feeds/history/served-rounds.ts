// Tells which of its aggregators' rounds a feed served, and when. It follows RoundHistory.sol, and knows no chain.
import type { RoundData } from '../validate.js'
import { type PhaseRounds, type Round, timeOf } from './phase-rounds.js'
import type { PhaseStart } from './phase-starts.js'
import type { Phase } from './phases.js'
import { idsTowards, lastRoundBy, nearestRound } from './round-search.js'

/** For how long after its last answer an aggregator may still have been served: a day's heartbeat and a margin. */
const MAX_SILENCE = 25 * 3_600

/** One phase's share of the history. */
export type Service = {
  /** When it takes over. Where nothing tells, that is the earliest time at which its aggregator could have. */
  from: number
  /** Before this time it is unknown whether the proxy had entered the phase, or with which answer. */
  doubtUntil: number
  /** From this time on the proxy may have left the phase. */
  doubtFrom: number
  /** The answer that stood when it took over, as it was then. */
  opening?: Round
  /** The aggregator's rounds from that one to the phase's end. */
  rounds?: PhaseRounds
}

/** Newest first. A phase is dated only when the walk reaches it. */
export async function* servicesBack(phases: readonly Phase[]): AsyncGenerator<Service> {
  let end: PhaseStart | undefined
  for (const [i, phase] of [...phases.entries()].reverse()) {
    const start = await phase.start()
    const rounds = phase.rounds && (end ? await roundsUntil(phase.rounds, end) : phase.rounds)
    const doubtFrom = (end && !end.isExact && phases[i + 1]?.rounds?.first.updatedAt) || Infinity
    end = start

    if (!start || !rounds) {
      yield { from: start?.time ?? 0, doubtUntil: 0, doubtFrom, rounds }
    } else if (start.isExact) {
      const served = await roundsFrom(rounds, start.time, start.first)
      const doubtUntil = start.first ? 0 : await endOfOpenRound(rounds, start.time)
      yield { from: start.time, doubtUntil, doubtFrom, ...served }
    } else {
      const { from, doubtUntil } = await guessStart(rounds, phase.aggregator, phases.slice(0, i), start.time)
      yield { from, doubtUntil, doubtFrom, ...(await roundsFrom(rounds, from)) }
    }
  }
}

/** An aggregator may go on answering after its proxy has left it, and may rewrite the last round that was served. */
async function roundsUntil(all: PhaseRounds, { time, previous }: PhaseStart): Promise<PhaseRounds | undefined> {
  const served = previous && (await all.from(previous))
  const kept = (round: Round): Round => (round.roundId === served?.roundId ? served : round)
  const read = async (ids: readonly bigint[]): Promise<Round[]> => (await all.read(ids)).map(kept)
  const rounds = { ...all, first: kept(all.first), read }
  const latest = served && served.roundId <= all.last.roundId ? served : all.last
  const last = await lastBy({ ...rounds, last: latest }, time)
  return last && { ...rounds, last }
}

/**
 * An aggregator runs before a proxy moves to it, so its rounds up to then were trials.
 * @param served The round that the proxy is known to have begun with.
 */
async function roundsFrom(
  all: PhaseRounds,
  from: number,
  served?: RoundData,
): Promise<Pick<Service, 'opening' | 'rounds'>> {
  // A round that was carried over serves an earlier one's answer.
  const known = served && (await all.from([served[4], served[1], served[2], served[3], served[4]]))
  const first =
    known && known.roundId > all.first.roundId && known.roundId <= all.last.roundId
      ? ((await nearestRound(all, known.roundId, all.last.roundId)) ?? all.last)
      : all.first

  const second = await answerAfter(all, first)
  const standing = await lastBy({ ...all, first, last: second && second.updatedAt <= from ? all.last : first }, from)
  const real = standing && (await realRoundOf(all, standing))
  // The aggregator may have rewritten that round since, and a guard may refuse it.
  const isRewritten = known?.roundId === first.roundId && (!real || real.roundId < known.roundId)
  const opening = isRewritten ? known : real
  return {
    rounds: { ...all, first: standing ?? first },
    opening: opening && { ...opening, ...(opening.updatedAt < from && { servedFrom: from }) },
  }
}

/** A round that was open at a time may have had an answer then, which a later submission has replaced. */
async function endOfOpenRound(rounds: PhaseRounds, time: number): Promise<number> {
  const standing = await lastBy(rounds, time)
  const next = standing && standing.roundId < rounds.last.roundId && (await roundAfter(rounds, standing))
  return next && (await rounds.startOf(next)) <= time ? next.updatedAt : 0
}

/**
 * Where nothing dates a move, the aggregator takes over from its first answer, and the time after that is in doubt.
 * @param latest By this time the proxy had moved.
 */
async function guessStart(
  rounds: PhaseRounds,
  aggregator: Phase['aggregator'],
  earlierPhases: readonly Phase[],
  latest: number,
): Promise<Pick<Service, 'from' | 'doubtUntil'>> {
  const earlier = earlierPhases.flatMap((each) => (each.rounds ? { ...each.rounds, aggregator: each.aggregator } : []))
  const timeAfter = async (round: Round): Promise<number> => (await answerAfter(rounds, round))?.updatedAt ?? latest

  // An aggregator may be older than the one before it, as after a rollback. It cannot have served before that one.
  const tooEarly = await lastBy(rounds, Math.max(0, ...earlier.map((each) => each.first.updatedAt)))
  const from = tooEarly ? await timeAfter(tooEarly) : rounds.first.updatedAt
  // The one just before may have served for a moment only, so all count. After a rollback, both phases give one price.
  const others = earlier.filter((each, i) => i === earlier.length - 1 || !aggregator || each.aggregator !== aggregator)
  const endOfEarlier = Math.max(0, ...others.map((each) => each.last.updatedAt)) + MAX_SILENCE + 1
  // A first round is answered before anyone moves a proxy to its aggregator.
  const doubtUntil = Math.max(await timeAfter(rounds.first), endOfEarlier)
  return { from: Math.min(from, latest), doubtUntil: Math.min(doubtUntil, latest) }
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

export async function lastBy(rounds: PhaseRounds, time: number): Promise<Round | undefined> {
  const { first, last } = rounds
  return last.updatedAt <= time ? last : lastRoundBy(rounds, first, last.roundId, time)
}

async function realRoundOf(rounds: PhaseRounds, round: Round): Promise<Round> {
  return round.answeredInRound === undefined ? round : ((await rounds.read([round.answeredInRound]))[0] ?? round)
}

/** Our aggregator leaves a carried-over answer its time, and never gives that round as its latest. */
function isCopy({ answeredAt, updatedAt }: Round): boolean {
  return answeredAt === updatedAt
}

/** Whether a round came after the phase's first answer, and does not carry over a trial from before it. */
function follows(round: Round, opening?: Round): boolean {
  return !opening || (round.updatedAt > timeOf(opening) && (round.answeredInRound ?? round.roundId) >= opening.roundId)
}

function markDoubt(round: Round, { doubtUntil, doubtFrom }: Service, time: number): Round {
  return { ...round, overlapping: time < doubtUntil || time >= doubtFrom }
}

/** The round that held at a time of the phase. */
export async function roundAt(service: Service, time: number): Promise<Round | undefined> {
  const { rounds, opening } = service
  const latest = rounds && (await lastBy(rounds, time))
  const own = latest && isCopy(latest) ? await realRoundOf(rounds, latest) : latest
  const round = own && follows(own, opening) ? own : opening
  return round && timeOf(round) <= time ? markDoubt(round, service, time) : undefined
}

/** A phase's rounds that were served before `ceiling`, newest first, each earlier than the one before. */
export async function* pagesBack(service: Service, ceiling: number, size: number): AsyncGenerator<Round[]> {
  const { rounds, opening } = service
  if (!rounds) return
  const isEarlier = (round: Round): boolean => {
    if (timeOf(round) >= ceiling) return false
    ceiling = timeOf(round)
    return true
  }
  const marked = (round: Round): Round => markDoubt(round, service, timeOf(round))
  const keep = (page: Round[]): Round[] =>
    page.filter((round) => !isCopy(round) && follows(round, opening) && isEarlier(round)).map(marked)

  const firstId = rounds.first.roundId
  let start = await lastBy(rounds, ceiling - 1)
  while (start) {
    if (isCopy(start)) start = await realRoundOf(rounds, start)
    yield keep([start])
    let next = start.roundId - 1n
    for (let kept = 1; kept > 0 && next >= firstId; next -= BigInt(size)) {
      const page = keep(await rounds.read(idsTowards(next, firstId, BigInt(size))))
      kept = page.length
      yield page
    }
    if (next < firstId) break
    // A page without a round to keep: a gap, or rounds of the same time, of which there could be any number.
    start = await nearestRound(rounds, next, firstId)
    if (start && start.updatedAt >= ceiling) start = await lastRoundBy(rounds, rounds.first, next, ceiling - 1)
  }
  if (opening && isEarlier(opening)) yield [marked(opening)]
}
