import fc from 'fast-check'
import { expect, test } from 'vitest'
import { formatAmount, formatUsd, parseAmount, parseSignedAmount } from './decimals.js'

test.each([
  ['5', 18, 5n * 10n ** 18n],
  [' .5 ', 1, 5n],
  ['2.50', 1, 25n],
  ['7.', 0, 7n],
  ['0.1234567890123456789', 19, 1234567890123456789n],
])('%s with %d decimals is exact', (text, decimals, amount) => {
  expect(parseAmount(text, decimals, 'it')).toBe(amount)
})

test.each([
  ['1,000', 'not a decimal number'],
  ['1e3', 'not a decimal number'],
  ['', 'not a decimal number'],
  ['.', 'not a decimal number'],
  ['-1', 'cannot be negative'],
  ['0.001', 'more than the 2 decimal places'],
  ['9'.repeat(80), 'too large'],
])('"%s" is refused', (text, cause) => {
  expect(() => parseAmount(text, 2, 'it')).toThrow(cause)
})

test('an amount reads back as itself', () => {
  const amounts = fc.bigInt(-(10n ** 70n), 10n ** 70n)
  fc.assert(
    fc.property(amounts, fc.nat(36), (n, places) => parseSignedAmount(formatAmount(n, places), places, 'it') === n),
  )
})

test('USD is rounded down, but never to nothing', () => {
  expect([5n * 10n ** 18n - 1n, 10n ** 15n, 0n].map(formatUsd)).toEqual(['$4.99', '$0.001', '$0.00'])
})
