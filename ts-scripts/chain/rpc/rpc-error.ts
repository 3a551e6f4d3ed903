import { BaseError, encodeErrorResult, type Hex, HttpRequestError, TimeoutError, UnknownRpcError } from 'viem'
import { causesOf, FeedwrightError, messageOf, ownErrorIn } from '../../common/errors.js'
import { systemFaults } from '../../common/http/faults.js'
import { redact } from '../../common/secrets.js'

export type NodeError = { code: number; details: string; data?: unknown }

/** The error that the node itself sent, as opposed to a transport error. */
export function nodeErrorIn(error: unknown): NodeError | undefined {
  // The innermost is the reply itself. viem gives -1 to what has no code, and a DOMException has a code of its own.
  const reply = causesOf(error).findLast(
    (cause): cause is { code: number; message: string; data?: unknown } =>
      'code' in cause &&
      typeof cause.code === 'number' &&
      'message' in cause &&
      !(cause instanceof UnknownRpcError || cause instanceof DOMException),
  )
  return reply && { code: reply.code, details: String(reply.message), data: reply.data }
}

/** Nethermind puts a word before the data, and at times the gas after it. */
const REVERT_DATA = /^(?:(?:err|revert|reverted|execution reverted):? )*(0x(?:[\da-f]{2})*)(?: \(supplied gas \d+\))?$/i
/** Where a node decodes the reason and drops the data. */
const REVERT_REASON = /^(?:(?:revert|execution reverted): (.+)|err: (.+) \(supplied gas \d+\))$/s
/** Nethermind reports its own validation errors in the same form. */
const NOT_A_REASON =
  /^(revert$|[A-Z][a-z]+([A-Z][a-z]+)+$|insufficient (sender|funds|MaxFee)|wrong transaction nonce|(block )?gas limit|miner premium)/
const reasonAbi = [{ type: 'error', name: 'Error', inputs: [{ type: 'string' }] }] as const
const EXECUTION_FAILED = /revert|invalid ?(fe)?opcode|bad ?instruction|(invalid|bad) ?jump|out ?of ?gas/i

/** What a call reverted with (`0x` if it gave no reason), or undefined if it failed some other way. */
export function revertDataIn(error: unknown): Hex | undefined {
  const causes = causesOf(error)
  const reply = nodeErrorIn(error)
  const texts = [...causes.flatMap((cause) => dataTextsIn(cause)), reply?.details ?? '']
  const hex = texts.map((text) => REVERT_DATA.exec(text.trim())?.[1]).find(Boolean)
  if (hex) return hex as Hex

  const reason = texts.map((text) => REVERT_REASON.exec(text.trim())?.slice(1).find(Boolean)).find(Boolean)
  if (reason && !NOT_A_REASON.test(reason)) return encodeErrorResult({ abi: reasonAbi, args: [reason] })

  const details = causes.flatMap((cause) => ('details' in cause ? String(cause.details) : []))
  return [...texts, ...details].some((text) => EXECUTION_FAILED.test(text)) ? '0x' : undefined
}

/** Nodes give the data as `data`, and Hardhat and wallets wrap it in `data` or `originalError` again. */
function dataTextsIn(holder: object, depth = 0): string[] {
  const { data, originalError } = holder as { data?: unknown; originalError?: unknown }
  return [data, originalError].flatMap((inner) => {
    if (typeof inner === 'string') return inner
    return typeof inner === 'object' && inner !== null && depth < 3 ? dataTextsIn(inner, depth + 1) : []
  })
}

/** Why a request got no JSON-RPC answer. viem's own message holds the whole URL, credentials included. */
export function describeTransportFault(error: unknown): string {
  const causes = causesOf(error)
  if (causes.some((cause) => cause instanceof TimeoutError)) return 'it did not answer in time'

  const own = causes.find((cause) => cause instanceof FeedwrightError)
  if (own) return own.message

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
  const own = ownErrorIn(error)
  if (own) return redact(own.message)
  const fromNode = nodeErrorIn(error)
  if (fromNode) return redact(`the RPC node refused the request: ${fromNode.details}`)
  return redact(error instanceof BaseError ? error.shortMessage : messageOf(error))
}
