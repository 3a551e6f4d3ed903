import { expect, test } from 'vitest'
import { unitsOf } from './units.js'

const read = (description, entry?) => {
  const { kind, units } = unitsOf(description, entry)
  return `${units ? `${units.base}/${units.quote}` : 'none'} ${kind}`
}

test.each([
  ['ETH / USD', 'ETH/USD price'],
  ['SolvBTC.BBN / SolvBTC Exchange Rate', 'SolvBTC.BBN/SolvBTC exchange-rate'],
  ['SUSDE-USDE-Exchange-Rate', 'SUSDE/USDE exchange-rate'],
  ['Exchange Rate ggAVAX / AVAX', 'ggAVAX/AVAX exchange-rate'],
  ['Calculated ETH+/USD', 'ETH+/USD calculated'],
  ['SPYon-USD (Calculated)', 'SPYon/USD calculated'],
  ['SPY-USD (24/5)', 'SPY/USD price'],
  ['GM BTC/USD [WBTC-WBTC]', 'none calculated'],
  ['StaFi Staked ETH rETH-ETH Exchange Rate', 'none exchange-rate'],
  ['frxETH-ETH Exchange Rate High', 'none exchange-rate'],
  ['ETH / USD (inverted)', 'none price'],
  ['', 'none price'],
  ['WBTC PoR', 'none reserves'],
  ['Total Marketcap / USD', 'none other'],
  ['L2 Sequencer Uptime Status Feed', 'none other'],
])('%j is %s', (description, expected) => {
  expect(read(description)).toBe(expected)
})

test.each([
  ['MATIC / USD', 'POL', 'USD', 'price', 'MATIC/USD price'],
  ['USD / ARS', 'ARS', 'USD', 'price', 'none price'],
  ['FXS / USD', 'FRAX', 'USD', 'price', 'none price'],
  ['wrsETH-ETH Exchange Rate', 'wrsETH', 'rsETH', 'exchange-rate', 'none exchange-rate'],
  ['sUSDS / USDS Exchange Rate', 'sUSDS', 'sUSDS', 'exchange-rate', 'sUSDS/USDS exchange-rate'],
  ['rcUSD+ NAV', 'rcUSD+', 'USD', 'nav', 'rcUSD+/USD nav'],
  ['JAAA NAV', 'JAAA', undefined, 'nav', 'none nav'],
  ['Coinbase TSLA', 'TSLA', 'USD', 'calculated', 'none calculated'],
  ['WBTC / BTC', 'WBTC', 'BTC', 'reserves', 'none reserves'],
])('%j, listed as %s in %s of kind %s, is %s', (name, baseAsset, quoteAsset, kind, expected) => {
  expect(read(name, { name, baseAsset, quoteAsset, kind })).toBe(expected)
})
