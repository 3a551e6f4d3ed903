import type { z } from 'zod'
import type { HttpReply } from '../../common/http/request.js'
import { redact } from '../../common/secrets.js'
import { fault } from './faults.js'

const MAX_QUOTED = 120

/**
 * The start of untrusted text, on one line. Secrets are redacted before it is cut, since half a secret would not match.
 */
export function quote(text: string): string {
  const line = redact(text.slice(0, 20 * MAX_QUOTED))
    .replace(/\s+/g, ' ')
    .trim()
  return `"${line.length > MAX_QUOTED ? `${line.slice(0, MAX_QUOTED)}...` : line}"`
}

/** The body of a successful reply. A proxy answers 5xx for a dead server, so that counts as down. */
export function textOf({ status, body }: HttpReply): string {
  if (status >= 200 && status < 300) return body.toString()
  const details = body.length > 0 ? `, ${quote(body.toString())}` : ''
  throw fault(status >= 500 ? 'down' : 'bad_reply', `it answered with HTTP ${status}${details}`)
}

/** The JSON of a successful reply, validated against a schema. */
export function jsonOf<T>(reply: HttpReply, schema: z.ZodType<T>): T {
  const text = textOf(reply)
  let json: unknown
  try {
    json = JSON.parse(text)
  } catch {
    throw fault('bad_reply', `its reply is not JSON: ${quote(text)}`)
  }
  return validateReply(json, schema, 'its reply')
}

/** @param what Names the value in the fault, such as "its reply". */
export function validateReply<T>(value: unknown, schema: z.ZodType<T>, what: string): T {
  const { success, data, error } = schema.safeParse(value)
  if (success) return data
  const { path = [], message = '' } = error.issues[0] ?? {}
  const place = path.length > 0 ? ` at ${path.join('.')}` : ''
  throw fault('bad_reply', `${what} has an unexpected form${place} (${message.replace(/^Invalid input: /, '')})`)
}
