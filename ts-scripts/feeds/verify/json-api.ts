// The faults that any verifier's HTTP API can have, before its own protocol is read.
import { FeedwrightError } from '../../common/errors.js'
import { parseRetryAfter } from '../../common/http/retry-after.js'
import { hideSecrets, originOf } from '../../common/secrets.js'
import { printable } from '../../common/text.js'
import { type Reply, type Request, sendRequest } from './send-request.js'
import type { Setback } from './verifier.js'

export type Json = Record<string, unknown>
export type JsonReply = { kind: 'reply'; status: number; json: Json }
export type JsonApi = (request: Omit<Request, 'timeoutMs' | 'maxBytes'>) => Promise<JsonReply | Setback>

const REQUEST_TIMEOUT_MS = 30_000
const MAX_BYTES = 10 * 2 ** 20
const MAX_QUOTED = 400
/** A URL that has never answered is more likely mistyped than down, so it does not get the whole time limit. */
const MAX_FIRST_ATTEMPTS = 3

/** @param isProtocol Tells the verifier's own JSON from that of a gateway or another service. */
export function jsonApi(title: string, isProtocol: (json: Json) => boolean): JsonApi {
  let [hasAnswered, misses] = [false, 0]
  const miss = (reason: string, isUnreadable = false): Setback =>
    hasAnswered || ++misses < MAX_FIRST_ATTEMPTS
      ? { kind: 'retry', reason, isLost: hasAnswered, isUnreadable }
      : { kind: 'refused', reason: `${reason} Check the verifier's URL.` }

  return async (request) => {
    const origin = originOf(request.url)
    let reply: Reply
    try {
      reply = await sendRequest({ ...request, timeoutMs: REQUEST_TIMEOUT_MS, maxBytes: MAX_BYTES })
    } catch (error) {
      if (request.signal.aborted) return { kind: 'retry', reason: `${origin} did not answer.`, isLost: true }
      if (!(error instanceof FeedwrightError)) throw error
      return error.code === 'http-redirect' ? { kind: 'refused', reason: error.message } : miss(error.message)
    }

    const { status, text, location } = reply
    const retryAfterMs = parseRetryAfter(reply.retryAfter)
    const json = parseObject(text)
    const said = typeof json?.message === 'string' ? `: ${quoted(json.message)}` : ''
    if (status >= 300 && status < 400) {
      const target = location && URL.canParse(location, origin) ? new URL(location, origin).origin : 'another URL'
      const reason = `${origin} redirects to ${hideSecrets(target)}, and no redirect is followed.`
      return { kind: 'refused', reason: `${reason} If you trust it, give the API's new URL as the verifier's.` }
    }
    if (status === 429) return { kind: 'retry', reason: `${title} is busy (HTTP 429${said}).`, retryAfterMs }
    if (status >= 500 || status === 408) {
      return { kind: 'retry', reason: `${origin} answered HTTP ${status}${said}.`, retryAfterMs, isLost: true }
    }
    if (json && isProtocol(json)) {
      hasAnswered = true
      return { kind: 'reply', status, json }
    }
    if (json && (status === 401 || status === 403)) {
      return { kind: 'refused', reason: `${origin} denies access (HTTP ${status}${said}). Check the API key.` }
    }
    if (status === 413) return { kind: 'failed', reason: `${origin} takes no source of this size (HTTP 413).` }
    const what = /^\s*</.test(text) ? 'a web page' : 'something'
    return miss(`${origin} answered HTTP ${status} with ${what} that is not ${title}'s API.`, true)
  }
}

/** A verifier's own words, which may repeat the request and its key. */
export function quoted(text: string): string {
  const safe = hideSecrets(text).replace(/\s+/g, ' ').trim()
  return `"${printable(safe.length > MAX_QUOTED ? `${safe.slice(0, MAX_QUOTED)}...` : safe)}"`
}

export function isJobId(value: unknown): value is string {
  return typeof value === 'string' && /^[\w-]{1,200}$/.test(value)
}

export function asObject(value: unknown): Json | undefined {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Json) : undefined
}

function parseObject(text: string): Json | undefined {
  try {
    return asObject(JSON.parse(text))
  } catch {
    return undefined
  }
}
