import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { publicOnly } from '../../common/http/address-guard.js'
import { DEFAULT_TIMEOUT_MS, type HttpRequest, parseHttpUrl } from '../../common/http/request.js'
import { readReplyAge } from '../age/reply-age.js'
import type { TaskDefinition } from '../graph/task-builder.js'
import { variablesIn, wholeVariable } from '../graph/variables.js'
import { usesEnvironment } from '../spec/environment.js'
import { asBoolean, asMap, asText, type Convert } from '../values/convert.js'
import { writeJson } from '../values/json-write.js'
import { bounded, clip, textOrBytes } from '../values/value.js'
import { readHeaders, send, statusError } from './requests.js'

const UNRESTRICTED = 'allowUnrestrictedNetworkAccess'

const asBody: Convert<string | undefined> = (value) => (value === null ? undefined : writeJson(bounded(asMap(value))))

function asMethod(text: string): string {
  if (/^[a-z]+$/i.test(text) && !/^connect$/i.test(text)) return text
  throw invalidInput(`"${clip(text)}" is not a method such as GET or POST.`)
}

export const http: TaskDefinition = (task) => {
  const method = task.literal('method', asMethod)
  const url = task.required('url', (value) => parseHttpUrl(asText(value), 'the value'), 'url')
  const body = task.withDefault('requestData', asBody, undefined, 'json')
  const headers = readHeaders(task)
  const age = readReplyAge(task)
  task.hasSideEffects = !/^(get|head)$/i.test(method ?? 'GET')

  const written = task.text('url') ?? ''
  const isUnrestricted = task.literal(UNRESTRICTED, asBoolean) ?? variablesIn(written).length === 0
  const path = wholeVariable(written)
  const isRequesterControlled = path !== undefined && task.context.isRequesterControlled(path)
  for (const name of ['headers', 'requestData']) {
    if (!isRequesterControlled || !usesEnvironment(task.text(name) ?? '')) continue
    task.warn(`the requester chooses the URL, and so can read the environment variables in ${name}.`, name)
  }
  if (isUnrestricted && isRequesterControlled) {
    const risk = 'the requester chooses the URL, and so can read any server on your private network.'
    task.warn(`${risk} Remove ${UNRESTRICTED}.`, UNRESTRICTED)
  }

  return (scope) => {
    const request: HttpRequest & { url: URL } = {
      url: url(scope),
      method,
      headers: headers(scope),
      body: body(scope),
      guard: isUnrestricted ? undefined : publicOnly,
      timeoutMs: scope.timeoutMs(DEFAULT_TIMEOUT_MS),
      maxBytes: scope.services.maxReplyBytes,
      signal: scope.signal,
    }
    return send(scope, request).then((reply) => {
      if (reply.status >= 400) throw statusError(request.url.origin, reply.status, reply.body.toString(), request)
      const value = textOrBytes(reply.body)
      age.check(scope, reply.headers, value)
      return value
    }, explainRefusal)
  }
}

function explainRefusal(error: unknown): never {
  if (!(error instanceof FeedwrightError && error.code === 'http-blocked')) throw error
  const advice = `This task may reach public addresses only. If you trust its URL, set ${UNRESTRICTED}=true.`
  throw new FeedwrightError(error.code, `${error.message} ${advice}`)
}
