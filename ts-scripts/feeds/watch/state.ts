// What `watchFeeds` knows of a feed at one block, as read from the chain's state.
import { type Address, type Client, namehash, zeroAddress } from 'viem'
import { batchReadGroups, type Outcome, read } from '../../chain/batch-read.js'
import { aggregatorV3Abi } from '../../chain/generated/abis.js'
import { revertMessages, withPrices } from '../../chain/reverts.js'
import { FeedwrightError } from '../../common/errors.js'
import { registryAbi, resolverAbi } from '../../ens/abis.js'
import { feedAbi, MAX_OWN_ID } from '../feed-abi.js'
import { traceFeeds, validateBounds } from '../feed-trace.js'
import { describeRetired } from '../retired.js'
import type { RoundData } from '../validate.js'
import { type LegState, legStatesOf } from './legs.js'
import { isAtBoundOf, isSameSource, type Source, withTraits } from './source.js'

const MAX_SUCCESSORS = 16

/** A missing resolver or address is the zero address. */
export type NameRecord = {
  name: string
  resolver: Address
  address: Address
  /** The address came from a full resolution, and the resolver's `addr` does not return it. */
  isIndirect?: true
}

export type Reading = {
  roundId: bigint
  answer: bigint
  updatedAt: number
  carriedOver: boolean
  /** The answer is at its aggregator's floor or cap, so the market may be past it. */
  atBound?: true
  /** The answer is uncertain: the proxy records no upgrades, and may not have moved to this aggregator yet. */
  overlapping?: true
}

export type FeedState = {
  feed: string
  address: Address
  description: string
  /** The feed's name, and then its aggregator's and its proposed aggregator's. */
  records: readonly NameRecord[]
  /** The address came from the first record, and moves with it. */
  followsName: boolean
  source: Source
  reading?: Outcome<Reading>
  /** The source has been seen to emit events for its answers. */
  hasEvents: boolean
  /** The legs of the ComposedFeed that it serves, and of those among them. */
  legs?: readonly LegState[]
}

export function unreadState(feed: string, address: Address, name: string | undefined, followsName: boolean): FeedState {
  const names = name === undefined ? [] : [name, `aggregator.${name}`, `proposed.${name}`]
  const records = names.map((name) => ({ name, resolver: zeroAddress, address: zeroAddress }))
  const source = { address, phase: 0, decimals: 0 }
  return { feed, address, description: '', records, followsName, source, hasEvents: false }
}

/** The address that the feed's name points to. If the name is cleared, the feed keeps its address. */
export function wantedAddress({ address, followsName, records }: FeedState): Address {
  const named = followsName ? records[0]?.address : undefined
  return named && named !== zeroAddress ? named : address
}

/** Reads at the earlier state's addresses, and again only if they changed. So most blocks take one round trip. */
export async function readStates(
  client: Client,
  registry: Address,
  earlier: readonly FeedState[],
  blockNumber?: bigint,
): Promise<FeedState[]> {
  const recordReads = earlier.flatMap(({ records }) =>
    records.map(({ name, resolver }) => ({
      resolver: read(registry, registryAbi, 'resolver', [namehash(name)]),
      address: read(resolver, resolverAbi, 'addr', [namehash(name)]),
    })),
  )
  const feedReads = earlier.map(({ address }) => ({
    aggregator: read(address, feedAbi, 'aggregator'),
    phase: read(address, feedAbi, 'phaseId'),
    decimals: read(address, aggregatorV3Abi, 'decimals'),
    description: read(address, aggregatorV3Abi, 'description'),
    round: read(address, aggregatorV3Abi, 'latestRoundData'),
  }))
  const [recordReplies, feedReplies] = await Promise.all([
    batchReadGroups(client, recordReads, blockNumber),
    batchReadGroups(client, feedReads, blockNumber),
  ])

  let hasMoved = false
  const states = earlier.map((state, i): FeedState => {
    const records = state.records.map((record) => {
      const reply = recordReplies.shift()
      const resolver = reply?.resolver.value ?? zeroAddress
      if (resolver === record.resolver && record.isIndirect) return record
      if (resolver === record.resolver) return { ...record, address: reply?.address.value ?? zeroAddress }
      hasMoved = true
      return { name: record.name, resolver, address: zeroAddress }
    })
    const address = wantedAddress({ ...state, records })
    hasMoved ||= address !== state.address

    const { aggregator, phase, decimals, description, round } = feedReplies[i] as (typeof feedReplies)[number]
    const behind = aggregator.value && phase.value ? { address: aggregator.value, phase: phase.value } : undefined
    const source = { address, phase: 0, ...behind, decimals: decimals.value ?? 0 }
    return {
      ...state,
      address,
      records,
      description: description.value ?? '',
      source:
        address === state.address && isSameSource(source, state.source)
          ? { ...source, traits: state.source.traits }
          : source,
      reading: decimals.error ? decimals : toReading(round, decimals.value),
    }
  })
  if (hasMoved) return readStates(client, registry, states, blockNumber)
  const sources = await withTraits(client, states)
  const described = states.map((state, i) => ({ ...state, source: sources[i] ?? state.source }))
  return withTraceDetails(client, described, earlier, blockNumber)
}

/** Follows proxies, guards and legs, to mark an answer at a bound, to detect a retired feed, and to name a failing leg. */
async function withTraceDetails(
  client: Client,
  states: FeedState[],
  earlier: readonly FeedState[],
  blockNumber?: bigint,
): Promise<FeedState[]> {
  const unclear = states.filter((state, i) => {
    const { source, reading, legs } = state
    if (!source.traits?.isLayer) return false
    if (legs || !isSameSource(source, (earlier[i] ?? state).source)) return true
    const code = reading?.error?.code
    return code
      ? /^(no-reply|BothFeedsFailed)$/.test(code) || code !== earlier[i]?.reading?.error?.code
      : !isSameAnswer(state, earlier[i])
  })
  const traces = await traceFeeds(
    client,
    unclear.map(({ address }) => address),
    blockNumber,
  )
  return states.map((untraced, i) => {
    const trace = traces[unclear.indexOf(untraced)]
    const state = { ...untraced, legs: legStatesOf(trace) }
    const { address, source, reading } = state
    if (!reading?.value) {
      const retired = source.address === zeroAddress && source.phase > 0 ? address : trace?.retired
      const error = retired
        ? new FeedwrightError('retired', describeRetired(address, retired))
        : state.legs && trace?.round.error
      return error ? { ...state, reading: { error } } : state
    }
    const behind = trace ? validateBounds(trace) : earlier[i]?.reading?.value?.atBound
    const atBound = source.traits?.isLayer ? behind : isAtBoundOf(source, reading.value.answer)
    return atBound ? { ...state, reading: { value: { ...reading.value, atBound: true } } } : state
  })
}

function isSameAnswer(a?: FeedState, b?: FeedState): boolean {
  const keyOf = (state?: FeedState): string =>
    `${state?.address} ${state?.reading?.value?.roundId} ${state?.reading?.value?.answer}`
  return keyOf(a) === keyOf(b)
}

function toReading({ value, error }: Outcome<RoundData>, decimals: number): Outcome<Reading> {
  if (error) return { error: withPrices(error, decimals) }
  const [roundId, answer, , updatedAt, answeredInRound] = value
  if (updatedAt === 0n) return { error: new FeedwrightError('unfinished', revertMessages.RoundNotFinished(roundId)) }
  const carriedOver = (answeredInRound & MAX_OWN_ID) < (roundId & MAX_OWN_ID)
  return { value: { roundId, answer, updatedAt: Number(updatedAt), carriedOver } }
}

/** The aggregators that a proxy moves to between two states, in order. */
export async function readSuccessors(client: Client, before: FeedState, after: FeedState): Promise<Source[]> {
  const count = after.address === before.address ? after.source.phase - before.source.phase : 0
  if (count <= 0) return []
  const length = Math.min(count, MAX_SUCCESSORS) - 1
  const phases = Array.from({ length }, (_, i) => before.source.phase + i + 1)
  const aggregators = await batchReadGroups(
    client,
    phases.map((phase) => ({ address: read(before.address, feedAbi, 'phaseAggregators', [phase]) })),
  )
  const addresses = aggregators.map(({ address }) => address.value ?? zeroAddress)
  const replies = await batchReadGroups(
    client,
    addresses.map((address) => ({ decimals: read(address, aggregatorV3Abi, 'decimals') })),
  )
  const between = phases.map((phase, i) => ({
    phase,
    address: addresses[i] ?? zeroAddress,
    decimals: replies[i]?.decimals.value ?? after.source.decimals,
  }))
  return withTraits(
    client,
    [...between, after.source].map((source) => ({ address: before.address, source })),
  )
}
