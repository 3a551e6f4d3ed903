import { type Client, formatLog, type Hash, type Log } from 'viem'
import { getChainId } from 'viem/actions'
import { pause, untilAborted } from '../../common/abort.js'
import { backoff } from '../../common/backoff.js'
import { monotonicNow } from '../../common/clock.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { BlockTimer } from '../rpc/block-timer.js'
import { nodeErrorIn } from '../rpc/rpc-error.js'
import { faultIn, isRateLimit } from '../rpc/rpc-faults.js'
import type { TransportExtras } from '../rpc/transport.js'
import { type BlockReader, completeByBloom, directReader } from './block-reader.js'
import {
  fetchHeader,
  fetchWholeRange,
  fullest,
  type Header,
  type LogFilter,
  type MinedLog,
  nodeLags,
  type RangeSizer,
  rangeSizer,
} from './fetch-logs.js'
import { createHeadWaiter, type HeadWaiter } from './head-waiter.js'
import { advance, type Checkpoint, type LogCursor, MAX_REORG_DEPTH, nextBlockOf, rewind } from './log-cursor.js'
import { findMissedLogs, stillStanding, withSpan } from './recheck-logs.js'

const MAX_RETRY_MS = 10_000
const STALL_MS = 60_000
const fatalCodes = ['invalid-input', 'wrong-chain', 'reorg-too-deep']

export type BlockRange = {
  fromBlock: bigint
  toBlock: bigint
  /** Confirmed blocks remain after this range. */
  isBehind: boolean
}

export type FollowOptions = {
  /** How many blocks must stand on a block before it is read. The default is 0. */
  confirmations?: number
  /** The least milliseconds between polls. The default is the client's. */
  pollingInterval?: number
  /** Ends the iteration, without an error. */
  signal?: AbortSignal
  /** Called once when two tries in a row have failed. They go on without end, up to 10 seconds apart. */
  onOutage?(error: unknown): void
  onRecovery?(): void
}

export type FollowLogsParameters = FollowOptions & {
  /**
   * A function is asked before each range, and again if that range is tried again, so what it returns may change. It
   * may end the range early with `toBlock`. If it throws, it is retried like a request.
   */
  filter: LogFilter | ((range: BlockRange) => RangeFilter | Promise<RangeFilter>)
  /** The first block to read. The default is the next to be confirmed. */
  fromBlock?: bigint
  /** Goes on after the update that gave this cursor. It overrides `fromBlock`. */
  cursor?: LogCursor
  /** After so many milliseconds without a new block, the next node is tried if there is one. The default is 60,000. */
  stallTimeout?: number
  /** For a caller that reads the state after each range, to which a log that comes late is of no use. */
  skipRecheck?: boolean
  /** These let followers of one chain share their requests, and what they learn of it. */
  reader?: BlockReader
  headWaiter?: HeadWaiter
  blockTimer?: BlockTimer
}

type RangeFilter = LogFilter & { toBlock?: bigint }
export type FollowedLog = Log<bigint, number, false>

export type LogUpdate = {
  /** The last block that has been read and still stands. */
  blockNumber: bigint
  cursor: LogCursor
} & (
  | { type: 'logs'; logs: FollowedLog[]; blockTimestamp: number }
  /**
   * The blocks after `blockNumber` will be read again. `removed` is what was delivered from them, newest first. With
   * `isReread` the chain is as it was, but a log had been missed: all come again, with that one in its place.
   */
  | { type: 'reorg'; removed: FollowedLog[]; isReread?: true }
)

type Follower = FollowLogsParameters & {
  client: Client
  confirmations: number
  sizer: RangeSizer
  reader: BlockReader
  /** What is known of blocks that are being read again, which a faulty node must not hide a second time. */
  recovered?: MinedLog[]
  /** The head at which nothing was left to do. */
  settledAt?: Hash
}

type Step = { update?: LogUpdate; isSettled: boolean }

/**
 * Yields a chain's logs once each and in order, one update for each range of blocks, with logs or without. Nothing is
 * read while the caller is busy. Store an update's cursor together with its effects to resume without loss or repeats.
 * @example
 * for await (const update of followLogs(client, { filter: { addresses }, cursor, signal })) await store(update)
 */
export async function* followLogs(client: Client, parameters: FollowLogsParameters): AsyncGenerator<LogUpdate, void> {
  const { signal, pollingInterval = client.pollingInterval, stallTimeout = STALL_MS } = parameters
  checkFollowOptions(parameters)
  if ((parameters.fromBlock ?? 0n) < 0n) throw invalidInput(`the first block cannot be ${parameters.fromBlock}.`)
  const blockTimer = parameters.blockTimer ?? new BlockTimer()
  const follower: Follower = {
    ...parameters,
    client,
    confirmations: parameters.confirmations ?? 0,
    sizer: rangeSizer(),
    reader: parameters.reader ?? directReader(client),
    blockTimer,
  }
  const headWaiter = parameters.headWaiter ?? createHeadWaiter(client, blockTimer, signal)
  const { preferNextNode } = client.transport as TransportExtras
  let movedAt = performance.now()

  try {
    yield* recheck(follower)
    for (let failures = 0; !signal?.aborted; ) {
      let step: Step | undefined
      try {
        step = await untilAborted(takeStep(follower), signal)
      } catch (error) {
        if (error instanceof FeedwrightError && fatalCodes.includes(error.code)) throw error
        // One failure is common at the head, where the nodes behind one URL are a moment apart.
        if (++failures === 2) parameters.onOutage?.(error)
        if (failures >= 2) preferNextNode?.()
        await pause(backoff(failures, pollingInterval, MAX_RETRY_MS), signal)
      }
      if (!step) continue

      if (step.update || step.isSettled) {
        if (failures >= 2) parameters.onRecovery?.()
        failures = 0
      }
      if (step.update) {
        follower.cursor = step.update.cursor
        yield step.update
        movedAt = performance.now()
      } else if (performance.now() - movedAt > stallTimeout) {
        // A node that has stopped syncing still answers, and looks like a quiet chain.
        preferNextNode?.()
        movedAt = performance.now()
      }
      if (!step.isSettled) continue
      yield* recheck(follower)
      if (follower.settledAt) await headWaiter.waitForHead(pollingInterval)
    }
  } finally {
    headWaiter.stop()
  }
}

/** `followLogs` for a caller with its own schedule: it ends at the head, and throws where that would try again. */
export async function* catchUpLogs(
  client: Client,
  parameters: Pick<Follower, 'filter' | 'cursor' | 'confirmations' | 'sizer' | 'signal'>,
): AsyncGenerator<LogUpdate, void> {
  const follower: Follower = { ...parameters, client, reader: directReader(client) }
  yield* recheck(follower)
  for (let step: Step | undefined; !step?.isSettled; ) {
    parameters.signal?.throwIfAborted()
    step = await takeStep(follower)
    if (!step.update) continue
    follower.cursor = step.update.cursor
    yield step.update
  }
}

export function checkFollowOptions({ confirmations = 0, pollingInterval = 1 }: FollowOptions): void {
  if (!Number.isSafeInteger(confirmations) || confirmations < 0) {
    throw invalidInput(`confirmations must be a whole number from 0 up, not ${confirmations}.`)
  }
  if (!(pollingInterval >= 1 && pollingInterval <= 86_400_000)) {
    throw invalidInput(`the time between polls must be from 1ms to 1d, not ${pollingInterval}ms.`)
  }
}

/** Goes back to before the first log that a second reading finds missing. */
async function* recheck(follower: Follower): AsyncGenerator<LogUpdate, void> {
  const { cursor, signal } = follower
  const missed = cursor && (await untilAborted(findMissedLogs(follower, cursor), signal))
  if (!cursor || !missed?.[0]) return
  const first = Number(missed[0].blockNumber)
  const kept = cursor.checkpoints.findLastIndex(({ number }) => number < first) + 1
  const update = reorgUpdate(cursor, kept)
  const delivered = cursor.checkpoints.slice(kept).flatMap(({ logs }) => logs)
  Object.assign(follower, { cursor: update.cursor, recovered: fullest(delivered, missed), settledAt: undefined })
  yield { ...update, isReread: true }
}

async function takeStep(follower: Follower): Promise<Step> {
  const { client, reader, confirmations } = follower
  const head = await reader.header('latest')
  follower.blockTimer?.observe(head, monotonicNow())
  if (head.hash === follower.settledAt) return { isSettled: true }
  follower.settledAt = undefined

  const chainId = client.chain?.id ?? (await getChainId(client))
  if (follower.cursor && follower.cursor.chainId !== chainId) {
    const message = `the cursor is from chain ${follower.cursor.chainId}, and the RPC node is on chain ${chainId}.`
    throw new FeedwrightError('wrong-chain', message)
  }
  const confirmed = head.number - confirmations
  const start = follower.fromBlock === undefined ? Math.max(confirmed, 0) + 1 : Number(follower.fromBlock)
  const cursor = follower.cursor ?? { chainId, start, checkpoints: [], isTrimmed: false }
  const headerAt = async (number: number) => (number === head.number ? head : reader.header(number))

  // An empty first update gives the caller a cursor to store before any block has come.
  if (!follower.cursor && follower.fromBlock === undefined) {
    return { update: logsUpdate(cursor, await headerAt(start - 1), []), isSettled: false }
  }

  const from = nextBlockOf(cursor)
  const to = Math.min(confirmed, from + follower.sizer.span - 1)
  // Read before the cursor is checked and again after the logs: if it stands, all of them are of one chain.
  const anchor = to < from ? head : await headerAt(to)
  const reorg = await findReorg(client, cursor, head, anchor)
  if (reorg) return { update: reorg, isSettled: false }

  const update = to < from ? undefined : await readRange(follower, cursor, anchor, to < confirmed)
  const isSettled = (update ? nextBlockOf(update.cursor) : from) > confirmed
  if (isSettled) Object.assign(follower, { settledAt: head.hash, recovered: undefined })
  return { update, isSettled }
}

/** Throws if the node only lags, which is all that a shorter chain can mean until it holds a block that differs. */
async function findReorg(
  client: Client,
  cursor: LogCursor,
  head: Header,
  known: Header,
): Promise<LogUpdate | undefined> {
  const { checkpoints } = cursor
  const stands = async ({ number, hash }: Checkpoint): Promise<boolean> => {
    if (number === known.number) return hash === known.hash
    return hash === (number === known.number - 1 ? known.parentHash : (await fetchHeader(client, number)).hash)
  }

  let fallen = checkpoints.findLastIndex(({ number }) => number <= head.number)
  const newest = checkpoints[fallen]
  if (!newest || (await stands(newest))) {
    if (fallen < checkpoints.length - 1) throw nodeLags(nextBlockOf(cursor) - 1)
    return undefined
  }
  for (let low = 0; low < fallen; ) {
    const middle = (low + fallen) >> 1
    if (await stands(checkpoints[middle] as Checkpoint)) low = middle + 1
    else fallen = middle
  }
  if (fallen === 0 && cursor.isTrimmed) {
    const message = `block ${checkpoints[0]?.number} has been replaced, and a reorg of over ${MAX_REORG_DEPTH} blocks cannot be undone. Check the RPC node, and start again.`
    throw new FeedwrightError('reorg-too-deep', message)
  }

  return reorgUpdate(cursor, fallen)
}

function reorgUpdate(cursor: LogCursor, kept: number): LogUpdate & { type: 'reorg' } {
  const rewound = rewind(cursor, kept)
  const fallen = cursor.checkpoints.slice(kept)
  const removed = fallen.flatMap(({ logs }) => logs.map((log) => format({ ...log, removed: true })))
  return { type: 'reorg', blockNumber: BigInt(nextBlockOf(rewound) - 1), removed: removed.reverse(), cursor: rewound }
}

/** The update for the blocks up to `anchor`, or undefined if they must be tried again at once. */
async function readRange(
  { client, reader, filter: given, sizer, recovered = [], skipRecheck }: Follower,
  cursor: LogCursor,
  anchor: Header,
  isBehind: boolean,
): Promise<LogUpdate | undefined> {
  const from = nextBlockOf(cursor)
  const range = { fromBlock: BigInt(from), toBlock: BigInt(anchor.number), isBehind }
  const filter: RangeFilter = typeof given === 'function' ? await given(range) : given
  const to = Math.max(from, Number(filter.toBlock ?? anchor.number))
  const end = to < anchor.number ? await fetchHeader(client, to) : anchor

  const logs: MinedLog[][] = []
  if (filter.addresses.length > 0) {
    // The newest blocks go by hash, since those are the ones that another node behind the same URL may lack.
    const size = end.number - from + 1
    const hashes = size <= 2 || !isBehind ? [end.parentHash, end.hash].slice(-size) : []
    try {
      if (size > hashes.length) logs.push(await fetchWholeRange(client, filter, from, end.number - hashes.length))
    } catch (error) {
      if (isRateLimit(error) || faultIn(error) === 'lag') throw error
      sizer.failed(size)
      if (nodeErrorIn(error)) return undefined
      throw error
    }
    for (const hash of hashes) {
      const given = await reader.blockLogs(filter, hash)
      logs.push(hash === end.hash ? await completeByBloom(client, filter, end, given) : given)
    }
    sizer.passed(size)
  }

  const isInRange = (log: MinedLog): boolean => Number(log.blockNumber) >= from && Number(log.blockNumber) <= end.number
  const known = await stillStanding(client, recovered.filter(isInRange))

  const isLinked = anchor.parentHash === cursor.checkpoints.at(-1)?.hash
  if (!isLinked && (await fetchHeader(client, anchor.number)).hash !== anchor.hash) {
    throw new FeedwrightError('unsteady-chain', `block ${anchor.number} changed while its logs were read.`)
  }
  const isDoubted = !skipRecheck && !isBehind && filter.addresses.length > 0
  const unchecked = isDoubted ? withSpan(cursor.unchecked ?? [], from, end, filter) : cursor.unchecked
  return logsUpdate({ ...cursor, unchecked }, end, fullest(logs.flat(), known))
}

function logsUpdate(cursor: LogCursor, end: Header, logs: MinedLog[]): LogUpdate {
  const block = { blockNumber: BigInt(end.number), blockTimestamp: end.timestamp }
  return { type: 'logs', ...block, logs: logs.map(format), cursor: advance(cursor, end, logs) }
}

function format(log: MinedLog): FollowedLog {
  return formatLog(log) as FollowedLog
}
