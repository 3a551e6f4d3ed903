import type { Client } from 'viem'
import { FeedwrightError } from '../../common/errors.js'
import { fetchHeader, type Header, nodeLags } from './fetch-logs.js'
import { type Checkpoint, type LogCursor, MAX_REORG_DEPTH, nextBlockOf } from './log-cursor.js'
import { type LogUpdate, reorgUpdate } from './log-update.js'

/** Throws if the node only lags, which is assumed of a shorter chain until one of its blocks differs. */
export async function findReorg(
  client: Client,
  cursor: LogCursor,
  head: Header,
  known: Header,
): Promise<LogUpdate | undefined> {
  const { checkpoints } = cursor
  const isCanonical = async ({ number, hash }: Checkpoint): Promise<boolean> => {
    if (number === known.number) return hash === known.hash
    return hash === (number === known.number - 1 ? known.parentHash : (await fetchHeader(client, number)).hash)
  }

  let firstOrphan = checkpoints.findLastIndex(({ number }) => number <= head.number)
  const newest = checkpoints[firstOrphan]
  if (!newest || (await isCanonical(newest))) {
    if (firstOrphan < checkpoints.length - 1) throw nodeLags(nextBlockOf(cursor) - 1)
    return undefined
  }
  for (let low = 0; low < firstOrphan; ) {
    const middle = (low + firstOrphan) >> 1
    if (await isCanonical(checkpoints[middle] as Checkpoint)) low = middle + 1
    else firstOrphan = middle
  }
  if (firstOrphan === 0 && cursor.isTrimmed) {
    const message = `block ${checkpoints[0]?.number} has been replaced, and a reorg of over ${MAX_REORG_DEPTH} blocks cannot be undone. Check the RPC node, and start again.`
    throw new FeedwrightError('reorg-too-deep', message)
  }

  return reorgUpdate(cursor, firstOrphan)
}
