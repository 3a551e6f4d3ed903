import { expect, test } from 'vitest'
import { toTimestamp } from './time.js'

test.each([
  '2025-03-01T12:00Z',
  ' 2025-03-01 12:00:00 UTC ',
  '2025-03-01t12:00:00.999z',
  '2025-03-01T13:00+01',
  '2025-03-01T17:30:00+0530',
  '2025-03-01T08:30-03:30',
  '1740830400',
  1740830400.7,
  new Date(1740830400_500),
])('%s is noon in UTC', (time) => expect(toTimestamp(time)).toBe(1740830400))

test('a date alone is its midnight in UTC', () => expect(toTimestamp('2025-03-01')).toBe(1740830400 - 12 * 3600))

test.each([
  ['2025-03-01T12:00', 'has no zone'],
  ['20250301', 'could be a date'],
  ['2025', 'could be a date'],
  ['1740830400000', 'milliseconds'],
  ['2025-02-30', 'not a time'],
  ['2025-03-01T25:00Z', 'not a time'],
  ['2025-03-01T12:00+25:00', 'not a time'],
  ['03/01/2025', 'not a time'],
  ['', 'not a time'],
  ['1969-12-31', 'since 1970'],
  [new Date(Number.NaN), 'since 1970'],
])('%s is refused', (time, cause) => expect(() => toTimestamp(time)).toThrow(cause))
