import { createClient, http } from 'viem'
import { getCode, getEnsAddress, setCode } from 'viem/actions'
import { mainnet } from 'viem/chains'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { connect } from '../chain/connect.js'
import { asAnvil } from '../dev/anvil-client.js'
import { deployReference } from '../testing/chain.js'
import { deployStandIn, setResolver, useEnsChain } from '../testing/ens.js'
import { serve, serveRpcProxy } from '../testing/servers.js'
import { hashEnsName } from './names.js'
import { readEnsAddress, readEnsResolver, readEnsText } from './read-name.js'
import { resolveAddresses } from './resolve-addresses.js'
import { setEnsAddress, setEnsOwner } from './write-name.js'

// With Ethereum's id, so that the Universal Resolver is looked for where viem lists it.
const chain = useEnsChain('--chain-id', '1')
const listed = mainnet.contracts.ensUniversalResolver.address
let plain
let wild
let wildcardResolver

beforeAll(async () => {
  const { alice, bob } = chain
  const bytecode = await getCode(alice, {
    address: await deployStandIn(alice, 'UniversalResolver', chain.ens.registry),
  })
  await setCode(asAnvil(alice), { address: listed, bytecode })
  plain = (await setEnsAddress(alice, { name: await chain.register() })).name
  wild = await chain.register()
  wildcardResolver = await deployStandIn(alice, 'WildcardResolver', bob.address, [])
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

test('100 ordinary names take two requests, and one whose own resolver answers by name a third', async () => {
  const names = Array.from({ length: 100 }, (_, i) => `n${i}.${plain}`)
  for (const name of names) await setEnsAddress(chain.alice, { name })
  const node = await serveRpcProxy(chain.url)
  onTestFinished(node.stop)
  const client = await connect({ urls: [node.url] })
  const resolve = async (names) => {
    node.requests.length = 0
    return (await resolveAddresses(client, { names })).map(({ value, error }) => value ?? error.code)
  }

  expect(await resolve(names)).toEqual(names.map(() => chain.alice.address))
  expect(node.requests).toHaveLength(2)

  expect((await resolve([`a.b.${wild}`, 'nobody.eth', ...names])).slice(0, 2)).toEqual([
    chain.bob.address,
    'no-resolver',
  ])
  expect(node.requests).toHaveLength(2)

  const mixed = await resolve([`a.b.${wild}`, wild, `none.${plain}`, 'nobody.eth', ...names])
  expect(mixed.slice(0, 5)).toEqual([
    chain.bob.address,
    chain.bob.address,
    'no-resolver',
    'no-resolver',
    chain.alice.address,
  ])
  expect(node.requests).toHaveLength(3)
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

test('an offchain name is refused, and its gateway hears nothing, even from a client that allows CCIP-Read', async () => {
  let visits = 0
  const gateway = await serve((_, response) => response.end(String(++visits)))
  onTestFinished(gateway.stop)
  const name = await chain.register()
  await setResolver(
    chain.alice,
    name,
    await deployStandIn(chain.alice, 'WildcardResolver', chain.bob.address, [gateway.url]),
  )
  const viem = createClient({ chain: mainnet, transport: http(chain.url) })

  await chain.refusal('offchain-name', () => readEnsAddress(viem, { name: `a.${name}` }))
  const outcomes = await resolveAddresses(viem, { names: [name, `a.${name}`] })
  expect(outcomes.map(({ error }) => error.code)).toEqual(['offchain-name', 'offchain-name'])
  expect(visits).toBe(0)
})

test("another registry is not answered for by the chain's Universal Resolver", async () => {
  const { address: ensRegistry } = await deployReference(chain.alice, 'ENSRegistry')
  await setEnsOwner(chain.alice, { name: wild, ensRegistry })

  await chain.refusal('no-resolver', () => readEnsAddress(chain.alice, { name: wild, ensRegistry }))
})

test('where the Universal Resolver is not deployed, the bare registry answers', async () => {
  const options = { universalResolver: chain.bob.address }

  expect(await readEnsAddress(chain.alice, { ...options, name: plain })).toBe(chain.alice.address)
  await chain.refusal('no-resolver', () => readEnsAddress(chain.alice, { ...options, name: `a.${wild}` }))
  await chain.refusal('no-resolver', () => readEnsResolver(chain.alice, { ...options, name: `a.${wild}` }))
})
