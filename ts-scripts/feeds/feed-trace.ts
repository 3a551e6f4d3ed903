// Follows feeds through their proxies and guards to the contract that their answers come from, and a ComposedFeed to
// its legs.
import { type Address, type Client, zeroAddress } from 'viem'
import { batchRead, batchReadGroups, type Outcome, type Read, read } from '../chain/batch-read.js'
import { aggregatorV3Abi } from '../chain/generated/abis.js'
import { guardReadsAbi } from '../chain/generated/short-abis.js'
import { withPrices } from '../chain/reverts.js'
import { formatAmount } from '../common/decimals.js'
import type { FeedwrightError } from '../common/errors.js'
import { type Bounds, boundsIn, effectiveBounds, isAtBound, NO_BOUNDS } from './bounds.js'
import { type Leg, MAX_LEGS, slowestAge } from './composed/legs.js'
import { feedAbi, identityReads } from './feed-abi.js'
import { legError, legName, legReadsAbi } from './leg-trace.js'
import type { Fault, RoundData } from './validate.js'

const MAX_PROXIES = 8
/** How many ComposedFeeds deep legs are followed. A proxy can lead back to the feed that reads it. */
export const MAX_NESTING = 4
const PRIMARY = 0

/** The contract at the end of a feed's proxies and guards. */
export type Origin = {
  address: Address
  /** The proxy directly in front of it. */
  proxy?: Address
  /** The feed that the first GuardedFeed on the way serves. */
  guarded?: Address
  bounds: Bounds
  decimals: number
  /** The feed's current answer at this contract, before any guard rescaled it. */
  answer?: bigint
  /** Only a ComposedFeed has these. */
  legs?: TracedLeg[]
}

export type TracedLeg = Leg & {
  name: string
  trace: FeedTrace
  /** Its answer, if it passes the ComposedFeed's checks. The error names the leg. */
  probe: Outcome<readonly [answer: bigint, decimals: number, updatedAt: bigint]>
}

export type FeedTrace = {
  round: Outcome<RoundData>
  decimals: Outcome<number>
  description: Outcome<string>
  /** Only a proxy has these. */
  phase?: number
  aggregator?: Address
  /** The proxy that points to the zero address: the feed itself, or one that it depends on. */
  retired?: Address
  origin?: Origin
}

// Encoded once, since a hundred feeds take over a thousand of them.
const LAYER_READS = {
  aggregator: read(zeroAddress, feedAbi, 'aggregator'),
  phase: read(zeroAddress, feedAbi, 'phaseId'),
  minAnswer: read(zeroAddress, feedAbi, 'minAnswer'),
  maxAnswer: read(zeroAddress, feedAbi, 'maxAnswer'),
  minSubmission: read(zeroAddress, feedAbi, 'minSubmissionValue'),
  maxSubmission: read(zeroAddress, feedAbi, 'maxSubmissionValue'),
  guard: read(zeroAddress, guardReadsAbi, 'getFeedConfig'),
  legs: read(zeroAddress, legReadsAbi, 'getLegs'),
}
const OWN_READS = { round: read(zeroAddress, aggregatorV3Abi, 'latestRoundData'), ...identityReads(zeroAddress) }

function readsAt<Reads extends Record<string, Read<unknown>>>(address: Address, reads: Reads): Reads {
  return Object.fromEntries(Object.entries(reads).map(([key, each]) => [key, { ...each, address }])) as Reads
}

/** The reads that identify a contract as a proxy, a guard, a ComposedFeed or an aggregator. */
export function layerReads(address: Address): typeof LAYER_READS {
  return readsAt(address, LAYER_READS)
}

type Replies<Reads> = { [K in keyof Reads]: Reads[K] extends Read<infer T> ? Outcome<T> : never }
type Layer = Replies<typeof LAYER_READS> & Partial<Replies<typeof OWN_READS>>

/** A contract on the path from a feed to its origin, with the answer at that point. */
type Step = Omit<Origin, 'bounds'> & { trace: FeedTrace }

/**
 * Takes one request for all the feeds, one more for each layer behind them, and one more for each layer of guards. The
 * legs of all ComposedFeeds are traced together in the same way.
 */
export async function traceFeeds(
  client: Client,
  feeds: readonly Address[],
  block?: bigint,
  nesting = 0,
): Promise<FeedTrace[]> {
  const legs: UntracedLeg[] = []
  let layers = await readLayers(
    client,
    feeds.map((address) => ({ address })),
    block,
  )
  const traces = layers.map(({ round: given, decimals, description, phase, aggregator }) => {
    const round = given?.error ? { error: withPrices(given.error, decimals?.value) } : given
    return { round, decimals, description, phase: phase.value, aggregator: aggregator.value } as FeedTrace
  })
  let steps = traces.map((trace, i): Step => ({ trace, address: feeds[i] ?? zeroAddress, decimals: 0 }))

  for (let hops = 0; steps.length > 0 && hops <= MAX_PROXIES; hops++) {
    if (hops > 0) layers = await readLayers(client, steps, block)
    const proxied: Step[] = []
    const guards: Guard[] = []
    for (const [i, { trace, ...step }] of steps.entries()) {
      const layer = layers[i] as Layer
      const decimals = layer.decimals?.value ?? step.decimals
      const here = { ...step, decimals, answer: layer.round ? layer.round.value?.[1] : step.answer }
      const bounds = boundsIn(layer, decimals)
      const behind = bounds ? undefined : layer.aggregator.value
      const proxy = layer.phase.error ? undefined : step.address

      if (behind === zeroAddress && proxy && trace.round.error) trace.retired = proxy
      else if (behind && behind !== zeroAddress) proxied.push({ ...here, trace, address: behind, proxy })
      else if (!bounds && layer.guard.value) guards.push({ ...here, trace, primary: layer.guard.value.feed })
      else {
        trace.origin = { ...here, bounds: bounds ?? NO_BOUNDS }
        const [configs = [], scales = []] = layer.legs.value ?? []
        legs.push(
          ...configs
            .slice(0, MAX_LEGS)
            .map((leg, index) => ({ leg: { ...leg, decimals: scales[index] ?? 0 }, index, of: trace })),
        )
      }
    }
    steps = [...proxied, ...(await followGuards(client, guards, block))]
  }
  if (legs.length > 0 && nesting < MAX_NESTING) await followLegs(client, legs, block, nesting + 1)
  return traces
}

type UntracedLeg = { leg: Leg; index: number; of: FeedTrace }

/** Adds each leg to its feed's trace, and names the leg in the feed's error if it is the cause. */
async function followLegs(
  client: Client,
  legs: UntracedLeg[],
  block: bigint | undefined,
  nesting: number,
): Promise<void> {
  const [traces, probes] = await Promise.all([
    traceFeeds(
      client,
      legs.map(({ leg }) => leg.source),
      block,
      nesting,
    ),
    batchRead(
      client,
      legs.map(({ index, of }) => read((of.origin as Origin).address, legReadsAbi, 'probeLeg', [BigInt(index)])),
      block,
    ),
  ])
  for (const [i, { leg, index, of }] of legs.entries()) {
    const origin = of.origin as Origin
    const trace = traces[i] as FeedTrace
    const name = legName(leg, index, trace.description.value)
    let probe = probes[i] as TracedLeg['probe']
    const earlier = origin.legs ?? []
    if (probe.error) {
      // The contract stops at the first leg that fails, or before it at the sequencer.
      const isCause = probe.error.code === of.round.error?.code && earlier.every((other) => other.probe.value)
      probe = {
        error: leg.isVault
          ? legError(name, probe.error, leg.decimals)
          : legError(name, trace.round.error ?? probe.error, trace.decimals.value ?? leg.decimals),
      }
      if (isCause) of.round = probe
      if (of.round.error) of.retired ??= trace.retired
    }
    origin.legs = [...earlier, { ...leg, name, trace, probe }]
  }
}

/** The age that a healthy ComposedFeed's price can reach: its slowest leg's limit. Undefined for any other feed. */
export function composedMaxAge(trace?: Pick<FeedTrace, 'origin'>): number | undefined {
  return slowestAge(trace?.origin?.legs ?? []) || undefined
}

/** A consumer's refusal. If it only passes on its feed's, the trace has that in prices and with the leg's name. */
export function explainRefusal(error: FeedwrightError, { round, origin, decimals }: FeedTrace): FeedwrightError {
  return (origin?.legs && round.error) || withPrices(error, decimals.value)
}

export async function traceFeed(client: Client, feed: Address, block?: bigint): Promise<FeedTrace> {
  return (await traceFeeds(client, [feed], block))[0] as FeedTrace
}

/**
 * Behind a proxy, the proxy's answer is reused: its aggregator may reject other callers, or give them another round.
 */
function readLayers(client: Client, steps: Pick<Step, 'address' | 'proxy'>[], block?: bigint): Promise<Layer[]> {
  const groups = steps.map(({ address, proxy }) =>
    readsAt(address, proxy ? LAYER_READS : { ...LAYER_READS, ...OWN_READS }),
  )
  return batchReadGroups(client, groups, block)
}

type Guard = Step & { primary: Address }

/** Follows each guard to the feed that it serves. */
async function followGuards(client: Client, guards: Guard[], block?: bigint): Promise<Step[]> {
  const replies = await batchReadGroups(
    client,
    guards.map(({ address }) => ({
      probe: read(address, guardReadsAbi, 'probe', [PRIMARY]),
      secondary: read(address, guardReadsAbi, 'getSecondaryConfig'),
    })),
    block,
  )
  const bothFailing: { trace: FeedTrace; feeds: [Address, Address] }[] = []
  const steps = guards.flatMap(({ trace, primary, guarded, decimals, answer }, i) => {
    const { probe, secondary } = replies[i] as (typeof replies)[number]
    // A consumer also has `getFeedConfig`, but is not a guard.
    if (secondary.error) return []
    const isFallback = probe.error && secondary.value.feed !== zeroAddress
    if (isFallback && answer === undefined) {
      bothFailing.push({ trace, feeds: [primary, secondary.value.feed] })
      return []
    }
    const address = isFallback ? secondary.value.feed : primary
    return { trace, address, decimals, guarded: guarded ?? address }
  })

  // If both of a guard's feeds fail, it is retired only if both are. Otherwise it may recover.
  for (const { trace, feeds } of bothFailing) {
    const behind = await batchRead(
      client,
      feeds.map((feed) => layerReads(feed).aggregator),
      block,
    )
    if (behind.every(({ value }) => value === zeroAddress)) trace.retired = feeds[0]
  }
  return steps
}

/** A consumer's default bounds. There are none for a guard, which has its own limits and may switch feeds. */
export function defaultBounds({ origin }: FeedTrace): Bounds {
  return origin && !origin.guarded ? origin.bounds : NO_BOUNDS
}

export function validateBounds({ origin }: FeedTrace): Fault | undefined {
  for (const { name, trace } of origin?.legs ?? []) {
    const fault = validateBounds(trace)
    if (fault) return { ...fault, reason: `${name}: ${fault.reason}` }
  }
  if (origin?.answer === undefined || !isAtBound(origin.bounds, origin.answer)) return undefined
  const { minAnswer, maxAnswer } = effectiveBounds(origin.bounds)
  const [name, bound, side] = origin.answer <= minAnswer ? ['floor', minAnswer, 'lower'] : ['cap', maxAnswer, 'higher']
  const figure = formatAmount(bound, origin.decimals)
  return {
    status: 'at-bound',
    reason: `the answer is at its aggregator's ${name} of ${figure}, so the market may be ${side}`,
  }
}
