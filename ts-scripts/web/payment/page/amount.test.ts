import fc from 'fast-check'
import { parseEther } from 'viem'
import { expect, test } from 'vitest'
import { amountWorth, parseUsd, valueOfAmount } from './amount.js'

test.each([
  ['25', '25'],
  ['$25', '25'],
  [' $ 25.5 ', '25.5'],
  ['25,50', '25.5'],
  ['25,50 $', '25.5'],
  ['US$25', '25'],
  ['25 usd', '25'],
  ['25.', '25'],
  ['.5', '0.5'],
  ['＄２５', '25'],
  ['1 000', '1000'],
  ['1\u202f250,50', '1250.5'],
  ['1,250.50', '1250.5'],
  ['1.250,50', '1250.5'],
  ['1’250.50', '1250.5'],
  ['1,000,000', '1000000'],
])('%j is $%s', (typed, usd) => {
  expect(parseUsd(typed)).toEqual({ usd: parseEther(usd) })
})

test.each([
  ['', /Enter an amount/],
  ['$', /Enter an amount/],
  ['1,000', /two ways. Write 1000, or 1.00 /],
  ['25.500', /two ways/],
  ['0.125', /at most two digits/],
  ['0', /more than zero/],
  ['9'.repeat(80), /too large/],
  ...['-5', '1e3', '0x10', '2 5', '1,00,000', '1,000,00', '1.2.3', '.', '€25', '25k', '2²', '0.01 ETH', '2\u202e5'].map(
    (typed) => [typed, /not an amount/],
  ),
])('%j is refused', (typed, problem) => {
  expect(parseUsd(typed)).toEqual({ problem: expect.stringMatching(problem) })
})

test('an amount is worth what was entered, and at most $0.0001 or one smallest unit more', () => {
  const prices = fc.record({
    numerator: fc.bigInt(1n, 10n ** 26n),
    denominator: fc.integer({ min: 0, max: 36 }).map((decimals) => 10n ** BigInt(decimals)),
  })
  const property = fc.property(fc.bigInt(1n, 10n ** 10n), prices, (cents, price) => {
    const usd = cents * 10n ** 16n
    const amount = amountWorth(usd, price)
    const value = valueOfAmount(amount, price)
    return value >= usd && (value - usd <= 10n ** 14n || valueOfAmount(amount - 1n, price) < usd)
  })
  fc.assert(property, { seed: 1, numRuns: 500 })
  expect(amountWorth(parseEther('25'), { numerator: 1873_41000000n, denominator: 10n ** 8n })).toBe(
    parseEther('0.01334465'),
  )
})
