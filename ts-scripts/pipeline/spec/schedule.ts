import { invalidInput } from '../../common/errors.js'
import { didYouMean } from '../../common/suggest.js'
import { clip } from '../values/value.js'
import { parseJobDuration } from './duration.js'
import { type Calendar, nextMatch, zoneOffsets } from './next-match.js'

export type Schedule = {
  text: string
  /** The first time after this one at which it fires. Both are milliseconds since 1970. */
  next(after: number): number
}

type Field = { title: string; min: number; max: number; names?: string[] }

const SECOND: Field = { title: 'second', min: 0, max: 59 }
const MINUTE: Field = { title: 'minute', min: 0, max: 59 }
const HOUR: Field = { title: 'hour', min: 0, max: 23 }
const DAY: Field = { title: 'day of the month', min: 1, max: 31 }
const MONTH: Field = {
  title: 'month',
  min: 1,
  max: 12,
  names: 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' '),
}
const WEEKDAY: Field = { title: 'day of the week', min: 0, max: 6, names: 'sun mon tue wed thu fri sat'.split(' ') }

const shorthands = new Map([
  ['@yearly', '0 0 1 1 *'],
  ['@annually', '0 0 1 1 *'],
  ['@monthly', '0 0 1 * *'],
  ['@weekly', '0 0 * * 0'],
  ['@daily', '0 0 * * *'],
  ['@midnight', '0 0 * * *'],
  ['@hourly', '0 * * * *'],
])

/** Reads the dialect of Go's robfig/cron, with the zone that Chainlink requires. */
export function parseSchedule(written: string, warn: (message: string) => void): Schedule {
  const text = written.trim()
  const [, zone, rule = ''] = /^(?:CRON_TZ=(\S*)\s*)?([\s\S]*)$/.exec(text) ?? []
  const offsetAt = zoneOffsets(zone || 'UTC')
  if (/^@every\s/.test(rule)) return { text, next: every(rule.slice('@every'.length), warn) }
  if (zone === undefined) {
    throw invalidInput(`it needs a time zone. Write "CRON_TZ=UTC ${clip(rule)}", or an interval such as "@every 1h".`)
  }
  if (rule.startsWith('@') && !shorthands.has(rule)) {
    throw invalidInput(`there is no schedule "${clip(rule)}".${didYouMean(rule, [...shorthands.keys(), '@every 1h'])}`)
  }

  const parts = (shorthands.get(rule) ?? rule).split(/\s+/).filter(Boolean)
  if (parts.length !== 5 && parts.length !== 6) {
    throw invalidInput(`a schedule has 5 fields, or 6 with seconds first, and this has ${parts.length}.`)
  }
  const [second = '', minute = '', hour = '', day = '', month = '', weekday = ''] =
    parts.length === 5 ? ['0', ...parts] : parts
  const calendar: Calendar = {
    seconds: parseField(second, SECOND),
    minutes: parseField(minute, MINUTE),
    hours: parseField(hour, HOUR),
    days: parseField(day, DAY),
    months: parseField(month, MONTH),
    weekdays: parseField(weekday, WEEKDAY),
    isEitherDay: !isWildcard(day) && !isWildcard(weekday),
  }

  const next = (after: number): number => nextMatch(calendar, offsetAt, after)
  if (next(Date.UTC(2024, 0)) === Infinity) throw invalidInput('it never fires, because no such date comes.')
  if (calendar.seconds.size === 60) {
    const meant = ['0', ...parts.slice(1)].join(' ')
    warn(
      `it fires every second of each minute that it matches, as the first of six fields is seconds. For once, write "${clip(meant)}".`,
    )
  }
  return { text, next }
}

function every(interval: string, warn: (message: string) => void): Schedule['next'] {
  const asked = parseJobDuration(interval, warn)
  const seconds = Math.max(1, Math.floor(asked / 1000))
  if (seconds * 1000 !== asked) warn(`an interval counts in whole seconds, so it fires every ${seconds}s.`)
  return (after) => (Math.floor(after / 1000) + seconds) * 1000
}

const isWildcard = (text: string): boolean => text.split(',').some((range) => /^[*?](\/0*1)?$/.test(range))

function parseField(text: string, { title, min, max, names = [] }: Field): Set<number> {
  const values = new Set<number>()
  for (const range of text.match(/[^,]+/g) ?? [text]) {
    const [, star, first = '', last, step] = /^(?:([*?])|(\w+)(?:-(\w+))?)(?:\/(\d+))?$/.exec(range.toLowerCase()) ?? []
    const numberOf = (word: string): number =>
      /^\d+$/.test(word) ? Number(word) : names.includes(word) ? min + names.indexOf(word) : Number.NaN
    const from = star ? min : numberOf(first)
    const to = last !== undefined ? numberOf(last) : star || step ? max : from
    if (!(from >= min && to >= from && to <= max && Number(step ?? 1) > 0)) {
      throw invalidInput(
        `"${clip(range)}" is not a valid ${title}. Write *, a number or rising range from ${min} to ${max}, or a step such as */2.`,
      )
    }
    for (let value = from; value <= to; value += Number(step ?? 1)) values.add(value)
  }
  return values
}
