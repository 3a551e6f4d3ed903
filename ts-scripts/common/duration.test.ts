import fc from 'fast-check'
import { expect, test } from 'vitest'
import { formatDuration, formatTime, parseDuration, toSeconds } from './duration.js'

test.each([
  ['90s', 90],
  ['1h30m', 5400],
  [' 1h 30m ', 5400],
  ['1.5h', 5400],
  ['.5m', 30],
  ['7d', 604_800],
  ['2000ms', 2],
  ['0', 0],
])('%s is %d seconds', (text, seconds) => {
  expect(toSeconds(text)).toBe(seconds)
})

test.each(['', 'h', '1x', '-1h', '1h5', '1hour', '1,5h', '1M', '1s'.repeat(200)])('"%s" is no duration', (text) => {
  expect(() => parseDuration(text)).toThrow('is not a duration')
})

test('a bare number is refused with the fix', () => {
  expect(() => toSeconds('3600')).toThrow('Write 3600s for seconds')
})

test.each(['500ms', 1.5, -1, Number.NaN, `${'9'.repeat(30)}s`])('%s is no whole number of seconds', (duration) => {
  expect(() => toSeconds(duration)).toThrow('whole number of seconds')
})

test('a long duration is cut to its two largest parts', () => {
  expect([7503, 3601, 59, 0].map((seconds) => formatDuration(seconds))).toEqual(['2h 5m', '1h 1s', '59s', '0s'])
})

test('a duration that is written in full reads back as itself', () => {
  fc.assert(fc.property(fc.nat(), (seconds) => toSeconds(formatDuration(seconds, 4)) === seconds))
})

test('a time past the calendar stays a number', () => {
  expect([formatTime(86_400), formatTime(2n ** 64n)]).toEqual(['1970-01-02T00:00:00Z', '18446744073709551616'])
})
