import { expect, test } from 'vitest'
import { FeedHealth } from './feed-health.js'

const feed = (answered, roundId = answered + 1, startedAt = 0) => ({
  latest: { roundId: BigInt(answered) },
  round: { roundId, startedAt },
})

/** Returns a function that evaluates one job at a given second, with a grace period of 30. */
function evaluator(health = new FeedHealth()) {
  return (second, more) =>
    health
      .evaluate({ now: second * 1000, graceMs: 30_000, state: feed(1), missedRounds: 0, ...more })
      .map(({ kind, severity }) => `${severity} ${kind}`)
}

test('a busy feed, on which something is always due, is healthy while its rounds move on', () => {
  const at = evaluator()
  for (let round = 1; round < 20; round++) {
    expect(
      at(round * 10, { state: feed(round, round + 1, 1), heartbeatDueMs: 0, pendingTrigger: 'new round' }),
    ).toEqual([])
  }
})

test('rounds that time out one after another do not hide a missed heartbeat', () => {
  const at = evaluator()
  expect([0, 15, 30].map((second, i) => at(second, { state: feed(1, 3 + i), heartbeatDueMs: 0 }))).toEqual([
    [],
    [],
    ['fault heartbeat-missed', 'fault round-unanswered'],
  ])
})

test('a heartbeat that was long overdue at the start is a fault at once', () => {
  expect(evaluator()(0, { heartbeatDueMs: 3_600_000 })).toEqual(['fault heartbeat-missed'])
})

test('a job that keeps missing rounds, and one that hangs, each raise a fault', () => {
  expect([2, 3].map((missedRounds) => evaluator()(0, { missedRounds }))).toEqual([[], ['fault rounds-missed']])
  expect([299, 300].map((second) => evaluator()(second, { busySince: 0 }))).toEqual([[], ['fault polls-failing']])
})

test('an unknown outcome counts as a failed poll, and a successful read clears only read failures', () => {
  const health = new FeedHealth()
  const at = evaluator(health)
  health.recordPoll('something new', 0)
  expect([at(29), at(30)]).toEqual([[], ['warning polls-failing']])
  health.recordPoll('unreadable', 40_000)
  health.recordRead()
  expect(at(40)).toEqual(['fault polls-failing'])

  health.recordPoll('steady', 50_000)
  health.recordPoll('unreadable', 51_000)
  health.recordRead()
  expect(at(500)).toEqual([])
})
