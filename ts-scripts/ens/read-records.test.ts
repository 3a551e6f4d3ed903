import { createClient, http } from 'viem'
import { getEnsAddress } from 'viem/actions'
import { mainnet } from 'viem/chains'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { connect } from '../chain/connect.js'
import { deployReference } from '../testing/chain.js'
import { deployUniversalResolver, moveOffchain, setResolver, useEnsChain } from '../testing/ens.js'
import { serveRpcProxy } from '../testing/servers.js'
import { deployStandIn } from '../testing/stand-ins.js'
import { hashEnsName } from './names.js'
import { readEnsAddress, readEnsResolver, readEnsText } from './read-name.js'
import { resolveAddresses } from './resolve-addresses.js'
import { setEnsAddress, setEnsOwner } from './write-name.js'

// With Ethereum's id, so that the Universal Resolver is looked for where viem lists it.
const chain = useEnsChain('--chain-id', '1')
let plain
let wild
let wildcardResolver

beforeAll(async () => {
  const { alice, bob } = chain
  await deployUniversalResolver(alice)
  plain = (await setEnsAddress(alice, { name: await chain.register() })).name
  wild = await chain.register()
  wildcardResolver = (await deployStandIn(alice, 'WildcardResolver', bob.address, [])).address
  await setResolver(alice, wild, wildcardResolver)
})

test('names are normalised by ENSIP-15 before they are hashed', () => {
  expect(hashEnsName(' ＥTH-USD.Data.eth ')).toEqual({
    name: 'eth-usd.data.eth',
    node: '0xf599f4cd075a34b92169cf57271da65a7a936c35e3f31e854447fbb3e7eb736d',
  })
  for (const name of ['', 'a..eth', 'a b.eth', 'a_b.eth', 'xn--a.eth', 'p\u0430ypal.eth', 'a'.repeat(1_001)]) {
    expect(() => hashEnsName(name)).toThrow(expect.objectContaining({ code: 'invalid-name' }))
  }
})

test('100 names take two requests, and without a Universal Resolver wildcards take a third', async () => {
  const names = Array.from({ length: 100 }, (_, i) => `n${i}.${plain}`)
  for (const name of names) await setEnsAddress(chain.alice, { name })
  const node = await serveRpcProxy(chain.url)
  onTestFinished(node.stop)
  const client = await connect({ urls: [node.url] })
  const resolve = async (names, options) => {
    node.requests.length = 0
    return (await resolveAddresses(client, { ...options, names })).map(({ value, error }) => value ?? error.code)
  }

  const bare = { universalResolver: chain.bob.address }
  const others = [`a.b.${wild}`, wild, `none.${plain}`, 'nobody.eth']
  const addresses = names.map(() => chain.alice.address)
  const mixed = [chain.bob.address, chain.bob.address, 'no-resolver', 'no-resolver', ...addresses]

  for (const [asked, options, expected, requests] of [
    [[plain], {}, [chain.alice.address], 1],
    [names, {}, addresses, 2],
    [[...others, ...names], {}, mixed, 2],
    [names, bare, addresses, 2],
    [[...others, ...names], bare, mixed, 3],
  ]) {
    expect(await resolve(asked, options)).toEqual(expected)
    expect(node.requests).toHaveLength(requests)
  }
})

test('a wildcard name reads as it does in viem', async () => {
  const name = `any.${wild}`
  const viem = createClient({ chain: mainnet, transport: http(chain.url) })

  expect(await getEnsAddress(viem, { name })).toBe(chain.bob.address)
  expect(await readEnsAddress(viem, { name })).toBe(chain.bob.address)
  expect(await readEnsResolver(viem, { name })).toEqual({ resolver: wildcardResolver, wildcard: true })
  await chain.refusal('no-resolver', () => readEnsResolver(viem, { name: `none.${plain}` }))
  await chain.refusal('unsupported-record', () => readEnsText(viem, { name, key: 'url' }))
})

test('an offchain name reads as it does in viem, and a viem client cannot bypass the address guard', async () => {
  const name = await chain.register()
  const gateway = await moveOffchain(chain.alice, name)
  gateway.records[name] = { addr: chain.bob.address }
  const viem = createClient({ chain: mainnet, transport: http(chain.url) })

  await chain.refusal('gateway-blocked', () => readEnsAddress(viem, { name }))
  expect(gateway.asked).toEqual([])
  expect(await readEnsAddress(viem, { name, privateGateways: [gateway.url] })).toBe(chain.bob.address)
  expect(await getEnsAddress(viem, { name })).toBe(chain.bob.address)
})

test('the Universal Resolver takes precedence over the registry', async () => {
  const { alice, bob } = chain
  const { address: ensRegistry } = await deployReference(alice, 'ENSRegistry')
  const { address: resolver } = await deployReference(alice, 'PublicResolver', ensRegistry)
  await setEnsAddress(alice, { name: plain, address: bob.address, ensRegistry, resolver })
  const { address: universalResolver } = await deployStandIn(alice, 'UniversalResolver', ensRegistry)

  expect(await readEnsAddress(alice, { name: plain, universalResolver })).toBe(bob.address)
  expect(await readEnsResolver(alice, { name: plain, universalResolver })).toEqual({ resolver, wildcard: false })
  await chain.refusal('no-resolver', () => readEnsAddress(alice, { name: wild, universalResolver }))
})

test("the chain's Universal Resolver is not used with a custom registry", async () => {
  const { address: ensRegistry } = await deployReference(chain.alice, 'ENSRegistry')
  await setEnsOwner(chain.alice, { name: wild, ensRegistry })

  await chain.refusal('no-resolver', () => readEnsAddress(chain.alice, { name: wild, ensRegistry }))
})

test('where the Universal Resolver is not deployed, the registry is read directly', async () => {
  const options = { universalResolver: chain.bob.address }

  expect(await readEnsAddress(chain.alice, { ...options, name: plain })).toBe(chain.alice.address)
  expect(await readEnsResolver(chain.alice, { ...options, name: `a.${wild}` })).toEqual({
    resolver: wildcardResolver,
    wildcard: true,
  })
  await chain.refusal('no-resolver', () => readEnsResolver(chain.alice, { ...options, name: `a.${plain}` }))
})
