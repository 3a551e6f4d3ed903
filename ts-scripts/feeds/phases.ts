// Splits a feed's past into phases. Every read is of the latest state, which holds all past rounds: a pinned block
// would need an archive node as soon as the work outlasted the node's few minutes of old state.
import { type Address, type Client, zeroAddress } from 'viem'
import { batchRead, batchReadGroups, type Outcome, read } from '../chain/batch-read.js'
import { aggregatorV3Abi } from '../chain/generated/abis.js'
import { formatAmount } from '../common/decimals.js'
import { FeedwrightError } from '../common/errors.js'
import { type Bounds, isAtBound, NO_BOUNDS, rescaleBounds } from './bounds.js'
import { feedAbi, MAX_OWN_ID, roundIdIn } from './feed-abi.js'
import { type Origin, traceFeed, traceFeeds } from './feed-trace.js'
import type { RoundData } from './judge.js'
import { datePhase, type PhaseStart } from './past-state.js'
import { retiredError } from './retired.js'
import { farthestRound, idsTowards, lastRoundBy, MAX_GAP, nearestRound, type RoundSource } from './round-search.js'

const MAX_PHASES = 256
/** A GuardedFeed sets this bit of the phase while it serves its secondary feed. */
const SECONDARY_BIT = 0x8000

export type Round = {
  /** The id that the feed's `getRoundData` takes. */
  roundId: bigint
  /** The proxy's phase, or 0 for a feed without phases. */
  phase: number
  /** The answer as an exact decimal. */
  price: string
  answer: bigint
  /** Those of the round's own aggregator, which need not be the feed's of today. */
  decimals: number
  /** Seconds since 1970. */
  updatedAt: number
  /** The round got no answer of its own, and repeats an earlier one under a later time. */
  carriedOver: boolean
  /** An earlier phase's aggregator was still answering, so the proxy may have been serving that one. */
  overlapping: boolean
  /** The answer is at its aggregator's floor or cap, so the market may have been past it. */
  atBound?: true
}

/** The rounds from `first` to `last` that one aggregator gives to the feed's history. */
export type Phase = RoundSource<Round> & { first: Round; last: Round; origin?: Origin }

/** A phase in which the proxy pointed to the zero address. `end` is absent while that lasts. */
export type Retirement = { phase: number; start: PhaseStart; end?: PhaseStart }

export type FeedPast = {
  description: string
  decimals: number
  /** Oldest first, without those that have no answer. */
  phases: Phase[]
  retirements: Retirement[]
  /** It grows as the phases are read. */
  warnings: Set<string>
}

/** What an aggregator says of itself. A feed that hides its aggregators leaves all but the phase unknown. */
type Head = {
  phase: number
  decimals?: number
  description?: string
  latest?: RoundData
  latestId?: bigint
  origin?: Origin
  isRetired?: boolean
}

export async function readPhases(client: Client, address: Address): Promise<FeedPast> {
  const { round, decimals, description, phase, retired, origin } = await traceFeed(client, address)
  // Only the retired proxy itself knows the aggregators that it had.
  if (retired && retired !== address) throw retiredError(address, retired)
  const [latestId] = round.error ? await batchRead(client, [read(address, feedAbi, 'latestRound')]) : []
  const currentId = round.value?.[0] ?? latestId?.value
  const current = currentId === undefined ? phase : Number(currentId >> 64n)
  if ((decimals.error && !retired) || current === undefined)
    throw unreadableFeed(address, decimals.error ?? round.error)

  const heads = await readEarlierHeads(client, address, current, phase === undefined ? origin?.guarded : undefined)
  const named = retired ? heads.findLast((head) => head.decimals !== undefined) : undefined
  heads.push({ phase: current, latest: round.value, latestId: latestId?.value, origin, isRetired: !!retired })

  const past: FeedPast = {
    description: description.value ?? named?.description ?? '',
    decimals: decimals.value ?? named?.decimals ?? 0,
    phases: [],
    retirements: await dateRetirements(client, address, heads),
    warnings: new Set(),
  }
  for (const head of heads.filter(({ isRetired }) => !isRetired)) {
    const opened = await openPhase(client, address, head, past, head.phase === current)
    if (opened) past.phases.push({ ...opened, origin: head.origin })
  }
  return past
}

/** A proxy that began without an aggregator had nothing to retire. */
async function dateRetirements(client: Client, proxy: Address, heads: Head[]): Promise<Retirement[]> {
  const retirements: Retirement[] = []
  for (const [i, { phase, isRetired }] of heads.entries()) {
    const next = heads.slice(i).find((head) => !head.isRetired)
    if (!isRetired || heads[i - 1]?.isRetired || (i === 0 && next)) continue
    const start = await datePhase(client, proxy, phase)
    retirements.push({ phase, start, end: next && (await datePhase(client, proxy, next.phase)) })
  }
  return retirements
}

export function unreadableFeed(address: Address, cause?: FeedwrightError): FeedwrightError {
  return cause && cause.code !== 'no-reply'
    ? new FeedwrightError('reverted', `the feed at ${address} gives no round: ${cause.message}.`)
    : new FeedwrightError('not-a-feed', `there is no price feed at ${address} on this chain.`)
}

/** @param guarded The feed behind a guard, which passes its rounds on in the guard's own decimals. */
async function readEarlierHeads(client: Client, proxy: Address, current: number, guarded?: Address): Promise<Head[]> {
  const count = current % SECONDARY_BIT
  if (count > MAX_PHASES || current > 0xffff) {
    const message = `the round ids of ${proxy} name phase ${current}, and history reads ${MAX_PHASES} phases at most.`
    throw new FeedwrightError('too-many-phases', message)
  }
  const phases = Array.from({ length: Math.max(count - 1, 0) }, (_, i) => current - count + i + 1)
  const aggregators = await batchRead(
    client,
    phases.map((phase) => read(guarded ?? proxy, feedAbi, 'phaseAggregators', [phase % SECONDARY_BIT])),
  )
  const addresses = aggregators.map(({ value }) => value ?? zeroAddress)
  const traces = await traceFeeds(client, addresses)
  const latestIds = await batchRead(
    client,
    addresses.map((address) => read(address, feedAbi, 'latestRound')),
  )
  return traces.map(({ decimals, description, round, origin }, i) => {
    const head = {
      phase: phases[i] ?? 0,
      origin: origin && { proxy: guarded ?? proxy, ...origin },
      isRetired: aggregators[i]?.value === zeroAddress && !guarded,
    }
    if (guarded) return head
    return {
      ...head,
      decimals: decimals.value,
      description: description.value,
      latest: round.value,
      latestId: latestIds[i]?.value,
    }
  })
}

async function openPhase(
  client: Client,
  address: Address,
  head: Head,
  past: FeedPast,
  isCurrent: boolean,
): Promise<Phase | undefined> {
  const found = await findLast(client, address, head, past)
  if (!found) return undefined

  const { source } = found
  const firstId = roundIdIn(head.phase, 1n)
  const first =
    (found.last.roundId > firstId && (await nearestRound(source, firstId, found.last.roundId))) || found.last
  const retirement = past.retirements.find(({ phase }) => phase === head.phase + 1)
  const last = retirement ? await lastServed(source, first, found.last, retirement.start) : found.last
  if (!last) return undefined

  // An aggregator may be older than the one before it, as after a rollback. It cannot have served before that one.
  const earliest = past.phases.at(-1)?.first.updatedAt ?? 0
  if (earliest === 0 || first.updatedAt > earliest) return { ...source, first, last }
  if (last.updatedAt <= earliest) return isCurrent ? { ...source, first: last, last } : undefined
  const before = (await lastRoundBy(source, first, last.roundId, earliest)) ?? first
  return { ...source, first: (await nearestRound(source, before.roundId + 1n, last.roundId)) ?? last, last }
}

/** An aggregator may go on answering after its proxy was retired. */
async function lastServed(
  source: RoundSource<Round>,
  first: Round,
  last: Round,
  { time, previous }: PhaseStart,
): Promise<Round | undefined> {
  const lastId = previous && previous[0] >= first.roundId && previous[0] < last.roundId ? previous[0] : last.roundId
  return lastId === last.roundId && last.updatedAt <= time ? last : lastRoundBy(source, first, lastId, time)
}

/** A phase's last answer, with the interface that gave it. */
async function findLast(
  client: Client,
  address: Address,
  head: Head,
  past: FeedPast,
): Promise<{ source: RoundSource<Round>; last: Round } | undefined> {
  const { phase, latest, origin } = head
  const lastId = latest?.[0] ?? head.latestId
  if (!latest && lastId !== undefined && (lastId & MAX_OWN_ID) === 0n) return undefined

  const decimals = head.decimals ?? past.decimals
  const bounds = origin ? rescaleBounds(origin.bounds, origin.decimals, decimals) : NO_BOUNDS
  const toRound = roundMaker(phase, decimals, bounds, past.phases)
  const onLongGap = (): void => {
    const where = phase === 0 ? 'the feed' : `phase ${phase}`
    past.warnings.add(`${where} lacks over ${MAX_GAP} rounds in a row. That gap was only sampled, and may hide some.`)
  }
  // A FluxAggregator's older functions give a time and a zero for a first round that timed out, so they come last.
  for (const readData of latest ? [readV3] : [readV3, readV2]) {
    const source: RoundSource<Round> = {
      onLongGap,
      read: async (ids) => (await readData(client, address, ids)).flatMap((data) => toRound(data) ?? []),
    }
    const firstId = roundIdIn(phase, 1n)
    const last =
      lastId === undefined
        ? await farthestRound(source, firstId, roundIdIn(phase, MAX_OWN_ID))
        : latest
          ? (toRound(latest) ?? (await nearestRound(source, roundIdIn(phase, lastId), firstId)))
          : (await source.read(idsTowards(roundIdIn(phase, lastId), firstId, 8n)))[0]
    if (last) return { source, last }
  }
  if (head.decimals === undefined && lastId === undefined) {
    past.warnings.add(`no round of phase ${phase} can be read.`)
  }
  return undefined
}

function roundMaker(
  phase: number,
  decimals: number,
  bounds: Bounds,
  earlier: Phase[],
): (data: RoundData) => Round | undefined {
  const overlapEnd = Math.max(0, ...earlier.map(({ last }) => last.updatedAt))
  return ([id, answer, , updatedAt, answeredInRound]) => {
    const answeredIn = answeredInRound & MAX_OWN_ID
    if (updatedAt === 0n || (answeredIn === 0n && answer === 0n)) return undefined
    return {
      roundId: roundIdIn(phase, id),
      phase,
      price: formatAmount(answer, decimals),
      answer,
      decimals,
      updatedAt: Number(updatedAt),
      carriedOver: answeredIn < (id & MAX_OWN_ID),
      overlapping: updatedAt <= overlapEnd,
      ...(isAtBound(bounds, answer) && { atBound: true }),
    }
  }
}

async function readV3(client: Client, feed: Address, ids: readonly bigint[]): Promise<RoundData[]> {
  const replies: Outcome<RoundData>[] = await batchRead(
    client,
    ids.map((id) => read(feed, aggregatorV3Abi, 'getRoundData', [id])),
  )
  // Some adapters give their latest round whichever is asked for.
  return replies.flatMap(({ value }, i) => (value && value[0] === ids[i] ? [value] : []))
}

async function readV2(client: Client, feed: Address, ids: readonly bigint[]): Promise<RoundData[]> {
  const replies = await batchReadGroups(
    client,
    ids.map((id) => ({
      answer: read(feed, feedAbi, 'getAnswer', [id]),
      time: read(feed, feedAbi, 'getTimestamp', [id]),
    })),
  )
  return ids.flatMap((id, i): RoundData[] => {
    const { answer, time } = replies[i] ?? {}
    return answer?.value === undefined || time?.value === undefined
      ? []
      : [[id, answer.value, time.value, time.value, id]]
  })
}
