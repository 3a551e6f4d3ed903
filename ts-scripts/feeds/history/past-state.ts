// What the state of past blocks tells where the node still keeps it. Nothing here needs an archive node.
import type { Address, Client } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { aggregatorV3Abi } from '../../chain/generated/abis.js'
import { fetchHeader } from '../../chain/logs/fetch-logs.js'
import { nodeErrorIn } from '../../chain/rpc/rpc-error.js'
import { isRateLimit } from '../../chain/rpc/rpc-faults.js'
import type { RoundData } from '../validate.js'

/** Nodes have no common words for a state that they no longer keep, so any refusal of an old block counts. */
export async function unlessPruned<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading
  } catch (error) {
    if (nodeErrorIn(error) && !isRateLimit(error)) return undefined
    throw error
  }
}

/** The round that a feed served in the last block that is not later than a time. */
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

/** The first block from which on something holds, or else the latest. */
export async function firstBlock(client: Client, holds: (number: number) => Promise<boolean>): Promise<number> {
  let high = (await fetchHeader(client, 'latest')).number
  for (let low = 0; low < high; ) {
    const middle = Math.floor((low + high) / 2)
    if (await holds(middle)) high = middle
    else low = middle + 1
  }
  return high
}
