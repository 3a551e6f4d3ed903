// Splits a feed's history into phases. Rounds are read from the latest state, which holds them all. A pinned block
// would need an archive node, since a long read outlasts the few minutes of state that other nodes keep.
import { type Address, type Client, zeroAddress } from 'viem'
import { batchRead, batchReadGroups, read } from '../../chain/batch-read.js'
import { aggregatorV3Abi, feedProxyAbi, guardedFeedAbi } from '../../chain/generated/abis.js'
import { FeedwrightError } from '../../common/errors.js'
import { feedAbi } from '../feed-abi.js'
import { type FeedTrace, type Origin, traceFeed, traceFeeds } from '../feed-trace.js'
import { retiredError } from '../retired.js'
import type { RoundData } from '../validate.js'
import { type Head, openRounds, type PhaseRounds } from './phase-rounds.js'
import { type PhaseStart, type ProxyPhase, phaseStartFinder } from './phase-starts.js'

const MAX_PHASES = 256
/** A GuardedFeed sets this bit of the phase while it serves its secondary feed. */
const SECONDARY_BIT = 0x8000

export type Phase = {
  id: number
  aggregator?: Address
  /** All of its aggregator's rounds, including those before and after the phase. */
  rounds?: PhaseRounds
  origin?: Origin
  /** The decimals in which the feed gave this phase's answers. */
  decimals: number
  /** Undefined for the first phase, which starts at its aggregator's first answer. It may take many requests. */
  start(): Promise<PhaseStart | undefined>
}

/** A phase in which the proxy pointed to the zero address. `end` is absent while that lasts. */
export type Retirement = { start: PhaseStart; end?: PhaseStart }

export type FeedPast = {
  description: string
  decimals: number
  /** Oldest first. */
  phases: Phase[]
  retirements: Retirement[]
  /** The feed is a guard with two feeds. The phases are those of the feed that it currently serves. */
  hasTwoFeeds: boolean
  /** Warnings are added as the phases are read. */
  warnings: Set<string>
}

/** The proxy whose phases are in a feed's round ids: the feed itself, or the proxy behind a guard. */
type PhaseProxy = {
  address?: Address
  isGuarded: boolean
  /** How many decimals a guard adds to the proxy's answers. */
  shift: number
  hasTwoFeeds: boolean
}

type Aggregator = Head & { description?: string; isRetired: boolean }

export async function readPhases(client: Client, address: Address): Promise<FeedPast> {
  const trace = await traceFeed(client, address)
  const { round, decimals, description, phase, origin } = trace
  // A leg that is retired still has its past.
  const retired = origin?.legs ? undefined : trace.retired
  // Past aggregators can be read only from the retired proxy itself.
  if (retired && retired !== address) throw retiredError(address, retired)
  const [latestId] = round.error ? await batchRead(client, [read(address, feedAbi, 'latestRound')]) : []
  const currentId = round.value?.[0] ?? latestId?.value
  const current =
    currentId === undefined ? (phase ?? (await phaseOfFailingComposed(client, origin))) : Number(currentId >> 64n)
  if ((decimals.error && !retired) || current === undefined)
    throw unreadableFeed(address, decimals.error ?? round.error)

  const phaseProxy = await findPhaseProxy(client, address, trace)
  const known = await readProxyPhases(client, phaseProxy.address ?? address, current)
  const heads = await readEarlierHeads(client, phaseProxy, known.slice(0, -1), current - known.length + 1)
  const named = retired ? heads.findLast((head) => head.decimals !== undefined) : undefined
  heads.push({ phase: current, latest: round.value, latestId: latestId?.value, origin, isRetired: !!retired })

  const past: FeedPast = {
    description: description.value ?? named?.description ?? '',
    decimals: decimals.value ?? named?.decimals ?? 0,
    phases: [],
    retirements: [],
    hasTwoFeeds: phaseProxy.hasTwoFeeds,
    warnings: new Set(),
  }
  const startOf = phaseStartFinder(client, phaseProxy.address, known)
  for (const [i, head] of heads.entries()) {
    const rounds = head.isRetired ? undefined : await openRounds(client, address, head, past)
    const start = async () => (i === 0 ? undefined : inGuardsDecimals(await startOf(i + 1), phaseProxy.shift))
    past.phases.push({
      id: head.phase,
      aggregator: known[i]?.aggregator,
      rounds,
      origin: head.origin,
      decimals: head.decimals ?? past.decimals,
      start,
    })
  }
  return { ...past, retirements: await findRetirements(heads, startOf) }
}

/** While a leg fails, no round id shows the phase. */
async function phaseOfFailingComposed(client: Client, origin?: Origin): Promise<number | undefined> {
  if (!origin?.legs) return undefined
  const [outer, inner] = await batchRead(client, [
    read(origin.guarded ?? zeroAddress, feedAbi, 'phaseId'),
    read(origin.proxy ?? zeroAddress, feedAbi, 'phaseId'),
  ])
  return outer.value ?? inner.value ?? 0
}

export function unreadableFeed(address: Address, cause?: FeedwrightError): FeedwrightError {
  return cause && cause.code !== 'no-reply'
    ? new FeedwrightError('reverted', `the feed at ${address} gives no round: ${cause.message}.`)
    : new FeedwrightError('not-a-feed', `there is no price feed at ${address} on this chain.`)
}

async function findPhaseProxy(
  client: Client,
  feed: Address,
  { phase, origin, decimals }: FeedTrace,
): Promise<PhaseProxy> {
  const guarded = phase === undefined ? origin?.guarded : undefined
  if (!guarded)
    return { address: phase === undefined ? undefined : feed, isGuarded: false, shift: 0, hasTwoFeeds: false }

  const [ownPhase, ownDecimals, secondary] = await batchRead(client, [
    read(guarded, feedAbi, 'phaseId'),
    read(guarded, aggregatorV3Abi, 'decimals'),
    read(feed, guardedFeedAbi, 'getSecondaryConfig'),
  ])
  const behind = ownPhase.error ? origin?.decimals : ownDecimals.value
  return {
    address: ownPhase.error ? origin?.proxy : guarded,
    isGuarded: true,
    shift: behind === undefined || decimals.value === undefined ? 0 : decimals.value - behind,
    hasTwoFeeds: (secondary.value?.feed ?? zeroAddress) !== zeroAddress,
  }
}

/** From the first phase to the current one. A feed without phases counts as having one. */
async function readProxyPhases(client: Client, proxy: Address, current: number): Promise<ProxyPhase[]> {
  const count = current % SECONDARY_BIT
  if (count > MAX_PHASES || current > 0xffff) {
    const message = `the round ids of ${proxy} name phase ${current}, and history reads ${MAX_PHASES} phases at most.`
    throw new FeedwrightError('too-many-phases', message)
  }
  if (count <= 1) return [{}]
  const replies = await batchReadGroups(
    client,
    Array.from({ length: count }, (_, i) => ({
      aggregator: read(proxy, feedAbi, 'phaseAggregators', [i + 1]),
      record: read(proxy, feedProxyAbi, 'getPhase', [i + 1]),
    })),
  )
  return replies.map(({ aggregator, record }) => ({ aggregator: aggregator.value, record: record.value }))
}

async function readEarlierHeads(
  client: Client,
  { address: proxy, isGuarded, shift }: PhaseProxy,
  phases: ProxyPhase[],
  firstPhase: number,
): Promise<Aggregator[]> {
  const addresses = phases.map(({ aggregator }) => aggregator ?? zeroAddress)
  const traces = await traceFeeds(client, addresses)
  const latestIds = await batchRead(
    client,
    addresses.map((address) => read(address, feedAbi, 'latestRound')),
  )
  return traces.map(({ decimals, description, round, origin }, i) => {
    const { aggregator, record } = phases[i] as ProxyPhase
    const head = {
      phase: firstPhase + i,
      decimals: decimals.value === undefined ? undefined : Math.max(decimals.value + shift, 0),
      description: description.value,
      origin: origin && { proxy, ...origin, guarded: isGuarded ? proxy : origin.guarded },
      isRetired: aggregator === zeroAddress,
    }
    // Read the last round through the feed: the proxy stores it as it was served, and a guard may rescale or reject it.
    const latest = isGuarded || record?.lastRoundId ? undefined : round.value
    return { ...head, latest, latestId: record?.lastRoundId || latestIds[i]?.value, isGuarded }
  })
}

function inGuardsDecimals(start: PhaseStart, shift: number): PhaseStart {
  const scale = 10n ** BigInt(Math.abs(shift))
  const rescale = ([id, answer, ...rest]: RoundData): RoundData => [
    id,
    shift < 0 ? answer / scale : answer * scale,
    ...rest,
  ]
  return { ...start, first: start.first && rescale(start.first), previous: start.previous && rescale(start.previous) }
}

/** A proxy that was deployed without an aggregator does not count as retired in that first phase. */
async function findRetirements(
  heads: Aggregator[],
  startOf: (phase: number) => Promise<PhaseStart>,
): Promise<Retirement[]> {
  const retirements: Retirement[] = []
  for (const [i, { isRetired }] of heads.entries()) {
    const next = heads.findIndex((head, j) => j > i && !head.isRetired)
    if (!isRetired || heads[i - 1]?.isRetired || (i === 0 && next > 0)) continue
    const end = next > 0 ? await startOf(next + 1) : undefined
    retirements.push({ start: await startOf(i + 1), end })
  }
  return retirements
}
