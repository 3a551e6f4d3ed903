import { encode } from 'cborg'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { outcomesOf, runDot, runTask } from '../../testing/jobs.js'
import { toJsonValue, toValue } from '../values/value.js'

const error = (words) => expect.stringMatching(new RegExp(`^error: .*${words.replace(/[.()?$]/g, '\\$&')}`))
const json = (more) => `type=jsonparse data="$(x)" ${more}`
const cbor = 'type=cborparse data="$(x)"'
const prices = '{"RAW": {"ETH": [1, {"USD": 1565616210741547008}]}, "DISPLAY": null}'

test.each([
  [json('path="RAW,ETH,1,USD"'), prices, '1565616210741547008'],
  [json('path="RAW.ETH.-2" separator="."'), prices, '1'],
  [
    json(''),
    '\uFEFF[0.1234567890123456789, 1.5e-20, "1.50"] and more',
    ['0.1234567890123456789', '0.000000000000000000015', '1.50'],
  ],
  [json('path=" a,"'), Buffer.from('{" a": {"": true}}'), true],
  [json('path=a'), '{"a": 1, "big": 1e999999999, "\\u0061": 2}', '2'],
  [json('path=big'), '{"big": 1e999999999}', error('limit of 1000 digits')],
  [json('path=a'), '{"a": 1, "b": ', error('not JSON')],
  [json('path=a'), '<html>\n  Busy', error('The reply starts: <html> Busy')],
  [json('path=a'), '', error('empty')],
  [json('path=a'), { a: 1 }, error('already parsed')],
  [json('path=constructor'), '{}', error('it has no keys')],
  [json('path="RAW,BTC" lax=true'), prices, null],
  [json('path="RAW,ETH,2" lax=true'), prices, null],
  [json('path="RAW,ETC,0" lax=true'), prices, error('no key "ETC" in "RAW" (keys: ETH). Did you mean "ETH"?')],
  [json('path="RAW,ETH,a" lax=true'), prices, error('a list of 2 items')],
  [json('path="DISPLAY,a" lax=true'), prices, error('which is null')],
  [
    json('path="RAW.ETH.USD"'),
    prices,
    'error: no key "RAW.ETH.USD" in the reply (keys: RAW, DISPLAY). Paths are split on ","; write path="RAW,ETH,USD" or set separator=".".',
  ],
  ['type=jsonparse data="$(x.0)" path="$(x.1)"', ['{"a,b": [7]}', ['a,b', 0]], '7'],

  [cbor, '0x61610161629f6178ff', { a: '1', b: ['x'] }],
  [cbor, `0x6161c249${'01'.padEnd(18, '0')}6162c3420001`, { a: `${2n ** 64n}`, b: '-2' }],
  [cbor, '0xa16161fb3fb999999999999a0000', { a: '0.1' }],
  [cbor, '0x', {}],
  [cbor, '0x01', error('not a map')],
  [cbor, '0x6161a10102', error('as a key must be')],
  [cbor, '0x61617a7fffffff', error('not CBOR')],
  [cbor, '0x61619affffffff', error('not CBOR')],
  [cbor, `0x6161${'81'.repeat(300)}01`, error('limit of 200')],
  [cbor, `0x6161${'81'.repeat(100_000)}01`, error('limit of 200')],
  [cbor, `0x6161c2590400${'ff'.repeat(1_024)}`, error('limit of 1000 digits')],
  [`${cbor} mode=standard`, '0x82a101024101', [{ 1: '2' }, '0x01']],
  [`${cbor} mode=standard`, '0x', null],

  ['type=multiply input="$(x)" times="1e18"', '0.1234567890123456789', '123456789012345678.9'],
  ['type=multiply input="$(x)" times=10', 1.23, '12.3'],
  ['type=multiply input="$(x)" times=10', true, error('input: true is not a number.')],
  ['type=divide input=2 divisor="$(x)"', 3, '0.6666666666666667'],
  ['type=divide input=2 divisor="$(x)" precision=-2', '0.003', '700'],
  ['type=divide input=2 divisor="$(x)"', 0, error('by zero')],
  ['type=lessthan left="$(x)" right="1.0"', 1, false],
  ['type=lessthan input="$(x)" limit="1.000000000000000000001"', 1, true],
  ['type=sum values="$(x)"', [0.1, '0.2'], '0.3'],
  ['type=sum values="$(x)"', [], error('no values')],
  ['type=mean values=<[1, 1, $(x)]> precision=2', 2, '1.33'],
  ['type=median values=<[10, 9, $(x)]>', 100, '10'],
  ['type=median values=<[0, $(x)]>', '1e-16', '0.0000000000000001'],
  ['type=median values=<[1, 2, $(x)]> allowedFaults=1', null, error('null is not a number')],
  ['type=mode values="$(x)"', ['b', 1.5, '1.5', 'b', 'c'], { results: ['1.5', 'b'], occurrences: '2' }],
  [
    'type=mode values=<[{"a": 1, "b": 2}, ["a,b"], ["a", "b"], $(x)]>',
    { b: 2, a: 1 },
    { results: [{ a: '1', b: '2' }], occurrences: '2' },
  ],

  ['type=conditional data="$(x)"', 'T', true],
  ['type=conditional data="$(x)"', false, error('false')],
  ['type=conditional data="$(x)"', 1, error('not true or false')],
  [
    'type=merge left=<{"a": 1, "b": {"c": 1}, "d": 1}> right="$(x)"',
    '{"a": null, "b": {}}',
    { a: null, b: {}, d: '1' },
  ],
  ['type=memo value=<[$(x), "007", 1.50]>', Buffer.of(1), ['0x01', '007', '1.5']],
  ['type=length input="$(x)"', 'é', '2'],
  ['type=length input="$(x)"', '0x0102', '2'],
  ['type=length input="$(x)"', [1, 2, 3], '3'],
  ['type=hexencode input="$(x)"', 256, '0x100'],
  ['type=hexencode input="$(x)"', '0xf', '0x307866'],
  ['type=hexencode input="$(x)"', '', ''],
  ['type=hexencode input="$(x)"', 1.5, error('whole number')],
  ['type=hexdecode input="$(x)"', '0x0A', '0x0a'],
  ['type=hexdecode input="$(x)"', '0xa', error('even count')],
  ['type=base64encode input="$(x)"', '0x12', 'MHgxMg=='],
  ['type=base64decode input="$(x)"', 'aG\nk=', '0x6869'],
  ['type=base64decode input="$(x)"', 'aGk', error('padding')],
  ['type=lowercase input="$(x)"', Buffer.from('ETH ΟΔΟΣ'), 'eth οδοσ'],
  ['type=uppercase input="$(x)"', 'straße é', 'STRAßE É'],
  ['type=uppercase input="$(x)"', 1, error('not text')],
])('%#: %s', async (attributes, x, expected) => {
  expect(await runTask(attributes, x)).toEqual(expected)
})

test('a failed task is a fault to the aggregates, by edge or by variable', async () => {
  const run = await runDot(`bad [type=fail msg=down] one [type=memo value=1] three [type=memo value=3]
    {bad one three} -> {mean picky}; {bad one} -> any; bad -> none
    mean [type=mean] picky [type=median allowedFaults=0] any [type=any] none [type=any]
    listed [type=sum values=<[$(bad), $(one), $(three)]> allowedFaults=1] whole [type=sum values="$(bad)"]`)
  expect(outcomesOf(run)).toMatchObject({
    ...{ mean: '2', any: '1', listed: '4', none: error('1 of 1 value failed'), whole: error('down') },
    picky: 'error: 1 of 3 values failed, and allowedFaults is 0: task "bad" failed: down',
  })
})

test('any eventually picks each of its inputs', async () => {
  const runs = await Promise.all(
    Array.from({ length: 60 }, () => runDot('a [type=memo value=1] b [type=memo value=2] t [type=any] {a b} -> t')),
  )
  expect(new Set(runs.map((run) => outcomesOf(run).t))).toEqual(new Set(['1', '2']))
})

test('lookup and merge take an input, and leave it as it was', async () => {
  const run = await runDot(`m [type=memo value=<{"a": 1}>] merged [type=merge right=<{"a": 2}>]
    a [type=lookup key=a] b [type=lookup key=b] m -> {merged a b}`)
  expect(outcomesOf(run)).toEqual({ m: { a: '1' }, merged: { a: '2' }, a: '1', b: null })
})

test('a median is the middle of the sorted values, in any order', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.bigInt(), { minLength: 1 }), async (halves) => {
      const sorted = halves.toSorted((a, b) => Number(a - b))
      const expected = sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]
      expect(
        await runTask(
          'type=median values="$(x)"',
          halves.map((half) => half * 2n),
        ),
      ).toBe(`${expected}`)
    }),
  )
})

test('CBOR round-trips, and other bytes give a value or a clear error', async () => {
  await fc.assert(
    fc.asyncProperty(fc.dictionary(fc.string(), fc.jsonValue()), fc.uint8Array(), async (data, noise) => {
      const plain = JSON.parse(JSON.stringify(data))
      expect(await runTask(cbor, encode(new Map(Object.entries(plain))))).toEqual(toJsonValue(toValue(plain)))
      const result = await runTask(cbor, noise)
      if (typeof result === 'string') expect(result).toMatch(/is not (CBOR|a map|text|a value)/)
    }),
  )
})
