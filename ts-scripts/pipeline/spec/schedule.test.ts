import { Cron } from 'croner'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseSchedule } from './schedule.js'

function firings(text, from, count) {
  const { next } = parseSchedule(text, () => {})
  let time = Date.parse(from)
  return Array.from({ length: count }, () => {
    time = next(time)
    return new Date(time).toISOString().replace(/(:00)?\.000Z/, '')
  }).join(' ')
}

test.each([
  ['CRON_TZ=UTC 0 0 1 1 *', '2025-01-01T00:00Z', '2026-01-01T00:00'],
  ['CRON_TZ=UTC 45/10 * * * * ?', '2025-01-01T00:00Z', '2025-01-01T00:00:45 2025-01-01T00:00:55 2025-01-01T00:01:45'],
  ['CRON_TZ=Asia/Kathmandu @daily', '2025-01-01T00:00Z', '2025-01-01T18:15'],
  ['CRON_TZ=UTC 0 0 29 FEB *', '2096-03-01T00:00Z', '2104-02-29T00:00'],
  ['CRON_TZ=UTC 0 0 4 * fri', '2025-01-01T00:00Z', '2025-01-03T00:00 2025-01-04T00:00 2025-01-10T00:00'],
  ['CRON_TZ=UTC 0 0 */30 * 5', '2025-01-30T00:00Z', '2025-01-31T00:00 2025-02-01T00:00 2025-02-07T00:00'],
  ['CRON_TZ=Europe/Paris 30 2 * * *', '2025-03-29T00:00Z', '2025-03-29T01:30 2025-03-31T00:30'],
  ['CRON_TZ=Europe/Paris 30 2 * * *', '2025-10-26T00:00Z', '2025-10-26T00:30 2025-10-26T01:30 2025-10-27T01:30'],
  ['CRON_TZ=Europe/Paris */30 * * * *', '2025-10-26T00:10Z', '2025-10-26T00:30 2025-10-26T01:00 2025-10-26T01:30'],
  ['@every 1m30s', '2025-01-01T00:00:00.900Z', '2025-01-01T00:01:30 2025-01-01T00:03'],
  ['CRON_TZ=UTC @every 10ms', '2025-01-01T00:00Z', '2025-01-01T00:00:01'],
])('%s after %s', (text, from, times) => {
  expect(firings(text, from, times.split(' ').length)).toBe(times)
})

test.each([
  ['0 * * * *', 'Write "CRON_TZ=UTC 0 * * * *"'],
  ['@hourly', 'needs a time zone'],
  ['CRON_TZ=Mars/Base 0 * * * *', 'no time zone'],
  ['CRON_TZ=UTC', 'has 0'],
  ['CRON_TZ=UTC 0 0 0 * * * 2030', 'has 7'],
  ['CRON_TZ=UTC 60 * * * *', '"60" is not a valid minute'],
  ['CRON_TZ=UTC 0 5-3 * * *', 'is not a valid hour'],
  ['CRON_TZ=UTC */0 * * * *', 'is not a valid minute'],
  ['CRON_TZ=UTC 0 0 L * *', 'is not a valid day of the month'],
  ['CRON_TZ=UTC 0 0 * * 7', 'from 0 to 6'],
  ['CRON_TZ=UTC 0 0 30 2 *', 'never fires'],
  ['CRON_TZ=UTC @dayly', 'Did you mean "@daily"?'],
  ['@every 1d', 'write 24h'],
])('%s is refused', (text, words) => {
  expect(() => parseSchedule(text, () => {})).toThrow(words)
})

test.each([
  ['CRON_TZ=UTC * */20 * * * *', [expect.stringContaining('write "0 */20 * * * *"')]],
  ['@every 1500ms', [expect.stringContaining('every 1s')]],
  ['CRON_TZ=UTC * * * * *', []],
])('the warnings of %s', (text, expected) => {
  const warnings = []
  parseSchedule(text, (warning) => warnings.push(warning))
  expect(warnings).toEqual(expected)
})

test('agrees with croner in zones whose clocks do not change', () => {
  const field = (min, max) => {
    const range = fc
      .uniqueArray(fc.integer({ min, max }), { minLength: 2, maxLength: 2 })
      .map((ends) => ends.sort((a, b) => a - b))
    return fc.oneof(
      fc.constant('*'),
      range.map(String),
      range.map(([a, b]) => `${a}-${b}`),
      range.map(([a, b]) => `${a}-${b}/2`),
    )
  }
  const rules = fc.tuple(field(0, 59), field(0, 59), field(0, 23), field(1, 28), field(1, 12), field(0, 6))
  const times = fc.integer({ min: Date.UTC(2024, 0), max: Date.UTC(2030, 0) })
  fc.assert(
    fc.property(rules, fc.constantFrom('UTC', 'Asia/Kolkata', 'Pacific/Honolulu'), times, (fields, timezone, after) => {
      const expected = new Cron(fields.join(' '), { timezone }).nextRun(new Date(after))
      expect(new Date(parseSchedule(`CRON_TZ=${timezone} ${fields.join(' ')}`, () => {}).next(after))).toEqual(expected)
    }),
    { numRuns: 200 },
  )
})
