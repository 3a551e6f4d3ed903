import { invalidInput } from './errors.js'
import { quote } from './quote.js'

/** Seconds since 1970, a `Date`, or text: those seconds, or ISO 8601 such as `2025-03-01T12:00Z`. */
export type Time = number | string | Date

/** The year 5138. Anything above is far more likely to be milliseconds. */
const MAX_SECONDS = 100_000_000_000
const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:[.,]\d+)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/i
const ADVICE = 'Write one like 2025-03-01T12:00Z, 2025-03-01T13:00+01:00 or 1740830400.'

/** A time as whole seconds since 1970. A date alone is its midnight in UTC; a time of day needs its zone. */
export function toTimestamp(time: Time): number {
  const seconds = typeof time === 'string' ? parseTime(time.trim()) : Number(time) / (time instanceof Date ? 1000 : 1)
  if (!(seconds >= 0)) throw invalidInput(`the time ${time} is not one since 1970. ${ADVICE}`)
  if (seconds >= MAX_SECONDS) throw invalidInput(`the time ${time} is too large for seconds. Is it in milliseconds?`)
  return Math.floor(seconds)
}

function parseTime(text: string): number {
  if (/^(19|20)\d\d(\d{4})?$/.test(text)) {
    throw invalidInput(`the time ${text} could be a date or seconds since 1970. ${ADVICE}`)
  }
  if (/^\d+$/.test(text)) return Number(text)

  const [, date, clock, second = ':00', zone] = ISO.exec(text) ?? []
  const local = `${date}T${clock ?? '00:00'}${second}`
  const asUtc = new Date(`${local}Z`)
  const [, sign = '+', hours = '0', minutes = '0'] = /^([+-])(\d\d):?(\d\d)?$/.exec(zone ?? '') ?? []
  // Date turns 30 February into 2 March.
  const exists = !Number.isNaN(asUtc.getTime()) && asUtc.toISOString().startsWith(local)
  if (!exists || Number(hours) > 23 || Number(minutes) > 59) {
    throw invalidInput(`${quote(text)} is not a time. ${ADVICE}`)
  }
  if (clock && !zone) throw invalidInput(`the time ${text} has no zone. Add Z for UTC, or an offset such as +01:00.`)
  return asUtc.getTime() / 1000 - Number(`${sign}1`) * (Number(hours) * 3_600 + Number(minutes) * 60)
}
