// One step of a log follower: read the head, check for a reorg, and read the next range. The caller retries and waits.
import type { Client, Hash } from 'viem'
import { getChainId } from 'viem/actions'
import { untilAborted } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import { FeedwrightError } from '../../common/errors.js'
import type { BlockTimer } from '../rpc/block-timer.js'
import { nodeErrorIn } from '../rpc/rpc-error.js'
import { faultIn, isRateLimit } from '../rpc/rpc-faults.js'
import { type BlockReader, completeByBloom } from './block-reader.js'
import {
  fetchHeader,
  fetchWholeRange,
  type Header,
  type LogFilter,
  type MinedLog,
  mergeLogs,
  type RangeSizer,
} from './fetch-logs.js'
import { findReorg } from './find-reorg.js'
import { type LogCursor, nextBlockOf } from './log-cursor.js'
import { type LogUpdate, logsUpdate, reorgUpdate } from './log-update.js'
import { canonicalLogs, findMissedLogs, withSpan } from './recheck-logs.js'

export type BlockRange = {
  fromBlock: bigint
  toBlock: bigint
  /** Confirmed blocks remain after this range. */
  isBehind: boolean
}

type RangeFilter = LogFilter & { toBlock?: bigint }

/** Which logs to follow, and from where. */
export type LogSelection = {
  /**
   * A function is called before each range, and again on each retry, so what it returns may change. It
   * may end the range early with `toBlock`. If it throws, it is retried like a request.
   */
  filter: LogFilter | ((range: BlockRange) => RangeFilter | Promise<RangeFilter>)
  /** The first block to read. The default is the next to be confirmed. */
  fromBlock?: bigint
  /** Resumes after the update that gave this cursor. It overrides `fromBlock`. */
  cursor?: LogCursor
  /** For a caller that reads the state after each range, and so has no use for a late log. */
  skipRecheck?: boolean
}

/** The state that a follower keeps between steps. */
export type Follower = LogSelection & {
  signal?: AbortSignal
  blockTimer?: BlockTimer
  client: Client
  confirmations: number
  sizer: RangeSizer
  reader: BlockReader
  /** The known logs of blocks that are being read again, in case a faulty node omits them a second time. */
  recovered?: MinedLog[]
  /** The head at which nothing was left to do. */
  caughtUpAt?: Hash
}

export type Step = { update?: LogUpdate; isCaughtUp: boolean }

/** Goes back to before the first log that a second read finds missing. */
export async function* recheck(follower: Follower): AsyncGenerator<LogUpdate, void> {
  const { cursor, signal } = follower
  const missed = cursor && (await untilAborted(findMissedLogs(follower, cursor), signal))
  if (!cursor || !missed?.[0]) return
  const first = Number(missed[0].blockNumber)
  const kept = cursor.checkpoints.findLastIndex(({ number }) => number < first) + 1
  const update = reorgUpdate(cursor, kept)
  const delivered = cursor.checkpoints.slice(kept).flatMap(({ logs }) => logs)
  Object.assign(follower, { cursor: update.cursor, recovered: mergeLogs(delivered, missed), caughtUpAt: undefined })
  yield { ...update, isReread: true }
}

/** It may return no update and not be caught up: the range was too large, and the next step tries a shorter one. */
export async function takeStep(follower: Follower): Promise<Step> {
  const { client, reader, confirmations } = follower
  const head = await reader.header('latest')
  follower.blockTimer?.observe(head, monotonicNow())
  if (head.hash === follower.caughtUpAt) return { isCaughtUp: true }
  follower.caughtUpAt = undefined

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
    return { update: logsUpdate(cursor, await headerAt(start - 1), []), isCaughtUp: false }
  }

  const from = nextBlockOf(cursor)
  const to = Math.min(confirmed, from + follower.sizer.span - 1)
  // Read before the cursor is checked and again after the logs: if it is unchanged, all of them are from one chain.
  const anchor = to < from ? head : await headerAt(to)
  const reorg = await findReorg(client, cursor, head, anchor)
  if (reorg) return { update: reorg, isCaughtUp: false }

  const update = to < from ? undefined : await readRange(follower, cursor, anchor, to < confirmed)
  const isCaughtUp = (update ? nextBlockOf(update.cursor) : from) > confirmed
  if (isCaughtUp) Object.assign(follower, { caughtUpAt: head.hash, recovered: undefined })
  return { update, isCaughtUp }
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
  const known = await canonicalLogs(client, recovered.filter(isInRange))

  const isLinked = anchor.parentHash === cursor.checkpoints.at(-1)?.hash
  if (!isLinked && (await fetchHeader(client, anchor.number)).hash !== anchor.hash) {
    throw new FeedwrightError('unsteady-chain', `block ${anchor.number} changed while its logs were read.`)
  }
  const needsRecheck = !skipRecheck && !isBehind && filter.addresses.length > 0
  const unchecked = needsRecheck ? withSpan(cursor.unchecked ?? [], from, end, filter) : cursor.unchecked
  return logsUpdate({ ...cursor, unchecked }, end, mergeLogs(logs.flat(), known))
}
