import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Decimal } from './decimal.js'
import { findInJson } from './json-find.js'
import { JsonReader, parseJson } from './json-reader.js'
import { writeJson } from './json-write.js'
import { restoreValue, storeValue } from './stored.js'
import { AddressBytes, FixedBytes, toJsonValue, toValue } from './value.js'

const throws = (work) => {
  try {
    work()
    return false
  } catch (error) {
    return error.name === 'SyntaxError' || error.name === 'FeedwrightError' || error
  }
}

test('reads and writes what JSON.parse does', () => {
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: 'binary' }), fc.constantFrom(0, 2, '\t'), (data, indent) => {
      const text = JSON.stringify(data, null, indent)
      expect(toJsonValue(parseJson(text))).toEqual(toJsonValue(toValue(JSON.parse(text))))
      expect(JSON.parse(writeJson(parseJson(text)))).toEqual(JSON.parse(text))
    }),
    { numRuns: 300 },
  )
})

test('refuses just what JSON.parse does, when it reads and when it skips', () => {
  const piece = fc.constantFrom(...'{}[],:"\\ -.01e\n', '"a"', '"a":', 'true', 'null', '\\u00e9', '\\u0')
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 7 }), (pieces) => {
      const text = pieces.join('')
      const reader = new JsonReader(text)
      const expected = throws(() => JSON.parse(text))
      expect(throws(() => parseJson(text))).toBe(expected)
      expect(throws(() => [reader.skip(), reader.end()])).toBe(expected)
    }),
    { numRuns: 10_000 },
  )
})

test('a path leads where indexing does', () => {
  fc.assert(
    fc.property(fc.jsonValue({ depthSize: 'large', maxDepth: 5 }), fc.array(fc.nat()), (data, turns) => {
      const text = JSON.stringify(data, null, 1)
      const path = []
      let inner = JSON.parse(text)
      for (const turn of turns) {
        const keys = typeof inner === 'object' && inner ? Object.keys(inner) : []
        if (keys.length === 0) break
        const key = keys[turn % keys.length]
        path.push(Array.isArray(inner) && turn % 3 === 0 ? String(key - keys.length) : key)
        inner = inner[key]
      }
      const { depth, position } = findInJson(text, path)
      expect(depth).toBe(path.length)
      expect(toJsonValue(new JsonReader(text, position).value())).toEqual(toJsonValue(toValue(inner)))
    }),
    { numRuns: 300 },
  )
})

test('nesting has a limit', () => {
  expect(parseJson('['.repeat(200) + ']'.repeat(200))).toHaveLength(1)
  expect(() => parseJson('['.repeat(1e6))).toThrow('limit of 200')
  expect(() => findInJson('{"a":'.repeat(1e6), ['b'])).toThrow('limit of 200')
})

test('what is built has a limit, and what is only skipped has none', () => {
  expect(parseJson(`[${'1,'.repeat(200_000)}1]`)).toHaveLength(200_001)
  expect(() => parseJson(`[${'1e999,'.repeat(30_000)}1]`)).toThrow('limit of 250000 items')
  const text = `[${'0,'.repeat(300_000)}1]`
  expect(() => parseJson(text)).toThrow('limit of 250000 items')
  expect(findInJson(text, ['-1'])).toEqual({ depth: 1, position: 600_001 })
})

test('a body has the forms that Go gives it', () => {
  const value = toValue({
    read: 10n ** 30n,
    computed: new Decimal(15n, 1).asComputed(),
    bytes: Buffer.from('hi'),
    fixed: new FixedBytes([1, 2]),
    address: new AddressBytes(20).fill(0xab),
  })
  expect(writeJson(value)).toBe(
    `{"address":"0x${'ab'.repeat(20)}","bytes":"aGk=","computed":"1.5","fixed":[1,2],"read":${10n ** 30n}}`,
  )
})

test('a stored value comes back with its type and every digit', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, true, '1', '0x12', '\0\ud800', new AddressBytes(20).fill(0xab), new FixedBytes([1])),
      fc.uint8Array(),
      fc.tuple(fc.bigInt(), fc.nat(90), fc.boolean()).map((parts) => new Decimal(...parts)),
      fc.array(tie('value'), { maxLength: 3 }),
      fc
        .array(fc.tuple(fc.constantFrom('map', 'bytes', '__proto__', '1'), tie('value')))
        .map((entries) => new Map(entries)),
    ),
  }))
  fc.assert(
    fc.property(value, (original) => {
      const restored = restoreValue(JSON.parse(JSON.stringify(storeValue(original))))
      expect([toJsonValue(restored), writeJson(restored)]).toEqual([toJsonValue(original), writeJson(original)])
    }),
  )
})
