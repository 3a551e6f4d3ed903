// What the RPC and the REST endpoint have in common: requests within a poll's time, and numbers as text.
import { z } from 'zod'
import { durationSetting } from '../../../common/config-file.js'
import { type HttpReply, httpRequest } from '../../../common/http/request.js'
import { fault } from '../faults.js'

/** A block, or its results, comes with every transaction. */
const MAX_REPLY_BYTES = 64 * 2 ** 20
const MAX_REFUSAL_BYTES = 2 ** 14
/** A poll's time budget, in request timeouts. A longer poll would look like an outage of the source itself. */
const TIMEOUTS_PER_POLL = 4

export const requestTimeoutSetting = durationSetting
  .refine((ms) => ms >= 100, 'it must be at least 100ms')
  .prefault('5s')
  .describe('The time limit for one request. A poll takes at most four times this, so keep `timeout` above that.')

export type Query = Record<string, string | number | undefined>
export type Get = (base: string, path: string, query?: Query) => Promise<HttpReply>

/** The requests of one poll. The base keeps its own path and query, where providers put their keys. */
export function requestsOf(signal: AbortSignal, requestTimeoutMs: number): Get {
  const deadline = performance.now() + TIMEOUTS_PER_POLL * requestTimeoutMs
  return async (base, path, query = {}) => {
    const timeoutMs = Math.min(requestTimeoutMs, Math.floor(deadline - performance.now()))
    if (timeoutMs <= 0) throw fault('down', 'slow answers have used up the time of this poll')
    const url = new URL(base)
    url.pathname = url.pathname.replace(/\/*$/, path)
    for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, `${value}`)
    return httpRequest({ url, signal, timeoutMs, maxBytes: MAX_REPLY_BYTES })
  }
}

/** A node that refuses a request says why, often with HTTP 500. It is not down, as it would be if a proxy said 500. */
export function refusalIn<T>({ body }: HttpReply, schema: z.ZodType<T>): T | undefined {
  try {
    return body.length > MAX_REFUSAL_BYTES ? undefined : schema.parse(JSON.parse(body.toString()))
  } catch {
    return undefined
  }
}

/** Go's 64-bit integers come as text, and in some versions as numbers. */
export const integer = z.union([z.string().regex(/^\d{1,15}$/), z.int().min(0)]).transform(Number)

/** Go writes an empty list as null. */
export function listOf<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z
    .array(item)
    .nullish()
    .transform((items) => items ?? [])
}
