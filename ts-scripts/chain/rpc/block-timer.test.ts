import { expect, test } from 'vitest'
import { BlockTimer } from './block-timer.js'

/** Polls a chain whose blocks appear at these times. Returns the polls for each block, and the mean and worst delay. */
function simulate(blocks, { isSubscribed = false, isAnnounced = () => true } = {}) {
  const blockTimer = new BlockTimer()
  const delays = []
  let [now, polls] = [blocks[0].at + 300, 0]
  for (let seen = 0; seen < blocks.length - 1; polls++) {
    const number = blocks.findLastIndex(({ at }) => at <= now)
    blockTimer.observe({ number, transactionCount: 100, ...blocks[number] }, now)
    while (seen < number) delays.push(now - blocks[++seen].at)
    const announced = isSubscribed && blocks.find((_, i) => i > number && isAnnounced(i))
    now = Math.min(now + 20 + blockTimer.nextDelay(now + 20, 1_000, isSubscribed), announced ? announced.at : Infinity)
  }
  const mean = delays.reduce((sum, delay) => sum + delay) / delays.length
  return { polls: polls / blocks.length, mean, worst: Math.max(...delays) }
}

const slots = (count, seconds, lateMs = () => 0) =>
  Array.from({ length: count }, (_, i) => ({ timestamp: i * seconds, at: i * seconds * 1000 + lateMs(i) }))

test('blocks of 12 seconds take under 1.5 polls each, and are seen as soon as by a poll each second', () => {
  const { polls, worst } = simulate(slots(500, 12))
  expect(polls).toBeLessThan(1.5)
  expect(worst).toBeLessThanOrEqual(1_020)
})

test('late blocks and missed slots cost few more', () => {
  const { polls, mean } = simulate(slots(500, 12, (i) => ((i * 7919) % 11) * 300).filter((_, i) => i % 25 !== 7))
  expect(polls).toBeLessThan(2)
  expect(mean).toBeLessThan(2_000)
})

test('on a WebSocket each block is one poll, and one that is not announced is seen within 2 seconds', () => {
  expect(simulate(slots(500, 12), { isSubscribed: true }).polls).toBeLessThan(1.05)
  const lossy = simulate(slots(100, 12), { isSubscribed: true, isAnnounced: (i) => i % 10 !== 9 })
  expect(lossy.worst).toBeLessThanOrEqual(2_000)
})

test.each([
  ['mines on demand', slots(20, 30).map((block) => ({ ...block, transactionCount: 1 }))],
  ['has its clock moved', slots(20, 60).map((block, i) => ({ ...block, at: i * 1_500 }))],
  ['is irregular', [0, 40, 47, 130, 150, 153, 210].map((time) => ({ timestamp: time, at: time * 1000 }))],
])('a chain that %s is polled each second', (_, blocks) => {
  expect(simulate(blocks).worst).toBeLessThanOrEqual(1_020)
})

test('a chain that speeds up is followed from its next block', () => {
  const faster = slots(200, 2).map(({ timestamp, at }) => ({ timestamp: timestamp + 110, at: at + 110_000 }))
  expect(simulate([...slots(10, 12), ...faster]).mean).toBeLessThan(1_000)
})
