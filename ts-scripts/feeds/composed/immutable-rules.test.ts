import { encodePacked, numberToHex } from 'viem'
import { expect, test } from 'vitest'
import { findImpossibleValue } from '../inspect/immutable-rules.js'

function word({ source = 1, maxAge = 60, growth = 0, scale = 8, isVault = 0, divides = 0, padding = 0 } = {}) {
  const types = ['address', 'uint32', 'uint32', 'uint8', 'uint8', 'uint8', 'uint8']
  return BigInt(
    encodePacked(types, [numberToHex(source, { size: 20 }), maxAge, growth, scale, isVault, divides, padding]),
  )
}

const feed = {
  LEG_COUNT: 2n,
  LEG_0: word(),
  LEG_1: word({ source: 2, maxAge: 0, isVault: 1, scale: 54 }),
  DEPLOYED_AT: 5n,
}
const adapter = { FEED: 1n, MAX_AGE: 1n, BASE: 1000n, BASE_DECIMALS: 6n, QUOTE: 840n, QUOTE_DECIMALS: 18n }

test('values that the constructors give pass', () => {
  expect([findImpossibleValue('ComposedFeed', feed, 5n), findImpossibleValue('QuoteAdapter', adapter)]).toEqual([
    undefined,
    undefined,
  ])
})

test.each([
  [{ LEG_COUNT: 4n }, 'from 1 to 3 legs'],
  [{ MAX_ANSWER_2: 9n }, 'does not count'],
  [{ DECIMALS: 37n }, 'more than 36'],
  [{ DEPLOYED_AT: 6n }, 'in the future'],
  [{ LEG_1: word() }, 'the same'],
  [{ LEG_0: word({ divides: 2 }) }, 'not packed'],
  [{ LEG_0: word({ padding: 1 }) }, 'not packed'],
  [{ LEG_0: word({ source: 0 }) }, 'zero address'],
  [{ LEG_0: word({ maxAge: 0 }) }, 'no maximum age'],
  [{ LEG_0: word({ isVault: 1 }) }, 'a vault with a maximum age'],
  [{ LEG_0: word({ growth: 1 }) }, 'no upper bound'],
  [{ LEG_0: word({ scale: 37 }) }, 'too many decimals'],
  [{ MIN_ANSWER_1: 5n, MAX_ANSWER_1: 6n }, 'bounds of leg 2'],
])('a ComposedFeed with the values of case %# is forged', (values, fault) => {
  expect(findImpossibleValue('ComposedFeed', { ...feed, ...values }, 5n)).toContain(fault)
})

test.each([
  [{ BASE: 840n }, 'the same'],
  [{ BASE: 0n }, 'zero address'],
  [{ QUOTE_DECIMALS: 6n }, 'its quote has 6 decimals'],
  [{ BASE_DECIMALS: 37n }, 'its base has 37 decimals'],
])('a QuoteAdapter with the values of case %# is forged', (values, fault) => {
  expect(findImpossibleValue('QuoteAdapter', { ...adapter, ...values })).toContain(fault)
})
