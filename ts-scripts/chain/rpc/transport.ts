import { custom, type EIP1193Parameters, type Hex, isHex, numberToHex, type Transport } from 'viem'
import { invalidInput } from '../../common/errors.js'
import { keepUrlSecret, originOf } from '../../common/secrets.js'
import { FAILOVER_KEY } from '../wallet.js'
import { requestOverHttp } from './http-rpc.js'
import { type Request, withRetryAfter } from './retry.js'
import { describeTransportFault, nodeErrorIn, revertDataIn } from './rpc-error.js'
import { faultIn, type RpcFault, RpcUnavailable } from './rpc-faults.js'
import { openSocket, type Subscribe } from './socket.js'

const TIMEOUT_MS = 10_000

type Failure = { origin: string; error: unknown; wasSent: boolean; fault?: RpcFault }
type Endpoint = { origin: string; request: Request; subscribe?: Subscribe; isChecked: boolean; height: number }

/** What `client.transport` may offer beyond requests. viem's own WebSocket transport has `subscribe` too. */
export type TransportExtras = {
  subscribe?: Subscribe
  /** Switches away from a node that answers but is unusable, such as one that lags. */
  preferNextNode?(): void
}

export type FailoverParameters = {
  urls: readonly string[]
  /** The chain that every node must be on. Without it, the first node to answer decides. */
  chainId?: number
}

/**
 * One transport over several nodes. It stays with the last node that answered, so a dead one costs one timeout and
 * not one for each request, and it uses no node before that node has shown that it is on the right chain.
 */
export function failover({ urls, chainId }: FailoverParameters): Transport {
  const endpoints = urls.map(openEndpoint)
  let expectedChainId = chainId
  let current = 0

  async function checkChain(endpoint: Endpoint): Promise<Hex> {
    const reply = await endpoint.request({ method: 'eth_chainId' })
    if (!isHex(reply)) throw new Error('its answer is not JSON-RPC')
    expectedChainId ??= Number(reply)
    if (Number(reply) !== expectedChainId) {
      throw new Error(`it is on chain ${Number(reply)}, and chain ${expectedChainId} is wanted`)
    }
    endpoint.isChecked = true
    return numberToHex(expectedChainId)
  }

  async function request(request: EIP1193Parameters, options?: { signal?: AbortSignal }): Promise<unknown> {
    const failures: Failure[] = []
    for (const endpoint of [...endpoints.slice(current), ...endpoints.slice(0, current)]) {
      options?.signal?.throwIfAborted()
      let wasSent = false
      try {
        const shownId = endpoint.isChecked ? undefined : await checkChain(endpoint)
        if (endpoints.length > 1) await checkHeight(endpoint, request)
        wasSent = true
        const result = shownId && request.method === 'eth_chainId' ? shownId : await endpoint.request(request)
        current = endpoints.indexOf(endpoint)
        return result
      } catch (error) {
        if (wasSent && revertDataIn(error) !== undefined) throw error
        const fault = faultIn(error)
        // What comes back at that address may be another node.
        const hasAnswered = fault ? fault === 'rate-limit' || fault === 'lag' : nodeErrorIn(error)
        if (!hasAnswered) Object.assign(endpoint, { isChecked: false, height: 0 })
        failures.push({ origin: endpoint.origin, error, wasSent, fault })
        // A node that signs may pick the nonce itself, so a second node could pay a second time.
        if (wasSent && request.method === 'eth_sendTransaction') break
      }
    }
    throw errorOf(request, failures)
  }

  const extras: TransportExtras = {
    preferNextNode() {
      current = (current + 1) % endpoints.length
    },
    async subscribe(parameters) {
      const subscribe = endpoints[current]?.subscribe
      if (!subscribe) throw new Error('the RPC node in use is not on a WebSocket')
      return subscribe(parameters)
    },
  }
  return (options) => ({ ...custom({ request }, { key: FAILOVER_KEY, retryCount: 0 })(options), value: extras })
}

/** A node's own error if there is one, and otherwise what went wrong at each. */
function errorOf({ method }: EIP1193Parameters, failures: Failure[]): unknown {
  const nodeError = failures.find(({ error, wasSent, fault }) => wasSent && !fault && nodeErrorIn(error))?.error
  // One node's refusal of a transaction says nothing of what another did with it.
  const mayBeAccepted =
    method.startsWith('eth_send') &&
    failures.some(({ wasSent, fault }) => wasSent && (fault === 'unavailable' || fault === 'timeout'))
  if (nodeError && !mayBeAccepted) return nodeError

  const [best] = failures.toSorted((a, b) => delayOf(a) - delayOf(b)) as [Failure]
  // Whether a missing block is late or pruned is for the caller to decide.
  if (best.fault === 'lag' && !mayBeAccepted) return best.error

  const reasons = failures.map(
    ({ origin, error }) => `${origin}: ${nodeErrorIn(error)?.details ?? describeTransportFault(error)}`,
  )
  const retryHint = mayBeAccepted ? { fault: 'unavailable' as const } : { fault: best.fault, retryAt: retryAtOf(best) }
  return new RpcUnavailable(`cannot use the RPC node at ${reasons.join('; nor at ')}.`, {
    ...retryHint,
    cause: nodeError,
  })
}

function retryAtOf({ error }: Failure): number | undefined {
  return error instanceof RpcUnavailable ? error.retryAt : undefined
}

/** Ranks failures by how soon a retry may work. The first decides how the request is tried again. */
function delayOf(failure: Failure): number {
  const transient = ['lag', 'rate-limit', 'unavailable'].indexOf(failure.fault ?? '')
  if (transient >= 0) return retryAtOf(failure) ?? transient
  return failure.fault && failure.fault !== 'quota' ? Number.MAX_SAFE_INTEGER : Number.MAX_VALUE
}

/** A node that lacks the end of a range may answer with the logs that it has, and the rest would be lost unnoticed. */
async function checkHeight(endpoint: Endpoint, { method, params }: EIP1193Parameters): Promise<void> {
  const toBlock = method === 'eth_getLogs' ? (params as [{ toBlock?: unknown }])[0].toBlock : undefined
  if (!isHex(toBlock) || Number(toBlock) <= endpoint.height) return
  endpoint.height = Number(await endpoint.request({ method: 'eth_blockNumber' }))
  if (!(Number(toBlock) <= endpoint.height)) throw new Error(`it lags, and does not have block ${Number(toBlock)}`)
}

function openEndpoint(typed: string): Endpoint {
  const text = typed.trim()
  const url = /^(localhost|127\.0\.0\.1|\[::1\]):\d+/.test(text) ? `http://${text}` : text
  if (!/^(http|ws)s?:\/\//i.test(url) || !URL.canParse(url)) {
    // The text is not repeated, since it may hold a key.
    throw invalidInput('an RPC URL is not valid. It must start with http://, https://, ws:// or wss://.')
  }
  keepUrlSecret(url)

  const socket = /^ws/i.test(url) ? openSocket(url, TIMEOUT_MS) : undefined
  return {
    origin: originOf(url),
    request: withRetryAfter(socket?.request ?? ((request) => requestOverHttp(url, request, TIMEOUT_MS))),
    subscribe: socket?.subscribe,
    isChecked: false,
    height: 0,
  }
}
