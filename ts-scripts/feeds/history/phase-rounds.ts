// Reads the rounds of one aggregator through its feed, whether or not the feed served them.
import type { Address, Client } from 'viem'
import { batchRead, batchReadGroups, type Outcome, read } from '../../chain/batch-read.js'
import { aggregatorV3Abi } from '../../chain/generated/abis.js'
import { formatAmount } from '../../common/decimals.js'
import { type Bounds, isAtBound, NO_BOUNDS, rescaleBounds } from '../bounds.js'
import { feedAbi, MAX_OWN_ID, roundIdIn } from '../feed-abi.js'
import type { Origin } from '../feed-trace.js'
import type { RoundData } from '../validate.js'
import { farthestRound, idsTowards, MAX_GAP, nearestRound, type RoundSource } from './round-search.js'

export type Round = {
  /** The id that the feed's `getRoundData` takes. */
  roundId: bigint
  /** The proxy's phase, or 0 for a feed without phases. */
  phase: number
  /** The answer as an exact decimal. */
  price: string
  answer: bigint
  /** The decimals of the round's own aggregator, which may differ from the feed's current decimals. */
  decimals: number
  /** Seconds since 1970. */
  updatedAt: number
  /** When the feed began to serve it, if that was later: at a proxy's upgrade, or at the update of a newer leg. */
  servedFrom?: number
  /** The round got no answer of its own, and repeats an earlier answer with a later timestamp. */
  carriedOver: boolean
  /** The round that a carried-over one repeats. */
  answeredInRound?: bigint
  /** When that round was answered. A carried-over price is as old as this. */
  answeredAt?: number
  /** The round is uncertain: the proxy records no upgrades, and may have been serving another aggregator's answer. */
  overlapping: boolean
  /** The answer is at its aggregator's floor or cap, so the market may have been past it. */
  atBound?: true
  /** It is a ComposedFeed's price, worked out from the legs. `getRoundData` does not return it. */
  composed?: true
}

/** When the round became the feed's latest. */
export function timeOf({ servedFrom, updatedAt }: Pick<Round, 'servedFrom' | 'updatedAt'>): number {
  return servedFrom ?? updatedAt
}

export type PhaseRounds = RoundSource<Round> & {
  first: Round
  last: Round
  /** Converts round data of this phase that was read elsewhere. Returns undefined if it has no answer. */
  from(data: RoundData): Promise<Round | undefined>
  /** When a round began, in seconds since 1970. */
  startOf(round: Round): Promise<number>
}

/** What is known of a phase's aggregator. If the feed does not expose its aggregators, only the phase is known. */
export type Head = {
  phase: number
  decimals?: number
  latest?: RoundData
  latestId?: bigint
  origin?: Origin
  /** Its rounds are read through a guard, which may revert for any number of them. */
  isGuarded?: boolean
}

/** Returns undefined if the aggregator has no answer, or is a ComposedFeed, which keeps no rounds. */
export async function openRounds(
  client: Client,
  feed: Address,
  head: Head,
  { decimals: feedDecimals, warnings }: { decimals: number; warnings: Set<string> },
): Promise<PhaseRounds | undefined> {
  const { phase, latest, origin, decimals = feedDecimals } = head
  if (origin?.legs) return undefined
  const lastId = latest?.[0] ?? head.latestId
  if (!latest && lastId !== undefined && (lastId & MAX_OWN_ID) === 0n) return undefined

  const bounds = origin ? rescaleBounds(origin.bounds, origin.decimals, decimals) : NO_BOUNDS
  const onLongGap = (): void => {
    const where = phase === 0 ? 'the feed' : `phase ${phase}`
    warnings.add(`${where} lacks over ${MAX_GAP} rounds in a row. That gap was only sampled, and may hide some.`)
  }
  // V2 is the fallback: on a FluxAggregator it returns a timestamp and a zero for a first round that timed out.
  for (const readData of latest ? [readV3] : [readV3, readV2]) {
    const toRounds = (list: RoundData[]): Promise<Round[]> =>
      withAnsweredAt(
        list.flatMap((data) => toRound(data, phase, decimals, bounds) ?? []),
        (ids) => readData(client, feed, ids),
      )
    const source = {
      onLongGap,
      read: async (ids: readonly bigint[]) => toRounds(await readData(client, feed, ids)),
      from: async (data: RoundData) => (await toRounds([data]))[0],
      startOf: async ({ roundId, updatedAt }: Round) =>
        Number((await readData(client, feed, [roundId]))[0]?.[2] ?? updatedAt),
    }
    const firstId = roundIdIn(phase, 1n)
    const last = await findLast(source, head, firstId)
    if (!last) continue
    const first = (last.roundId > firstId && (await nearestRound(source, firstId, last.roundId))) || last
    return { ...source, first, last }
  }
  if (head.decimals === undefined && lastId === undefined) warnings.add(`no round of phase ${phase} can be read.`)
  return undefined
}

async function findLast(
  source: Omit<PhaseRounds, 'first' | 'last'>,
  { phase, latest, latestId, isGuarded }: Head,
  firstId: bigint,
): Promise<Round | undefined> {
  const ownId = latest?.[0] ?? latestId
  if (ownId === undefined) return farthestRound(source, firstId, roundIdIn(phase, MAX_OWN_ID))

  const lastId = roundIdIn(phase, ownId)
  if (!latest && !isGuarded) return (await source.read(idsTowards(lastId, firstId, 8n)))[0]
  return (latest && (await source.from(latest))) ?? nearestRound(source, lastId, firstId)
}

function toRound(data: RoundData, phase: number, decimals: number, bounds: Bounds): Round | undefined {
  const [id, answer, , updatedAt, answeredInRound] = data
  if (updatedAt === 0n || ((answeredInRound & MAX_OWN_ID) === 0n && answer === 0n)) return undefined
  const carriedOver = (answeredInRound & MAX_OWN_ID) < (id & MAX_OWN_ID)
  return {
    roundId: roundIdIn(phase, id),
    phase,
    price: formatAmount(answer, decimals),
    answer,
    decimals,
    updatedAt: Number(updatedAt),
    carriedOver,
    ...(carriedOver && { answeredInRound: roundIdIn(phase, answeredInRound) }),
    overlapping: false,
    ...(isAtBound(bounds, answer) && { atBound: true }),
  }
}

/** Adds `answeredAt`. Chainlink's aggregator and our first release give a carried-over answer a new timestamp. */
async function withAnsweredAt(rounds: Round[], readData: (ids: bigint[]) => Promise<RoundData[]>): Promise<Round[]> {
  const answers = await readData([...new Set(rounds.flatMap(({ answeredInRound }) => answeredInRound ?? []))])
  const times = new Map<bigint | undefined, number>(answers.map(([id, , , updatedAt]) => [id, Number(updatedAt)]))
  return rounds.map((round) => {
    const answeredAt = times.get(round.answeredInRound)
    return answeredAt ? { ...round, answeredAt } : round
  })
}

async function readV3(client: Client, feed: Address, ids: readonly bigint[]): Promise<RoundData[]> {
  const replies: Outcome<RoundData>[] = await batchRead(
    client,
    ids.map((id) => read(feed, aggregatorV3Abi, 'getRoundData', [id])),
  )
  // Some adapters return their latest round for any id.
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
