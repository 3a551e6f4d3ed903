import { mine } from 'viem/actions'
import { expect, onTestFinished, test, vi } from 'vitest'
import { asAnvil } from '../../dev/anvil-client.js'
import { pointName } from '../../dev/local-ens.js'
import { setEnsAddress, setEnsOwner } from '../../ens/write-name.js'
import { deployReference } from '../../testing/chain.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'
import { deployAggregator, moveOffchain, proxyKinds, useEnsChain } from '../../testing/ens.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { testSource } from '../../testing/sources.js'
import { deployStandIn } from '../../testing/stand-ins.js'
import { eventually, gather } from '../../testing/streams.js'
import { diagnoseFeed } from '../doctor/diagnose-feed.js'
import { resolveFeed } from '../resolve-feed.js'
import { upgradeFeed } from '../upgrade/upgrade-feed.js'
import { watchFeeds } from '../watch/watch-feeds.js'
import { publishFeed } from './publish-feed.js'

const chain = useEnsChain()
const mock = async (price) => (await deployMock(chain.owner, { price, decimals: 0 })).address
const nextBlock = () => mine(asAnvil(chain.owner), { blocks: 1 })

async function offchainFeed(addr) {
  const name = await chain.register()
  const gateway = await moveOffchain(chain.alice, name)
  gateway.records[name] = { addr }
  vi.stubEnv('FEEDWRIGHT_PRIVATE_GATEWAYS', gateway.url)
  onTestFinished(vi.unstubAllEnvs)
  return { name, gateway }
}

test("a pair whose gateway fails, is refused or is turned off does not fall back to the directory's feed", async () => {
  const { owner } = chain
  const listed = await deployAggregator(owner)
  await setEnsOwner(owner, { name: 'data.eth' })
  const gateway = await moveOffchain(owner, 'data.eth')
  const directory = directoryFile(directoryRow('ETH / USD', listed))
  const find = (options) =>
    resolveFeed(owner, { feed: 'eth-usd', directory, privateGateways: [gateway.url], ...options })

  expect(await find()).toEqual({ address: listed })
  await chain.refusal('offchain-name', () => find({ ccipRead: false }))
  await chain.refusal('gateway-blocked', () => find({ privateGateways: [] }))
  gateway.fault = 404
  await chain.refusal('gateway-failed', find)
})

test('doctor, publish-feed and upgrade do not mistake a failed gateway for an unset name', async () => {
  const { alice } = chain
  const { address: feed } = await proxyKinds.FeedProxy(alice, await deployAggregator(alice))
  const aggregator = await deployAggregator(alice)
  const { name, gateway } = await offchainFeed(feed)
  gateway.fault = 503

  await chain.refusal('gateway-failed', () => publishFeed(alice, { feed, name, resolver: chain.ens.resolver }))
  await chain.refusal('gateway-failed', () => upgradeFeed(alice, { feed, aggregator, step: 'propose', ensRoot: name }))
  expect((await diagnoseFeed(alice, { feed, ensRoot: name })).checks).toContainEqual(
    expect.objectContaining({ check: 'ens', level: 'warning', message: expect.stringContaining('HTTP 503') }),
  )
})

test('a watch follows an offchain name to another feed', async () => {
  const [first, second] = [await mock('1'), await mock('2')]
  const { name, gateway } = await offchainFeed(first)
  const events = gather((signal) => watchFeeds(chain.owner, { feeds: [name], pollingInterval: 2, signal }))
  const reported = () => events.map(({ price, current }) => price ?? current)

  await eventually(() => expect(reported()).toEqual(['1']))
  gateway.records[name] = { addr: second }
  await nextBlock()
  await eventually(() => expect(reported()).toEqual(['1', second, '2']))
})

test('a watch prefers the Universal Resolver to the registry', async () => {
  const { alice, owner } = chain
  const name = 'moved.eth'
  await pointName(owner, chain.ens, name, await mock('1'))
  const { address: ensRegistry } = await deployReference(alice, 'ENSRegistry')
  const { address: resolver } = await deployReference(alice, 'PublicResolver', ensRegistry)
  await setEnsAddress(alice, { name, address: await mock('2'), ensRegistry, resolver })
  const { address: universalResolver } = await deployStandIn(alice, 'UniversalResolver', ensRegistry)

  const events = gather((signal) => watchFeeds(owner, { feeds: [name], universalResolver, signal }))
  await eventually(() => expect(events).toMatchObject([{ price: '2' }]))
})

test('the monitor alerts when an offchain name moves, and not when its gateway is down', async () => {
  const [first, second] = [await mock('1'), await mock('1')]
  const { name, gateway } = await offchainFeed(first)
  const source = await testSource({
    kind: 'feed',
    rpc_urls: [chain.url],
    feeds: [name],
    rules: { chain_stalled: false },
  })
  const poll = () => nextBlock().then(() => source.poll())

  expect(await poll()).toEqual([])
  gateway.fault = 503
  expect(await poll()).toEqual([])
  Object.assign(gateway, { fault: undefined, records: { [name]: { addr: second } } })
  source.restart()
  expect(await poll()).toMatchObject([
    { rule: 'ens_repointed', message: `test: the address of ${name} changed from ${first} to ${second}.` },
  ])
})
