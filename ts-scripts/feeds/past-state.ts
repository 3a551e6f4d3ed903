// What the state of past blocks tells where the node still keeps it. Nothing here needs an archive node.
import type { Address, Client } from 'viem'
import { batchRead, read } from '../chain/batch-read.js'
import { fetchHeader } from '../chain/fetch-logs.js'
import { aggregatorV3Abi } from '../chain/generated/abis.js'
import { nodeErrorIn } from '../chain/rpc-error.js'
import { isRateLimit } from '../chain/rpc-faults.js'
import { feedAbi } from './feed-abi.js'
import type { RoundData } from './judge.js'

/** Nodes have no common words for a state that they no longer keep, so any refusal of an old block counts. */
export async function unlessPruned<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading
  } catch (error) {
    if (nodeErrorIn(error) && !isRateLimit(error)) return undefined
    throw error
  }
}

export type PhaseStart = {
  /** Seconds since 1970. */
  time: number
  /** Otherwise the phase began at that time or before, in a block whose state is gone. */
  isExact: boolean
  /** The last round that the proxy served before. */
  previous?: RoundData
}

/** When a proxy entered a phase. Chainlink's older proxies log no move, so it bisects the state. */
export async function datePhase(client: Client, proxy: Address, phase: number): Promise<PhaseStart> {
  let isExact = true
  const block = await firstBlock(client, async (number) => {
    const replies = await unlessPruned(batchRead(client, [read(proxy, feedAbi, 'phaseId')], BigInt(number)))
    const hasBegun = (replies?.[0].value ?? 0) >= phase
    if (!hasBegun) isExact = replies !== undefined
    return hasBegun
  })
  const previous = isExact && block > 0 ? await roundInBlock(client, proxy, block - 1) : undefined
  return { time: (await fetchHeader(client, block)).timestamp, isExact, previous }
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

async function roundInBlock(client: Client, feed: Address, number: number): Promise<RoundData | undefined> {
  const reading = batchRead(client, [read(feed, aggregatorV3Abi, 'latestRoundData')], BigInt(number))
  return (await unlessPruned(reading))?.[0].value
}

/** The first block from which on something holds, or else the latest. */
async function firstBlock(client: Client, holds: (number: number) => Promise<boolean>): Promise<number> {
  let high = (await fetchHeader(client, 'latest')).number
  for (let low = 0; low < high; ) {
    const middle = Math.floor((low + high) / 2)
    if (await holds(middle)) high = middle
    else low = middle + 1
  }
  return high
}
