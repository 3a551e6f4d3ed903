import { type ClientRequest, type IncomingHttpHeaders, type IncomingMessage, request } from 'node:http'
import { MAX_TIMER_MS, onAbort } from '../abort.js'
import { FeedwrightError, invalidInput } from '../errors.js'
import type { AddressGuard } from './address-guard.js'
import { agentFor } from './connections.js'
import { requestFault, timeoutFault } from './faults.js'
import { readBody } from './read-body.js'

export type HttpRequest = {
  url: string | URL
  /** Default: GET. */
  method?: string
  headers?: Record<string, string | string[]>
  body?: string | Uint8Array
  /** For the whole exchange, redirects and body included. Default: 15 s. 0 sets no limit. */
  timeoutMs?: number
  signal?: AbortSignal
  /** The largest reply, after decompression. Default: 10 MiB. */
  maxBytes?: number
  /** Default: 10. With 0, a redirect is returned like any other reply. */
  maxRedirects?: number
  /** Checks each address before it is connected to. Pass `publicOnly` for a URL from an untrusted source. */
  guard?: AddressGuard
  /** Origins that the guard does not check. */
  trustedOrigins?: readonly string[]
}

export type HttpReply = {
  status: number
  /** Their names are in lower case. */
  headers: IncomingHttpHeaders
  body: Buffer
}

export const DEFAULT_TIMEOUT_MS = 15_000
export const DEFAULT_MAX_BYTES = 10 * 2 ** 20

const REDIRECTS = new Set([301, 302, 303, 307, 308])
/** Any other header may be a credential, since APIs name theirs as they like. */
const HARMLESS_HEADERS = new Set(['accept', 'accept-encoding', 'accept-language', 'content-type', 'user-agent'])

type Hop = { url: URL; method: string; headers: Record<string, string | string[]>; body?: string | Uint8Array }
type Exchange = { sent?: ClientRequest; isOver: boolean; origin: string }

/**
 * Makes one request on a pooled connection. Every status is a reply. It rejects with the signal's reason, or with a
 * `FeedwrightError` that shows no more of the URL than its origin: `invalid-input`, `http-blocked`, `http-timeout`,
 * `http-too-large`, `http-redirect` or `http-failed`.
 */
export function httpRequest(options: HttpRequest): Promise<HttpReply> {
  return new Promise((resolve, reject) => {
    const { signal, timeoutMs = DEFAULT_TIMEOUT_MS } = options
    signal?.throwIfAborted()
    const hop = firstHop(options)
    const exchange: Exchange = { isOver: false, origin: hop.url.origin }

    const release = (): void => {
      exchange.isOver = true
      clearTimeout(timer)
      stopListening?.()
    }
    const fail = (error: unknown): void => {
      release()
      exchange.sent?.destroy()
      reject(error)
    }
    const giveUp = (): void => fail(timeoutFault(exchange.origin, timeoutMs))
    const timer = timeoutMs > 0 ? setTimeout(giveUp, Math.min(timeoutMs, MAX_TIMER_MS)) : undefined
    const stopListening = signal && onAbort(signal, () => fail(signal.reason))

    follow(hop, options, exchange).then(
      (reply) => {
        release()
        resolve(reply)
      },
      (error: unknown) => fail(requestFault(exchange.origin, error)),
    )
  })
}

/** Reads an http or https URL. The error does not repeat it, since it may hold a key. */
export function parseHttpUrl(text: string | URL, what = 'the URL'): URL {
  const url = typeof text !== 'string' ? text : URL.canParse(text) ? new URL(text) : undefined
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url
  throw invalidInput(`${what} is not valid. It must start with http:// or https://, and then name a host.`)
}

function firstHop({ url, method = 'GET', headers = {}, body }: HttpRequest): Hop {
  const all: Hop['headers'] = { 'user-agent': 'feedwright', 'accept-encoding': 'gzip' }
  for (const [name, value] of Object.entries(headers)) all[name.toLowerCase()] = value
  // Node frames no body of a GET or DELETE by itself, and a caller's own framing could split the request in two.
  delete all['transfer-encoding']
  delete all['content-length']
  return { url: parseHttpUrl(url), method: method.toUpperCase(), headers: all, body }
}

async function follow(first: Hop, options: HttpRequest, exchange: Exchange): Promise<HttpReply> {
  const { maxRedirects = 10, maxBytes = DEFAULT_MAX_BYTES, guard, trustedOrigins } = options
  for (let hop = first, count = 0; ; count++) {
    exchange.origin = hop.url.origin
    const reply = await send(hop, exchange, trustedOrigins?.includes(hop.url.origin) ? undefined : guard)
    const { statusCode: status = 0, headers } = reply
    const body = await readBody(reply, exchange.origin, maxBytes)
    if (!REDIRECTS.has(status) || !headers.location || maxRedirects === 0 || exchange.isOver) {
      return { status, headers, body }
    }
    if (count === maxRedirects) {
      throw new FeedwrightError('http-redirect', `${first.url.origin} redirects more than ${maxRedirects} times.`)
    }
    hop = redirected(hop, status, headers.location)
  }
}

function send(hop: Hop, exchange: Exchange, guard?: AddressGuard): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const { url, method, headers, body } = hop
    // The agent brings TLS where the URL needs it.
    const sent = request(url, { method, headers, agent: agentFor(url, guard) })
    exchange.sent = sent
    let isAnswered = false
    sent.on('response', (reply) => {
      isAnswered = true
      resolve(reply)
    })
    sent.on('error', (error: NodeJS.ErrnoException) => {
      // A server may close an idle connection just as it is reused. Only a read is safe to send twice.
      const isStale = sent.reusedSocket && !isAnswered && (error.code === 'ECONNRESET' || error.code === 'EPIPE')
      if (isStale && !exchange.isOver && (method === 'GET' || method === 'HEAD')) resolve(send(hop, exchange, guard))
      else reject(error)
    })
    if (body !== undefined) sent.setHeader('content-length', Buffer.byteLength(body))
    sent.end(body)
  })
}

function redirected(from: Hop, status: number, location: string): Hop {
  const url = URL.canParse(location, from.url.href) ? new URL(location, from.url) : undefined
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    throw new FeedwrightError('http-redirect', `${from.url.origin} redirects to something that is not an http URL.`)
  }
  const isUpgrade = url.protocol === 'https:' && url.host === from.url.host && url.port === ''
  const isSameServer = url.origin === from.url.origin || isUpgrade
  if (isSameServer && !url.username) Object.assign(url, { username: from.url.username, password: from.url.password })

  const headers = Object.fromEntries(
    Object.entries(from.headers).filter(([name]) => isSameServer || HARMLESS_HEADERS.has(name)),
  )
  if (status >= 307) return { ...from, url, headers }
  delete headers['content-type']
  return { url, headers, method: from.method === 'HEAD' ? 'HEAD' : 'GET' }
}
