import { readFileSync } from 'node:fs'
import { numberToHex } from 'viem'
import { expect, test } from 'vitest'
import { directoryRow, recordedDirectories } from '../../testing/directory.js'
import { chainUnits } from '../composed/chain-units.js'
import { findComposition } from './compositions.js'
import { parseDirectory } from './entries.js'
import { findListed, listedNameOf } from './names.js'
import { suggestComposition } from './suggest-composition.js'
import { unitsOf } from './units.js'

function directory(...feeds) {
  const rows = feeds.map((feed, i) => {
    const [name, more] = [feed].flat()
    return directoryRow(name, numberToHex(i + 1, { size: 20 }), more)
  })
  return parseDirectory(JSON.stringify(rows), 'test')
}

function legsOf(entries, pair) {
  const [base, quote] = pair.split('/')
  return findComposition(entries, { base, quote })?.map(({ name }) => name)
}

const RATE = 'cbETH-ETH Exchange Rate'

test.each([
  ['cbETH/USD', [RATE, 'CBETH / ETH', 'ETH / USD'], ['CBETH / ETH', 'ETH / USD']],
  ['cbETH/USD', [RATE, ['CBETH / ETH', { feedCategory: 'deprecating' }], 'ETH / USD'], [RATE, 'ETH / USD']],
  ['cbETH/EUR', ['EUR / USD', 'ETH / USD', RATE], [RATE, 'ETH / USD', 'EUR / USD']],
  ['USD/WETH', ['ETH / USD'], ['ETH / USD']],
  ['A/B', [['A / USD', { feedCategory: 'high' }], 'B / USD', 'A / ETH', 'B / ETH'], ['A / ETH', 'B / ETH']],
  ['cbETH/USD', [['CBETH / ETH', { docs: { hidden: true } }], 'ETH / USD'], undefined],
  ['cbETH/USD', [['CBETH / ETH', { heartbeat: null }], 'ETH / USD'], undefined],
  ['wstETH/USD', ['wstETH-stETH Exchange Rate', 'ETH / USD'], undefined],
  ['WBTC/EUR', ['BTC / USD', 'EUR / USD'], undefined],
  ['BTC/EUR', ['LBTC / BTC Exchange Rate', 'LBTC / USD', 'EUR / USD'], undefined],
  ['USDT/USDC', ['USDD / USDT Exchange Rate', 'USDD / USDC Exchange Rate'], undefined],
  ['A/E', ['A / B', 'B / C', 'C / D', 'D / E'], undefined],
  ['A/ETH', ['A / ETH', 'ETH / USD', 'ETH / USD'], undefined],
  ['WETH/ETH', ['ETH / USD', 'ETH / USD'], undefined],
])('%s from %j is %j', (pair, feeds, expected) => {
  expect(legsOf(directory(...feeds), pair)).toEqual(expected)
})

test('a leg is the feed that its name finds, and not an SVR feed that is listed before it', () => {
  const svr = { path: 'eur-usd-shared-svr', secondaryProxyAddress: numberToHex(99, { size: 20 }) }
  const entries = directory(['EUR / USD', svr], ['EUR / USD', { path: 'eur-usd' }], 'ETH / USD')
  expect(suggestComposition(entries, 'ETH / EUR')).toMatch(/--leg "ETH \/ USD" --leg "EUR \/ USD"$/)
})

test('a suggestion says that it uses a rate, and holds no URL and nothing that a shell would run', () => {
  const entries = directory(RATE, 'ETH / USD', ['ETH / USD', { path: 'x$(id)' }], '$X / ETH')
  const suggested = suggestComposition(entries, 'cbETH / USD', 'https://example.org/secret')
  expect(suggested).toMatch(
    /with a rate.*\n {2}feedwright deploy composed cbETH\/USD --leg "cbETH-ETH Exchange Rate" --leg "ETH \/ USD"$/,
  )
  expect(suggestComposition(entries, '$X / USD')).toBe('')
})

test.each(recordedDirectories())("every suggestion from %s passes the deployment's check", (file) => {
  const entries = parseDirectory(readFileSync(file, 'utf8'), file)
  const bases = [...new Set(entries.flatMap((entry) => unitsOf(entry.name, entry).units?.base ?? []))]
  const found = bases
    .filter((_, i) => i % 5 === 0)
    .map((base, i) => ({ base, quote: ['USD', 'EUR', 'BTC', 'USDC'][i % 4] }))
    .flatMap((pair) => [findComposition(entries, pair)].flatMap((legs) => (legs ? { pair, legs } : [])))
  expect(found.length).toBeGreaterThan(5)
  for (const { pair, legs } of found) {
    expect(
      chainUnits(
        pair,
        legs.map((leg) => unitsOf(leg.name, leg).units),
      ).fault,
    ).toBeUndefined()
    expect(legs.map((leg) => findListed(entries, listedNameOf(entries, leg)).address)).toEqual(
      legs.map((leg) => leg.address),
    )
  }
  expect(legsOf(entries, 'ETH/EUR')).toEqual(['ETH / USD', 'EUR / USD'])
  const totals = entries.filter(({ name }) => /reserves|market ?cap|health|GDP|index|^G(M|LV) /i.test(name))
  expect(totals.filter((entry) => unitsOf(entry.name, entry).units)).toEqual([])
})
