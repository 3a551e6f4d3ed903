// Splits a feed's past into phases. Every read is of the latest state, which holds all past rounds: a pinned block
// would need an archive node as soon as the work outlasted the node's few minutes of old state.
import { type Address, type Client, zeroAddress } from 'viem'
import { batchRead, batchReadGroups, type Outcome, read } from '../chain/batch-read.js'
import { aggregatorV3Abi } from '../chain/generated/abis.js'
import { formatAmount } from '../common/decimals.js'
import { FeedwrightError } from '../common/errors.js'
import { feedAbi, MAX_OWN_ID, roundIdIn } from './feed-abi.js'
import type { RoundData } from './judge.js'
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
}

/** The rounds from `first` to `last` that one aggregator gives to the feed's history. */
export type Phase = RoundSource<Round> & { first: Round; last: Round }

export type FeedPast = {
  description: string
  decimals: number
  /** Oldest first, without those that have no answer. */
  phases: Phase[]
  /** It grows as the phases are read. */
  warnings: Set<string>
}

/** What an aggregator says of itself. A feed that hides its aggregators leaves all but the phase unknown. */
type Head = { phase: number; decimals?: number; latest?: RoundData; latestId?: bigint }

function headReads(address: Address) {
  return {
    decimals: read(address, aggregatorV3Abi, 'decimals'),
    latest: read(address, aggregatorV3Abi, 'latestRoundData'),
    latestId: read(address, feedAbi, 'latestRound'),
  }
}

export async function readPhases(client: Client, address: Address): Promise<FeedPast> {
  const own = headReads(address)
  const [decimals, latest, latestId, description, phaseId] = await batchRead(client, [
    own.decimals,
    own.latest,
    own.latestId,
    read(address, aggregatorV3Abi, 'description'),
    read(address, feedAbi, 'phaseId'),
  ])
  const currentId = latest.value?.[0] ?? latestId.value
  const current = currentId === undefined ? phaseId.value : Number(currentId >> 64n)
  if (decimals.error || current === undefined) throw unreadableFeed(address, decimals.error ?? latest.error)

  const heads = await readEarlierHeads(client, address, current)
  heads.push({ phase: current, latest: latest.value, latestId: latestId.value })

  const past: FeedPast = {
    description: description.value ?? '',
    decimals: decimals.value,
    phases: [],
    warnings: new Set(),
  }
  for (const head of heads) {
    const phase = await openPhase(client, address, head, past, head.phase === current)
    if (phase) past.phases.push(phase)
  }
  return past
}

export function unreadableFeed(address: Address, cause?: FeedwrightError): FeedwrightError {
  return cause && cause.code !== 'no-reply'
    ? new FeedwrightError('reverted', `the feed at ${address} gives no round: ${cause.message}.`)
    : new FeedwrightError('not-a-feed', `there is no price feed at ${address} on this chain.`)
}

async function readEarlierHeads(client: Client, proxy: Address, current: number): Promise<Head[]> {
  const count = current % SECONDARY_BIT
  if (count > MAX_PHASES || current > 0xffff) {
    const message = `the round ids of ${proxy} name phase ${current}, and history reads ${MAX_PHASES} phases at most.`
    throw new FeedwrightError('too-many-phases', message)
  }
  const phases = Array.from({ length: Math.max(count - 1, 0) }, (_, i) => current - count + i + 1)
  const aggregators = await batchRead(
    client,
    phases.map((phase) => read(proxy, feedAbi, 'phaseAggregators', [phase])),
  )
  const replies = await batchReadGroups(
    client,
    aggregators.map(({ value }) => headReads(value ?? zeroAddress)),
  )
  return phases.map((phase, i) => {
    const { decimals, latest, latestId } = replies[i] ?? {}
    return { phase, decimals: decimals?.value, latest: latest?.value, latestId: latestId?.value }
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

  const { source, last } = found
  const firstId = roundIdIn(head.phase, 1n)
  const first = (last.roundId > firstId && (await nearestRound(source, firstId, last.roundId))) || last

  // An aggregator may be older than the one before it, as after a rollback. It cannot have served before that one.
  const earliest = past.phases.at(-1)?.first.updatedAt ?? 0
  if (earliest === 0 || first.updatedAt > earliest) return { ...source, first, last }
  if (last.updatedAt <= earliest) return isCurrent ? { ...source, first: last, last } : undefined
  const before = (await lastRoundBy(source, first, last.roundId, earliest)) ?? first
  return { ...source, first: (await nearestRound(source, before.roundId + 1n, last.roundId)) ?? last, last }
}

/** A phase's last answer, with the interface that gave it. */
async function findLast(
  client: Client,
  address: Address,
  head: Head,
  past: FeedPast,
): Promise<{ source: RoundSource<Round>; last: Round } | undefined> {
  const { phase, latest } = head
  const lastId = latest?.[0] ?? head.latestId
  if (!latest && lastId !== undefined && (lastId & MAX_OWN_ID) === 0n) return undefined

  const toRound = roundMaker(phase, head.decimals ?? past.decimals, past.phases)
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

function roundMaker(phase: number, decimals: number, earlier: Phase[]): (data: RoundData) => Round | undefined {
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
