import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Decimal } from './decimal.js'

const { parse } = Decimal
const decimals = fc
  .tuple(fc.bigInt(-(10n ** 40n), 10n ** 40n), fc.nat(30))
  .map(([units, scale]) => new Decimal(units, scale))
/** The same number as a plain integer, which makes bigint the peer. */
const scaled = (number, places = 60) => number.units * 10n ** BigInt(places - number.scale)

test.each([
  ['1565616210741547008', '1565616210741547008'],
  ['0.1234567890123456789', '0.1234567890123456789'],
  ['1.565616210741547008E+18', '1565616210741547008'],
  ['-12e-5', '-0.00012'],
  ['+001.500', '1.5'],
  ['.5', '0.5'],
  ['5.', '5'],
  ['-0.0e999999999', '0'],
  ['1e999', `1${'0'.repeat(999)}`],
  [`1.${'0'.repeat(5_000)}`, '1'],
])('reads number %#', (text, plain) => {
  expect(parse(text).toString()).toBe(plain)
})

test.each(['', '.', '-', 'e5', '1e', '1,5', '0x10', 'NaN', 'Infinity', '1_000'])('"%s" is not a number', (text) => {
  expect(parse(text)).toBeUndefined()
})

test('a number past the limit is refused, whether read or computed', () => {
  for (const text of [
    '1e999999999',
    '1e-999999999',
    '1e1000',
    '1e-1001',
    '9'.repeat(2_000_000),
    `1e${'9'.repeat(400)}`,
  ]) {
    expect(() => parse(text)).toThrow('limit of 1000 digits')
  }
  expect(() => parse('1e600').times(parse('1e600'))).toThrow('limit')
  expect(() => parse('1e-600').times(parse('1e-600'))).toThrow('limit')
  expect(new Decimal(10n ** 600n, 600).times(new Decimal(10n ** 600n, 600)).toString()).toBe('1')
})

test.each([
  ['5', '2', 0, '3'],
  ['-5', '2', 0, '-3'],
  ['1', '-8', 2, '-0.13'],
  ['149', '1', -2, '100'],
  ['150', '1', -2, '200'],
  ['2', '3', 16, '0.6666666666666667'],
])('%s / %s to %i places is %s', (a, b, places, quotient) => {
  expect(parse(a).dividedBy(parse(b), places).toString()).toBe(quotient)
})

test('text, sums, products and order agree with integers', () => {
  fc.assert(
    fc.property(decimals, decimals, (a, b) => {
      expect(scaled(parse(a.toString()))).toBe(scaled(a))
      expect(scaled(parse(`${a.units}e-${a.scale}`))).toBe(scaled(a))
      expect(scaled(a.plus(b))).toBe(scaled(a) + scaled(b))
      expect(scaled(a.minus(b).abs())).toBe(scaled(a) > scaled(b) ? scaled(a) - scaled(b) : scaled(b) - scaled(a))
      expect(scaled(a.times(b), 120)).toBe(scaled(a) * scaled(b))
      expect(a.compare(b)).toBe(Math.sign(Number(scaled(a) - scaled(b))))
      expect(a.truncated()).toBe(scaled(a) / 10n ** 60n)
    }),
    { numRuns: 500 },
  )
})

test('a quotient is within half of its last place', () => {
  fc.assert(
    fc.property(decimals, decimals, fc.integer({ min: -10, max: 40 }), (a, b, places) => {
      fc.pre(b.units !== 0n)
      const quotient = a.dividedBy(b, places)
      expect(quotient.times(parse(`1e${places}`)).isInteger()).toBe(true)
      expect(
        quotient
          .times(b)
          .minus(a)
          .abs()
          .compare(b.abs().times(parse(`0.5e${-places}`))),
      ).toBeLessThanOrEqual(0)
    }),
    { numRuns: 500 },
  )
})
