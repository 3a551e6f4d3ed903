// Turns logs and fresh states into what `watchFeeds` reports. It knows no chain.
import { type Address, type Hash, isAddressEqual, namehash, type ParseEventLogsReturnType, parseAbi } from 'viem'
import { formatAmount } from '../../common/decimals.js'
import { roundIdIn } from '../feed-abi.js'
import type { SequencerFault } from '../uptime.js'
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
  /** With `sequencerFault`, it came while an L2's sequencer made prices unsafe. */
  | ({
      type: 'answer'
      description: string
      price: string
      decimals: number
      sequencerFault?: SequencerFault
    } & Reading)
  /** The feed has stopped giving an answer, for good if `code` is `retired`. The next `answer` ends that. */
  | { type: 'fault'; reason: string; code: string }
  | { type: 'aggregator'; previous: Address; current: Address; phase: number }
  | { type: 'ens-address' | 'ens-resolver'; name: string; previous: Address; current: Address }

/** The hash is absent where the change was read from the state, and no log told of it. */
type Place = { blockNumber: bigint; transactionHash?: Hash }

export type FeedChange = Detail & Place & { feed: string; address: Address }

/** A feed's state after something happened, and what to report of it. */
export type Transition = { state: FeedState; changes: FeedChange[] }

export type LogContext = {
  registry: Address
  successors: readonly Source[]
  /** Nothing tells when the proxy moved on, so a successor takes over from its first answer, in doubt. */
  isMoveUndated: boolean
  /** The feed's state at the end of the range, or later where that is pruned. */
  ahead?: FeedState
  /** The block of that state, unless it is a later one. */
  endBlock?: bigint
  /** The state was watched up to that block. */
  isQuiet: boolean
}

/** Otherwise the answers are sought in the state of each block. */
export function isToldByLogs(state?: FeedState): boolean {
  return !!state?.hasEvents && state.source.traits?.serves === 'at-once'
}

export function applyLog(state: FeedState, log: WatchedLog, context: LogContext): Transition {
  const place = { blockNumber: log.blockNumber, transactionHash: log.transactionHash }
  const isFrom = (address: Address): boolean => isAddressEqual(log.address, address)
  const successorAt = (address: Address): Source | undefined =>
    context.successors.find((next) => next.phase > state.source.phase && isAddressEqual(next.address, address))

  if (log.eventName === 'AddrChanged' || log.eventName === 'NewResolver') {
    const record = state.records.find(({ name }) => namehash(name) === log.args.node)
    if (!record || !isFrom(log.eventName === 'AddrChanged' ? record.resolver : context.registry)) return stay(state)
    const isAddress = log.eventName === 'AddrChanged'
    const next = isAddress ? { ...record, address: log.args.target } : { ...record, resolver: log.args.resolver }
    const records = state.records.map((other) => (other === record ? next : other))
    return report({ ...state, records }, place, [
      isAddress ? addressChange(record, next) : resolverChange(record, next),
    ])
  }
  // The name has moved, and the next fresh state will bring the feed that it leads to.
  if (wantedAddress(state) !== state.address) return stay(state)

  if (log.eventName === 'AggregatorConfirmed') {
    const source = isFrom(state.address) ? successorAt(log.args.latest) : undefined
    if (!source) return stay(state)
    return report({ ...state, source, hasEvents: false }, place, [sourceChange(state.source, source)])
  }

  const successor = context.isMoveUndated && successorAt(log.address)
  const source = isFrom(state.source.address) ? state.source : successor && { ...successor, isPresumed: true as const }
  if (!source) return stay(state)
  const { current: answer, roundId: id, updatedAt } = log.args
  const roundId = source.phase === 0 ? id : roundIdIn(source.phase, id)
  const atBound = isAtBoundOf(source, answer) && { atBound: true as const }
  const doubt = source.isPresumed && { overlapping: true as const }
  const value = { roundId, answer, updatedAt: Number(updatedAt), carriedOver: false, ...atBound, ...doubt }
  const moves = source === state.source ? [] : [sourceChange(state.source, source)]
  const verdict = judgeLog({ ...state, source }, value, log.blockNumber, context)
  if (verdict !== 'served') {
    const traits =
      source.traits && verdict === 'contradicted'
        ? { ...source.traits, serves: 'unlike-events' as const }
        : source.traits
    return report({ ...state, source: { ...source, traits } }, place, moves)
  }
  const next = { ...state, source, reading: { value }, hasEvents: true }
  return report(next, place, [...moves, ...readingChanges(state, next)])
}

/**
 * Whether the feed served what its source announced, in that block. An SVR feed's proxies may do so later or never,
 * and any other feed is trusted until its state contradicts a log.
 */
function judgeLog(
  state: FeedState,
  told: Reading,
  block: bigint,
  { ahead, endBlock, isQuiet }: LogContext,
): 'served' | 'unproven' | 'contradicted' {
  const served = ahead && isSameSource(ahead.source, state.source) ? ahead.reading?.value : undefined
  const isSameRound = served?.roundId === told.roundId
  if (block === endBlock && isSameRound && served.answer === told.answer) return 'served'

  const serves = state.source.traits?.serves ?? 'at-once'
  if (serves === 'unlike-events') return 'unproven'
  // Past pruned state, an answer that is dated a block early is better than none.
  if (serves === 'next-block') return isQuiet || block === endBlock ? 'unproven' : 'served'

  const before = state.reading?.value?.roundId ?? told.roundId
  const wasUnchanged = isQuiet && !state.hasEvents && endBlock !== undefined && block < endBlock
  if (served && (told.roundId > served.roundId || (wasUnchanged && told.roundId > before))) return 'contradicted'
  // The feed serves another answer for this round. A Flux round's can change within a block, so trust is kept.
  return block === endBlock && isSameRound && !state.hasEvents ? 'unproven' : 'served'
}

/** Reports whatever the logs have not: a proxy that moved in silence, or the answer of a feed without events. */
export function applyState(state: FeedState, fresh: FeedState, blockNumber: bigint): Transition {
  const details: Detail[] = []
  for (const [i, next] of fresh.records.entries()) {
    const record = state.records[i] ?? next
    if (next.resolver !== record.resolver) details.push(resolverChange(record, next))
    if (next.address !== record.address) details.push(addressChange(record, next))
  }
  const hasStayed = isSameSource(fresh.source, state.source)
  if (fresh.address === state.address && !hasStayed) details.push(sourceChange(state.source, fresh.source))
  details.push(...readingChanges(state, fresh))
  const traits = (hasStayed && fresh.address === state.address && state.source.traits) || fresh.source.traits
  const next = { ...fresh, source: { ...fresh.source, traits }, hasEvents: state.hasEvents && hasStayed }
  return report(next, { blockNumber }, details)
}

/** Reports the answer that a feed has when the watch begins. */
export function openWith(state: FeedState, blockNumber: bigint): FeedChange[] {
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

/** A fault goes by its code, since its sentence may hold an age that grows with each block. */
function readingKey({ address, source, reading }: FeedState): string {
  const { roundId, answer, updatedAt } = reading?.value ?? {}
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

function stay(state: FeedState): Transition {
  return { state, changes: [] }
}
