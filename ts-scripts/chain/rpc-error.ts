import { BaseError, type Hex, HttpRequestError, isHex, RpcRequestError, TimeoutError } from 'viem'
import { causesOf, FeedwrightError, messageOf } from '../common/errors.js'
import { systemFaults } from '../common/http/faults.js'
import { redact } from '../common/secrets.js'

/** The error that the node itself sent, as opposed to one from the way to it. */
export function nodeErrorIn(error: unknown): RpcRequestError | undefined {
  return causesOf(error).find((cause) => cause instanceof RpcRequestError)
}

/** What a call reverted with (`0x` if it gave no reason), or undefined if it failed some other way. */
export function revertDataIn(error: unknown): Hex | undefined {
  const causes = causesOf(error)
  for (const cause of causes) {
    // Nodes give the data as `data` or `data.data`, and Nethermind puts "Reverted " before it.
    const data = 'data' in cause ? cause.data : undefined
    const inner = typeof data === 'object' && data !== null && 'data' in data ? data.data : data
    const hex = typeof inner === 'string' ? inner.replace(/^Reverted /, '') : undefined
    if (isHex(hex)) return hex
  }
  const failed = /revert|invalid ?(fe)?opcode|invalid ?jump|out ?of ?gas/i
  return causes.some((cause) => 'details' in cause && failed.test(String(cause.details))) ? '0x' : undefined
}

/** Why a request got no JSON-RPC answer. viem's own message holds the whole URL, credentials included. */
export function describeTransportFault(error: unknown): string {
  const causes = causesOf(error)
  if (causes.some((cause) => cause instanceof TimeoutError)) return 'it did not answer in time'

  const status = causes.find((cause) => cause instanceof HttpRequestError)?.status
  if (status === 401 || status === 403) return `it refused the credentials (HTTP ${status})`
  if (status === 429) return 'it is limiting the rate of requests (HTTP 429)'
  if (status !== undefined) return `it answered with HTTP ${status}`
  if (causes.some((cause) => cause instanceof SyntaxError)) return 'its answer is not JSON-RPC'

  const known = causes.map((cause) => ('code' in cause ? systemFaults[String(cause.code)] : undefined)).find(Boolean)
  const innermost = causes.at(-1)
  const detail =
    innermost instanceof BaseError ? innermost.shortMessage : innermost instanceof Error && innermost.message
  return known ?? redact(detail || 'the connection failed').replace(/\.$/, '')
}

/** Any error as one message that is safe to show. */
export function describeError(error: unknown): string {
  const own = causesOf(error).find((cause) => cause instanceof FeedwrightError)
  if (own) return redact(own.message)
  const fromNode = nodeErrorIn(error)
  if (fromNode) return redact(`the RPC node refused the request: ${fromNode.details}`)
  return redact(error instanceof BaseError ? error.shortMessage : messageOf(error))
}
