import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { getAddress } from 'viem'
import * as viemChains from 'viem/chains'
import { describe, expect, test } from 'vitest'
import { root } from '../toolchain/shell.mjs'
import { networkNamed, networks, networkWithId } from './networks.js'

test('ids are unique, names make variables, and addresses have their checksum', () => {
  expect(new Set(networks.map(({ chainId }) => chainId)).size).toBe(networks.length)
  for (const { name, sequencerFeed, feeds } of networks) {
    expect(name).toMatch(/^[a-z]+(-[a-z]+)*$/)
    for (const address of [sequencerFeed ?? [], Object.values(feeds)].flat()) expect(address).toBe(getAddress(address))
  }
})

test("each row agrees with viem's chain of that id, and no testnet has the id of a mainnet", () => {
  const chains = Object.values(viemChains).filter((chain) => 'id' in chain)
  const rows = networks.filter(({ name }) => name !== 'local' && name !== 'katana-tatara')
  for (const { name, chainId, mainnet, currency } of rows) {
    const same = chains.filter(({ id }) => id === chainId)
    const real = same.find(({ testnet }) => !testnet)
    expect(mainnet, name).toBe(real !== undefined)
    // viem marks some testnets' coins, as in tBNB and A-CELO.
    expect((real ?? same[0])?.nativeCurrency.symbol, name).toMatch(new RegExp(`^(t|A-)?${currency}$`))
  }
})

test('the built table is script/networks.json', () => {
  const table = JSON.parse(readFileSync(join(root, 'script/networks.json'), 'utf8'))
  expect(networks).toStrictEqual(Object.entries(table).map(([name, row]) => ({ name, ...row })))
})

test("a chain that the table lacks is described as in viem's list, and an unknown one counts as a mainnet", async () => {
  expect(await networkWithId(viemChains.fantomTestnet.id)).toMatchObject({
    title: 'Fantom Testnet',
    mainnet: false,
    currency: 'FTM',
  })
  expect(await networkWithId(viemChains.filecoin.id)).toMatchObject({ mainnet: true, currency: 'FIL', feeds: {} })
  expect(await networkWithId(2 ** 50)).toMatchObject({ title: `chain ${2 ** 50}`, mainnet: true, currency: 'ETH' })
})

test('the docs list every network with its id', () => {
  const page = readFileSync(join(root, 'docs/reference/tools/networks.md'), 'utf8')
  for (const { name, chainId } of networks) expect(page).toMatch(new RegExp(`\`${name}\` +\\| ${chainId} `))
})

test("Foundry's other names work too", () => {
  const ids = [' Mainnet', 'xdai', 'avalanche-fuji', 'polygon-amoy'].map((name) => networkNamed(name).chainId)
  expect(ids).toEqual([1, 100, 43113, 80002])
})

test.each([
  ['sepola', 'Did you mean "sepolia"?'],
  ['BNB', 'Did you mean "bsc" or "bsc-testnet"?'],
  ['base-testnet', 'Did you mean "base" or "base-sepolia"?'],
  ['137', 'Did you mean "polygon"?'],
  ['testnet', 'Did you mean'],
  ['constructor', 'names include ethereum, sepolia'],
  ['\u001b[2J', '"\\u001b[2J"'],
])('the unknown network %j gets a short hint', (typed, hint) => {
  expect(() => networkNamed(typed)).toThrow(hint)
  expect(() => networkNamed(typed)).toThrow(/^.{0,200}$/)
})

const recorded = join(root, '../shared/recorded')

describe.skipIf(!existsSync(join(recorded, 'chainlink-networks.tsv')))("against Chainlink's own lists", () => {
  test('every network with a directory is there, with its kind and its sequencer feed', () => {
    const lines = readFileSync(join(recorded, 'chainlink-networks.tsv'), 'utf8').split('\n').slice(1).filter(Boolean)
    const ours = networks.flatMap(({ mainnet, directory, sequencerFeed = '' }) =>
      directory ? [mainnet ? 'mainnet' : 'testnet', directory, sequencerFeed].join('\t') : [],
    )
    expect(ours.sort()).toEqual(lines.map((line) => line.replace(/^.*?\t/, '')).sort())
  })

  test("each feed in the table is its directory's ordinary feed of that pair", () => {
    const checked = networks.flatMap(({ name, directory, feeds }) => {
      const file = join(recorded, 'directories', directory?.split('/').at(-1) ?? 'none')
      if (!existsSync(file)) return []
      const entries = JSON.parse(readFileSync(file, 'utf8'))
      for (const [pair, address] of Object.entries(feeds)) {
        const { docs, secondaryProxyAddress } = entries.find(({ proxyAddress }) => proxyAddress === address)
        expect(`${docs.baseAsset}-${docs.quoteAsset}`.toLowerCase(), name).toBe(pair)
        expect(secondaryProxyAddress ?? docs.shutdownDate, name).toBeUndefined()
      }
      return Object.keys(feeds)
    })
    expect(checked).toEqual(expect.arrayContaining(['eth-usd', 'avax-usd', 'bnb-usd', 'pol-usd']))
  })
})
