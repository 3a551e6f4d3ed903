// Makes the many nodes behind a hosted URL behave like one reliable node, for our own transport and for a caller's.
import type { Client, Hash, Hex } from 'viem'
import { type Height, isNearHead, withLagErrors } from './lag.js'
import { minBlockOf, raiseMinBlock, withMinBlock } from './own-writes.js'
import { type Request, withRetries, withRetryAfter } from './retry.js'

/** Enough that one of them is likely to reach a node that is up to date. */
const HEAD_SAMPLES = 3

const heightByRequest = new WeakMap<object, Height>()
/** A caller's public client and wallet client on one URL must see each other's writes. */
const heightByUrl = new Map<string, Height>()
const resilientRequests = new WeakMap<object, Request>()

/** What `createClient` puts in a client. The rest are actions that are bound to it, and would bypass our retries. */
const coreKeys =
  /^(account|batch|cacheTime|ccipRead|chain|dataSuffix|experimental_blockTag|key|name|pollingInterval|tokens|transport|type|uid)$/

/** The client with retries, `Retry-After`, and reads that never fall behind its own writes. */
export function resilientClient(client: Client): Client {
  if (heightByRequest.has(client.request)) return client
  const request = resilientRequests.get(client.request) ?? resilientRequest(client)
  resilientRequests.set(client.request, request)
  const core = Object.entries(client).filter(([key]) => coreKeys.test(key))
  return { ...Object.fromEntries(core), request } as Client
}

function resilientRequest(client: Client): Request {
  const url: unknown = client.transport?.url
  const height = (typeof url === 'string' && heightByUrl.get(url)) || { seen: 0 }
  if (typeof url === 'string') heightByUrl.set(url, height)

  const once = withLagErrors(withRetryAfter(requestOf(client)), height)
  const request = withMinBlock(
    withRetries(once, (parameters) => isNearHead(height, parameters)),
    height,
  )
  heightByRequest.set(request, height)
  return request
}

/** A caller may have given the client its own way to broadcast, such as a private pool. */
function requestOf(client: Client): Request {
  const send = client.request as Request
  const { sendRawTransaction } = client as { sendRawTransaction?(args: { serializedTransaction: Hex }): Promise<Hash> }
  if (!sendRawTransaction) return send
  return (request, options) =>
    request.method === 'eth_sendRawTransaction'
      ? sendRawTransaction({ serializedTransaction: (request.params as [Hex])[0] })
      : send(request, options)
}

/** Marks a client that passes its requests on to `resilient`, and so needs no retries of its own. */
export function shareProvider(client: Client, resilient: Client): void {
  heightByRequest.set(client.request, heightOf(resilient))
}

/** An object that all clients on one URL share, as a key for state about that provider. */
export function providerOf(client: Client): object {
  return heightOf(client)
}

function heightOf(client: Client): Height {
  return heightByRequest.get(resilientClient(client).request) as Height
}

/** From now on, this client's reads see that block or a later one. */
export function readFrom(client: Client, blockNumber: number | bigint): void {
  raiseMinBlock(heightOf(client), Number(blockNumber))
}

/** The block that `readFrom` set within the last minute, or 0. */
export function readsFrom(client: Client): number {
  return minBlockOf(heightOf(client))
}

/** Finds the newest block behind the URL, and reads from it on, so that a write also sees what another program just did. */
export async function catchUp(client: Client): Promise<void> {
  const { request } = resilientClient(client)
  const heads = await Promise.all(Array.from({ length: HEAD_SAMPLES }, () => request({ method: 'eth_blockNumber' })))
  readFrom(client, Math.max(...heads.map(Number)))
}
