import { expect, test } from 'vitest'
import { parseFeedName } from './feed-name.js'

test.each(['ETH/USD', 'eth-usd', 'ETH / USD', ' eth usd ', 'ETH_USD', 'ETH - USD'])('"%s" is a pair', (text) => {
  expect(parseFeedName(text)).toEqual({ kind: 'pair', pair: 'eth-usd' })
})

test('a ticker may have a dot before a slash', () => {
  expect(parseFeedName('USDC.e/USD')).toEqual({ kind: 'pair', pair: 'usdc.e-usd' })
})

test('a name is normalised', () => {
  expect(parseFeedName('ETH-USD.Data.eth')).toEqual({ kind: 'name', name: 'eth-usd.data.eth' })
})

test.each([
  ['ETHUSD', 'is not a feed'],
  ['0x1234', 'and this has 4'],
  ['0x5f4eC3Df9cbd43714FE2740f5E3616155c5b8418', 'fails its checksum'],
  ['a..eth', 'not a valid ENS name'],
])('"%s" is refused', (text, cause) => {
  expect(() => parseFeedName(text)).toThrow(cause)
})
