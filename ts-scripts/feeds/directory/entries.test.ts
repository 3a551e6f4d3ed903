import { getAddress, numberToHex } from 'viem'
import { expect, test } from 'vitest'
import { directoryRow } from '../../testing/directory.js'
import { parseDirectory, searchEntries } from './entries.js'
import { matchPair } from './names.js'

const at = (n) => getAddress(numberToHex(0xabcd00 + n, { size: 20 }))
const parse = (...rows) => parseDirectory(JSON.stringify(rows), 'feeds.json')
const ethUsd = (n, more) => directoryRow('ETH / USD', at(n), more)
const svr = ethUsd(2, { path: 'eth-usd-svr', secondaryProxyAddress: at(3) })
const hidden = ethUsd(4, { path: 'eth-usd-backup', docs: { hidden: true } })
const ending = ethUsd(5, { docs: { shutdownDate: 'March 3rd, 2027' } })

test('entries are read, and those that no consumer can read are skipped', () => {
  const entries = parse(
    directoryRow('ETH / USD', at(1).toLowerCase(), { heartbeat: 3600, threshold: 0.15, assetName: 'Ethereum' }),
    directoryRow('ETH/USD-Streams', null, { contractType: 'verifier' }),
    directoryRow('A bundle', at(2), { docs: { isMVR: true } }),
    directoryRow('Sequencer', at(3), { heartbeat: 0, threshold: null, decimals: 0, docs: null }),
    { name: 'Own / USD', proxyAddress: ` ${at(4)} `, heartbeat: '60' },
  )

  expect(entries).toMatchObject([
    {
      id: 'eth-usd',
      assetName: 'Ethereum',
      address: at(1),
      decimals: 8,
      heartbeat: 3600,
      deviation: '0.15',
      marks: [],
    },
    { address: at(3), decimals: 0, heartbeat: undefined, deviation: undefined },
    { id: 'own-usd', address: at(4), heartbeat: 60, decimals: undefined },
  ])
  expect(entries[0].aggregator).toBe(getAddress(`0x${'ab'.repeat(20)}`))
})

test.each([
  ['<html>SECRET', 'it is not JSON'],
  ['[{"name": 1,}]', 'it is not JSON, at position 12 (which has no comments, trailing commas or NaN)'],
  [' ', 'it is empty'],
  ['{}', 'it is not a list'],
  ['[[]]', 'entry 1 is not an object'],
  ['[{"name": "ETH / USD", "proxyAddress": "0x12"}]', 'no entry has a "name" and an address as its "proxyAddress"'],
])('%s is refused', (text, reason) => {
  expect(() => parseDirectory(text, 'feeds.json')).toThrow(`feeds.json is not a feed directory: ${reason}.`)
})

test('a pair means its one ordinary feed', () => {
  expect(matchPair(parse(svr, hidden, ending, ethUsd(1)), 'eth-usd')).toEqual({
    entry: expect.objectContaining({ address: at(1) }),
  })
  expect(matchPair(parse(ethUsd(1)), 'btc-usd')).toEqual({})
})

test("of several, the one with the pair's own key is picked, with a warning", () => {
  expect(matchPair(parse(ethUsd(6, { path: 'eth-usd-18' }), ethUsd(1)), 'eth-usd')).toMatchObject({
    entry: { address: at(1) },
    warning: `ETH / USD is taken to mean ${at(1)} (eth-usd), and not ${at(6)} (eth-usd-18).`,
  })
})

test.each([
  [[svr], `${at(2)} (eth-usd-svr, svr)`],
  [[ethUsd(2, { path: 'eth-usd-shared-svr-2' })], 'svr)'],
  [[hidden], 'hidden)'],
  [[ending], 'deprecating)'],
  [[ethUsd(5, { feedCategory: 'deprecating' })], 'deprecating)'],
  [[ethUsd(1), ethUsd(2)], `several such feeds: "ETH / USD (${at(1)})" at ${at(1)} (eth-usd); "ETH / USD (${at(2)})"`],
  [[ethUsd(1, { path: 'a' }), ethUsd(2, { path: 'b' })], 'several such feeds'],
])('no other is ever picked (%#)', (rows, said) => {
  expect(matchPair(parse(...rows), 'eth-usd')).toEqual({
    error: expect.objectContaining({ code: 'ambiguous-feed', message: expect.stringContaining(said) }),
  })
})

test('a search takes a pair as people type it, an asset or an address', () => {
  const entries = parse(
    directoryRow('STETH / USD', at(7)),
    svr,
    ethUsd(1),
    directoryRow('XAU / USD', at(8), { assetName: 'Gold' }),
  )
  const found = (query) => searchEntries(entries, query).map(({ id }) => id)

  for (const query of ['ETH/USD', 'eth-usd', 'ETH / USD', 'eth usd']) {
    expect(found(query)).toEqual(['eth-usd', 'eth-usd-svr', 'steth-usd'])
  }
  expect(found('usd GOLD')).toEqual(['xau-usd'])
  expect(found(at(3))).toEqual(['eth-usd-svr'])
  expect(found('abcd')).toEqual([])
})

test.each(['Deprecating', 'deprecating.', 'ＤＥＰＲＥＣＡＴＩＮＧ'])('the category %s marks a feed', (feedCategory) => {
  const rows = [directoryRow('ETH / USD', `0x${'11'.repeat(20)}`, { feedCategory })]
  expect(parseDirectory(JSON.stringify(rows), 'feeds.json')[0].marks).toEqual(['deprecating'])
})
