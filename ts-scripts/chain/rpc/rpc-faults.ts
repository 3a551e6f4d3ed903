// Distinguishes a transient provider fault from a node's answer. JSON-RPC has no codes for these, so it matches messages.
import { HttpRequestError, TimeoutError } from 'viem'
import { causesOf, FeedwrightError } from '../../common/errors.js'
import { anyOf } from './any-of.js'
import { nodeErrorIn, revertDataIn } from './rpc-error.js'

export type RpcFault =
  | 'rate-limit'
  /** The plan's allowance for the day or the month is used up. */
  | 'quota'
  /** The node that answered lacks the block. */
  | 'lag'
  /** A server answered badly or cut the connection, so the request may have been carried out. */
  | 'unavailable'
  | 'timeout'
  /** No server was reached. */
  | 'unreachable'

/** A request that no node answered conclusively. */
export class RpcUnavailable extends FeedwrightError {
  readonly fault?: RpcFault
  /** The time, by `performance.now()`, before which the provider wants no request. */
  readonly retryAt?: number

  constructor(message: string, { fault, retryAt, ...options }: ErrorOptions & { fault?: RpcFault; retryAt?: number }) {
    super(fault === 'lag' ? 'node-lags' : 'rpc-unavailable', message, options)
    this.fault = fault
    this.retryAt = retryAt
  }
}

/** The first that matches counts. testing/provider-replies.ts has the replies, with their sources. */
const faultPatterns: [RpcFault, RegExp][] = [
  ['quota', anyOf('(daily|monthly) .*(limit|count|quota)', 'quota (is )?exceeded|exceeded .*quota|out of credits')],
  [
    'rate-limit',
    anyOf(
      'rate.?limit|request rate|rate of requests|too many requests|request limit',
      'per second|/sec|compute units|throughput|account exceeds quota',
    ),
  ],
  [
    'lag',
    anyOf(
      '(header|block|resource) (for hash |with hash \\S+ |\\S+ )?(was )?not found|unknown block|could not be found',
      'block (is )?out of range|BlockOutOfRange|invalid block (tag|number \\d)|is not executed',
      'beyond (the )?(current )?head|ahead of current block|range is in the future',
      "such an ID doesn't exist yet|less than or equal to the current blockchain height",
      'indexing is (in progress|not yet complete)|unfinalized data|after last accepted block',
    ),
  ],
  [
    'unavailable',
    anyOf(
      'no (healthy |available )?(backend|upstream)|backend (is )?(offline|timeout|returned an invalid)|not healthy',
      'bad gateway|gateway time.?out|request time(d )?out|timeout expired',
      '(temporarily|service) (unavailable|not available)|cannot fulfill request|failed to publish',
      'sync is still in progress|node is syncing|try again later|please retry(?! with)',
      // A node that passes a request on, as an L2's does to its sequencer, reports a broken connection as its own error.
      '(^|: |unexpected )EOF$|connection (reset|refused|closed)|broken pipe|socket hang up|context canceled',
      'upstream connect error|error sending request',
    ),
  ],
]

const UNREACHABLE = /nothing is listening|host name|no route|certificate|TLS|ECONNREFUSED|ENOTFOUND|EAI_AGAIN/

/** Why a request failed, if the same request may work later. */
export function faultIn(error: unknown): RpcFault | undefined {
  const causes = causesOf(error)
  const own = causes.find((cause) => cause instanceof RpcUnavailable)
  if (own) return own.fault
  if (revertDataIn(error) !== undefined) return undefined

  const status = statusOf(error)
  const reply = nodeErrorIn(error)
  if (reply) {
    const text = typeof reply.data === 'string' ? `${reply.details} ${reply.data}` : reply.details
    const named = faultPatterns.find(([, pattern]) => pattern.test(text))?.[0]
    if (named) return named
    if (reply.code === 429 || status === 429) return 'rate-limit'
    return status !== undefined && (status === 408 || status >= 502) ? 'unavailable' : undefined
  }

  if (status === 429) return 'rate-limit'
  if (status === 402) return 'quota'
  if (status !== undefined) return status === 408 || status >= 500 ? 'unavailable' : undefined
  if (causes.some((cause) => cause instanceof TimeoutError)) return 'timeout'
  const isTransportError = causes.some(
    (cause) => cause instanceof HttpRequestError || ('name' in cause && /Socket\w+Error$/.test(String(cause.name))),
  )
  if (!isTransportError) return undefined
  const innermost = causes.at(-1) as { code?: unknown; message?: unknown }
  return UNREACHABLE.test(`${innermost.code} ${innermost.message}`) ? 'unreachable' : 'unavailable'
}

/** A smaller request does not help with a rate limit. Infura gives it the same code as a range that is too large. */
export function isRateLimit(error: unknown): boolean {
  const fault = faultIn(error)
  return fault === 'rate-limit' || fault === 'quota'
}

/** anvil and Hardhat are one node each, so a block that they lack has been rolled back, and is not on its way. */
export function isRolledBack(error: unknown): boolean {
  return causesOf(error).some(
    (cause) => 'message' in cause && /BlockOutOfRangeError|invalid block tag/i.test(String(cause.message)),
  )
}

/** The wait in milliseconds that the provider asks for, in `Retry-After` or as Infura's `backoff_seconds`. */
export function retryAfterIn(error: unknown): number | undefined {
  const headers = causesOf(error).flatMap((cause) => ('headers' in cause && cause.headers) || [])
  const header = (headers[0] as Headers | undefined)?.get?.('retry-after')?.trim()
  const data = nodeErrorIn(error)?.data as { backoff_seconds?: unknown; rate?: { backoff_seconds?: unknown } } | null
  const seconds = Number(header || (data?.rate ?? data)?.backoff_seconds)
  const milliseconds = Number.isNaN(seconds) ? Date.parse(header ?? '') - Date.now() : seconds * 1000
  return milliseconds > 0 ? milliseconds : undefined
}

/** The reply's HTTP status, unless it is a success. */
export function statusOf(error: unknown): number | undefined {
  return causesOf(error).flatMap((cause) =>
    'status' in cause && typeof cause.status === 'number' ? cause.status : [],
  )[0]
}
