import { type Client, type Hex, keccak256 } from 'viem'
import { getBlock, getBlockNumber } from 'viem/actions'
import { onTestFinished } from 'vitest'
import { allFaults, type ProviderRelay, startProviderRelay } from '../provider-relay.js'
import { type RpcRequest, serveRpcProxy } from '../servers.js'

export type Provider = {
  url: string
  relay: ProviderRelay
  isDown: boolean
  /** While set, each send gets its hash, reaches no pool, and is added here. */
  dropped?: Hex[]
  /** Forgets the transactions, receipts and state of all blocks but the newest, as geth does with old ones. */
  prune(): Promise<void>
}

const HASH_LOOKUPS = ['eth_getTransactionReceipt', 'eth_getTransactionByHash']
const STATE_READS = ['eth_getTransactionCount', 'eth_getBalance', 'eth_getCode', 'eth_call']

/** The test relay with all its seeded faults, and the lasting ones that a test turns on. */
export async function startProvider(chain: { url: string; owner: Client }, seed: number): Promise<Provider> {
  const relay = await startProviderRelay(chain.url, { seed, ...allFaults })
  const prunedHashes = new Set<unknown>()
  let oldestKept = 0n

  function intercept({ method, params = [] }: RpcRequest): object | undefined {
    if (provider.isDown) throw new Error('the provider is down')
    const [first, second] = params
    if (method === 'eth_sendRawTransaction' && provider.dropped) {
      provider.dropped.push(first as Hex)
      return { result: keccak256(first as Hex) }
    }
    if (HASH_LOOKUPS.includes(method) && prunedHashes.has(first)) return { result: null }
    if (STATE_READS.includes(method) && /^0x/.test(String(second)) && BigInt(String(second)) < oldestKept) {
      return { error: { code: -32000, message: `historical state ${'ab'.repeat(32)} is not available` } }
    }
    return undefined
  }

  const front = await serveRpcProxy(relay.url, { intercept })
  onTestFinished(async () => void (await Promise.all([front.stop(), relay.stop()])))
  const provider: Provider = {
    url: front.url,
    relay,
    isDown: false,
    async prune() {
      for (const head = await getBlockNumber(chain.owner, { cacheTime: 0 }); oldestKept < head; oldestKept++) {
        const { transactions } = await getBlock(chain.owner, { blockNumber: oldestKept })
        for (const hash of transactions) prunedHashes.add(hash)
      }
    },
  }
  return provider
}
