// Reads the age of a reply from its headers and timestamps.
import type { IncomingHttpHeaders } from 'node:http'
import { invalidInput, messageOf } from '../../common/errors.js'
import type { Scope } from '../graph/pipeline.js'
import type { TaskBuilder } from '../graph/task-builder.js'
import { valueAt } from '../tasks/jsonparse.js'
import { clip, type Value } from '../values/value.js'
import { AgeLimit, assertNotFuture } from './age-limit.js'
import { asTime, parseHttpDate, timeIn } from './timestamps.js'

/** In the `timestamps` of a reply of Chainlink's adapter framework. Its early releases left out the unit. */
const RECEIVED = ['providerDataReceivedUnixMs', 'providerDataReceived']
const INDICATED = ['providerIndicatedTimeUnixMs', 'providerIndicatedTime']
/** RFC 9111, section 1.2.2. */
const MAX_AGE_HEADER = 2 ** 31

type Timestamp = { time: number; source: string }

export type ReplyAge = {
  limitMs: number
  /** Returns the age that the reply reports, or throws if that is past the limit. */
  check(scope: Scope, headers: IncomingHttpHeaders, body: string | Buffer): number
}

export function readReplyAge(task: TaskBuilder): ReplyAge {
  const path = task.literal('timestampPath', String, 'untrimmed')
  const separator = task.literal('separator', String, 'untrimmed') ?? ','
  const header = task.literal('timestampHeader', String)
  const hasTimestamp = path !== undefined || header !== undefined
  const limit = new AgeLimit(task, hasTimestamp)

  function configuredTimestamps(headers: IncomingHttpHeaders, body: string): Timestamp[] {
    const timestamps: Timestamp[] = []
    if (path !== undefined) {
      const time = readTime('timestampPath', () => valueAt(body, path.split(separator), separator))
      timestamps.push({ time, source: `its timestamp at "${clip(path)}"` })
    }
    if (header !== undefined) {
      const text = headers[header.toLowerCase()]
      if (typeof text !== 'string') throw invalidInput(`timestampHeader: the reply has no ${clip(header)} header.`)
      timestamps.push({ time: readTime('timestampHeader', () => text), source: `its ${clip(header)} header` })
    }
    return timestamps
  }

  function check(scope: Scope, headers: IncomingHttpHeaders, reply: string | Buffer): number {
    if (limit.ms === Infinity) return 0
    // As in RFC 9111, section 4.2.3, the greater of Age and the time since Date counts.
    const [, seconds = 0] = /^(\d+)\s*(?:,|$)/.exec(headers.age ?? '') ?? []
    const ages = [limit.checkAge(Math.min(Number(seconds), MAX_AGE_HEADER) * 1000, 'its Age header')]
    const sentAt = parseHttpDate(headers.date ?? '')
    // The header is rounded down to a second.
    if (sentAt) ages.push(limit.checkTime(scope, sentAt + 999, 'its Date header', sentAt))

    const body = reply.toString()
    const configured = configuredTimestamps(headers, body)
    for (const { time, source } of configured) assertNotFuture(scope, time, source, sentAt)
    for (const { time, source } of [
      ...configured,
      ...adapterTimestamps(body, hasTimestamp ? RECEIVED : [...RECEIVED, ...INDICATED]),
    ]) {
      ages.push(limit.checkTime(scope, time, source, sentAt))
    }
    return Math.max(...ages)
  }

  return { limitMs: limit.ms, check }
}

function readTime(attribute: string, read: () => Value): number {
  try {
    return asTime(read())
  } catch (error) {
    throw invalidInput(`${attribute}: ${messageOf(error)}`)
  }
}

function adapterTimestamps(body: string, names: string[]): Timestamp[] {
  if (!body.includes('"provider')) return []
  try {
    const timestamps = valueAt(body, ['timestamps'], ',')
    return names.flatMap((name) => {
      const time = timestamps instanceof Map ? timeIn(timestamps.get(name) ?? null) : undefined
      return time === undefined ? [] : { time, source: `its ${name}` }
    })
  } catch {
    return []
  }
}
