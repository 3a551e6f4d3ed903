// A wallet (EIP-1193) as a client's transport. Its user can switch it to another chain at any moment.
import type { Client } from 'viem'
import { FeedwrightError } from '../common/errors.js'
import { basicNetworkOf, withChain } from './networks.js'
import type { Request } from './rpc/retry.js'

/** The key of our own transport, which is a `custom` one as a wallet's is. */
export const FAILOVER_KEY = 'failover'

type TransportConfig = {
  type: string
  key: string
  request: unknown
  transports?: { config: TransportConfig; value?: object }[]
}

/** The wallet's own `request`, without viem's retries. In a `fallback` it is the first transport that is not a node's. */
export function walletRequestOf({ type, key, request, transports }: TransportConfig): Request | undefined {
  if (transports) return transports.map(({ config, value }) => walletRequestOf({ ...config, ...value })).find(Boolean)
  return key === FAILOVER_KEY || ['http', 'webSocket', 'ipc'].includes(type) ? undefined : (request as Request)
}

/** Whether the client's requests may go to a wallet. Outside a browser, a client that only reads is taken to have none. */
export function isWallet({ account, transport, type }: Client): boolean {
  if (!walletRequestOf(transport)) return false
  return account ? account.type !== 'local' : type === 'walletClient' || 'document' in globalThis
}

/** What is known of a provider is kept by its `request`, so each chain of a wallet has one that lasts. */
const requestsByChain = new WeakMap<object, Map<number, Request>>()

/**
 * Ties a wallet's client to its own chain, or else to the wallet's present one. A reply that may have come from another
 * chain is an error, since it could pass for a price, or for proof that a transaction was replaced.
 */
export async function pinChain(given: Client): Promise<Client> {
  if (!isWallet(given)) return given
  const client = await withChain(given)
  const { chainId, title } = await basicNetworkOf(client)
  const send = client.request as Request

  async function requireChain(): Promise<void> {
    const present = Number(await send({ method: 'eth_chainId' }))
    if (present === chainId) return
    const message = `the wallet is on chain ${present}, not on chain ${chainId}. Switch it to ${title}.`
    throw new FeedwrightError('wrong-chain', message)
  }

  const requests = requestsByChain.get(send) ?? new Map<number, Request>()
  // The check before the request catches a wallet that is switched back while the request is on its way.
  const request: Request =
    requests.get(chainId) ?? ((call, options) => requireChain().then(() => send(call, options).finally(requireChain)))
  requestsByChain.set(send, requests.set(chainId, request))
  return { ...client, request } as Client
}
