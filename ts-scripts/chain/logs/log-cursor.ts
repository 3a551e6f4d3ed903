import type { Hash } from 'viem'
import type { LogFilter, MinedLog } from './fetch-logs.js'

/** How many blocks a reorg may replace. */
export const MAX_REORG_DEPTH = 256

/** A block that ended a range or held logs, with the logs that were delivered from it. */
export type Checkpoint = { number: number; hash: Hash; logs: MinedLog[] }

/** Blocks that were read with one filter. `hash` is the last one's, and `slot` the half minute of its time. */
export type Span = { from: number; to: number; hash: Hash; slot: number; filter: LogFilter; readAt: number }

/** How far a follower has come, and what it needs to undo a reorg. It survives `JSON.stringify`. */
export type LogCursor = {
  chainId: number
  /** The first block to follow. */
  start: number
  /** Oldest first. */
  checkpoints: readonly Checkpoint[]
  /** Older checkpoints have been dropped, so a reorg of all that remain cannot be undone. */
  isTrimmed: boolean
  /** The blocks that are still to be read a second time. */
  unchecked?: readonly Span[]
}

export function nextBlockOf({ start, checkpoints }: LogCursor): number {
  return (checkpoints.at(-1)?.number ?? start - 1) + 1
}

/** The cursor with only its first so many checkpoints. */
export function rewind(cursor: LogCursor, kept: number): LogCursor {
  const rewound = { ...cursor, checkpoints: cursor.checkpoints.slice(0, kept) }
  const last = nextBlockOf(rewound) - 1
  const spans = cursor.unchecked?.filter(({ from }) => from <= last)
  return { ...rewound, unchecked: spans?.map((span) => ({ ...span, to: Math.min(span.to, last) })) }
}

/** The cursor after a range, given its last block and its logs in order. */
export function advance(cursor: LogCursor, end: { number: number; hash: Hash }, logs: MinedLog[]): LogCursor {
  const checkpoints = [...cursor.checkpoints]
  for (const log of logs) {
    const last = checkpoints.at(-1)
    if (last?.number === Number(log.blockNumber)) last.logs.push(log)
    else checkpoints.push({ number: Number(log.blockNumber), hash: log.blockHash, logs: [log] })
  }
  if (checkpoints.at(-1)?.number !== end.number) checkpoints.push({ number: end.number, hash: end.hash, logs: [] })

  const anchor = checkpoints.findLastIndex(({ number }) => number <= end.number - MAX_REORG_DEPTH)
  return anchor > 0
    ? { ...cursor, checkpoints: checkpoints.slice(anchor), isTrimmed: true }
    : { ...cursor, checkpoints }
}
