import { expect, test } from 'vitest'
import { ageOf, timestampBefore } from './timestamp.js'

const HOUR = 3_600_000
const at = { store: 100 * HOUR, uptime: HOUR, boot: 'a', chain: 100 * HOUR }
const later = ({ store = 0, uptime = 0, boot = 'a', chain = 0 }) => ({
  store: at.store + store,
  uptime: at.uptime + uptime,
  boot,
  chain: at.chain + chain,
})

test.each([
  ['a wall clock that jumps back', { store: -HOUR, uptime: 5_000 }, 5_000],
  ['a host that was suspended', { store: HOUR }, HOUR],
  ['a host whose clocks all stood still', { chain: HOUR }, HOUR],
  ['another machine, whose uptime means nothing', { store: 5_000, uptime: 50 * HOUR, boot: 'b' }, 5_000],
  ['a new boot with the wall clock set back', { store: -1_000, boot: 'b' }, Infinity],
])('the age after %s', (_, passed, age) => {
  expect(ageOf(at, later(passed))).toBe(age)
})

test("a quiet chain's next block does not age a new observation", () => {
  const observed = timestampBefore(later({ chain: -HOUR }), 200)
  expect(ageOf(observed, later({ store: 1_000, uptime: 1_000, chain: 1_000 }))).toBe(1_200)
})
