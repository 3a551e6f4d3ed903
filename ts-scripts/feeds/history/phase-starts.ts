// Finds when a proxy moved to each aggregator: from its own record, from past state, or from its logs.
import { type Address, type Client, getAbiItem, isAddressEqual, parseEventLogs, toEventSelector } from 'viem'
import { getCode } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { feedProxyAbi } from '../../chain/generated/abis.js'
import { fetchHeader, fetchRangeLogs, rangeSizer } from '../../chain/logs/fetch-logs.js'
import { feedAbi } from '../feed-abi.js'
import type { RoundData } from '../validate.js'
import { firstBlock, roundInBlock, unlessPruned } from './past-state.js'

/** Limits the search on a provider that caps log ranges. The search goes back from the latest block. */
const MAX_LOG_REQUESTS = 24

const confirmedEvent = getAbiItem({ abi: feedProxyAbi, name: 'AggregatorConfirmed' })
const confirmedTopic = toEventSelector(confirmedEvent)

export type ProxyPhase = {
  aggregator?: Address
  /** Only our FeedProxy records this, and not in its first release. */
  record?: { startedAt: bigint; firstRoundId: bigint; firstUpdatedAt: bigint; lastRoundId: bigint; firstAnswer: bigint }
}

export type PhaseStart = {
  /** Seconds since 1970. */
  time: number
  /** If false, `time` is only an upper bound. */
  isExact: boolean
  /** The round that the proxy served when the phase began, with its values at that time. */
  first?: RoundData
  /** The last round that the proxy served in the previous phase. */
  previous?: RoundData
}

type Upgrade = { block: number; aggregator: Address }

/**
 * Returns a function that finds and caches a phase's start.
 * @param proxy Undefined behind an adapter. Only the current phase is known then, and only at the latest block.
 * @param phases From phase 1 to the current one.
 */
export function phaseStartFinder(
  client: Client,
  proxy: Address | undefined,
  phases: readonly ProxyPhase[],
): (phase: number) => Promise<PhaseStart> {
  const starts = new Map<number, PhaseStart>()
  let upgrades: Upgrade[] | undefined

  async function find(phase: number): Promise<PhaseStart> {
    const { record, aggregator } = phases[phase - 1] ?? {}
    if (record?.startedAt) {
      const { startedAt, firstRoundId: id, firstAnswer, firstUpdatedAt: time } = record
      return { time: Number(startedAt), isExact: true, first: [id, firstAnswer, time, time, id] }
    }
    if (!proxy) return { time: (await fetchHeader(client, 'latest')).timestamp, isExact: false }

    // If the state of a later upgrade is pruned, so is the state of this one.
    const later = starts.get(phase + 1)
    const start = later && upgrades ? { time: later.time, isExact: false } : await searchState(client, proxy, phase)
    if (start.isExact) return start

    upgrades ??= await searchLogs(client, proxy, phases.length - 1)
    const upgrade = upgrades[phases.length - phase]
    if (!upgrade || !aggregator || !isAddressEqual(upgrade.aggregator, aggregator)) return start
    const header = await unlessPruned(fetchHeader(client, upgrade.block))
    return header ? { time: header.timestamp, isExact: true } : start
  }

  return async (phase) => {
    const start = starts.get(phase) ?? (await find(phase))
    starts.set(phase, start)
    return start
  }
}

/** Chainlink's older proxies emit no event on an upgrade. */
export async function emitsUpgradeEvents(client: Client, address: Address): Promise<boolean> {
  return ((await getCode(client, { address })) ?? '').includes(confirmedTopic.slice(2))
}

async function searchState(client: Client, proxy: Address, phase: number): Promise<PhaseStart> {
  let isExact = true
  const block = await firstBlock(client, async (number) => {
    const replies = await unlessPruned(batchRead(client, [read(proxy, feedAbi, 'phaseId')], BigInt(number)))
    const hasBegun = (replies?.[0].value ?? 0) >= phase
    if (!hasBegun) isExact = replies !== undefined
    return hasBegun
  })
  const { timestamp: time } = await fetchHeader(client, block)
  if (!isExact) return { time, isExact }

  // One block may hold several upgrades.
  const roundOf = async (wanted: number, number: number): Promise<RoundData | undefined> => {
    const round = number < 0 ? undefined : await roundInBlock(client, proxy, number)
    return round && Number(round[0] >> 64n) === wanted ? round : undefined
  }
  return { time, isExact, first: await roundOf(phase, block), previous: await roundOf(phase - 1, block - 1) }
}

/** The latest `count` upgrades, newest first. It finds fewer if the provider's limits end the search. */
async function searchLogs(client: Client, proxy: Address, count: number): Promise<Upgrade[]> {
  if (!(await emitsUpgradeEvents(client, proxy))) return []
  const filter = { addresses: [proxy], topics: [confirmedTopic] }
  const sizer = rangeSizer()
  const upgrades: Upgrade[] = []
  let to = (await fetchHeader(client, 'latest')).number
  for (let requests = 0; requests < MAX_LOG_REQUESTS && to >= 0 && upgrades.length < count; requests++) {
    const from = requests === 0 ? 0 : Math.max(to - sizer.span + 1, 0)
    const logs = await unlessPruned(fetchRangeLogs(client, filter, from, to))
    if (!logs) {
      if (to - from < sizer.span) sizer.failed(to - from + 1)
      continue
    }
    sizer.passed(to - from + 1)
    for (const { blockNumber, args } of parseEventLogs({ abi: [confirmedEvent], logs }).reverse()) {
      upgrades.push({ block: Number(blockNumber), aggregator: args.latest })
    }
    to = from - 1
  }
  return upgrades
}
