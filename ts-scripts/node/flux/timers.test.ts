import { expect, test } from 'vitest'
import { FluxTimers } from './timers.js'

/** A feed whose round `roundId` was answered at `at`, as a block of that second shows it. */
const feed = (roundId, at, round = {}, more = {}) => ({
  head: { timestamp: at },
  latest: { roundId: BigInt(roundId), startedAt: at },
  round: { roundId: roundId + 1, startedAt: 0, timeout: 0, isEligible: true, ...round },
  ...more,
})

test('a heartbeat counts from the start of the last round, and stays due until another is answered', () => {
  const timers = new FluxTimers({ idlePeriodMs: 60_000 }, 1_010_000)
  timers.observe(feed(1, 1_000), 1_010_000)
  expect([timers.takePoll(1_010_000), timers.takePoll(2_000_000)]).toEqual([true, false])
  expect(timers.next(1_010_000)).toBe(1_060_000)
  expect([1_059_999, 1_060_000, 9_000_000].map((now) => timers.dueTrigger(now, 1_000))).toEqual([
    undefined,
    'heartbeat',
    'heartbeat',
  ])
  expect(timers.dueTrigger(1_010_000, 1_060)).toBe('heartbeat')

  // This chain's clock is hours behind.
  timers.observe(feed(2, 1_070), 9_000_000)
  expect(timers.dueTrigger(9_000_001, 1_070)).toBeUndefined()
})

test('a drumbeat waits its random delay, and is satisfied by any round', () => {
  const schedule = { next: (after) => (Math.floor(after / 10_000) + 1) * 10_000 }
  const timers = new FluxTimers({ drumbeat: { schedule, randomDelayMs: 4_000 } }, 0, () => 0.5)
  expect(timers.takePoll(0)).toBe(false)
  timers.observe(feed(1, 1), 10_000)
  expect([timers.dueTrigger(11_999, 1), timers.next(10_000), timers.dueTrigger(12_000, 1)]).toEqual([
    undefined,
    12_000,
    'drumbeat',
  ])
  timers.observe(feed(2, 11), 13_000)
  expect(timers.dueTrigger(13_000, 11)).toBeUndefined()
})

test("a round's timeout brings a poll forward, once", () => {
  const timers = new FluxTimers({ pollPeriodMs: 3_600_000 }, 0)
  timers.takePoll(0)
  timers.observe(feed(1, 100, { startedAt: 100, timeout: 10, isEligible: false }), 1)
  timers.observe(feed(1, 100, { startedAt: 100, timeout: 10, isEligible: false }, { head: { timestamp: 110 } }), 2)
  expect(timers.takePoll(2)).toBe(false)
  timers.observe(feed(1, 100, {}, { head: { timestamp: 111 } }), 3)
  expect([timers.takePoll(3), timers.takePoll(4)]).toEqual([true, false])
})

test('hibernation stops polls, keeps a daily heartbeat, and ends with a submission', () => {
  const timers = new FluxTimers({ pollPeriodMs: 1_000, idlePeriodMs: 60_000 }, 0)
  timers.observe(feed(1, 0, {}, { isHibernating: true }), 0)
  expect([timers.takePoll(0), timers.dueTrigger(86_399_999, 0), timers.dueTrigger(86_400_000, 0)]).toEqual([
    false,
    undefined,
    'heartbeat',
  ])
  timers.observe(feed(1, 0), 5)
  expect(timers.dueTrigger(5, 0)).toBe('wake-up')
})

test('a clock jump does not move the planned drumbeat, and later ones follow the new time', () => {
  const schedule = { next: (after) => (Math.floor(after / 60_000) + 1) * 60_000 }
  let offset = 7_200_000
  const timers = new FluxTimers({ drumbeat: { schedule, randomDelayMs: 0 } }, 0, Math.random, (now) => now + offset)
  offset = 15_000
  timers.observe(feed(1, 1), 60_000)
  expect([timers.dueTrigger(60_000, 1), timers.next(60_000)]).toEqual(['drumbeat', 105_000])

  // The time of day has drifted, and the beat is a moment early.
  offset -= 5
  timers.observe(feed(2, 2), 105_000)
  expect(timers.next(105_000)).toBe(165_005)
})
