import { monotonicNow } from '../../common/clock.js'
import { FeedwrightError, invalidInput, messageOf } from '../../common/errors.js'
import { DEFAULT_TIMEOUT_MS, type HttpRequest } from '../../common/http/request.js'
import { redact } from '../../common/secrets.js'
import { readReplyAge } from '../age/reply-age.js'
import type { Scope } from '../graph/pipeline.js'
import type { TaskDefinition } from '../graph/task-builder.js'
import { unwrap } from '../graph/variables.js'
import { PENDING } from '../services.js'
import { asMap } from '../values/convert.js'
import { writeJson } from '../values/json-write.js'
import { bounded, clip } from '../values/value.js'
import { readBridgeCache } from './bridge-cache.js'
import { readHeaders, send, statusError } from './requests.js'
import { withTaskTimeout } from './timeout.js'

/** The fields in which an external adapter reports on itself. */
type Report = { pending?: unknown; statusCode?: unknown; providerStatusCode?: unknown; error?: unknown }

export function parseBridgeName(text: string): string {
  if (/^[\w-]+$/.test(text)) return text.toLowerCase()
  throw invalidInput(`"${clip(text)}" is not a bridge's name, which has only letters, digits, - and _.`)
}

export const bridge: TaskDefinition = (task) => {
  const name = task.requiredLiteral('name', parseBridgeName) ?? ''
  const requestData = task.withDefault('requestData', asMap, new Map(), 'json')
  const headers = readHeaders(task)
  const inputKey = task.literal('includeInputAtKey', String, 'untrimmed')
  const async = task.literal('async', String, 'untrimmed')
  const isAsync = async === 'true'
  if (!isAsync && !/^false$/i.test(async ?? 'false')) task.warn('async is on only for exactly "true".', 'async')
  const age = readReplyAge(task)
  const cache = readBridgeCache(task, age.limitMs)
  task.bridge = name
  task.canSuspend = isAsync
  task.hasSideEffects = true
  const taskName = task.name

  async function prepare(scope: Scope): Promise<HttpRequest> {
    const { services, inputs, signal } = scope
    const target = services.bridge?.(name)
    if (!target) throw new FeedwrightError('no-bridge', `the bridge "${name}" is not configured.`)

    const data = new Map(requestData(scope))
    const jobRun = scope.variables.get('jobRun')
    const meta = jobRun instanceof Map ? jobRun.get('meta') : undefined
    if (meta instanceof Map) data.set('meta', meta)
    if (inputKey && inputs[0] !== undefined) data.set(inputKey, unwrap(inputs[0]))
    if (isAsync)
      data.set(
        'responseURL',
        await withTaskTimeout(scope, 'the node', () => services.resumeUrl?.(scope.id(), taskName) ?? ''),
      )
    return {
      url: target.url,
      method: 'POST',
      headers: target.token ? { authorization: `Bearer ${target.token}`, ...headers(scope) } : headers(scope),
      body: writeJson(bounded(data)),
      timeoutMs: scope.timeoutMs(DEFAULT_TIMEOUT_MS),
      maxBytes: services.maxReplyBytes,
      signal,
    }
  }

  /** The request, without `meta` and `responseURL`, which differ in every run. */
  function queryOf(scope: Scope): string {
    const input = inputKey ? unwrap(scope.inputs[0] ?? null) : null
    return writeJson([requestData(scope), input]) + JSON.stringify(headers(scope))
  }

  async function call(scope: Scope, request: HttpRequest): Promise<string | typeof PENDING> {
    const requestedAt = monotonicNow()
    const reply = await send(scope, request)
    const body = reply.body.toString()
    const report = reportIn(body)
    const status = reply.status >= 400 ? reply.status : statusIn(report)
    if (status >= 400) throw statusError(`the bridge "${name}"`, status, errorMessageIn(report) ?? body, request)
    if (isAsync && ('x-chainlink-pending' in reply.headers || report.pending === true)) return PENDING
    const reportedAgeMs = age.check(scope, reply.headers, body)
    await cache?.set(scope, queryOf(scope), { body, cacheAgeMs: monotonicNow() - requestedAt, reportedAgeMs })
    return body
  }

  return async (scope) => {
    const request = await prepare(scope)
    try {
      return await call(scope, request)
    } catch (error) {
      const { body, cacheAgeMs = 0 } = (await cache?.get(scope, queryOf(scope))) ?? {}
      if (body === undefined) throw error
      scope.cachedAt = Math.floor(Date.now() - cacheAgeMs)
      scope.evidence?.fallbacks.set(taskName, { cacheAgeMs, cause: redact(messageOf(error)) })
      return body
    }
  }
}

function reportIn(body: string): Report {
  try {
    return JSON.parse(body) ?? {}
  } catch {
    return {}
  }
}

/** As on Chainlink, the provider's status and `error` count only beside a `statusCode` of 200. */
function statusIn({ statusCode, providerStatusCode, error }: Report): number {
  if (typeof statusCode !== 'number') return 200
  if (statusCode !== 200) return statusCode
  if (typeof providerStatusCode === 'number' && providerStatusCode !== 200) return providerStatusCode
  return (error ?? '') === '' ? 200 : 500
}

function errorMessageIn({ error }: Report): string | undefined {
  const message = error && typeof error === 'object' && 'message' in error ? error.message : error
  return typeof message === 'string' && message !== '' ? message : undefined
}
