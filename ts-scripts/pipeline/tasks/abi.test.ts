import fc from 'fast-check'
import {
  encodeAbiParameters,
  encodeEventTopics,
  encodeFunctionData,
  keccak256,
  parseAbi,
  parseAbiParameters,
  toHex,
} from 'viem'
import { expect, test } from 'vitest'
import { outcomesOf, parseDotJob, runDot, runTask } from '../../testing/jobs.js'

const address = '0x613a38AC1659769640aaE063C651F48E0250454C'
const encode = (type, value) => runTask(`type=ethabiencode abi="(${type} v)" data=<{"v": $(x)}>`, value)
const byViem = (types, ...values) => encodeAbiParameters(parseAbiParameters(types), values)

test.each([
  ['bytes8', 'ETH', toHex('ETH', { size: 8 })],
  ['bytes8', 'Coinbase', toHex('Coinbase')],
  ['bytes4', '0x0102', '0x01020000'],
  ['bytes2', Buffer.of(1), '0x0100'],
  ['bytes', 'é', '0xc3a9'],
  ['bytes', '0x0102', '0x0102'],
  ['string', '0x0102', '0x0102'],
  ['string', Buffer.from('hi'), 'hi'],
  ['uint256', '1565616210741547008.9', 1565616210741547008n],
  ['int8', '-128.9', -128],
  ['uint256', 2n ** 256n - 1n, 2n ** 256n - 1n],
  ['bool', 'true', true],
  ['address', address.toLowerCase(), address],
  ['uint8[2][]', [[1, '2']], [[1, 2]]],
])('%s takes %s', async (type, value, meant) => {
  expect(await encode(type, value)).toBe(byViem(type, meant))
})

test.each([
  ['bytes8', 'Coinbase!', 'too long for bytes8'],
  ['bytes2', 'éé', 'it has 4 bytes'],
  ['bytes2', Buffer.of(1, 2, 0), 'too long'],
  ['bytes32', 1, 'not text or bytes'],
  ['bytes', '0x123', 'even count'],
  ['string', 1, 'not text'],
  ['uint8', 256, 'out of the range of uint8, 0 to 255'],
  ['uint8', 2n ** 64n, 'out of the range'],
  ['uint64', 2n ** 64n, 'out of the range'],
  ['uint256', -1, 'out of the range'],
  ['int24', 2 ** 23, 'out of the range'],
  ['uint256', '0x10', 'not a number'],
  ['uint256', null, 'null is not a number'],
  ['address', Buffer.alloc(19), 'not an address'],
  ['uint8[2]', [1], 'a list of 2 items'],
  ['uint8[]', [1, 300], 'argument "v": item 1: the number 300'],
])('%s refuses %s', async (type, value, words) => {
  expect(await encode(type, value)).toContain(words)
})

test.each([
  ['f(uint256)', 'needs a type and a name'],
  ['f(bytes calldata)', 'needs a type and a name'],
  ['f(bool a,)', 'needs a type and a name'],
  ['f(bool a bool b)', 'more than'],
  ['f(bool a, bool a)', 'two arguments'],
  ['f(uint7 a)', 'not an ABI type'],
  ['f(bytes33 a)', 'not an ABI type'],
  ['f(bool[0] a)', 'not an ABI type'],
  ['f((bool a) b)', 'ethabiencode2'],
  ['bool a', 'of the form'],
])('%s is not a valid ABI', (abi, words) => {
  expect(parseDotJob(`t [type=ethabiencode abi="${abi}"]`).errors).toMatchObject([
    { message: expect.stringContaining(words) },
  ])
})

test('a name gives a selector, and an argument also has the name that Chainlink shortens it to', async () => {
  const expected = encodeFunctionData({ abi: parseAbi(['function pay(uint256, bytes)']), args: [1n, '0x'] })
  for (const key of ['storageFee', 'Fee']) {
    const data = { [key]: 1, memo: '', extra: 2 }
    expect(await runTask('type=ethabiencode abi="pay (uint storageFee, bytes calldata memo)" data="$(x)"', data)).toBe(
      expected,
    )
  }
})

test('ethabiencode2 takes a tuple as a map or a list', async () => {
  const [abi] = parseAbi(['function set((uint8 a, string[] b)[] rows)'])
  const run = (...rows) => runTask(`type=ethabiencode2 abi=<${JSON.stringify(abi)}> data="$(x)"`, { rows })
  expect(await run({ b: ['x'], a: 1 }, [2, []])).toBe(
    encodeFunctionData({
      abi: [abi],
      args: [
        [
          { a: 1, b: ['x'] },
          { a: 2, b: [] },
        ],
      ],
    }),
  )
  expect(await run({ a: 1, b: [], c: 2 })).toContain('exactly a, b')
})

test('every digit goes from JSON text to the ABI word', async () => {
  const run = await runDot(
    `list [type=jsonparse data="$(x)"] big [type=multiply input="$(list.1)" times="1e19"]
     t [type=ethabiencode abi="(uint256[] a, uint256 b)" data=<{"a": $(list), "b": $(big)}>]`,
    { variables: { x: '[1565616210741547008, 0.1234567890123456789, 1.565616210741547009e18]' } },
  )
  expect(outcomesOf(run).t).toBe(
    byViem('uint256[], uint256', [1565616210741547008n, 0n, 1565616210741547009n], 1234567890123456789n),
  )
})

test('what is decoded encodes to the same bytes', async () => {
  const abi = 'int72 a, string b, bytes c, address d, bool e, bytes3[] f'
  const hex = (options) => fc.uint8Array(options).map((bytes) => toHex(bytes))
  const sized = (size) => hex({ minLength: size, maxLength: size })
  const values = fc.tuple(
    fc.bigInt(-(2n ** 71n), 2n ** 71n - 1n),
    fc.string({ unit: 'binary' }),
    hex(),
    sized(20),
    fc.boolean(),
    fc.array(sized(3)),
  )
  await fc.assert(
    fc.asyncProperty(values, async (list) => {
      const x = byViem(abi, ...list)
      const dot = `d [type=ethabidecode abi="${abi}" data="$(x)"] e [type=ethabiencode abi="(${abi})" data="$(d)"]`
      expect(outcomesOf(await runDot(dot, { variables: { x } }))).toMatchObject({
        d: { a: `${list[0]}`, b: list[1], f: list[5] },
        e: x,
      })
    }),
  )
})

test.each([
  ['uint8 a', '0x', {}],
  ['uint8 a', '0x01', expect.stringContaining('of 1 byte, is not an encoding of (uint8)')],
  ['uint8 a', byViem('uint256', 256n), expect.stringContaining('256 where a uint8')],
  ['bool a', byViem('uint256', 2n), expect.stringContaining('not an encoding')],
  ['uint256[] a', byViem('uint256, uint256', 32n, 2n ** 40n), expect.stringContaining('not an encoding')],
  ['bytes a', byViem('uint256, uint256', 32n, 2n ** 200n), expect.stringContaining('not an encoding')],
])('decodes %s from data %#', async (abi, data, expected) => {
  expect(await runTask(`type=ethabidecode abi="${abi}" data="$(x)"`, data)).toEqual(expected)
})

test('decodes long lists', async () => {
  const numbers = Array.from({ length: 10_000 }, (_, i) => `${i}`)
  const data = byViem('uint256[], string[]', numbers.map(BigInt), numbers)
  expect(await runTask('type=ethabidecode abi="uint256[] a, string[] b" data="$(x)"', data)).toEqual({
    a: numbers,
    b: numbers,
  })
})

test('decodes a log with its topics', async () => {
  const event = 'Paid(address indexed who, uint256 amount, string indexed note, int8 indexed n)'
  const topics = encodeEventTopics({ abi: parseAbi([`event ${event}`]), args: { who: address, note: 'hi', n: -1 } })
  const run = (given) =>
    runTask(`type=ethabidecodelog abi="${event}" data="$(x.data)" topics="$(x.topics)"`, {
      data: byViem('uint256', 5n),
      topics: given,
    })
  expect(await run(topics)).toEqual({ who: address, amount: '5', note: keccak256(toHex('hi')), n: '-1' })
  expect(await run(topics.slice(1))).toContain('needs 4 topics, and the log has 3')
})
