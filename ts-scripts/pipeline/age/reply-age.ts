// What a reply says of its own age.
import type { IncomingHttpHeaders } from 'node:http'
import { invalidInput, messageOf } from '../../common/errors.js'
import type { Scope } from '../graph/pipeline.js'
import type { TaskBuilder } from '../graph/task-builder.js'
import { valueAt } from '../tasks/jsonparse.js'
import { clip, type Value } from '../values/value.js'
import { AgeLimit, refuseFuture } from './age-limit.js'
import { asTime, parseHttpDate, timeIn } from './timestamps.js'

/** In the `timestamps` of a reply of Chainlink's adapter framework. Its early releases left out the unit. */
const RECEIVED = ['providerDataReceivedUnixMs', 'providerDataReceived']
const INDICATED = ['providerIndicatedTimeUnixMs', 'providerIndicatedTime']
/** RFC 9111, section 1.2.2. */
const MAX_AGE_HEADER = 2 ** 31

type Stamp = { time: number; by: string }

export type ReplyAge = {
  limitMs: number
  /** Returns the age that the reply admits, or throws if that is past the limit. */
  check(scope: Scope, headers: IncomingHttpHeaders, body: string | Buffer): number
}

export function readReplyAge(task: TaskBuilder): ReplyAge {
  const path = task.literal('timestampPath', String, 'untrimmed')
  const separator = task.literal('separator', String, 'untrimmed') ?? ','
  const header = task.literal('timestampHeader', String)
  const namesTime = path !== undefined || header !== undefined
  const limit = new AgeLimit(task, namesTime)

  function namedStamps(headers: IncomingHttpHeaders, body: string): Stamp[] {
    const stamps: Stamp[] = []
    if (path !== undefined) {
      const time = readTime('timestampPath', () => valueAt(body, path.split(separator), separator))
      stamps.push({ time, by: `its timestamp at "${clip(path)}"` })
    }
    if (header !== undefined) {
      const text = headers[header.toLowerCase()]
      if (typeof text !== 'string') throw invalidInput(`timestampHeader: the reply has no ${clip(header)} header.`)
      stamps.push({ time: readTime('timestampHeader', () => text), by: `its ${clip(header)} header` })
    }
    return stamps
  }

  function check(scope: Scope, headers: IncomingHttpHeaders, reply: string | Buffer): number {
    if (limit.ms === Infinity) return 0
    // As in RFC 9111, section 4.2.3, the greater of Age and the time since Date counts.
    const [, seconds = 0] = /^(\d+)\s*(?:,|$)/.exec(headers.age ?? '') ?? []
    const ages = [limit.checkAge(Math.min(Number(seconds), MAX_AGE_HEADER) * 1000, 'its Age header')]
    const sentAt = parseHttpDate(headers.date ?? '')
    // It is cut to a whole second.
    if (sentAt) ages.push(limit.checkTime(scope, sentAt + 999, 'its Date header', sentAt))

    const body = reply.toString()
    const named = namedStamps(headers, body)
    for (const { time, by } of named) refuseFuture(scope, time, by, sentAt)
    for (const { time, by } of [...named, ...adapterStamps(body, namesTime ? RECEIVED : [...RECEIVED, ...INDICATED])]) {
      ages.push(limit.checkTime(scope, time, by, sentAt))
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

function adapterStamps(body: string, names: string[]): Stamp[] {
  if (!body.includes('"provider')) return []
  try {
    const timestamps = valueAt(body, ['timestamps'], ',')
    return names.flatMap((name) => {
      const time = timestamps instanceof Map ? timeIn(timestamps.get(name) ?? null) : undefined
      return time === undefined ? [] : { time, by: `its ${name}` }
    })
  } catch {
    return []
  }
}
