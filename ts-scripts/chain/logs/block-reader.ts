import type { Client, Hash } from 'viem'
import { pause } from '../../common/abort.js'
import type { MinedLog } from './fetch-logs.js'
import {
  fetchBlockLogs,
  fetchHeader,
  fetchRangeLogs,
  fetchReceiptLogs,
  type Header,
  type LogFilter,
  mergeLogs,
} from './fetch-logs.js'
import type { Span } from './log-cursor.js'
import { showsMissingLogs } from './logs-bloom.js'

/** After these waits, a node that still gives no receipts is taken to have no more logs. */
const RECEIPT_WAITS_MS = [0, 200, 600]

/** The reads that a log follower makes for each block. Followers of one chain can share their answers. */
export type BlockReader = {
  header(at: number | 'latest'): Promise<Header>
  blockLogs(filter: LogFilter, hash: Hash): Promise<MinedLog[]>
  /** The second read of a span, which must not be answered from the first. */
  recheckLogs(span: Span): Promise<MinedLog[]>
}

export function directReader(client: Client): BlockReader {
  return {
    header: (at) => fetchHeader(client, at),
    blockLogs: (filter, hash) => fetchBlockLogs(client, filter, hash),
    recheckLogs: ({ filter, from, to }) => fetchRangeLogs(client, filter, from, to),
  }
}

/** A block's logs as the node gave them, or from its receipts if its bloom shows that some are missing. */
export async function completeByBloom(
  client: Client,
  filter: LogFilter,
  { hash, logsBloom }: Header,
  given: MinedLog[],
): Promise<MinedLog[]> {
  let logs = given
  for (const wait of RECEIPT_WAITS_MS) {
    if (!showsMissingLogs(logsBloom, filter, logs)) break
    if (wait > 0) await pause(wait)
    const fromReceipts = await fetchReceiptLogs(client, filter, hash)
    logs = mergeLogs(logs, fromReceipts ?? (await fetchBlockLogs(client, filter, hash)))
    if (fromReceipts) break
  }
  return logs
}
