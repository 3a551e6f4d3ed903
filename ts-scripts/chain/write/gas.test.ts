import fc from 'fast-check'
import { expect, test } from 'vitest'
import { gasLimitFor } from './gas.js'

const call = { isCreation: false, blockGasLimit: 60_000_000n }
const creation = { ...call, isCreation: true }

test.each([
  ['a call has room for two new slots', 100_000n, call, 340_040n],
  ['a creation has a twentieth more', 2_000_000n, creation, 2_100_000n],
  ["the margin stops at EIP-7825's cap", 16_500_000n, creation, 16_777_216n],
  ['an estimate over that cap shows that it does not apply', 20_000_000n, creation, 21_000_000n],
  ["the margin stops at the block's limit", 6_700_000n, { ...call, blockGasLimit: 6_800_000n }, 6_800_000n],
  ['the margin shrinks to what the sender can pay', 100_000n, { ...call, affordableGas: 200_000n }, 200_000n],
  ['but not to nothing', 100_000n, { ...call, affordableGas: 100_000n }, 180_000n],
])('%s', (_, estimate, options, limit) => {
  expect(gasLimitFor(estimate, options)).toBe(limit)
})

test('a limit covers the estimate, and passes no cap that the estimate is under', () => {
  const gas = fc.bigInt(0n, 40_000_000n)
  const options = fc.record({ isCreation: fc.boolean(), blockGasLimit: gas, affordableGas: gas })
  fc.assert(
    fc.property(gas, options, (estimate, chosen) => {
      const limit = gasLimitFor(estimate, chosen)
      expect(limit).toBeGreaterThanOrEqual(estimate)
      for (const cap of [chosen.blockGasLimit, 2n ** 24n]) expect(limit <= cap).toBe(estimate <= cap)
    }),
  )
})
