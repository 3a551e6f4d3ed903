// What a log follower yields.
import { formatLog, type Log } from 'viem'
import type { Header, MinedLog } from './fetch-logs.js'
import { advance, type LogCursor, nextBlockOf, rewind } from './log-cursor.js'

export type FollowedLog = Log<bigint, number, false>

export type LogUpdate = {
  /** The last block that has been read and is still canonical. */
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

export function logsUpdate(cursor: LogCursor, end: Header, logs: MinedLog[]): LogUpdate {
  const block = { blockNumber: BigInt(end.number), blockTimestamp: end.timestamp }
  return { type: 'logs', ...block, logs: logs.map(format), cursor: advance(cursor, end, logs) }
}

export function reorgUpdate(cursor: LogCursor, kept: number): LogUpdate & { type: 'reorg' } {
  const rewound = rewind(cursor, kept)
  const orphaned = cursor.checkpoints.slice(kept)
  const removed = orphaned.flatMap(({ logs }) => logs.map((log) => format({ ...log, removed: true })))
  return { type: 'reorg', blockNumber: BigInt(nextBlockOf(rewound) - 1), removed: removed.reverse(), cursor: rewound }
}

function format(log: MinedLog): FollowedLog {
  return formatLog(log) as FollowedLog
}
