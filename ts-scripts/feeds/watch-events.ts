// Turns logs and fresh states into what `watchFeeds` reports. It knows no chain.
import { type Address, type Hash, isAddressEqual, namehash, type ParseEventLogsReturnType, parseAbi } from 'viem'
import { formatAmount } from '../common/decimals.js'
import { roundIdIn } from './feed-abi.js'
import { type FeedState, type NameRecord, type Reading, type Source, wantedAddress } from './watch-state.js'

export const watchedEventsAbi = parseAbi([
  'event AnswerUpdated(int256 indexed current, uint256 indexed roundId, uint256 updatedAt)',
  'event AggregatorConfirmed(address indexed previous, address indexed latest)',
  'event AddrChanged(bytes32 indexed node, address target)',
  'event NewResolver(bytes32 indexed node, address resolver)',
])

export type WatchedLog = ParseEventLogsReturnType<typeof watchedEventsAbi, undefined, true>[number]

type Detail =
  | ({ type: 'answer'; description: string; price: string; decimals: number } & Reading)
  /** The feed has stopped giving an answer. The next `answer` ends that. */
  | { type: 'fault'; reason: string }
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
  /** Nothing tells when the proxy moved on, so a successor takes over from its first answer, as in a history. */
  isMoveUndated: boolean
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

  const source = isFrom(state.source.address) ? state.source : context.isMoveUndated && successorAt(log.address)
  if (!source) return stay(state)
  const { current: answer, roundId: id, updatedAt } = log.args
  const roundId = source.phase === 0 ? id : roundIdIn(source.phase, id)
  const reading = { value: { roundId, answer, updatedAt: Number(updatedAt), carriedOver: false } }
  const next = { ...state, source, reading, hasEvents: true }
  const moves = source === state.source ? [] : [sourceChange(state.source, source)]
  return report(next, place, [...moves, ...readingChanges(state, next)])
}

/** Reports whatever the logs have not: a proxy that moved in silence, or the answer of a feed without events. */
export function applyState(state: FeedState, fresh: FeedState, blockNumber: bigint): Transition {
  const details: Detail[] = []
  for (const [i, next] of fresh.records.entries()) {
    const record = state.records[i] ?? next
    if (next.resolver !== record.resolver) details.push(resolverChange(record, next))
    if (next.address !== record.address) details.push(addressChange(record, next))
  }
  const isSameSource = fresh.source.address === state.source.address && fresh.source.phase === state.source.phase
  if (fresh.address === state.address && !isSameSource) details.push(sourceChange(state.source, fresh.source))
  details.push(...readingChanges(state, fresh))
  return report({ ...fresh, hasEvents: state.hasEvents && isSameSource }, { blockNumber }, details)
}

/** Reports the answer that a feed has when the watch begins. */
export function openWith(state: FeedState, blockNumber: bigint): FeedChange[] {
  return applyState({ ...state, reading: undefined }, state, blockNumber).changes
}

export function readingChanges(before: FeedState, after: FeedState): Detail[] {
  if (!after.reading || readingKey(before) === readingKey(after)) return []
  const { value, error } = after.reading
  if (error) return [{ type: 'fault', reason: error.message }]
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
