import fc from 'fast-check'
import { expect, test } from 'vitest'
import { evaluate } from './evaluate.js'

const messages = { raised: '{source} is at {value}', recovered: '{source} is healthy' }
const percent = { shape: 'threshold', unit: 'percent', warning: 80, critical: 90, ...messages }

/** One reading a second, with the state stored in between. */
function run(rule, readings, settings = {}) {
  let state = {}
  return readings.map((reading, i) => {
    const evaluation = evaluate(
      { source: 's', rule, settings },
      state,
      typeof reading === 'object' ? reading : { value: reading },
      i * 1000,
    )
    state = JSON.parse(JSON.stringify(evaluation.state))
    return evaluation
  })
}

/** A letter for each reading: the alert's severity, R for a recovery, or a dot for no alert. */
const timeline = (...args) =>
  run(...args)
    .map(({ notice }) => (!notice ? '.' : notice.isRecovery ? 'R' : notice.severity[0]))
    .join('')

const count = { ...percent, unit: 'count', warning: 5, critical: false }
const duration = { shape: 'duration', warning: 1, critical: 3, ...messages }
const condition = { shape: 'condition', severity: 'ERROR', ...messages }

test.each([
  ['rises and falls', percent, [79, 80, 90, 85, 75], {}, '.WCWR'],
  ['skips a level', percent, [95, 0], {}, 'CR'],
  ['hovers at warning', percent, [80, 79.9, 80.1, 76, 80, 75.9, 79.9], {}, 'W....R.'],
  ['hovers at critical', percent, [90, 89, 91, 86], {}, 'C...'],
  ['has its own margin', percent, [80, 71, 69], { margin: 10 }, 'W.R'],
  ['is a count that hovers', count, [5, 4, 5, 4, 3], {}, 'W...R'],
  ['is a count of one', count, [1, 0], { warning: 1 }, 'WR'],
  ['is too low', { ...percent, isLow: true, warning: 10, critical: 5 }, [11, 10, 10.4, 0, 0, 6, 11], {}, '.W.C.WR'],
  ['repeats only while critical', percent, [80, 80, 80, 90, 90, 90, 90], { critical_repeat: 2 }, 'W..C.C.'],
  ['has a level off', percent, [85, 95, 50], { warning: false }, '.CR'],
  ['must last', percent, [99, 99, 0, 85, 85, 99, 99, 99, 0], { for: 2 }, '.....W.CR'],
  ['must stay healthy', percent, [99, 0, 99, 0, 0, 0], { recover_after: 2 }, 'C....R'],
  ['takes limits from its reading', percent, [{ value: 50, limits: { warning: 40 } }], {}, 'W'],
  ['prefers the config to those', percent, [{ value: 50, limits: { warning: 40 } }], { warning: 60 }, '.'],
  ['lasts', duration, [true, false, true, true, true, true, false], {}, '...W.CR'],
  ['does not change', { ...duration, shape: 'unchanged' }, [1, 2, 2, 2, 2, 1], {}, '..W.CR'],
  [
    'is counted in a window',
    { shape: 'window', window: 3, warning: 3, critical: 9, ...messages },
    [1, 1, 1, 0, 0, 9, 0, 0, 0],
    {},
    '..W.RC..R',
  ],
  ['is a condition', condition, [false, true, true, false], {}, '.E.R'],
  ['is made critical', condition, [true, true, true], { severity: 'CRITICAL', critical_repeat: 2 }, 'C.C'],
  ['is a notice', { ...condition, recovered: undefined }, [true, true, false, true], {}, 'E..E'],
  ['is an event', { shape: 'event', severity: 'INFO', raised: '' }, [{}, {}], {}, 'II'],
  ['is an event of a size', { ...percent, shape: 'event' }, [79, 80, 80, 90], {}, '.WWC'],
  ['changes', { shape: 'change', severity: 'WARNING', raised: '' }, ['a', 'a', 'b', 'a'], {}, '..WW'],
  ['goes up', { shape: 'change', onlyUp: true, severity: 'INFO', raised: '' }, [5, 4, 4.5, 4.5], {}, '..I.'],
])('a value that %s', (_, rule, readings, settings, expected) => {
  expect(timeline(rule, readings, settings)).toBe(expected)
})

test('a rule says when it next needs a reading', () => {
  expect(run(duration, [true, true, true, true], { critical_repeat: 60 }).map(({ dueAt }) => dueAt)).toEqual([
    1000, 3000, 3000, 63_000,
  ])
})

test('braces in untrusted text are not expanded, and a small amount has no exponent', () => {
  const rule = { ...percent, unit: 'amount', isLow: true, raised: '{detail} at {value}', warning: 1, critical: false }
  expect(run(rule, [{ value: 1e-7, detail: '{source} $&' }])[0].notice).toMatchObject({
    message: '{source} $& at 0.0000001 (warning at 1).',
    value: '0.0000001',
  })
})

test('for any values, an incident raises one alert for each change and closes once', () => {
  const settings = fc.record({
    for: fc.nat(3),
    recover_after: fc.nat(3),
    margin: fc.nat(20),
    critical_repeat: fc.constant(false),
  })
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 50, max: 100 }), { maxLength: 60 }), settings, (values, chosen) => {
      const alerts = timeline(percent, [...values, 0, 0, 0, 0], chosen).replaceAll('.', '')
      expect(alerts).toMatch(/^([WC]+R)*$/)
      expect(alerts).not.toMatch(/WW|CC/)
    }),
  )
})

test("a window rule's state stays small, and its sum exact", () => {
  const last = run({ shape: 'window', window: 3600, warning: 3000, ...messages }, Array(3000).fill(1)).at(-1)
  expect(last.notice.value).toBe('3000')
  expect(last.state.counts).toHaveLength(50)
})
