import { type Address, type Client, zeroAddress } from 'viem'
import { batchRead, read } from '../chain/batch-read.js'
import { feedAbi } from './feed-abi.js'

const MAX_PROXIES = 4
/** Our aggregator's default. Chainlink's "no limit" is 2^176 - 1. */
const NO_LIMIT = 2n ** 127n - 1n

/** The range outside which an aggregator gives no answer, as a `FeedConfig` takes it: zero is no bound. */
export type Bounds = { minAnswer: bigint; maxAnswer: bigint }

/** The bounds of a feed, or of the aggregator behind it. OCR and Flux aggregators have their own names for them. */
export async function readBounds(client: Client, feed: Address, decimals: number): Promise<Bounds> {
  for (let address = feed, hops = 0; address !== zeroAddress && hops <= MAX_PROXIES; hops++) {
    const [aggregator, minAnswer, maxAnswer, minSubmission, maxSubmission] = await batchRead(client, [
      read(address, feedAbi, 'aggregator'),
      read(address, feedAbi, 'minAnswer'),
      read(address, feedAbi, 'maxAnswer'),
      read(address, feedAbi, 'minSubmissionValue'),
      read(address, feedAbi, 'maxSubmissionValue'),
    ])
    const [min, max] = [minAnswer.value ?? minSubmission.value, maxAnswer.value ?? maxSubmission.value]
    if (min !== undefined && max !== undefined) {
      // With very many decimals even that default is a price that could be reached.
      const isUnlimited = max >= NO_LIMIT && max >= 10n ** BigInt(decimals + 18)
      return { minAnswer: min > 0n ? min : 0n, maxAnswer: max > 0n && !isUnlimited ? max : 0n }
    }
    address = aggregator.value ?? zeroAddress
  }
  return { minAnswer: 0n, maxAnswer: 0n }
}

export function isWithin({ minAnswer, maxAnswer }: Bounds, answer: bigint): boolean {
  return answer > minAnswer && (maxAnswer === 0n || answer < maxAnswer)
}
