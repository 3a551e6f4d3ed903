import { invalidInput } from './errors.js'
import { quote } from './quote.js'

/** Seconds, or text such as `90s`, `1h30m` or `7d`. */
export type Duration = number | string

const SECOND = 1_000_000_000n

const nanosecondsIn: Record<string, bigint> = {
  ns: 1n,
  us: 1_000n,
  µs: 1_000n,
  μs: 1_000n,
  ms: 1_000_000n,
  s: SECOND,
  m: 60n * SECOND,
  h: 3_600n * SECOND,
  d: 86_400n * SECOND,
  w: 604_800n * SECOND,
}

/** Reads a duration exactly, as nanoseconds. Every number but zero needs its unit. */
export function parseDuration(text: string): bigint {
  const rest = text.trim()
  if (rest === '0') return 0n
  if (/^\d+(\.\d+)?$/.test(rest)) throw invalidInput(`the duration "${rest}" has no unit. Write ${rest}s for seconds.`)

  const parts = rest.length > 100 ? [] : [...rest.matchAll(/(?=\.?\d)(\d*)(?:\.(\d*))? *(ns|[uµμm]s|[smhdw]) */gy)]
  if (parts.length === 0 || parts.map(([part]) => part).join('') !== rest) {
    throw invalidInput(`${quote(text)} is not a duration. Write one like 90s, 15m, 1h30m or 7d.`)
  }
  return parts.reduce((sum, [, whole = '', fraction = '', unit = '']) => {
    return sum + (BigInt(whole + fraction) * (nanosecondsIn[unit] ?? 0n)) / 10n ** BigInt(fraction.length)
  }, 0n)
}

/** A duration as the whole seconds that a chain counts in. */
export function toSeconds(duration: Duration): number {
  const seconds = typeof duration === 'number' ? duration : Number(parseDuration(duration)) / Number(SECOND)
  if (!Number.isSafeInteger(seconds) || seconds < 0) {
    throw invalidInput(`the duration ${duration} is not a whole number of seconds from 0 to 2^53.`)
  }
  return seconds
}

const shownUnits = [
  ['d', 86_400n],
  ['h', 3_600n],
  ['m', 60n],
  ['s', 1n],
] as const

/** Seconds as readable text, such as `2h 5m`, cut to the largest `maxParts` parts. */
export function formatDuration(seconds: number | bigint, maxParts = 2): string {
  let rest = typeof seconds === 'bigint' ? seconds : BigInt(Math.floor(seconds))
  const parts: string[] = []
  for (const [unit, size] of shownUnits) {
    if (rest >= size) parts.push(`${rest / size}${unit}`)
    rest %= size
  }
  return parts.slice(0, maxParts).join(' ') || '0s'
}

/** Seconds since 1970 as UTC. A contract can report a time that no calendar holds; that one stays a number. */
export function formatTime(seconds: number | bigint): string {
  const date = new Date(Number(seconds) * 1000)
  return Number.isNaN(date.getTime()) ? String(seconds) : date.toISOString().replace('.000Z', 'Z')
}

/** Milliseconds since 1970 as `2h 5m ago`. */
export function ago(time: number): string {
  return `${formatDuration(Math.max(Date.now() - time, 0) / 1000)} ago`
}
