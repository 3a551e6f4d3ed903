import { getTransactionCount } from 'viem/actions'
import { expect, test } from 'vitest'
import { cli, cliJson, signingAs } from '../../testing/cli.js'
import { deployAggregator, proxyKinds, useEnsChain } from '../../testing/ens.js'
import { deadUrl } from '../../testing/servers.js'

const chain = useEnsChain()
const show = (...args) => cli(['ens', ...args, '-r', chain.url])
const get = (...args) => cliJson(['ens', ...args, '-r', chain.url])
const asAlice = (...args) => cli(['ens', ...args, ...signingAs(chain, chain.alice)])

test('a name is set up, read back, erased and transferred', async () => {
  const { alice, bob } = chain
  const name = `pay.${await chain.register()}`
  const bitcoin = 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4'

  expect((await asAlice('set-address', name.toUpperCase())).stdout).toBe(
    `Name     ${name}\nAddress  ${alice.address}\nSent 2 transactions.\n`,
  )
  await asAlice('set-address', name, bitcoin, '--coin-type', 'btc')
  await asAlice('set-name', name)
  expect(await get('address', name)).toEqual({ name, coinType: 60, address: alice.address })
  expect(await get('address', name, '--coin-type', '0')).toEqual({ name, coinType: 0, address: bitcoin })
  expect(await get('name', alice.address)).toEqual({ address: alice.address, name })
  expect(await get('resolver', name)).toEqual({ name, resolver: chain.ens.resolver, wildcard: false })

  await asAlice('set-address', name, '--erase')
  expect(await show('address', name)).toEqual({ status: 1, stdout: '', stderr: `${name} has no address.\n` })
  await asAlice('set-owner', name, bob.address)
  expect(await get('owner', name)).toEqual({ name, owner: bob.address, wrapper: null })
  expect(await asAlice('set-address', name)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--take-over'),
  })
  expect((await asAlice('set-owner', name, 'none', '--take-over')).stdout).toContain('Owner  none')
})

test('a text record is escaped for a terminal, and unchanged in JSON', async () => {
  const name = await chain.register()
  const value = '\u001b[2J\u009b\u202eone\ntwo https://example.org/a/long-path-1234'

  const set = await asAlice('set-text', name, 'k\u001b', value, '--resolver', chain.ens.resolver)
  const [table, json] = [await show('text', name, 'k\u001b'), await show('text', name, 'k\u001b', '--json')]
  expect(table.stdout).toContain('\\u001b[2J\\u009b\\u202eone\\u000atwo https://example.org/a/long-path-1234\n')
  expect(JSON.parse(json.stdout).value).toBe(value)
  for (const { stdout, stderr } of [set, table, json]) {
    expect(`${stdout}${stderr}`.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u)
  }

  await asAlice('set-text', name, 'k\u001b', '--erase')
  expect((await show('text', name, 'k\u001b')).status).toBe(1)
})

test('namehash and wrong usage need no node', async () => {
  const env = { ETH_RPC_URL: await deadUrl() }

  expect(await cliJson(['ens', 'namehash', 'ETH-USD.data.eth'], env)).toEqual({
    name: 'eth-usd.data.eth',
    node: '0xf599f4cd075a34b92169cf57271da65a7a936c35e3f31e854447fbb3e7eb736d',
  })
  for (const [args, words] of [
    [['address', 'a b.eth'], 'is not a valid ENS name'],
    [['address', 'a.eth', '--coin-type', 'btcc'], 'is not a coin type'],
    [['address', 'a.eth', '--coin-type', 'ab'.repeat(32)], '(not shown, as it may be a secret) is not a coin type'],
    [['set-text', 'a.eth', 'url'], 'give the value, or pass --erase'],
    [['set-name', 'a.eth', '--erase'], 'not both'],
  ]) {
    expect(await cli(['ens', ...args], env)).toMatchObject({ status: 2, stderr: expect.stringContaining(words) })
  }
})

test('publish-feed prints the layout, and price reads the feed by it', async () => {
  const root = await chain.register()
  const aggregator = await deployAggregator(chain.alice)
  const { address } = await proxyKinds.AggregatorProxy(chain.alice, aggregator)

  expect((await asAlice('publish-feed', address, '--ens-root', root)).stdout).toMatch(
    new RegExp(`aggregator.eth-usd.${root} +${aggregator} +set\nproposed.eth-usd.${root} +none +set\nSent 7`),
  )
  expect((await asAlice('publish-feed', `eth-usd.${root}`)).stdout).toContain('Nothing needed to change.')
  expect(await cliJson(['price', 'ETH/USD', '--ens-root', root, '-r', chain.url])).toMatchObject([{ address }])
})

test('a dry run of each change needs only --from, and covers all of its transactions', async () => {
  const { alice, bob } = chain
  const root = await chain.register()
  const { address } = await proxyKinds.AggregatorProxy(alice, await deployAggregator(alice))
  const sent = await getTransactionCount(alice, alice)

  const changes = [
    ['set-address', `a.b.${root}`],
    ['set-text', root, 'url', 'example.org', '--resolver', chain.ens.resolver],
    ['set-name', `d.${root}`],
    ['set-owner', `e.${root}`, bob.address],
    ['publish-feed', address, '--ens-root', root],
  ]
  const plans = await Promise.all(changes.map((args) => get(...args, '--dry-run', '--from', alice.address)))

  expect(plans.map(({ transactions }) => transactions.length)).toEqual([3, 2, 3, 1, 7])
  expect(await getTransactionCount(alice, alice)).toBe(sent)
})
