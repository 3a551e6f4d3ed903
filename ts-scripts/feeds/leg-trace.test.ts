// What the readers of the present do with a ComposedFeed.
import { parseEther } from 'viem'
import { expect, test } from 'vitest'
import { passTime } from '../dev/anvil-client.js'
import {
  deployFundMe,
  deployGuardedFeed,
  diagnoseFeed,
  publishFeed,
  readFeedStatus,
  readFundMe,
  readPrice,
  upgradeFeed,
  watchFeeds,
} from '../index.js'
import { send } from '../testing/chain.js'
import { compose, deployLegs, deployVault } from '../testing/composed.js'
import { proxyKinds, useEnsChain } from '../testing/ens.js'
import { deployMock, moveProxy, retireProxy } from '../testing/feed-fixtures.js'
import { testSource } from '../testing/sources.js'
import { eventually, gather, takeTurns } from '../testing/streams.js'

const chain = useEnsChain()
const DAY = 86_400

async function setUp(kind = 'FeedProxy') {
  const { rate, eth } = await deployLegs(chain.owner)
  const ethProxy = await proxyKinds[kind](chain.owner, eth.address)
  const { address: feed } = await compose(chain.owner, [
    { source: rate.address, maxAge: DAY, maxAnswer: parseEther('1.122'), maxYearlyGrowthBps: 500 },
    { source: ethProxy.address },
  ])
  const [rateLeg, ethLeg] = [`leg 1 (cbETH / ETH at ${rate.address})`, `leg 2 (ETH / USD at ${ethProxy.address})`]
  const update = (mock, answer) => send(chain.owner, mock, 'updateAnswer', answer)
  return { rate, eth, ethProxy, feed, rateLeg, ethLeg, update }
}

test('a slow leg is not stale, and a refusal names the leg in prices, whatever is in front', async () => {
  const { rate, eth, feed, rateLeg, ethLeg, update } = await setUp()
  const proxy = await proxyKinds.FeedProxy(chain.owner, feed)
  const guard = await deployGuardedFeed(chain.owner, { feed, maxAge: '1d' })
  const outer = await compose(chain.owner, [{ source: feed, maxAge: DAY }])
  const fundMe = await deployFundMe(chain.owner, { feed, minimumUsd: '5' })
  const fronts = [feed, proxy.address, guard.address, outer.address]

  await passTime(chain.owner, 7_200)
  for (const feed of fronts)
    await expect(readPrice(chain.owner, { feed })).rejects.toThrow(`${ethLeg} fails: the price is 2h`)
  await update(eth, 2000_00000000n)
  for (const feed of fronts)
    expect(await readPrice(chain.owner, { feed })).toMatchObject({ status: 'ok', price: '2200', maxAge: DAY })
  await update(rate, parseEther('1.5'))
  const refusal = `${rateLeg} fails: the answer 1.5 is not below the upper bound 1.122`
  for (const feed of fronts) await expect(readPrice(chain.owner, { feed })).rejects.toThrow(refusal)
  expect((await readFundMe(chain.owner, { address: fundMe.address })).reason).toContain(refusal)
  await expect(readFeedStatus(chain.owner, { feed })).rejects.toThrow(`composed of ${rateLeg}, ${ethLeg}`)
})

test('a retired leg makes the feed retired', async () => {
  const { feed, ethProxy } = await setUp('AggregatorProxy')
  await retireProxy(chain.owner, ethProxy)
  await expect(readPrice(chain.owner, { feed })).rejects.toMatchObject({
    code: 'retired',
    message: expect.stringContaining(ethProxy.address),
  })
})

test('a proxy can move to one with a slow leg, and a name can point to one', async () => {
  const { feed, eth, update } = await setUp()
  await passTime(chain.owner, 7_200)
  await update(eth, 2000_00000000n)
  const plain = await deployMock(chain.owner, { price: '2200', description: 'cbETH / USD' })
  const proxy = await proxyKinds.FeedProxy(chain.owner, plain.address)
  const { comparison } = await upgradeFeed(chain.owner, { feed: proxy.address, aggregator: feed, step: 'propose' })
  expect(comparison).toMatchObject({ objections: [], warnings: [expect.stringContaining('may be 1d old')] })
  await upgradeFeed(chain.owner, { feed: proxy.address, aggregator: feed, step: 'confirm' })

  const name = await chain.register()
  await publishFeed(chain.alice, { feed, name })
  expect(await readPrice(chain.owner, { feed: name })).toMatchObject({ address: feed, status: 'ok' })
})

test('a composed feed whose legs give another pair gets a warning before a name or a proxy points to it', async () => {
  const { rate } = await deployLegs(chain.owner)
  const { address: feed } = await compose(chain.owner, [{ source: rate.address }])
  const warnings = []
  const onWarning = (text) => text.includes('calls itself cbETH/USD, and computes cbETH/ETH') && warnings.push(text)
  await publishFeed(chain.alice, { feed, name: await chain.register(), onWarning })
  expect(warnings).toHaveLength(1)

  const plain = await deployMock(chain.owner, { price: '1.1', description: 'cbETH / USD' })
  const proxy = await proxyKinds.FeedProxy(chain.owner, plain.address)
  await upgradeFeed(chain.owner, { feed: proxy.address, aggregator: feed, step: 'propose', onWarning })
  expect(warnings).toHaveLength(2)
})

test('doctor checks each leg, and finds the owners behind a guard', async () => {
  const { feed, eth, ethProxy, rateLeg, ethLeg } = await setUp()
  const lines = ({ checks }) => checks.map(({ level, check, message }) => `${level} ${check} ${message}`).join('\n')
  const healthy = await diagnoseFeed(chain.owner, { feed })
  expect(healthy).toMatchObject({
    verdict: 'warning',
    settings: { maxAge: DAY },
    legs: [{ price: '1.1' }, { price: '2000' }],
  })
  expect(lines(healthy)).toContain(`ok legs ${rateLeg}: a rise of 2% reaches its cap of 1.122`)
  expect(lines(healthy)).toContain(`warning legs ${ethLeg}: heartbeat: unknown`)
  const owned = `warning owner none of its own; behind it, ${chain.owner.address}, a single key, owns ${ethProxy.address}`
  expect(lines(healthy)).toContain(owned)
  const guard = await deployGuardedFeed(chain.owner, { feed: ethProxy.address, maxAge: '1h' })
  expect(lines(await diagnoseFeed(chain.owner, { feed: guard.address }))).toContain(owned)

  await send(chain.owner, eth, 'setReverting')
  expect(lines(await diagnoseFeed(chain.owner, { feed }))).toContain(
    `failure legs ${ethLeg} fails: the mock feed is set to revert`,
  )
})

test('the monitor is quiet about a healthy one, and names the leg that is stale', async () => {
  const { feed, eth, ethProxy, ethLeg, update } = await setUp()
  const source = await testSource({ kind: 'feed', rpc_urls: [chain.url], feeds: [feed], directory: 'none' })
  await passTime(chain.owner, 20 * 3_600)
  await update(eth, 2001_00000000n)
  expect(await source.brief()).toEqual([])
  await moveProxy(chain.owner, ethProxy, await deployMock(chain.owner, { description: 'ETH / USD' }))
  source.restart()
  expect(await source.poll()).toMatchObject([
    { rule: 'aggregator_changed', message: expect.stringContaining(`the leg ${ethProxy.address}`) },
  ])
  await passTime(chain.owner, 3_700)
  expect(await source.poll()).toMatchObject([{ severity: 'CRITICAL', message: expect.stringContaining(ethLeg) }])
})

test("a watch reports each leg's update, upgrade and failure, and not a vault's unchanged rate", async () => {
  const { eth, ethProxy, update } = await setUp()
  const { leg, setRate } = await deployVault(chain.owner)
  const { address } = await compose(chain.owner, [leg, { source: ethProxy.address }])
  const next = await deployMock(chain.owner, { price: '1000' })
  const reader = takeTurns(chain.owner)(chain.bob)
  const events = gather((signal) => watchFeeds(reader, { feeds: [address], signal, pollingInterval: 20 }))
  await eventually(() => expect(events).toHaveLength(1))
  await update(eth, 2100_00000000n)
  await passTime(chain.owner, 5)
  await moveProxy(chain.owner, ethProxy, next)
  await update(next, 0n)
  await update(next, 1100_00000000n)
  await eventually(() => expect(events).toHaveLength(6))
  await setRate(parseEther('1.2'))
  await eventually(() => expect(events).toHaveLength(7))
  expect(events).toMatchObject([
    { price: '2200' },
    { price: '2310' },
    { type: 'aggregator', leg: ethProxy.address, previous: eth.address, current: next.address, phase: 2 },
    { price: '1100' },
    { type: 'fault', reason: expect.stringContaining('leg 2') },
    { price: '1210' },
    { price: '1320' },
  ])
})
