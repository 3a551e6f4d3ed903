// Retries a request after a transient provider fault, and honours `Retry-After`.
import type { EIP1193Parameters } from 'viem'
import { pause } from '../../common/abort.js'
import { backoff } from '../../common/backoff.js'
import { formatDuration } from '../../common/duration.js'
import { causesOf } from '../../common/errors.js'
import { redact } from '../../common/secrets.js'
import { describeTransportFault, nodeErrorIn, revertDataIn } from './rpc-error.js'
import { faultIn, isRolledBack, type RpcFault, RpcUnavailable, retryAfterIn, statusOf } from './rpc-faults.js'

/** `retryCount: 0` is how viem marks a request that must not be carried out twice. */
export type Request = (request: EIP1193Parameters, options?: { retryCount?: number }) => Promise<unknown>

type Schedule = { retries: number; firstMs: number; maxMs: number }

const brief: Schedule = { retries: 2, firstMs: 150, maxMs: 300 }

const schedules: Record<RpcFault, Schedule> = {
  // About 30 seconds.
  'rate-limit': { retries: 10, firstMs: 200, maxMs: 4_000 },
  quota: { ...brief, retries: 0 },
  // About 15 seconds, which is more than a slot on Ethereum.
  lag: { retries: 18, firstMs: 50, maxMs: 1_000 },
  // Each retry also checks the chain id again, and so has two chances to be cut off.
  unavailable: { retries: 7, firstMs: 50, maxMs: 1_000 },
  timeout: brief,
  unreachable: brief,
}

/** If a provider asks for a longer wait, the request fails at once. The wait is still honoured. */
const MAX_WAIT_MS = 120_000
/** After this long, a request is let through to check whether the wait still applies. */
const MAX_RETRY_AFTER_MS = 600_000
const INTERNAL_ERROR = -32603

/** Once a reply names a wait, no request is sent until it is over. Until then each fails with the time to retry at. */
export function withRetryAfter(send: Request): Request {
  let refusal: RpcUnavailable | undefined
  return async (request, options) => {
    if (refusal && performance.now() < (refusal.retryAt ?? 0)) throw refusal
    try {
      return await send(request, options)
    } catch (error) {
      const wait = retryAfterIn(error)
      const fault = wait && faultIn(error)
      if (!wait || !fault) throw error
      const message = `${reasonOf(error)}, and asks for a wait of ${formatDuration(Math.ceil(wait / 1000))}`
      const retryAt = Math.max(performance.now() + Math.min(wait, MAX_RETRY_AFTER_MS), refusal?.retryAt ?? 0)
      refusal = new RpcUnavailable(message, { fault, retryAt })
      throw refusal
    }
  }
}

/** A fault that outlasts its retries is thrown as `RpcUnavailable`, so that no caller mistakes it for the node's answer. */
export function withRetries(send: Request, isNearHead: (request: EIP1193Parameters) => boolean): Request {
  return async (request, options) => {
    const started = performance.now()
    const failures = new Map<RpcFault | undefined, number>()
    for (;;) {
      try {
        return await send(request, { ...options, retryCount: 0 })
      } catch (error) {
        const fault = faultIn(error) ?? bareLimitIn(request, error)
        if (fault === 'lag' && !isNearHead(request)) throw error
        const { retries, firstMs, maxMs } = scheduleFor(request, options?.retryCount === 0, error, fault)
        const retryAt = causesOf(error).find((cause) => cause instanceof RpcUnavailable)?.retryAt ?? 0
        const count = (failures.get(fault) ?? 0) + 1
        failures.set(fault, count)
        if (count > retries || retryAt - started > MAX_WAIT_MS) throw finalError(error, fault)

        // Requests that were refused together should not retry together.
        const wait = backoff(count, firstMs, maxMs) * (1 + Math.random() / 4)
        await pause(retryAt > 0 ? Math.max(retryAt - performance.now(), 0) + wait / count / 4 : wait)
      }
    }
  }
}

/** EIP-1474's "limit exceeded" names no limit. For logs it may be the range; anything else has only a rate. */
function bareLimitIn({ method }: EIP1193Parameters, error: unknown): RpcFault | undefined {
  const isBare = /^limit exceeded\.?$/i.test(nodeErrorIn(error)?.details ?? '')
  return isBare && method !== 'eth_getLogs' ? 'rate-limit' : undefined
}

function scheduleFor({ method }: EIP1193Parameters, isOnce: boolean, error: unknown, fault?: RpcFault): Schedule {
  if (fault === 'rate-limit') return schedules[fault]
  if (isOnce || method === 'eth_sendTransaction') return schedules.quota
  if (!fault) {
    const isInternal = nodeErrorIn(error)?.code === INTERNAL_ERROR || statusOf(error) === 500
    return isInternal && revertDataIn(error) === undefined ? brief : schedules.quota
  }
  // The log follower handles these itself: a block may be gone in a reorg, and a range too large.
  return method === 'eth_getLogs' || isRolledBack(error) ? brief : schedules[fault]
}

/** Our own transport's error names its nodes already, and the error of a caller's transport is passed on unchanged. */
function finalError(error: unknown, fault?: RpcFault): unknown {
  const state = fault === 'lag' ? 'the RPC node lags' : 'cannot use the RPC node'
  if (error instanceof RpcUnavailable) {
    return new RpcUnavailable(`${state}: ${error.message}.`, { fault, retryAt: error.retryAt })
  }
  const looksLikeAnswer =
    fault && nodeErrorIn(error) && !causesOf(error).some((cause) => cause instanceof RpcUnavailable)
  return looksLikeAnswer ? new RpcUnavailable(`${state}: ${reasonOf(error)}.`, { fault }) : error
}

function reasonOf(error: unknown): string {
  const reply = nodeErrorIn(error)
  return reply ? `it says "${redact(reply.details)}"` : describeTransportFault(error)
}
