import type { z } from 'zod'
import { messageOf } from '../../common/errors.js'
import { type HttpReply, type HttpRequest, httpRequest } from '../../common/http/request.js'
import { parseRetryAfter } from '../../common/http/retry-after.js'
import { redact } from '../../common/secrets.js'
import { DeliveryError, type RetryOptions } from './channel.js'
import { clip } from './format.js'

type Post = Pick<HttpRequest, 'headers' | 'timeoutMs' | 'signal'> & {
  url: string
  /** Sent as a form, or else as JSON. */
  body: URLSearchParams | object
}

/**
 * Resolves for any HTTP status. It follows no redirect: most turn a POST into a GET, whose 200 would look like a
 * delivery.
 */
export async function post({ body, headers, ...request }: Post): Promise<HttpReply> {
  const isForm = body instanceof URLSearchParams
  const type = isForm ? 'application/x-www-form-urlencoded' : 'application/json; charset=utf-8'
  try {
    return await httpRequest({
      ...request,
      method: 'POST',
      headers: { 'content-type': type, ...headers },
      body: isForm ? String(body) : JSON.stringify(body),
      maxRedirects: 0,
    })
  } catch (error) {
    throw new DeliveryError(messageOf(error))
  }
}

export function isSuccess({ status }: HttpReply): boolean {
  return status >= 200 && status < 300
}

/** The reply's JSON, or undefined if it has another form, as a proxy's error page does. */
export function parseReply<T>(body: Buffer | string, schema: z.ZodType<T>): T | undefined {
  try {
    return schema.parse(JSON.parse(String(body)))
  } catch {
    return undefined
  }
}

/** The error for a failed delivery, with the provider's own message if it gave one. */
export function refusal(
  provider: string,
  reply: HttpReply,
  reason?: string,
  options: RetryOptions = {},
): DeliveryError {
  const detail = reason
    ? `: ${clip(redact(reason), 500).replace(/\.$/, '')}`
    : isSuccess(reply)
      ? ' in an unexpected form'
      : ''
  return new DeliveryError(`${provider} answered HTTP ${reply.status}${detail}.`, {
    ...options,
    retryAfterMs: options.retryAfterMs ?? parseRetryAfter(reply.headers['retry-after']),
  })
}
