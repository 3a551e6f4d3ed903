import { createClient, http, zeroAddress } from 'viem'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { connect } from '../chain/connect.js'
import { readPrices } from '../feeds/read-prices.js'
import { cli, cliJson } from '../testing/cli.js'
import { deployAggregator, deployUniversalResolver, moveOffchain, setResolver, useEnsChain } from '../testing/ens.js'
import { serveRpcProxy } from '../testing/servers.js'
import { deployStandIn } from '../testing/stand-ins.js'
import { readEnsAddress, readEnsName, readEnsOwner, readEnsResolver, readEnsText } from './read-name.js'
import { resolveAddresses } from './resolve-addresses.js'
import { setEnsAddress, setEnsName, setEnsOwner, setEnsText } from './write-name.js'

const chain = useEnsChain()
const BASE = { chainId: 8453, coinType: 2147492101, namespace: '80002105.reverse' }
const NOWHERE = '0x000000000000000000000000000000000000dEaD'
const labelOf = ({ address }) => address.slice(2).toLowerCase()

beforeAll(async () => {
  const { owner } = chain
  await deployUniversalResolver(owner)
  await setResolver(owner, 'reverse', (await deployStandIn(owner, 'DefaultReverseResolver')).address)
  await setEnsOwner(owner, { name: BASE.namespace })
})

async function offchainName(options) {
  const parent = await chain.register()
  const gateway = await moveOffchain(chain.alice, parent)
  const name = `pay.${parent}`
  gateway.records[name] = { addr: chain.bob.address }
  return { parent, gateway, name, at: { ...options, name, privateGateways: [gateway.url] } }
}

function stubEnv(name, value) {
  vi.stubEnv(name, value)
  onTestFinished(vi.unstubAllEnvs)
}

describe.each([
  ['through the Universal Resolver', {}],
  ['where there is no Universal Resolver', { universalResolver: NOWHERE }],
])('%s', (_, options) => {
  test('every kind of record is read from a gateway', async () => {
    const { alice, bob } = chain
    const { gateway, name, at } = await offchainName(options)
    const records = { url: 'https://example.org', [BASE.coinType]: alice.address, 2147483658: zeroAddress }
    Object.assign(gateway.records[name], records)

    expect(await readEnsAddress(alice, at)).toBe(bob.address)
    expect(await readEnsAddress(alice, { ...at, chainId: BASE.chainId })).toBe(alice.address)
    expect(await readEnsText(alice, { ...at, key: 'url' })).toBe('https://example.org')
    expect(await readEnsResolver(alice, at)).toMatchObject({ wildcard: true })
    for (const unset of [{ coinType: 'btc' }, { coinType: 'op' }, { name: `no.${name}` }]) {
      expect(await readEnsAddress(alice, { ...at, ...unset })).toBeNull()
    }

    await setEnsName(bob, at)
    expect(await readEnsName(alice, { ...options, privateGateways: [gateway.url], address: bob.address })).toBe(name)
  })

  test("a gateway's failure is an error of its own name alone, and never a missing record", async () => {
    const { alice } = chain
    const { gateway, name, at } = await offchainName(options)
    const plain = (await setEnsAddress(alice, { name: await chain.register() })).name

    for (const [fault, words] of [
      [404, `${gateway.url} answered with HTTP 404: "not now".`],
      [500, `${gateway.url} answered with HTTP 500: "not now".`],
      ['forged', "its resolver refused the gateway's answer."],
    ]) {
      gateway.fault = fault
      const message = await chain.refusal('gateway-failed', () => readEnsAddress(alice, at))
      expect(message).toBe(`cannot read the address of ${name}: ${words}`)
    }
    await chain.refusal('gateway-failed', () => setEnsName(alice, at))
    expect(await resolveAddresses(alice, { ...at, names: [name, plain] })).toMatchObject([
      { error: { code: 'gateway-failed' } },
      { value: alice.address },
    ])
  })

  test("an L2's primary name must be normalised, and point back on that L2", async () => {
    const { alice, bob, owner } = chain
    const l2 = await moveOffchain(owner, BASE.namespace)
    const { name } = await setEnsAddress(alice, { name: await chain.register(), address: bob.address })
    const claim = (name) => Object.assign(l2.records, { [`${labelOf(bob)}.${BASE.namespace}`]: { name } })
    const onBase = (coin = { chainId: BASE.chainId }) =>
      readEnsName(alice, { ...options, ...coin, address: bob.address, privateGateways: [l2.url] })

    await setEnsName(bob, { name })
    expect(await onBase()).toBeNull()
    claim(name)
    expect(await chain.refusal('address-mismatch', onBase)).toContain('which has no base address')
    await setEnsAddress(alice, { name, address: alice.address, chainId: BASE.chainId })
    expect(await chain.refusal('address-mismatch', onBase)).toContain(`which points to ${alice.address}`)

    await setEnsAddress(alice, { name, address: bob.address, coinType: 'base' })
    for (const coin of [undefined, { coinType: 'base' }, { coinType: BigInt(BASE.coinType) }]) {
      expect(await onBase(coin)).toBe(name)
    }
    claim(name.toUpperCase())
    expect(await chain.refusal('address-mismatch', onBase)).toContain('not a normalised name')
    l2.fault = 503
    await chain.refusal('gateway-failed', onBase)
  })

  test('the default name is that of every EVM chain without a resolver of its own', async () => {
    const { alice } = chain
    const name = await chain.register()
    const nameOn = (coin) => readEnsName(alice, { ...options, ...coin, address: alice.address })

    await setEnsName(alice, { ...options, name, coinType: 'default' })
    expect(await nameOn({ coinType: 'default' })).toBe(name)
    // The fallback to the default address is implemented by each resolver, and this one predates it.
    await chain.refusal('address-mismatch', () => nameOn({ chainId: 10 }))
    await setEnsAddress(alice, { name, address: alice.address, chainId: 10 })
    expect(await nameOn({ chainId: 10 })).toBe(name)

    await setEnsName(alice, { ...options, name: null, coinType: 'default' })
    expect(await nameOn({ chainId: 10 })).toBeNull()
  })
})

test('CCIP-Read is turned off by the option, the environment or the client, and the option takes precedence', async () => {
  const { alice, bob } = chain
  const { gateway, at } = await offchainName()
  const closed = createClient({ transport: http(chain.url), ccipRead: false })

  await chain.refusal('offchain-name', () => readEnsAddress(alice, { ...at, ccipRead: false }))
  await chain.refusal('offchain-name', () => readEnsAddress(closed, at))
  await chain.refusal('invalid-input', () => readEnsAddress(alice, { ...at, ccipRead: 'false' }))
  stubEnv('FEEDWRIGHT_CCIP_READ', 'of')
  await chain.refusal('invalid-input', () => readEnsAddress(alice, at))
  stubEnv('FEEDWRIGHT_CCIP_READ', 'off')
  await chain.refusal('offchain-name', () => readEnsAddress(alice, at))
  expect(gateway.asked).toEqual([])
  expect(await readEnsAddress(closed, { ...at, ccipRead: true })).toBe(bob.address)
})

test('a feed is read by an offchain name, in the library and on the command line', async () => {
  const { gateway, name, parent } = await offchainName()
  const address = await deployAggregator(chain.alice)
  gateway.records[name] = gateway.records[`eth-usd.${parent}`] = { addr: address }
  const price = (env, ...args) => cli(['price', name, '-r', chain.url, ...args], env)
  const allowed = { FEEDWRIGHT_PRIVATE_GATEWAYS: `https://gateway.test, ${gateway.url}` }

  const lookup = { feeds: [name, 'ETH/USD'], ensRoot: parent, privateGateways: [gateway.url] }
  const ok = { status: 'ok', address }
  expect((await readPrices(chain.alice, lookup)).prices).toMatchObject([ok, ok])

  const runs = await Promise.all([
    price(allowed),
    price(allowed, '--no-ccip-read'),
    price({ FEEDWRIGHT_CCIP_READ: 'off' }, '--private-gateway', gateway.url),
  ])
  const isOff = ({ stdout, stderr }) => `${stdout}${stderr}`.includes('CCIP-Read is turned off')
  expect(runs.map((run) => [run.status, isOff(run)])).toEqual([
    [0, false],
    [1, true],
    [1, true],
  ])
})

test("the command line reads an L2's primary name", async () => {
  const { bob } = chain
  const l2 = await moveOffchain(chain.owner, BASE.namespace)
  const { gateway, name } = await offchainName()
  l2.records[`${labelOf(bob)}.${BASE.namespace}`] = { name }
  gateway.records[name] = { [BASE.coinType]: bob.address }

  const allowed = [l2, gateway].flatMap(({ url }) => ['--private-gateway', url])
  const args = ['ens', 'name', bob.address, '--chain', 'base', '-r', chain.url, ...allowed]
  expect(await cliJson(args)).toEqual({ address: bob.address, name })
})

test('a write to an offchain name is refused, unless a resolver is given', async () => {
  const { alice, bob } = chain
  const { parent, name, at } = await offchainName()

  for (const act of [
    () => setEnsAddress(alice, at),
    () => setEnsAddress(bob, at),
    () => setEnsAddress(alice, { name: parent }),
    () => setEnsText(alice, { name, key: 'url', value: 'x' }),
    () => setEnsName(alice, { ...at, name: `new.${parent}` }),
  ]) {
    expect(await chain.refusal('offchain-name', act)).toContain('Change it where the name was issued')
  }
  await setEnsAddress(alice, { name, resolver: chain.ens.resolver })
  expect(await readEnsAddress(alice, { name })).toBe(alice.address)
})

test("a coin without primary names, two coins at once and an L2's own reverse name are refused", async () => {
  const { alice } = chain
  for (const coin of [{ coinType: 'btc' }, { coinType: 60, chainId: 10 }, { chainId: 2 ** 31 }, { chainId: '10' }]) {
    await chain.refusal('invalid-input', () => readEnsName(alice, { ...coin, address: alice.address }))
  }
  const message = await chain.refusal('unsupported-record', () => setEnsName(alice, { name: 'a.eth', chainId: 10 }))
  expect(message).toContain('--coin-type default')
})

test('a client on an L2 gets an error that says which chain to connect to', async () => {
  const node = await serveRpcProxy(chain.url, {
    intercept: ({ method }) => ({ result: method === 'eth_chainId' ? '0x2105' : '0x' }),
  })
  onTestFinished(node.stop)
  const { address } = chain.alice
  const client = await connect({ urls: [node.url], account: { type: 'json-rpc', address } })

  for (const act of [readEnsAddress, readEnsOwner, readEnsResolver, setEnsName]) {
    expect(await chain.refusal('no-registry', () => act(client, { name: 'a.eth' }))).toContain('--chain base')
  }
  expect(await chain.refusal('no-registry', () => readEnsName(client, { address }))).toContain('connect to Ethereum')
})
