import { type EIP1193Parameters, HttpRequestError, RpcRequestError, TimeoutError } from 'viem'
import type { FeedwrightError } from '../../common/errors.js'
import { httpRequest } from '../../common/http/request.js'

const MAX_REPLY_BYTES = 64 * 2 ** 20
const headers = { 'content-type': 'application/json' }

let lastId = 0

/**
 * JSON-RPC on the project's own HTTP client, which takes less time and memory than `fetch`. It throws viem's errors, so
 * that one set of rules for retries serves this and a caller's own transport.
 */
export async function requestOverHttp(
  url: string,
  { method, params }: EIP1193Parameters,
  timeoutMs: number,
): Promise<unknown> {
  const body = { jsonrpc: '2.0', id: ++lastId, method, params }
  const sent = httpRequest({
    url,
    method: 'POST',
    headers,
    body: JSON.stringify(body),
    timeoutMs,
    maxBytes: MAX_REPLY_BYTES,
  })
  const reply = await sent.catch(({ code, message }: FeedwrightError) => {
    if (code === 'http-timeout') throw new TimeoutError({ body, url })
    throw new HttpRequestError({ url, cause: new Error(message.replace(/^the request to \S+ failed: /, '')) })
  })

  const answer = parse(reply.body.toString())
  const isSuccess = reply.status >= 200 && reply.status < 300
  const retryAfter = reply.headers['retry-after']
  const refusal = isSuccess
    ? {}
    : { status: reply.status, headers: new Headers(retryAfter ? { 'retry-after': retryAfter } : {}) }
  if (typeof answer?.error?.code === 'number' && typeof answer.error.message === 'string') {
    throw new RpcRequestError({ url, body, error: answer.error, ...refusal })
  }
  if (!isSuccess) throw new HttpRequestError({ url, ...refusal })
  if (answer?.result === undefined) throw new HttpRequestError({ url, cause: new SyntaxError('not JSON-RPC') })
  return answer.result
}

function parse(text: string): { result?: unknown; error?: { code: number; message: string } } | undefined {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}
