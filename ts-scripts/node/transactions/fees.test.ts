import fc from 'fast-check'
import { expect, test } from 'vitest'
import { bumpFees, isBelow } from './fees.js'

test('a bump takes the larger of its step and the market, and stops at the cap', () => {
  const last = { price: 100n, tip: 10n }
  expect(bumpFees(last, { price: 50n, tip: 0n }, 20, 1_000n)).toEqual({ price: 120n, tip: 12n })
  expect(bumpFees(last, { price: 700n, tip: 30n }, 20, 1_000n)).toEqual({ price: 700n, tip: 30n })
  expect(bumpFees(last, { price: 700n, tip: 30n }, 20, 110n)).toEqual({ price: 110n, tip: 30n })
  expect(bumpFees(last, { price: 700n, tip: 30n }, 20, 109n)).toBeUndefined()
  expect(bumpFees({ price: 100n }, { price: 90n }, 20, 1_000n)).toEqual({ price: 120n })
})

test('every bump is one that a pool accepts, within the cap', () => {
  const wei = fc.bigInt(0n, 10n ** 4n)
  const fees = fc
    .tuple(wei, fc.option(wei, { nil: undefined }))
    .map(([base, tip]) => ({ price: base + (tip ?? 0n), tip }))
  fc.assert(
    fc.property(
      fees,
      fees,
      fc.integer({ min: 10, max: 100 }),
      fc.bigInt(0n, 10n ** 5n),
      (last, market, percent, cap) => {
        const next = bumpFees(last, market, percent, cap)
        if (!next) return cap <= (last.price * 11n) / 10n + 1n
        const [tip, lastTip] = [next.tip ?? next.price, last.tip ?? last.price]
        expect([next.price <= cap, tip <= next.price, tip > lastTip]).toEqual([true, true, true])
        expect([next.price * 10n >= last.price * 11n, tip * 10n >= lastTip * 11n]).toEqual([true, true])
      },
    ),
  )
})

test('a fee that still covers the base fee and the tip is not below the market', () => {
  const market = { price: 210n, tip: 10n }
  expect(isBelow({ price: 110n, tip: 10n }, market)).toBe(false)
  expect(isBelow({ price: 109n, tip: 10n }, market)).toBe(true)
  expect(isBelow({ price: 500n, tip: 9n }, market)).toBe(true)
})
