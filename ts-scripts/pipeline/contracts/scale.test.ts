import { expect, test } from 'vitest'
import { compileFlux } from '../../testing/jobs.js'
import { Decimal } from '../values/decimal.js'
import { exponentOf } from './exponent.js'
import { checkScale, checkValueScale } from './scale.js'

const source = (name) => `${name} [type=http url="http://127.0.0.1/"]`
const times = (factor) => `${source('a')}; m [type=multiply times="${factor}"]; a -> m`

const branches = (...factors) =>
  `${factors.map((factor, i) => `${source(`s${i}`)}; m${i} [type=multiply times=${factor}]; s${i} -> m${i} -> all`).join('\n')}\nall [type=median]`

test.each([
  ['no multiplier', source('a'), 0],
  ['exponent form', times('1e18'), 18],
  ['two multipliers', `${times(10000)}; n [type=multiply times=10000]; m -> n`, 8],
  ['a divisor', `${times('1e10')}; n [type=divide divisor=100]; m -> n`, 8],
  ['a variable as input', `${source('a')}; m [type=multiply input="$(a)" times=1000000]`, 6],
  ['the constant as input', `${source('a')}; m [type=multiply input=1000000 times="$(a)"]`, 6],
  ['an inverse', `${source('a')}; m [type=divide input=1000000 divisor="$(a)"]`, 6],
  ['a cross rate', `${times('1e18')}; ${source('b')}; x [type=multiply input="$(m)" times="$(b)"]`, 18],
  ['a change of unit after it', `${times('1e18')}; n [type=divide divisor="31.1035"]; m -> n`, 18],
  ['a unit and a scale in one constant', times(3110350000), undefined],
  ['a multiplier for each source', branches(1000000, 1000000, 100000000), 6],
  ['one of two sources in cents', branches(1000000, 100000000), 8],
  ['a list of values', `${times('1e18')}; all [type=median values=<[$(m)]>]`, 18],
  [
    'a value from a contract',
    `c [type=ethcall contract="0x${'2'.repeat(40)}" data="0x01"]; d [type=ethabidecode abi="int256 x"]; c -> d; m [type=multiply input="$(d.x)" times=100]`,
    undefined,
  ],
])('the exponent of a pipeline with %s', (_, dot, exponent) => {
  expect(exponentOf(compileFlux(dot).pipeline, 8)).toBe(exponent)
})

const e = (digits, exponent) => BigInt(digits) * 10n ** BigInt(exponent)

test.each([
  ['8 decimals for 18, with no answer', times('1e8'), 18, undefined, '2000e8', 'fault'],
  ['8 decimals for 18', times('1e8'), 18, e(2000, 18), '2000e8', 'fault'],
  ['8 decimals for 18, after its own wrong answer', times('1e8'), 18, e(2000, 8), '2000e8', 'fault'],
  ['18 decimals for 8', times('1e18'), 8, undefined, '2000e18', 'fault'],
  ['one zero too few', times('1e7'), 8, e(1900, 8), '2000e7', 'fault'],
  ['one zero too many, with no answer', times('1e9'), 8, undefined, '2000e9', 'fault'],
  ['no multiplier', source('a'), 8, e(1500, 8), '2000', 'fault'],
  ['no multiplier, with no answer', source('a'), 8, undefined, '2000', 'fault'],
  ['no multiplier and a fraction, with no answer', source('a'), 2, undefined, '2000.5', 'fault'],
  ['a source in cents that is taken for dollars', times('1e8'), 8, e(2000, 8), '201000e8', 'fault'],
  ['a scaled source that is scaled again', times('1e8'), 8, e(2000, 8), '2000e16', 'fault'],
  ['a source that scales to 18 decimals for 8', source('a'), 8, e(2000, 8), '2000e18', 'fault'],
  ['a crash to a hundredth', times('1e8'), 8, e(2000, 8), '20e8', 'warning'],
  ['a crash to a millionth', times('1e8'), 8, e(2000, 8), '200000', 'warning'],
  ['a rise that is no change of unit', times('1e8'), 8, e(2000, 8), '70000e8', 'warning'],
  ['a mended job, after its wrong answer', times('1e18'), 18, e(2000, 8), '2000e18', 'warning'],
  ['the right multiplier, with no answer', times('1e8'), 8, undefined, '1', 'confirmed'],
  ['a fall to a fifth', times('1e8'), 8, e(2000, 8), '400e8', 'confirmed'],
  ['a source in cents that agrees with the answer', times('1e6'), 8, e(2000, 8), '2100e8', 'confirmed'],
  ['a scaled source, with no answer', source('a'), 8, undefined, '2000e8', 'confirmed'],
  ['a negative rate', times('1e8'), 8, e(-3, 6), '-2e6', 'confirmed'],
  ['a feed without decimals', source('a'), 0, undefined, '7.5', 'confirmed'],
])('a first value: %s', (_, dot, decimals, answer, value, verdict) => {
  const { finding, confirms } = checkValueScale(compileFlux(dot), { decimals, answer }, Decimal.parse(value))
  expect(finding?.severity ?? (confirms && 'confirmed')).toBe(verdict)
})

test("answerDecimals takes the place of the multiplier, and must be the feed's", () => {
  const job = compileFlux(times('1e8'), 'answerDecimals = 18')
  expect(checkValueScale(job, { decimals: 18, answer: undefined }, Decimal.parse('2000e18'))).toEqual({
    confirms: true,
  })
  expect(checkValueScale(job, { decimals: 18, answer: e(20, 18) }, Decimal.parse('2000e18')).finding?.severity).toBe(
    'warning',
  )
  expect(checkScale(job, { decimals: 8, answer: 1n })).toMatchObject({
    severity: 'fault',
    text: 'answerDecimals is 18, and the feed has 8 decimals.',
  })
})
