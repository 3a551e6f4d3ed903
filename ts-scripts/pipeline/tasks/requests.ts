// What the http and bridge tasks share.
import { validateHeaderName, validateHeaderValue } from 'node:http'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { DEFAULT_TIMEOUT_MS, type HttpReply, type HttpRequest, httpRequest } from '../../common/http/request.js'
import { HIDDEN, hideSecrets } from '../../common/secrets.js'
import type { Getter, Scope } from '../graph/pipeline.js'
import type { TaskBuilder } from '../graph/task-builder.js'
import { type Convert, decoded } from '../values/convert.js'
import { clip } from '../values/value.js'

type Headers = NonNullable<HttpRequest['headers']>

const JSON_TYPE = { 'content-type': 'application/json' }

/** No error quotes a header's value, which is where a key goes. */
const asHeaders: Convert<Headers> = (value) => {
  const list = decoded(value) ?? []
  if (!Array.isArray(list) || list.length % 2 !== 0 || !list.every((item) => typeof item === 'string')) {
    throw invalidInput('it must be a list of text in pairs, such as ["X-Api-Key", "abc"].')
  }

  const headers = new Map<string, string[]>()
  for (let i = 0; i < list.length; i += 2) {
    const name = list[i]?.toLowerCase() ?? ''
    // Node writes each character as one byte, and Go sends UTF-8.
    const text = Buffer.from(list[i + 1] ?? '').toString('latin1')
    try {
      validateHeaderName(name)
      validateHeaderValue(name, text)
    } catch {
      throw invalidInput(`pair ${i / 2 + 1} has a character that HTTP does not allow there.`)
    }
    // As in Go, the URL alone names the host.
    if (name !== 'host') headers.set(name, [...(headers.get(name) ?? []), text])
  }
  return { ...JSON_TYPE, ...Object.fromEntries(headers) }
}

export function readHeaders(task: TaskBuilder): Getter<Headers> {
  return task.withDefault('headers', asHeaders, JSON_TYPE, 'json')
}

export function send(scope: Scope, request: HttpRequest): Promise<HttpReply> {
  return httpRequest(request).catch((error: unknown) => {
    if (!(error instanceof FeedwrightError && error.code === 'http-timeout')) throw error
    throw new FeedwrightError(error.code, `${error.message} ${scope.timeoutAdvice(DEFAULT_TIMEOUT_MS)}`)
  })
}

/** An error status with the start of the reply. Credentials of the request that the reply repeats are hidden. */
export function statusError(who: string, status: number, reply: string, sent: HttpRequest): FeedwrightError {
  const { url, headers = {}, body = '' } = sent
  const values = Object.entries(headers).flatMap(([name, value]) => (name === 'content-type' ? [] : value))
  const { username, password, pathname, search, searchParams } = new URL(url)
  const parts = [
    username,
    password,
    pathname,
    search,
    ...searchParams.values(),
    ...values,
    String(body).slice(0, 4_096),
  ]
  const tokens = parts.flatMap((part) => part.match(/[\w.~%+-]{8,}/g) ?? []).sort((a, b) => b.length - a.length)

  const safe = tokens.reduce((text, token) => text.replaceAll(token, HIDDEN), hideSecrets(reply.slice(0, 4_096)))
  const excerpt = clip(safe.replace(/\s+/g, ' ').trim(), 200)
  return new FeedwrightError('http-status', `${who} answered with status ${status}${excerpt ? `: ${excerpt}` : '.'}`)
}
