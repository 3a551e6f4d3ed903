import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient, custom, getAddress, numberToHex } from 'viem'
import { base, mainnet } from 'viem/chains'
import { describe, expect, test, vi } from 'vitest'
import { directoryFile, directoryRow, recordedDirectories } from '../../testing/directory.js'
import { root } from '../../toolchain/shell.mjs'
import { toPair } from '../feed-name.js'
import { locateFeeds } from '../resolve-feed.js'
import { listFeedsOf } from './directory.js'
import { mismatchOf, parseDirectory } from './entries.js'
import { findListed, matchPair, unlistedError } from './names.js'

const at = (n) => getAddress(numberToHex(0xabcd00 + n, { size: 20 }))
const parse = (...rows) => parseDirectory(JSON.stringify(rows), 'feeds.json')
const svr = (name, n, path) => directoryRow(name, at(n), { path, secondaryProxyAddress: at(n + 100) })

/** Lists a directory, and checks that each printed name leads to its own row without a warning or a request. */
async function listAndLocate(directory, chain = mainnet) {
  const onWarning = vi.fn()
  const client = createClient({ chain, transport: custom({ request: () => Promise.reject(new Error('no node')) }) })
  const listed = await listFeedsOf(undefined, { directory, all: true, onWarning })
  const located = await locateFeeds(client, { directory, onWarning, feeds: listed.map(({ feed }) => feed) })

  expect(located.map(({ value, error }) => value?.address ?? error)).toEqual(listed.map(({ address }) => address))
  expect(onWarning.mock.calls).toEqual([])
  return listed
}

test('each row is listed by a name that leads to it', async () => {
  const cases = [
    ['ETH / USD', {}, 'ETH / USD'],
    ['BTC/USD', {}, 'BTC/USD'],
    ['ETH / USD', { path: 'eth-usd-svr', secondaryProxyAddress: at(99) }, 'ETH / USD (eth-usd-svr)'],
    ['eth / usd', { path: 'eth-usd-old', docs: { hidden: true } }, 'eth / usd (eth-usd-old)'],
    ['OLD / USD', { feedCategory: 'deprecating' }, 'OLD / USD'],
    [' wOWN-ETH  Exchange\u00a0Rate ', { threshold: 1e-7 }, 'wOWN-ETH Exchange Rate'],
    ['OWN.e Proof of Reserves', {}, 'OWN.e Proof of Reserves'],
    ['Wheat, soft — Level (24/5)', {}, 'Wheat, soft — Level (24/5)'],
    ['OWN NAV', {}, 'OWN NAV'],
    ['rOWN / ETH', { docs: { productTypeCode: 'ExRate' } }, 'rOWN / ETH (rown-eth)'],
    ['gmOWN / USD', { docs: { productSubType: 'Calculated' } }, 'gmOWN / USD'],
    ['eth-usd.data.eth', { path: 'own' }, 'eth-usd.data.eth (own)'],
    ['GOLD', { path: null }, `GOLD (${at(12)})`],
    ['Twin / USD', {}, `Twin / USD (${at(13)})`],
    ['Twin / USD', {}, `Twin / USD (${at(14)})`],
    ['Bell\x07 feed one', {}, 'Bell\\u0007 feed one'],
    [at(0), { path: 'a' }, `${at(0)} (a)`],
    ['Cafe\u0301 price index', {}, 'Caf\u00e9 price index'],
  ]
  const listed = await listAndLocate(directoryFile(...cases.map(([name, more], i) => directoryRow(name, at(i), more))))

  expect(cases.map((_, i) => listed.find(({ address }) => address === at(i)).feed)).toEqual(cases.map((row) => row[2]))
})

test('a listed name may be typed loosely or by its key, and a typo gets a suggestion', () => {
  const entries = parse(directoryRow('rOWN / ETH Exchange Rate', at(1), { path: 'rown-eth-rate' }))

  for (const text of ['rown/eth exchange rate', 'ROWN-ETH  Exchange Rate', 'rown-eth-rate']) {
    expect(findListed(entries, text)?.address).toBe(at(1))
  }
  expect(unlistedError(entries, 'rOWN / ETH Exchnage Rate').message).toContain('mean "rOWN / ETH Exchange Rate"?')
  expect(unlistedError(entries, 'Something else again').message).not.toContain('mean')
})

test.each([
  ['rOWN / ETH Exchange Rate', { path: 'rown-eth' }, 'exchange-rate'],
  ['ROWN-ETH-Exchange-Rate', {}, 'exchange-rate'],
  ['Calculated rOWN / ETH', {}, 'calculated'],
  ['rOWN / ETH', { docs: { productTypeCode: 'ExRate' } }, 'exchange-rate'],
  ['rOWN / ETH', { docs: { productSubType: 'Exchange rate' } }, 'exchange-rate'],
  ['rOWN / ETH', { docs: { productTypeCode: 'RefPrice', attributeType: 'exchange_rate' } }, 'exchange-rate'],
  ['rOWN / ETH', { path: 'rown-eth-exchange-rate' }, 'exchange-rate'],
  ['rOWN / ETH', { docs: { productType: 'NAVLink' } }, 'nav'],
  ['rOWN / ETH', { docs: { attributeType: 'smartdata_por' } }, 'reserves'],
  ['rOWN / ETH', { docs: { productTypeCode: 'CalcPrice' } }, 'calculated'],
])('%s with %j is not the market price', (name, more, kind) => {
  const [rate, market] = [directoryRow(name, at(1), more), directoryRow('ROWN / ETH', at(2), { path: 'market' })]

  expect(parse(rate)[0].kind).toBe(kind)
  expect(matchPair(parse(rate), 'rown-eth').error.message).toMatch(new RegExp(`only: "${name}.*${at(1)}`))
  expect(findListed(parse(rate), 'rOWN/ETH')).toBeUndefined()
  expect(matchPair(parse(rate, market), 'rown-eth')).toEqual({ entry: expect.objectContaining({ address: at(2) }) })
  expect(findListed(parse(rate, market), 'rOWN / ETH').address).toBe(at(2))
})

test('a ticker or an asset that sounds like another kind of feed is a price', () => {
  const rows = [directoryRow('POR / USD', at(1)), directoryRow('RSR / USD', at(2), { assetName: 'Reserve Rights' })]
  expect(parse(...rows).map(({ kind }) => kind)).toEqual(['price', 'price'])
})

test("a pair means the plain feed, then a shared SVR feed's standard proxy, and never Aave's", () => {
  const rows = [
    directoryRow('ETH / USD', at(1)),
    svr('ETH / USD', 2, 'eth-usd-shared-svr-2'),
    svr('ETH / USD', 3, 'eth-usd-shared-svr'),
    svr('ETH / USD', 4, 'eth-usd-svr'),
  ]
  const found = rows.map((_, i) => matchPair(parse(...rows.slice(i).reverse()), 'eth-usd'))

  expect(found.map(({ entry, error }) => entry?.address ?? error.code)).toEqual([at(1), at(2), at(3), 'ambiguous-feed'])
  expect(found.flatMap(({ warning }) => warning ?? [])).toEqual([])
})

test.each([
  ['USTC / USD', { path: 'ust-usd' }, 'UST / USD', 'USDT / USD'],
  ['LINK / MATIC', { docs: { baseAsset: 'LINK', quoteAsset: 'POL' } }, 'LINK / POL', 'LINK / USD'],
  ['Calculated OWN / ETH', { docs: { quoteAsset: 'USD' } }, 'OWN / ETH', 'OWN / USD'],
  ['Robinhood NVDA / USD', {}, 'RHNVDA / USD', 'RHTSLA / USD'],
  ['OWN / ETH', {}, 'own/eth', 'OWN / ETH Exchange Rate'],
  ['ETH / USD', {}, 'ETH-USD', 'STETH / USD'],
  ['ETH / USD', {}, 'ETHUSD', ''],
  ['wOWN-OWN Exchange Rate', {}, 'WOWN / OWN', 'OWN / wOWN Exchange Rate'],
  ['OWNon / USD (Ondo API)', {}, 'OWNon / USD', 'OWN / USD'],
  ['WBTC Proof of Reserves', {}, 'WBTC PoR', 'WBTC / USD'],
  ['OWN NAV - Aave LlamaGuard', {}, 'OWN NAV', 'OTHER NAV - Aave LlamaGuard'],
  ['OWN NAV', {}, 'OWN / USD', 'OWN Reserves'],
  ['Coinbase OWN', { path: 'cbown-usd' }, 'cbOWN / USD', 'Coinbase OTHER'],
])('the contract of %s with %j may say "%s", and not "%s"', (name, more, right, wrong) => {
  const [entry] = parse(directoryRow(name, at(1), more))

  expect(mismatchOf(entry, { description: right, decimals: 8 })).toBeUndefined()
  expect(mismatchOf(entry, { description: wrong, decimals: 8 })).toContain(`the contract says "${wrong}"`)
})

test('a small threshold is a plain decimal, and an invalid entry is reported', () => {
  const warnings = []
  const rows = [1e-7, '2.5E-3', 1e3, -1e-7, '1e'].map((threshold) => directoryRow('A / B', at(1), { threshold }))
  rows.push({ proxyAddress: at(2) }, directoryRow('A / B', at(3), { secondaryProxyAddress: '0x12' }))
  const entries = parseDirectory(JSON.stringify(rows), 'feeds.json', (warning) => warnings.push(warning))

  expect(entries.map(({ deviation }) => deviation)).toEqual([
    '0.0000001',
    '0.0025',
    '1000',
    undefined,
    undefined,
    '0.5',
  ])
  expect(warnings.map((warning) => /entry (\d)/.exec(warning)[1])).toEqual(['4', '5', '6', '7'])
})

describe.skipIf(recordedDirectories().length === 0)('real directories', () => {
  test.each(recordedDirectories())('%s', async (directory) => {
    const listed = await listAndLocate(directory)
    const rows = JSON.parse(readFileSync(directory, 'utf8')).filter(({ proxyAddress }) => proxyAddress)
    expect(listed).toHaveLength(rows.length)

    for (const entry of listed) {
      expect(mismatchOf(entry, { description: entry.name, decimals: entry.decimals })).toBeUndefined()
      if (entry.feed !== entry.name.trim() && entry.marks.length === 0) expect(entry.id).toBe('xcu-usd-new')
    }
    for (const { docs, proxyAddress, name, path } of rows) {
      const pair = toPair(name)
      const meant = matchPair(listed, pair ?? `${docs.baseAsset}-${docs.quoteAsset}`.toLowerCase()).entry
      const isRate = docs.productTypeCode === 'ExRate' || docs.attributeType === 'exchange_rate'
      const hasPlainFeed = rows.some((other) => toPair(other.name) === pair && other.path === pair)
      if (isRate || /(?<!shared)-svr$/.test(path) || (/-svr/.test(path) && hasPlainFeed)) {
        expect(meant?.address).not.toBe(proxyAddress)
      }
    }
  })
})

const baseCase = join(root, '../shared/cases/base-svr-directory.json')

test.skipIf(!existsSync(baseCase))("Base's ETH/USD is the standard proxy of its newest shared SVR feed", async () => {
  const listed = await listAndLocate(baseCase, base)
  for (const pair of ['eth-usd', 'btc-usd']) expect(matchPair(listed, pair).entry.id).toBe(`${pair}-shared-svr-2`)
})
