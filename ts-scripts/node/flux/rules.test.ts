import { expect, test } from 'vitest'
import { Decimal } from '../../pipeline/values/decimal.js'
import { checkDeviation, checkRange, checkRound } from './rules.js'

const state = {
  isEligible: true,
  roundId: 5,
  latestSubmission: 1000n,
  startedAt: 0,
  timeout: 0,
  availableFunds: 90n,
  oracleCount: 3,
  payment: 10n,
}

test.each([
  [1000n, '1001', '0.1', '0', true],
  [1000n, '999', '0.1', '0', true],
  [10000n, '10009.9', '0.1', '0', false],
  [-1000n, '-1001', '0.1', '0', true],
  [1000n, '1005', '0.1', '5', false],
  [1000n, '1006', '0.1', '5', true],
  [1000n, '1006', '1', '5', false],
  [1000n, '1000', '0', '0', true],
  [0n, '0', '1', '0', false],
  [0n, '1', '500', '0', true],
  [100n, '100.9', '0.1', '0', false],
])('from %s to %s at %s%% and %s submits: %s', (latestSubmission, value, threshold, absolute, submits) => {
  const thresholds = { threshold: Decimal.parse(threshold), absoluteThreshold: Decimal.parse(absolute) }
  expect(checkDeviation({ ...state, latestSubmission }, Decimal.parse(value), thresholds) === undefined).toBe(submits)
  expect(checkDeviation({ ...state, latestSubmission, roundId: 1 }, Decimal.parse(value), thresholds)).toBeUndefined()
})

test('a round needs eligibility, funds for three rounds, and the minimum payment', () => {
  expect(checkRound(state, 10n)).toBeUndefined()
  expect(checkRound({ ...state, isEligible: false }, 0n)?.kind).toBe('ineligible')
  expect(checkRound({ ...state, availableFunds: 89n }, 0n)?.kind).toBe('underfunded')
  expect(checkRound(state, 11n)?.kind).toBe('underpaid')
})

test('the range is inclusive, and is checked before the fraction is dropped', () => {
  const kinds = ['1', '9', '0.9', '9.1'].map((value) => checkRange(Decimal.parse(value), 1n, 9n)?.kind)
  expect(kinds).toEqual([undefined, undefined, 'out-of-range', 'out-of-range'])
})
