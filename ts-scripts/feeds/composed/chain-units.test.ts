import { expect, test } from 'vitest'
import { chainUnits, parseAssumption, parsePair } from './chain-units.js'

const units = (text) => parsePair(text, 'the pair')
const chain = (pair, legs, assumed = '') =>
  chainUnits(units(pair), legs.split(' ').map(units), assumed.split(' ').filter(Boolean).map(parseAssumption))

test.each([
  ['cbETH/USD', 'CBETH/ETH ETH/USD', '', [false, false]],
  ['ETH/EUR', 'EUR/USD WETH/USD', '', [true, false]],
  ['USD/cbETH', 'cbETH/ETH ETH/USD', '', [true, true]],
  ['wstETH/EUR', 'EUR/USD wstETH/stETH ETH/USD', 'stETH=ETH', [true, false, false]],
  ['sDAI/USDC', 'sDAI/DAI', 'DAI=USD USDC=USD', [false]],
])('%s from %s, assuming %j, divides by %j', (pair, legs, assumed, divides) => {
  expect(chain(pair, legs, assumed)).toEqual({ divides })
})

test.each([
  ['cbETH/USD', 'cbETH/ETH', 'the leg gives cbETH/ETH, not cbETH/USD: a leg for ETH/USD is missing'],
  ['cbETH/USD', 'ETH/USD', 'a leg for cbETH/ETH is missing'],
  ['WBTC/USD', 'BTC/USD', 'a leg for WBTC/BTC is missing'],
  ['wstETH/USD', 'wstETH/stETH ETH/USD', 'give wstETH/stETH and ETH/USD, not wstETH/USD: a leg for stETH/ETH is'],
  ['cbETH/USD', 'cbETH/ETH ETH/USDT', 'give cbETH/USDT, not cbETH/USD: a leg for USDT/USD is missing'],
  ['cbETH/USD', 'cbETH/ETH BTC/EUR', 'ETH/USD is missing, and leg 2 (BTC/EUR) fits nowhere'],
  ['cbETH/USD', 'cbETH/ETH ETH/USD EUR/USD', 'leg 3 (EUR/USD) is spare'],
  ['cbETH/USD', 'cbETH/ETH ETH/USD ETH/USD', 'leg 3 (ETH/USD) is spare'],
  ['ETH/USD', 'ETH/USD BTC/USD BTC/USD', 'leg 2 (BTC/USD) and leg 3 (BTC/USD) are spare'],
])('%s from %s is refused: %s', (pair, legs, fault) => {
  expect(chain(pair, legs).fault).toContain(fault)
})

test('an assumption cannot stand in for the pair itself', () => {
  expect(chain('USDC/USD', 'USDC/ETH ETH/USD', 'USDC=USD').fault).toContain('always 1')
  expect(() => units('WETH/ETH')).toThrow('prices an asset in itself')
})
