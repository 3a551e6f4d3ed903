// Turns logs and newly read states into the events of `watchFeeds`. Pure functions.
import { type Address, type Hash, isAddressEqual, namehash, type ParseEventLogsReturnType, parseAbi } from 'viem'
import { formatAmount } from '../../common/decimals.js'
import { roundIdIn } from '../feed-abi.js'
import type { SequencerFault } from '../uptime.js'
import { legsKey, upgradedLegs } from './legs.js'
import { isAtBoundOf, isSameSource, type Source } from './source.js'
import { type FeedState, type NameRecord, type Reading, wantedAddress } from './state.js'

export const watchedEventsAbi = parseAbi([
  'event AnswerUpdated(int256 indexed current, uint256 indexed roundId, uint256 updatedAt)',
  'event AggregatorConfirmed(address indexed previous, address indexed latest)',
  'event AddrChanged(bytes32 indexed node, address target)',
  'event NewResolver(bytes32 indexed node, address resolver)',
])

export type WatchedLog = ParseEventLogsReturnType<typeof watchedEventsAbi, undefined, true>[number]

type Detail =
  /** `sequencerFault` is set if the answer came while an L2's sequencer made prices unsafe. */
  | ({
      type: 'answer'
      description: string
      price: string
      decimals: number
      sequencerFault?: SequencerFault
    } & Reading)
  /**
   * The feed has stopped returning an answer, until the next `answer` event. `code` is `retired` for a retired feed.
   */
  | { type: 'fault'; reason: string; code: string }
  /** `leg` is set if the proxy that moved is a leg of the feed, and not the feed itself. */
  | { type: 'aggregator'; previous: Address; current: Address; phase: number; leg?: Address }
  | { type: 'ens-address' | 'ens-resolver'; name: string; previous: Address; current: Address }

/** The hash is absent if the change was found in the state, without a log. */
type Place = { blockNumber: bigint; transactionHash?: Hash }

export type FeedChange = Detail & Place & { feed: string; address: Address }

/** A feed's state after something happened, and what to report of it. */
export type Transition = { state: FeedState; changes: FeedChange[] }

export type LogContext = {
  registry: Address
  successors: readonly Source[]
  /**
   * The upgrade's time is unknown, so a successor is assumed to start at its first answer, and is marked as uncertain.
   */
  isUpgradeUndated: boolean
  /** The feed's state at the end of the range, or a later state if that one is pruned. */
  ahead?: FeedState
  /** The block of that state, unless it is a later one. */
  endBlock?: bigint
  /** No state up to that block was pruned, so no change was missed. */
  isComplete: boolean
}

/** If false, the feed's answers are read from the state of each block. */
export function hasReliableLogs(state?: FeedState): boolean {
  return !!state?.hasEvents && state.source.traits?.serves === 'at-once'
}

export function applyLog(state: FeedState, log: WatchedLog, context: LogContext): Transition {
  const place = { blockNumber: log.blockNumber, transactionHash: log.transactionHash }
  const isFrom = (address: Address): boolean => isAddressEqual(log.address, address)
  const successorAt = (address: Address): Source | undefined =>
    context.successors.find((next) => next.phase > state.source.phase && isAddressEqual(next.address, address))

  if (log.eventName === 'AddrChanged' || log.eventName === 'NewResolver') {
    const record = state.records.find(({ name }) => namehash(name) === log.args.node)
    if (!record || !isFrom(log.eventName === 'AddrChanged' ? record.resolver : context.registry))
      return unchanged(state)
    const isAddress = log.eventName === 'AddrChanged'
    const next = isAddress ? { ...record, address: log.args.target } : { ...record, resolver: log.args.resolver }
    const records = state.records.map((other) => (other === record ? next : other))
    return report({ ...state, records }, place, [
      isAddress ? addressChange(record, next) : resolverChange(record, next),
    ])
  }
  // The name points to another feed, which the next state read picks up.
  if (wantedAddress(state) !== state.address) return unchanged(state)

  if (log.eventName === 'AggregatorConfirmed') {
    const source = isFrom(state.address) ? successorAt(log.args.latest) : undefined
    if (!source) return unchanged(state)
    return report({ ...state, source, hasEvents: false }, place, [sourceChange(state.source, source)])
  }

  const successor = context.isUpgradeUndated && successorAt(log.address)
  const source = isFrom(state.source.address) ? state.source : successor && { ...successor, isPresumed: true as const }
  if (!source) return unchanged(state)
  const { current: answer, roundId: id, updatedAt } = log.args
  const roundId = source.phase === 0 ? id : roundIdIn(source.phase, id)
  const atBound = isAtBoundOf(source, answer) && { atBound: true as const }
  const uncertain = source.isPresumed && { overlapping: true as const }
  const value = { roundId, answer, updatedAt: Number(updatedAt), carriedOver: false, ...atBound, ...uncertain }
  const moves = source === state.source ? [] : [sourceChange(state.source, source)]
  const verdict = classifyLog({ ...state, source }, value, log.blockNumber, context)
  if (verdict !== 'served') {
    const traits =
      source.traits && verdict === 'contradicted'
        ? { ...source.traits, serves: 'unlike-events' as const }
        : source.traits
    return report({ ...state, source: { ...source, traits } }, place, moves)
  }
  const next = { ...state, source, reading: { value }, hasEvents: true, legs: undefined }
  return report(next, place, [...moves, ...readingChanges(state, next)])
}

/**
 * Whether the feed served the answer in its source's log, in that block. An SVR feed's proxies may serve it later or
 * never. Any other feed's logs are trusted until its state contradicts one.
 */
function classifyLog(
  state: FeedState,
  logged: Reading,
  block: bigint,
  { ahead, endBlock, isComplete }: LogContext,
): 'served' | 'unproven' | 'contradicted' {
  const served = ahead && isSameSource(ahead.source, state.source) ? ahead.reading?.value : undefined
  const isSameRound = served?.roundId === logged.roundId
  if (block === endBlock && isSameRound && served.answer === logged.answer) return 'served'

  const serves = state.source.traits?.serves ?? 'at-once'
  if (serves === 'unlike-events') return 'unproven'
  // If the state is pruned, reporting an answer one block early is better than losing it.
  if (serves === 'next-block') return isComplete || block === endBlock ? 'unproven' : 'served'

  const before = state.reading?.value?.roundId ?? logged.roundId
  const wasUnchanged = isComplete && !state.hasEvents && endBlock !== undefined && block < endBlock
  if (served && (logged.roundId > served.roundId || (wasUnchanged && logged.roundId > before))) return 'contradicted'
  // The feed has another answer for this round. A Flux round's answer can change within a block, so keep trusting logs.
  return block === endBlock && isSameRound && !state.hasEvents ? 'unproven' : 'served'
}

/** Reports the changes that had no log: an upgrade without an event, or the answer of a feed without events. */
export function applyState(state: FeedState, fresh: FeedState, blockNumber: bigint): Transition {
  const details: Detail[] = []
  for (const [i, next] of fresh.records.entries()) {
    const record = state.records[i] ?? next
    if (next.resolver !== record.resolver) details.push(resolverChange(record, next))
    if (next.address !== record.address) details.push(addressChange(record, next))
  }
  const hasSameSource = isSameSource(fresh.source, state.source)
  if (fresh.address === state.address && !hasSameSource) details.push(sourceChange(state.source, fresh.source))
  for (const upgrade of upgradedLegs(state.legs, fresh.legs)) details.push({ type: 'aggregator', ...upgrade })
  details.push(...readingChanges(state, fresh))
  const traits = (hasSameSource && fresh.address === state.address && state.source.traits) || fresh.source.traits
  const next = { ...fresh, source: { ...fresh.source, traits }, hasEvents: state.hasEvents && hasSameSource }
  return report(next, { blockNumber }, details)
}

/** Reports the answer that a feed has when the watch begins. */
export function initialChanges(state: FeedState, blockNumber: bigint): FeedChange[] {
  return applyState({ ...state, reading: undefined }, state, blockNumber).changes
}

export function readingChanges(before: FeedState, after: FeedState): Detail[] {
  if (!after.reading || readingKey(before) === readingKey(after)) return []
  const { value, error } = after.reading
  if (error) return [{ type: 'fault', reason: error.message, code: error.code }]
  const { decimals } = after.source
  const price = formatAmount(value.answer, decimals)
  return [{ type: 'answer', description: after.description, price, decimals, ...value }]
}

/** A fault is compared by its code, since its message may hold an age that grows with each block. */
function readingKey({ address, source, reading, legs }: FeedState): string {
  const { roundId, answer, updatedAt } = reading?.value ?? {}
  // With a vault among the legs, the round's id and time change in every block.
  if (legs) return `${address} ${source.phase} ${reading?.error?.code ?? answer} ${legsKey(legs, !reading?.value)}`
  return `${address} ${reading?.error?.code ?? [roundId, answer, updatedAt, source.decimals]}`
}

function addressChange({ name, address }: NameRecord, next: NameRecord): Detail {
  return { type: 'ens-address', name, previous: address, current: next.address }
}

function resolverChange({ name, resolver }: NameRecord, next: NameRecord): Detail {
  return { type: 'ens-resolver', name, previous: resolver, current: next.resolver }
}

function sourceChange({ address }: Source, next: Source): Detail {
  return { type: 'aggregator', previous: address, current: next.address, phase: next.phase }
}

function report(state: FeedState, place: Place, details: Detail[]): Transition {
  const { feed, address } = state
  return { state, changes: details.map((detail) => ({ ...detail, feed, address, ...place })) }
}

function unchanged(state: FeedState): Transition {
  return { state, changes: [] }
}
