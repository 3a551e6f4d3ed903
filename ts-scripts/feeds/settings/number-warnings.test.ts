import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { parseAmount } from '../../common/decimals.js'
import { toSeconds } from '../../common/duration.js'
import { recordedDirectories } from '../../testing/directory.js'
import { maxAgeFor } from '../directory/directory.js'
import { amountWarnings, boundWarnings, priceWarnings, smallestUnitsAdvice, USD } from './amount-warnings.js'
import { deviationWarnings, gracePeriodWarnings, maxAgeWarnings, timeoutWarnings } from './limit-warnings.js'
import { MINIMUM_USD, TOKEN_FUNDS, TOKEN_PAYMENT } from './thresholds.js'

const LINK = { symbol: 'LINK', decimals: 18 }
const USDC = { symbol: 'USDC', decimals: 6 }
const raw = (text, decimals = 8) => (text === undefined ? undefined : parseAmount(text, decimals, 'it'))
const oneOrNone = (ending) => (ending ? [expect.stringMatching(new RegExp(`${ending}$`))] : [])

describe('amounts', () => {
  test.each([
    ['5000000000000000000', USD, MINIMUM_USD, 'in wei, write 5'],
    ['725000000', USD, MINIMUM_USD, 'with 8 decimals, write 7.25'],
    ['0.000000000000000005', USD, MINIMUM_USD, 'for 5 USD write 5'],
    ['0.002', USD, MINIMUM_USD, 'in whole USD'],
    ['0', USD, MINIMUM_USD],
    ['0.01', USD, MINIMUM_USD],
    ['5', USD, MINIMUM_USD],
    ['10000', USD, MINIMUM_USD],
    ['100000000000000000', LINK, TOKEN_PAYMENT, 'in wei, write 0.1'],
    ['250000', USDC, TOKEN_PAYMENT, 'with 6 decimals, write 0.25'],
    ['0.0001', LINK, TOKEN_PAYMENT],
    ['0.000001', USDC, TOKEN_PAYMENT],
    ['100000000000000000000', LINK, TOKEN_FUNDS, 'in wei, write 100'],
    ['250000', LINK, TOKEN_FUNDS],
  ])('%s in %j', (text, unit, range, ending) => {
    expect(amountWarnings('it', raw(text, unit.decimals), unit, range)).toEqual(oneOrNone(ending))
  })

  test('a refusal gets advice only for what looks like raw units', () => {
    expect(smallestUnitsAdvice('that', raw('2000000000000000000', 18), 18)).toBe(' If that is in wei, write 2.')
    expect(smallestUnitsAdvice('that', raw('2000000', 18), 18)).toBe('')
  })
})

describe('prices', () => {
  test.each([
    ['200000000000', undefined, 'ETH / USD', 8, 'write 2000'],
    ['100000000', undefined, 'USDC / USD', 8, 'write 1'],
    ['2000000000000000000000', undefined, 'ETH / USD', 8, 'in wei, write 2000'],
    ['200000000000', undefined, 'ETH / USD', 18, 'with 8 decimals, write 2000'],
    ['250000', undefined, 'BTC / USD', 8],
    ['150000000', undefined, 'BTC / KRW', 8],
    ['70000000000', undefined, 'USDC Reserves', 8],
    ['201000000000', '2000', 'ETH / USD', 8, 'write 2010'],
    ['0.0000201', '2000', 'ETH / USD', 8, 'not scaled by any decimals'],
    ['200', '2000', 'ETH / USD', 8],
  ])('%s after %s on %s with %i decimals', (text, answer, description, decimals, ending) => {
    const scale = { description, decimals, answer: raw(answer, decimals) }
    expect(priceWarnings(raw(text, decimals), scale)).toEqual(oneOrNone(ending))
  })

  test.each([
    [undefined, '500000000000', '2000', 'write 5000'],
    [undefined, '5000000000000000000000', '2000', 'in wei, write 5000'],
    [undefined, '105000000', '1', 'write 1.05'],
    ['100000000000', undefined, '2000', 'write 1000'],
    ['0.00001', undefined, '2000', 'not scaled by any decimals'],
    ['1', '1000000', '2000'],
    ['0.01', '1000000000', '2000'],
    ['0.00000001', '0', '2000'],
    [undefined, '500000000000', undefined, 'write 5000'],
    ['50000000', undefined, undefined, 'write 0.5'],
    ['1', '1000000000', undefined],
  ])('bounds of %s and %s on a price of %s', (low, high, answer, ending) => {
    const scale = { description: 'ETH / USD', decimals: 8, answer: raw(answer) }
    expect(boundWarnings({ low: raw(low), high: raw(high) }, scale)).toEqual(oneOrNone(ending))
  })

  test.each([
    ['105000000', 'USDC / USD', 8, 'write 1.05'],
    ['5000000000', 'LINK / USD', 8, 'write 50'],
    ['20000000', 'ETH / BTC', 8, 'write 0.2'],
    ['5000000000', 'ETH / USD', 6, 'write 5000'],
    ['1000000', 'LINK / USD', 8],
    ['1000000000', 'BTC / USD', 8],
    ['5000000000', 'BTC / KRW', 8],
  ])('an upper bound of %s on a new %s feed with %i decimals', (high, description, decimals, ending) => {
    expect(boundWarnings({ high: raw(high, decimals) }, { description, decimals })).toEqual(oneOrNone(ending))
  })
})

describe('limits', () => {
  test.each([
    ['365d', undefined, '25h covers'],
    ['365d', { heartbeat: 3_600 }, '1h6m suits this feed'],
    ['30d', { heartbeat: 86_400 }, 'suits this feed'],
    ['3d', { heartbeat: 3_600 }, 'suits this feed'],
    ['3600000s', undefined, 'milliseconds, write 1h'],
    ['86400000s', undefined, 'milliseconds, write 1d'],
    ['60000s', { heartbeat: 27 }, 'milliseconds, write 1m'],
    ['1h', { heartbeat: 3_600 }, 'will refuse valid prices'],
    ['2s', undefined, 'write 2h'],
    ['25h', { heartbeat: 86_400 }],
    ['3h', { heartbeat: 27 }],
    ['4d', { heartbeat: 3_600, marketHours: 'NYSE' }],
    ['40d', { heartbeat: 35 * 86_400 }],
    ['7d', undefined],
  ])('a maximum age of %s on %j', (age, schedule, ending) => {
    expect(maxAgeWarnings(toSeconds(age), schedule)).toEqual(oneOrNone(ending))
  })

  test.skipIf(recordedDirectories().length === 0)("no real feed's default age, nor twice it, gets a warning", () => {
    const rows = recordedDirectories().flatMap((file) => JSON.parse(readFileSync(file, 'utf8')))
    const heartbeats = [...new Set(rows.flatMap(({ heartbeat }) => heartbeat || []))]
    const ages = (heartbeat) => [1, 2].map((times) => times * maxAgeFor(heartbeat))
    expect(heartbeats.length).toBeGreaterThan(10)
    expect(
      heartbeats.flatMap((heartbeat) => ages(heartbeat).flatMap((age) => maxAgeWarnings(age, { heartbeat }))),
    ).toEqual([])
  })

  test('a grace period and a timeout', () => {
    expect(gracePeriodWarnings(3_600_000)).toEqual(oneOrNone('milliseconds, write 1h'))
    expect(timeoutWarnings(600_000)).toEqual(oneOrNone('milliseconds, write 10m'))
    expect(timeoutWarnings(5)).toEqual(oneOrNone('write 5m'))
    expect(
      [0, 600, 3_600].flatMap((seconds) => [...gracePeriodWarnings(seconds), ...timeoutWarnings(seconds)]),
    ).toEqual([])
  })

  test.each([
    [2, [], 'meant 2%, write 200'],
    [10, ['0.5', undefined], 'meant 10%, write 1000'],
    [9_000, [], '100 is 1%'],
    [0, ['0.5']],
    [50, ['0.5']],
    [200, []],
  ])('a deviation of %i with thresholds %j', (bps, thresholds, ending) => {
    expect(deviationWarnings(bps, thresholds)).toEqual(oneOrNone(ending))
  })
})
