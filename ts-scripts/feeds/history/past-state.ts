// Reads the state of past blocks, if the node still has it. Pruned state gives undefined, not an error.
import type { Address, Client } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { aggregatorV3Abi } from '../../chain/generated/abis.js'
import { fetchHeader } from '../../chain/logs/fetch-logs.js'
import { nodeErrorIn } from '../../chain/rpc/rpc-error.js'
import { isRateLimit } from '../../chain/rpc/rpc-faults.js'
import type { RoundData } from '../validate.js'

/** Nodes have no standard error for pruned state, so any node error except a rate limit counts. */
export async function unlessPruned<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading
  } catch (error) {
    if (nodeErrorIn(error) && !isRateLimit(error)) return undefined
    throw error
  }
}

/** The round that a feed served in the last block at or before a time. */
export async function roundServedAt(client: Client, feed: Address, time: number): Promise<RoundData | undefined> {
  const isLater = async (number: number): Promise<boolean> => {
    const header = await unlessPruned(fetchHeader(client, number))
    return header !== undefined && header.timestamp > time
  }
  const block = await firstBlock(client, isLater)
  return roundInBlock(client, feed, block > 0 && (await isLater(block)) ? block - 1 : block)
}

export async function roundInBlock(client: Client, feed: Address, number: number): Promise<RoundData | undefined> {
  const reading = batchRead(client, [read(feed, aggregatorV3Abi, 'latestRoundData')], BigInt(number))
  return (await unlessPruned(reading))?.[0].value
}

export type DatedBlock = { number: number; timestamp: number }

/**
 * Returns a function that finds the last block at or before a time. It keeps the headers that it has read, so a time
 * near an earlier one takes few requests.
 */
export function blockFinder(client: Client): (time: number) => Promise<DatedBlock | undefined> {
  const known: DatedBlock[] = []
  return async (time) => {
    if (known.length === 0) known.push({ number: -1, timestamp: 0 }, await fetchHeader(client, 'latest'))
    for (let step = 0; ; step++) {
      const at = known.findLastIndex(({ timestamp }) => timestamp <= time)
      const [low, high] = [known[at], known[at + 1]]
      if (!low || !high || high.number - low.number === 1) return low?.timestamp ? low : undefined
      // Interpolation is quick where blocks are regular, and every other step halves the range in case they are not.
      const share = step % 2 === 0 && low.timestamp ? (time - low.timestamp) / (high.timestamp - low.timestamp) : 0.5
      const number = low.number + Math.max(Math.floor((high.number - low.number) * share), 1)
      known.splice(at + 1, 0, (await unlessPruned(fetchHeader(client, number))) ?? { number, timestamp: 0 })
    }
  }
}

/** Binary search for the first block at which a condition holds. Returns the latest block if there is none. */
export async function firstBlock(client: Client, holds: (number: number) => Promise<boolean>): Promise<number> {
  let high = (await fetchHeader(client, 'latest')).number
  for (let low = 0; low < high; ) {
    const middle = Math.floor((low + high) / 2)
    if (await holds(middle)) high = middle
    else low = middle + 1
  }
  return high
}
