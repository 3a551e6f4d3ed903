import { type Address, type Client, zeroAddress } from 'viem'
import { batchRead, batchReadGroups, read } from '../../../chain/batch-read.js'
import { fluxAggregatorAbi } from '../../../chain/generated/abis.js'
import { feedAbi, identityReads } from '../../../feeds/feed-abi.js'
import { ocrAbi } from './ocr-abi.js'
import type { Aggregator } from './oracle-rounds.js'

export type Found = { address: Address; fresh?: Aggregator }

/** For each feed, the contract behind it, and its oracles if it is a Flux or OCR aggregator. */
export async function findAggregators(client: Client, feeds: Address[], block: bigint): Promise<Found[]> {
  const reads = feeds.map((feed) => read(feed, feedAbi, 'aggregator'))
  const behind = await batchRead(client, reads, block)
  const addresses = feeds.map((feed, i) => behind[i]?.value ?? feed)
  const replies = await batchReadGroups(
    client,
    addresses.map((address) => ({
      flux: read(address, fluxAggregatorAbi, 'getOracles'),
      timeout: read(address, fluxAggregatorAbi, 'timeout'),
      ocr1: read(address, ocrAbi, 'transmitters'),
      ocr2: read(address, ocrAbi, 'getTransmitters'),
      ...identityReads(address),
    })),
    block,
  )
  return replies.map(({ flux, timeout, ocr1, ocr2, description, decimals }, i) => {
    const oracles = flux.value ?? ocr1.value ?? ocr2.value
    return {
      address: addresses[i] ?? zeroAddress,
      fresh: oracles && {
        type: flux.value ? 'flux' : 'ocr',
        description: description.value?.slice(0, 100) ?? '',
        decimals: decimals.value ?? 0,
        oracles: [...oracles],
        standings: {},
        timeout: timeout.value ?? 0,
        rounds: [],
      },
    }
  })
}
