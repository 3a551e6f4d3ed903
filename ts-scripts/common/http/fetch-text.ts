// The HTTP client of a browser. Under Node, request.ts does this job.
import { FeedwrightError } from '../errors.js'
import { originOf } from '../secrets.js'
import { timeoutFault, tooLargeFault } from './faults.js'

export type FetchRequest = {
  url: string
  init?: RequestInit
  /** For the whole exchange, body included. */
  timeoutMs: number
  /** The largest reply, after decompression. */
  maxBytes: number
  signal?: AbortSignal
}

/** Every status is a reply. It rejects with the signal's reason, or with the error codes of `httpRequest`. */
export async function fetchText(request: FetchRequest): Promise<{ status: number; text: string }> {
  const { url, init, timeoutMs, maxBytes, signal } = request
  const origin = originOf(url)
  const timeout = AbortSignal.timeout(timeoutMs)
  try {
    const reply = await fetch(url, { ...init, signal: signal ? AbortSignal.any([signal, timeout]) : timeout })
    if (reply.type === 'opaqueredirect') {
      throw new FeedwrightError('http-redirect', `${origin} redirects, and a browser cannot check where to.`)
    }
    return { status: reply.status, text: await readText(reply, origin, maxBytes) }
  } catch (cause) {
    signal?.throwIfAborted()
    if (cause instanceof FeedwrightError) throw cause
    if (timeout.aborted) throw timeoutFault(origin, timeoutMs)
    // A browser gives the reason only to its console.
    const reason = "it is unreachable, or its CORS headers or this page's Content-Security-Policy forbid the request"
    throw new FeedwrightError('http-failed', `the request to ${origin} failed: ${reason}.`)
  }
}

async function readText({ body }: Response, origin: string, maxBytes: number): Promise<string> {
  const reader = body?.getReader()
  const decoder = new TextDecoder()
  let [text, size] = ['', 0]
  for (;;) {
    const chunk: Uint8Array | undefined = (await reader?.read())?.value
    if (!chunk) return text + decoder.decode()
    size += chunk.length
    if (size > maxBytes) {
      await reader?.cancel()
      throw tooLargeFault(origin, maxBytes)
    }
    text += decoder.decode(chunk, { stream: true })
  }
}
