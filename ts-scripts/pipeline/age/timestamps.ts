// Times as sources write them. Each is read as milliseconds since 1970.
import { toTimestamp } from '../../common/time.js'
import { type Convert, wrongKind } from '../values/convert.js'
import { Decimal } from '../values/decimal.js'
import type { Value } from '../values/value.js'

/** In 1973. Up to the year 5138, each of the four units has a range of its own. */
const MIN_SECONDS = 1e8
const UNITS_PER_SECOND = [1, 1e3, 1e6, 1e9]

/** The three forms of RFC 9110, section 5.6.7. `Date.parse` alone would make a date of almost anything. */
const HTTP_DATE =
  /^[a-z]{3,9},? (?:\d\d[ -][a-z]{3}[ -]\d{2,4} [\d:]{8} (?:GMT|UTC|[+-]\d{4})|[a-z]{3} [ \d]\d [\d:]{8} \d{4})$/i
const ISO_WITHOUT_ZONE = /[T ][\d:.,]+$/i

export function parseHttpDate(text: string): number | undefined {
  return (HTTP_DATE.test(text) && Date.parse(text.replace(/:\d\d \d{4}$/, '$& GMT'))) || undefined
}

/** A number from seconds to nanoseconds, ISO 8601, in UTC unless it has a zone, or an HTTP date. */
export function timeIn(value: Value): number | undefined {
  const text = value instanceof Decimal ? value.toString() : typeof value === 'string' ? value.trim() : ''
  if (/^[\d.]*$/.test(text)) {
    const seconds = UNITS_PER_SECOND.map((units) => Number(text) / units).find((one) => one < MIN_SECONDS * 1e3)
    return seconds !== undefined && seconds >= MIN_SECONDS ? seconds * 1000 : undefined
  }
  try {
    return parseHttpDate(text) ?? toTimestamp(ISO_WITHOUT_ZONE.test(text) ? `${text}Z` : text) * 1000
  } catch {
    return undefined
  }
}

export const asTime: Convert<number> = (value) => {
  const time = timeIn(value)
  if (time === undefined) throw wrongKind(value, 'a time, which is ISO 8601 or a number since 1970')
  return time
}
