import { expect, test } from 'vitest'
import { drawChart } from './chart.js'

const point = (updatedAt, answer, decimals = 0) => ({ updatedAt, answer, decimals })

test('prices are steps with time to scale, and a spike of one second shows', () => {
  const lines = drawChart([point(0, 0n), point(10_000, 1100n, 2), point(10_001, 1n), point(41_000, 2n)], 46)

  expect([lines[0], ...lines.slice(9)]).toEqual([
    '11 ┤          ╷',
    ' 2 ┤          │                              ╭',
    ' 1 ┤          ├──────────────────────────────╯',
    ' 0 ┤──────────╯',
    '   └──────────────────────────────────────────',
    '    1970-01-01T00:00:00Z  1970-01-01T11:23:20Z',
  ])
})

test('labels keep digits that a float would lose, and a flat price is one line', () => {
  const lines = drawChart([point(0, 10n ** 30n + 1n, 30), point(1, 10n ** 30n + 12n, 30)], 80)
  expect(lines[0]).toContain('1.000000000000000000000000000012 ┤')
  expect(lines[11]).toContain('1.000000000000000000000000000001 ┤')
  expect(drawChart([point(0, -5n)], 45)[0]).toBe(`-5 ┤${'─'.repeat(42)}`)
})
