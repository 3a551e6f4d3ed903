import { expect, test } from 'vitest'
import { readEnsAddress, readEnsOwner, readEnsResolver } from '../../ens/read-name.js'
import { setEnsAddress, setEnsOwner } from '../../ens/write-name.js'
import { deployReference, send } from '../../testing/chain.js'
import { deployAggregator, proxyKinds, registry, useEnsChain } from '../../testing/ens.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { upgradeFeed } from '../upgrade/upgrade-feed.js'
import * as move from './move-name.js'
import { publishFeed } from './publish-feed.js'

const chain = useEnsChain()
const namesUnder = (name) => ['', 'proxy.', 'aggregator.', 'proposed.'].map((prefix) => prefix + name)
const layoutOf = (name) => Promise.all(namesUnder(name).map((name) => readEnsAddress(chain.owner, { name })))

async function newFeed(kind = 'FeedProxy') {
  const [first, next] = [await deployAggregator(chain.alice), await deployAggregator(chain.alice)]
  const proxy = await proxyKinds[kind](chain.alice, first)
  const ensRoot = await chain.register()
  return { first, next, proxy, feed: proxy.address, ensRoot, name: `eth-usd.${ensRoot}` }
}

test.each(Object.keys(proxyKinds))('the records follow %s, and only what differs is sent', async (kind) => {
  const { first, next, proxy, feed, ensRoot, name } = await newFeed(kind)
  const sent = async (feed) => (await publishFeed(chain.alice, { feed, ensRoot })).transactionHashes.length

  expect(await sent(feed)).toBe(7)
  expect(await layoutOf(name)).toEqual([feed, feed, first, null])
  expect(await sent(feed)).toBe(0)

  await send(chain.alice, proxy, 'proposeAggregator', next)
  expect(await sent('ETH/USD')).toBe(1)
  expect(await layoutOf(name)).toEqual([feed, feed, first, next])

  await send(chain.alice, proxy, 'confirmAggregator', next)
  expect(await sent(`proxy.${name}`)).toBe(2)
  expect(await layoutOf(name)).toEqual([feed, feed, next, null])
})

test('an interrupted run is finished by the next', async () => {
  const { first, feed, name } = await newFeed()
  let allowed = 3

  await expect(publishFeed(chain.alice, { feed, name, confirm: () => allowed-- > 0 })).rejects.toThrow('3 of 7')
  expect((await publishFeed(chain.alice, { feed, name })).transactionHashes).toHaveLength(4)
  expect(await layoutOf(name)).toEqual([feed, feed, first, null])
})

test("an operator publishes for the owner, on the root's own resolver", async () => {
  const { first, feed, ensRoot, name } = await newFeed()
  const operator = chain.actors[3]
  const { address: resolver } = await deployReference(chain.alice, 'PublicResolver', registry.address)
  await setEnsAddress(chain.alice, { name: ensRoot, resolver })
  await send(chain.alice, registry, 'setApprovalForAll', operator.address, true)

  await publishFeed(operator, { feed, ensRoot })
  expect(await layoutOf(name)).toEqual([feed, feed, first, null])
  for (const each of namesUnder(name)) {
    expect((await readEnsOwner(operator, { name: each })).owner).toBe(chain.alice.address)
    expect((await readEnsResolver(operator, { name: each })).resolver).toBe(resolver)
  }
})

test('nothing is sent if any of the four names cannot be set, or the name is in use', async () => {
  const { alice, bob } = chain
  const { first, feed, name } = await newFeed()
  const described = await deployReference(alice, 'MockV3Aggregator', 8, 1n)
  const nameless = await proxyKinds.AggregatorProxy(alice, described.address)

  await chain.refusal('not-a-proxy', () => publishFeed(alice, { feed: first, name }))
  await chain.refusal('invalid-input', () => publishFeed(alice, { feed: nameless.address }))
  await chain.refusal('invalid-input', () => publishFeed(alice, { feed, name: bob.address }))
  await chain.refusal('no-authority', () => publishFeed(bob, { feed, name }))

  await setEnsOwner(alice, { name: `proposed.${name}`, owner: bob.address })
  await chain.refusal('no-authority', () => publishFeed(alice, { feed, name }))
  await setEnsAddress(alice, { name, address: nameless.address })
  await chain.refusal('address-mismatch', () => publishFeed(alice, { feed, name, takeOver: true }))

  await publishFeed(alice, { feed, name, takeOver: true, replace: true })
  expect(await layoutOf(name)).toEqual([feed, feed, first, null])
})

test.each(Object.keys(proxyKinds))('each step of an upgrade of %s updates the records', async (kind) => {
  const { first, next, feed, ensRoot, name } = await newFeed(kind)
  const upgrade = (step, how) => upgradeFeed(chain.alice, { aggregator: next, step, ...how })
  await publishFeed(chain.alice, { feed, ensRoot })

  expect((await upgrade('propose', { feed, ensRoot })).published.transactionHashes).toHaveLength(1)
  expect(await layoutOf(name)).toEqual([feed, feed, first, next])
  await upgrade('cancel', { feed, name })
  expect(await layoutOf(name)).toEqual([feed, feed, first, null])
  await upgrade('propose', { feed: `proxy.${name}` })
  await upgrade('confirm', { feed: 'ETH/USD', ensRoot })
  expect(await layoutOf(name)).toEqual([feed, feed, next, null])
})

test('an upgrade creates no records, and leaves those of another feed of its pair', async () => {
  const [{ next, feed, ensRoot, name }, other] = [await newFeed(), await newFeed()]
  const proposal = { feed, aggregator: next, step: 'propose' }
  await setEnsAddress(chain.alice, { name, address: feed })
  await publishFeed(chain.alice, other)

  expect((await upgradeFeed(chain.alice, { ...proposal, ensRoot })).published).toBeUndefined()
  expect((await upgradeFeed(chain.alice, { ...proposal, ensRoot: other.ensRoot })).published).toBeUndefined()
  await chain.refusal('address-mismatch', () => upgradeFeed(chain.alice, { ...proposal, name: other.name }))
})

test('an upgrade whose records cannot be updated is refused first, and an interrupted one says what is left', async () => {
  const { first, next, feed, name } = await newFeed()
  const proposal = { feed: name, aggregator: next, step: 'propose' }
  await publishFeed(chain.alice, { feed, name })
  let allowed = 1

  await expect(upgradeFeed(chain.alice, { ...proposal, confirm: () => allowed-- > 0 })).rejects.toMatchObject({
    code: 'records-outdated',
    message: expect.stringContaining(`ens publish-feed ${feed} --name ${name}`),
  })
  await setEnsOwner(chain.alice, { name: `proposed.${name}`, owner: chain.bob.address })
  expect(await chain.refusal('no-authority', () => upgradeFeed(chain.alice, proposal))).toContain('--no-ens')
  await upgradeFeed(chain.alice, { ...proposal, ens: false })
  expect(await layoutOf(name)).toEqual([feed, feed, first, null])
})

test('moving a name to a feed with another price warns, and moving it to the same price does not', async () => {
  const { alice } = chain
  const { first, feed, name } = await newFeed()
  const { address: other } = await deployMock(alice, { price: '18', decimals: 18, description: 'LINK / USD' })
  const warnings = []
  const onWarning = (text) => warnings.push(text)
  await move.setEnsAddress(alice, { name, address: alice.address, onWarning })
  await move.setEnsAddress(alice, { name, address: first, onWarning })
  await publishFeed(alice, { feed, name, replace: true, onWarning })
  expect(warnings).toEqual([])

  await move.setEnsAddress(alice, { name, address: other, onWarning })
  const refusal = await chain.refusal('address-mismatch', () => publishFeed(alice, { feed, name }))
  await publishFeed(alice, { feed, name, replace: true, onWarning })
  const back = /from 18 \(LINK \/ USD, .* old\) to 2000 \(ETH \/ USD, .* old\).*differ by 11011\.12%.*8 decimals/
  expect(refusal).toMatch(back)
  expect(warnings).toEqual([expect.stringMatching(/from 2000 .* to 18 /), expect.stringMatching(back)])
})
