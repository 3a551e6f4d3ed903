// A backend that lags may answer `eth_getLogs` with too few logs and no error, so recent blocks are read a second time.
import type { Client } from 'viem'
import { faultIn } from '../rpc/rpc-faults.js'
import type { BlockReader } from './block-reader.js'
import { fetchHeader, type Header, type LogFilter, type MinedLog, type RangeSizer } from './fetch-logs.js'
import { type LogCursor, MAX_REORG_DEPTH, nextBlockOf, type Span } from './log-cursor.js'

/** The blocks of this many seconds are read again together. Followers of one chain thus ask for the same spans. */
const SPAN_SECONDS = 30
/** A span must be read again before its checkpoints are dropped. */
const MAX_SPAN_BLOCKS = MAX_REORG_DEPTH / 2
/** Time for a backend to catch up. */
const SETTLE_MS = 5_000
/** The last span waits this long for more blocks. */
const QUIET_MS = 15_000

type Rechecker = { client: Client; reader: BlockReader; sizer: RangeSizer }

/** The spans with the blocks from `from` to `end` added, which have just been read with this filter. */
export function withSpan(spans: readonly Span[], from: number, end: Header, { addresses, topics }: LogFilter): Span[] {
  const filter = { addresses: [...addresses], topics }
  const slot = Math.floor(end.timestamp / SPAN_SECONDS)
  const start = Math.max(from, end.number - MAX_SPAN_BLOCKS + 1)
  const span = { from: start, to: end.number, hash: end.hash, slot, filter, readAt: Date.now() }
  const last = spans.at(-1)
  const joinsLast =
    last?.slot === slot &&
    last.to === from - 1 &&
    end.number - last.from < MAX_SPAN_BLOCKS &&
    JSON.stringify(last.filter) === JSON.stringify(filter)
  return joinsLast ? [...spans.slice(0, -1), { ...span, from: last.from }] : [...spans, span]
}

/**
 * Reads the spans that are due, removes them from the cursor, and returns the logs that were never delivered. A span that
 * cannot be read stays for later, since that must not hold up new blocks.
 */
export async function findMissedLogs(rechecker: Rechecker, cursor: LogCursor): Promise<MinedLog[]> {
  const oldest = cursor.isTrimmed ? (cursor.checkpoints[0]?.number ?? 0) + 1 : cursor.start
  const next = nextBlockOf(cursor)
  const missed: MinedLog[] = []
  const left: Span[] = []
  for (const span of cursor.unchecked ?? []) {
    // The time is stored, so it is the host's. A step of that clock only brings the read forward.
    const isDue = Math.abs(Date.now() - span.readAt) >= (span.to < next - 1 ? SETTLE_MS : QUIET_MS)
    const part = { ...span, from: Math.max(span.from, oldest), to: Math.min(span.to, next - 1) }
    if (part.from > part.to) continue
    const found = isDue ? await missedIn(rechecker, cursor, part).catch(() => undefined) : undefined
    if (found) missed.push(...found)
    else left.push(isDue ? { ...span, readAt: Date.now() } : span)
  }
  if (cursor.unchecked) cursor.unchecked = left
  return missed
}

async function missedIn({ client, reader, sizer }: Rechecker, cursor: LogCursor, span: Span): Promise<MinedLog[]> {
  const logs: MinedLog[] = []
  for (let from = span.from; from <= span.to; ) {
    const to = Math.min(span.to, from + sizer.span - 1)
    const part = await reader.recheckLogs({ ...span, from, to }).catch((error: unknown) => {
      if (!faultIn(error)) sizer.failed(to - from + 1)
      throw error
    })
    logs.push(...part)
    from = to + 1
  }
  // Nodes differ in how they number logs, so each block's are counted.
  const lacking = new Map(cursor.checkpoints.map(({ hash, logs }) => [hash, -logs.length]))
  for (const { blockHash } of logs) lacking.set(blockHash, (lacking.get(blockHash) ?? 0) + 1)
  return canonicalLogs(
    client,
    logs.filter(({ blockHash }) => (lacking.get(blockHash) ?? 0) > 0),
  )
}

/** The logs whose blocks are on the chain now. */
export async function canonicalLogs(client: Client, logs: readonly MinedLog[]): Promise<MinedLog[]> {
  const hashes = new Set<string>()
  for (const number of new Set(logs.map(({ blockNumber }) => Number(blockNumber)))) {
    hashes.add((await fetchHeader(client, number)).hash)
  }
  return logs.filter(({ blockHash }) => hashes.has(blockHash))
}
