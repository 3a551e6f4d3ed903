import { namehash, parseAbi, zeroAddress } from 'viem'
import { readContract, setBalance } from 'viem/actions'
import { describe, expect, onTestFinished, test } from 'vitest'
import { asAnvil, connectAccounts } from '../dev/anvil-client.js'
import { deployReference, send } from '../testing/chain.js'
import { registry, setResolver, useEnsChain } from '../testing/ens.js'
import { serveRpcProxy } from '../testing/servers.js'
import { deployStandIn } from '../testing/stand-ins.js'
import { resolverAbi, resolverWritesAbi } from './abis.js'
import { readEnsAddress, readEnsName, readEnsOwner, readEnsResolver, readEnsText } from './read-name.js'
import { setEnsAddress, setEnsName, setEnsOwner, setEnsText } from './write-name.js'

const chain = useEnsChain()
const ownerOf = async (name) => (await readEnsOwner(chain.owner, { name })).owner
const addressOf = (name, coinType?) => readEnsAddress(chain.owner, { name, coinType })
const stored = (...args) =>
  readContract(chain.owner, { address: chain.ens.resolver, abi: resolverAbi, functionName: 'addr', args })

describe('addresses', () => {
  test('missing subdomains are created, a second run sends nothing, and the record can be erased', async () => {
    const { alice, bob } = chain
    const root = await chain.register()
    const name = `a.b.${root}`

    const first = await setEnsAddress(alice, {
      name: ` A.B.${root.toUpperCase()} `,
      address: bob.address.toLowerCase(),
    })
    expect(first).toMatchObject({ name, address: bob.address, transactionHashes: { length: 3 } })
    expect(await stored(namehash(name))).toBe(bob.address)
    expect([await ownerOf(name), await ownerOf(`b.${root}`)]).toEqual([alice.address, alice.address])
    expect((await setEnsAddress(alice, { name, address: bob.address })).transactionHashes).toEqual([])

    expect((await setEnsAddress(alice, { name })).address).toBe(alice.address)
    expect(await addressOf(name)).toBe(alice.address)
    await setEnsAddress(alice, { name, address: null })
    expect(await addressOf(name)).toBeNull()
  })

  test("another coin's address is stored in its binary form", async () => {
    const { alice, bob } = chain
    const name = await chain.register()
    // ENSIP-9's example.
    const bitcoin = '1A1zP1eP5QGefi2DMPTfTL5SLmv7DivfNa'

    await setEnsAddress(alice, { name, coinType: 'BTC', address: bitcoin })
    await setEnsAddress(alice, { name, coinType: 0x80000000 + 10, address: bob.address })
    expect(await stored(namehash(name), 0n)).toBe('0x76a91462e907b15cbf27d5425399ebf6f0fb50ebb88f1888ac')
    expect([await addressOf(name, 0), await addressOf(name, 'op'), await addressOf(name)]).toEqual([
      bitcoin,
      bob.address,
      null,
    ])

    await chain.refusal('invalid-input', () =>
      setEnsAddress(alice, { name, coinType: 0, address: `${bitcoin.slice(0, -1)}b` }),
    )
    await chain.refusal('invalid-input', () => setEnsAddress(alice, { name, coinType: 0 }))
    for (const coin of ['bitcorn', 'constructor', '', -1, 1.5, 2 ** 32]) {
      await chain.refusal('invalid-input', () => addressOf(name, coin))
    }
    await chain.refusal('unsupported-record', () => addressOf(name, 123_456_789))

    await setEnsAddress(alice, { name, coinType: 0, address: null })
    expect(await addressOf(name, 0)).toBeNull()
    await send(
      alice,
      { address: chain.ens.resolver, abi: resolverWritesAbi },
      'setAddr',
      namehash(name),
      2147483658n,
      '0x1234',
    )
    await chain.refusal('unsupported-record', () => addressOf(name, 'op'))
  })
})

describe('refusals come before the first transaction', () => {
  test('each cause has its own code', async () => {
    const { alice, bob } = chain
    const name = await chain.register()

    await chain.refusal('invalid-name', () => setEnsAddress(alice, { name: `a_b.${name}` }))
    expect(await chain.refusal('unowned-name', () => setEnsAddress(alice, { name: 'a.nobody.eth' }))).toContain(
      'owns nobody.eth.',
    )
    await chain.refusal('unowned-name', () => setEnsAddress(alice, { name: 'a.nowhere' }))
    await chain.refusal('unowned-name', () => setEnsAddress(alice, { name: `a.${name}`, address: null }))
    await chain.refusal('unowned-name', () => setEnsText(alice, { name: `a.${name}`, key: 'url', value: 'x' }))
    await chain.refusal('no-authority', () => setEnsAddress(bob, { name }))
    await chain.refusal('no-authority', () => setEnsAddress(bob, { name: `a.${name}`, takeOver: true }))
    await chain.refusal('no-authority', () => setEnsOwner(bob, { name, owner: bob.address }))
    await chain.refusal('no-resolver', () => setEnsText(alice, { name, key: 'url', value: 'x' }))
    await chain.refusal('no-registry', () => setEnsAddress(alice, { name, ensRegistry: bob.address }))
    await chain.refusal('unsupported-record', () =>
      setEnsAddress(alice, { name: `a.b.${name}`, resolver: bob.address }),
    )
    await chain.refusal('invalid-input', () => setEnsText(alice, { name, key: 'url', value: 'x'.repeat(10_001) }))
    await chain.refusal('invalid-input', () => setEnsText(alice, { name, key: ' ', value: 'x' }))
  })

  test.each([true, false])(
    'a resolver that would reject the write is detected (state overrides: %s)',
    async (hasOverrides) => {
      const node = await serveRpcProxy(chain.url, {
        intercept: ({ method, params }) =>
          !hasOverrides && method === 'eth_call' && params.length > 2
            ? { error: { code: -32602, message: 'too many arguments' } }
            : undefined,
      })
      onTestFinished(node.stop)
      const [, alice] = await connectAccounts(node.url, 2)
      const root = await chain.register()
      const name = `a.b.${root}`
      const { address: resolver } = await deployStandIn(chain.bob, 'PrivateResolver', chain.bob.address)
      await setResolver(alice, root, resolver)

      await chain.refusal('no-authority', () => setEnsAddress(alice, { name, resolver }))
      await chain.refusal('no-authority', () => setEnsAddress(alice, { name: root }))
      await setEnsAddress(alice, { name })
      expect((await readEnsResolver(alice, { name })).resolver).toBe(chain.ens.resolver)
    },
  )

  test('a registry without a default resolver', async () => {
    const { address: ensRegistry } = await deployReference(chain.alice, 'ENSRegistry')

    await chain.refusal('no-resolver', () => setEnsAddress(chain.alice, { name: 'a.test', ensRegistry }))
  })

  test('a balance that would run out part of the way through', async () => {
    const poor = chain.actors[9]
    const name = await chain.register()
    await setEnsOwner(chain.alice, { name, owner: poor.address })
    const balance = 200_000n * BigInt(await poor.request({ method: 'eth_gasPrice' }))
    await setBalance(asAnvil(poor), { address: poor.address, value: balance })

    await chain.refusal('insufficient-funds', () => setEnsAddress(poor, { name: `a.b.c.d.${name}` }))
  })
})

describe('authority', () => {
  test("someone else's subdomain is taken only on request", async () => {
    const { alice, bob } = chain
    const name = `bob.${await chain.register()}`
    await setEnsOwner(alice, { name, owner: bob.address })

    expect(await chain.refusal('no-authority', () => setEnsAddress(alice, { name }))).toContain('--take-over')
    await chain.refusal('no-authority', () => setEnsOwner(alice, { name }))
    await chain.refusal('no-authority', () => setEnsAddress(alice, { name: `a.${name}`, takeOver: true }))

    const actions = []
    await setEnsAddress(alice, { name, takeOver: true, onSent: ({ action }) => actions.push(action) })
    expect(actions).toEqual([`take ${name} from ${bob.address}`, `set the address of ${name}`])
    expect([await ownerOf(name), await addressOf(name)]).toEqual([alice.address, alice.address])
  })

  test("an operator writes, and every name ends as the owner's, even when a step is declined", async () => {
    const { alice } = chain
    const operator = chain.actors[3]
    const root = await chain.register()
    const name = `a.b.${root}`
    await send(alice, registry, 'setApprovalForAll', operator.address, true)

    await setEnsAddress(operator, { name })
    await setEnsAddress(operator, { name: root, address: operator.address })
    await setEnsText(operator, { name, key: 'url', value: 'one' })
    expect([await addressOf(name), await addressOf(root)]).toEqual([alice.address, operator.address])

    const text = { name, key: 'url', value: 'two' }
    await expect(
      setEnsText(operator, { ...text, confirm: ({ action }) => !action.startsWith('set') }),
    ).rejects.toMatchObject({
      code: 'declined',
      message: expect.stringContaining('2 of 3 transactions'),
    })
    expect(await readEnsText(alice, text)).toBe('one')
    for (const each of [root, `b.${root}`, name]) expect(await ownerOf(each)).toBe(alice.address)

    await expect(
      setEnsText(operator, { ...text, confirm: ({ action }) => action.startsWith('borrow') }),
    ).rejects.toThrow(`feedwright ens set-owner ${name} ${alice.address}`)
  })

  test("the resolver's own delegate writes in one transaction", async () => {
    const { alice, bob } = chain
    const name = await chain.register()
    await setEnsAddress(alice, { name })
    const abi = parseAbi(['function setAuthorisation(bytes32, address, bool)'])
    await send(alice, { address: chain.ens.resolver, abi }, 'setAuthorisation', namehash(name), bob.address, true)

    expect((await setEnsAddress(bob, { name, address: bob.address })).transactionHashes).toHaveLength(1)
    expect([await ownerOf(name), await addressOf(name)]).toEqual([alice.address, bob.address])
  })

  test('a name is transferred, returned to the owner of its parent, and released', async () => {
    const { alice, bob } = chain
    const root = await chain.register()
    const name = `a.b.${root}`

    await setEnsOwner(alice, { name, owner: bob.address })
    expect([await ownerOf(name), await ownerOf(`b.${root}`)]).toEqual([bob.address, alice.address])
    await setEnsOwner(bob, { name })
    expect(await ownerOf(name)).toBe(alice.address)
    await setEnsOwner(alice, { name, owner: null })
    expect(await ownerOf(name)).toBeNull()
    await chain.refusal('invalid-input', () => setEnsOwner(alice, { name: root }))
  })

  test('a wrapped name shows its holder, takes records that its resolver allows, and refuses the rest', async () => {
    const { alice } = chain
    const name = await chain.register()
    const unaware = await chain.register()
    const { address: wrapper } = await deployStandIn(alice, 'NameWrapper', alice.address)
    await setResolver(alice, name, (await deployStandIn(alice, 'PrivateResolver', alice.address)).address)
    await setResolver(alice, unaware, chain.ens.resolver)
    for (const each of [name, unaware]) await setEnsOwner(alice, { name: each, owner: wrapper })

    expect(await readEnsOwner(alice, { name })).toEqual({ owner: alice.address, wrapper })
    await setEnsAddress(alice, { name })
    expect(await addressOf(name)).toBe(alice.address)
    await chain.refusal('wrapped-name', () => setEnsAddress(alice, { name: unaware }))
    await chain.refusal('wrapped-name', () => setEnsAddress(alice, { name: `a.${name}` }))
    await chain.refusal('wrapped-name', () => setEnsOwner(chain.owner, { name, owner: zeroAddress, takeOver: true }))
    await chain.refusal('unsupported-record', () => setEnsText(alice, { name, key: 'url', value: 'x' }))
  })
})

describe('reverse names', () => {
  test('a name without an address is set up both ways, and counts only while it points back', async () => {
    const { alice, bob } = chain
    const name = `me.${await chain.register()}`
    expect(await readEnsName(bob, { address: alice.address })).toBeNull()

    await setEnsName(alice, { name })
    expect(await readEnsName(bob, { address: alice.address.toLowerCase() })).toBe(name)
    expect((await setEnsName(alice, { name })).transactionHashes).toEqual([])
    await chain.refusal('address-mismatch', () => setEnsName(bob, { name }))

    await setEnsAddress(alice, { name, address: bob.address })
    await chain.refusal('address-mismatch', () => readEnsName(bob, { address: alice.address }))
    await setEnsName(bob, { name })
    expect(await readEnsName(bob, { address: bob.address })).toBe(name)

    await setEnsName(alice, { name: null })
    expect(await readEnsName(bob, { address: alice.address })).toBeNull()
  })

  test('a reverse name that is not normalised is rejected', async () => {
    const actor = chain.actors[4]
    const name = await chain.register()
    await setEnsAddress(chain.alice, { name, address: actor.address })
    const registrar = { address: await ownerOf('addr.reverse'), abi: parseAbi(['function setName(string)']) }
    await send(actor, registrar, 'setName', name.toUpperCase())

    await chain.refusal('address-mismatch', () => readEnsName(actor, { address: actor.address }))
  })

  test('without a reverse registrar, the forward record is not set either', async () => {
    const { address: ensRegistry } = await deployReference(chain.alice, 'ENSRegistry')
    const { address: resolver } = await deployReference(chain.alice, 'PublicResolver', ensRegistry)

    await chain.refusal('unsupported-record', () => setEnsName(chain.alice, { name: 'a.test', ensRegistry, resolver }))
  })
})
