import { expect, test } from 'vitest'
import { timingOf } from '../chains/block-timing.js'
import { hasStalled } from './chain-health.js'

const blocks = (gaps, transactionCount) =>
  [0, ...gaps].map((_, i) => ({ timestamp: gaps.slice(0, i).reduce((sum, gap) => sum + gap, 0), transactionCount }))
const SECOND = 1_000
const HOUR = 3_600_000

test.each([
  ['slots, one of them missed', blocks([12, 12, 24, 12, 12], 150), { kind: 'timer', blockMs: 12_000 }],
  ['a quiet rollup', blocks([2, 2, 2, 2], 1), { kind: 'timer', blockMs: 2_000 }],
  ['proof of work', blocks([5, 70, 20, 25], 0), { kind: 'irregular', blockMs: 30_000 }],
  ['several blocks a second', blocks([0, 0, 1, 0], 9), { kind: 'irregular', blockMs: 250 }],
  ['a block for each transaction', blocks([0, 500, 3, 9_000], 1), { kind: 'on-demand' }],
  ['a block for each heartbeat', blocks([3_600, 3_600, 3_600], 2), { kind: 'on-demand' }],
])('the block timing is detected for %s', (_, sample, timing) => {
  expect(timingOf(sample)).toEqual(timing)
})

test("a chain has stalled after a gap that depends on its block time, and sooner if the host's clock agrees", () => {
  const slots = { kind: 'timer', blockMs: 12 * SECOND }
  expect([119, 120].map((seconds) => hasStalled(slots, seconds * SECOND, 0))).toEqual([false, true])
  expect([35, 36].map((seconds) => hasStalled(slots, seconds * SECOND, 2 * HOUR))).toEqual([false, true])
  expect(hasStalled({ kind: 'irregular', blockMs: 600 * SECOND }, HOUR, HOUR)).toBe(false)
  expect(hasStalled({ kind: 'on-demand' }, 100 * HOUR, 100 * HOUR)).toBe(false)
})
