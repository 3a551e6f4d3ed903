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
