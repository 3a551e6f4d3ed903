import { invalidInput } from '../../common/errors.js'
import { clip } from '../values/value.js'

export type Calendar = Record<'seconds' | 'minutes' | 'hours' | 'days' | 'months' | 'weekdays', Set<number>> & {
  /** Where both kinds of day are restricted, cron takes a day that matches either. */
  isEitherDay: boolean
}

/** How far a zone's clocks are ahead of UTC at a time, in milliseconds. */
export type OffsetAt = (time: number) => number

const SECOND = 1_000
const MINUTE = 60_000
const HOUR = 3_600_000
const DAY = 86_400_000
/** Eight years can pass between one 29 February and the next. */
const HORIZON = 9 * 366 * DAY
/** No zone changes its clocks twice within this. */
const STRIDE = 7 * DAY

const zones = new Map<string, OffsetAt>([['UTC', () => 0]])

export function zoneOffsets(zone: string): OffsetAt {
  const known = zones.get(zone)
  if (known) return known
  try {
    const timeZone = zone === 'Local' ? undefined : zone
    const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' })
    const offsetAt: OffsetAt = (time) => {
      const [, sign = '+', hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(time)) ?? []
      return Number(`${sign}1`) * (Number(hours) * HOUR + Number(minutes) * MINUTE)
    }
    zones.set(zone, offsetAt)
    return offsetAt
  } catch {
    throw invalidInput(`there is no time zone "${clip(zone)}". Write UTC, or a name such as Europe/Paris.`)
  }
}

/**
 * The first second after a time at which the zone's clocks match, or Infinity. As on a Chainlink node, a time that
 * the clocks skip does not fire, and one that they repeat fires twice.
 */
export function nextMatch(calendar: Calendar, offsetAt: OffsetAt, after: number): number {
  for (let time = startOfNext(SECOND, after); time < after + HORIZON; ) {
    const offset = offsetAt(time)
    const limit = time + STRIDE
    const match = firstMatch(calendar, time + offset, limit + offset) - offset
    if (offsetAt(match) !== offset) time = firstChange(offsetAt, time, match)
    else if (match < limit) return match
    else time = limit
  }
  return Infinity
}

const startOfNext = (unit: number, time: number): number => (Math.floor(time / unit) + 1) * unit

/** In local time, without a zone. It returns the limit if nothing before that matches. */
function firstMatch(calendar: Calendar, from: number, limit: number): number {
  for (let time = from; time < limit; ) {
    const date = new Date(time)
    const [isDay, isWeekday] = [calendar.days.has(date.getUTCDate()), calendar.weekdays.has(date.getUTCDay())]
    const isDate = calendar.isEitherDay ? isDay || isWeekday : isDay && isWeekday
    if (!isDate || !calendar.months.has(date.getUTCMonth() + 1)) time = startOfNext(DAY, time)
    else if (!calendar.hours.has(date.getUTCHours())) time = startOfNext(HOUR, time)
    else if (!calendar.minutes.has(date.getUTCMinutes())) time = startOfNext(MINUTE, time)
    else if (!calendar.seconds.has(date.getUTCSeconds())) time += SECOND
    else return time
  }
  return limit
}

function firstChange(offsetAt: OffsetAt, before: number, after: number): number {
  const offset = offsetAt(before)
  let [low, high] = [before, after]
  while (high - low > SECOND) {
    const middle = low + Math.floor((high - low) / 2 / SECOND) * SECOND
    if (offsetAt(middle) === offset) low = middle
    else high = middle
  }
  return high
}
