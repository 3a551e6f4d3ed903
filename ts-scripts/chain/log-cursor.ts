import type { Hash, Hex, Log } from 'viem'

/** How many blocks a reorg may replace. */
export const MAX_REORG_DEPTH = 256

export type MinedLog = Log<Hex, Hex, false>

/** A block that ended a range or held logs, with the logs that were delivered from it. */
export type Checkpoint = { number: number; hash: Hash; logs: MinedLog[] }

/** How far a follower has come, and what it needs to undo a reorg. It survives `JSON.stringify`. */
export type LogCursor = {
  chainId: number
  /** The first block to follow. */
  start: number
  /** Oldest first. */
  checkpoints: readonly Checkpoint[]
  /** Older checkpoints have been dropped, so a reorg of all that remain cannot be undone. */
  isTrimmed: boolean
}

export function nextBlockOf({ start, checkpoints }: LogCursor): number {
  return (checkpoints.at(-1)?.number ?? start - 1) + 1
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
