// Past prices across upgrades, compared with a record of what each proxy gave at the time, and with FluxConsumer.

import { formatUnits } from 'viem'
import { getBlock, readContract } from 'viem/actions'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { batchRead, read } from '../../chain/batch-read.js'
import { connect } from '../../chain/connect.js'
import { aggregatorV3Abi, fluxAggregatorAbi, fluxConsumerAbi } from '../../chain/generated/abis.js'
import { formatTime } from '../../common/duration.js'
import { passTime } from '../../dev/anvil-client.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { cli } from '../../testing/cli.js'
import { proxyKinds } from '../../testing/ens.js'
import { deployMock, moveProxy } from '../../testing/feed-fixtures.js'
import { deployFluxWithOracles } from '../../testing/flux.js'
import { deployReleased } from '../../testing/released.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { viewFeedDetail } from '../../web/dashboard/chain-views.js'
import { deployFluxConsumer } from '../deploy/deploy-consumers.js'
import { deployGuardedFeed } from '../deploy/deploy-guarded.js'
import { createFeed } from '../flux/create-feed.js'
import { readHistory, readPriceAt } from './read-history.js'

const chain = useChain()
const now = async () => Number((await getBlock(chain.owner)).timestamp)
const pricesIn = (rounds) => rounds.map(({ price, overlapping }) => `${price}${overlapping ? '?' : ''}`)

async function deployFlux(minSubmissions = 1) {
  const oracles = [chain.alice.address, chain.bob.address]
  const settings = { pair: 'ETH/USD', oracles, minSubmissions, decimals: 0, proxy: false, timeout: '10m' }
  return { address: (await createFeed(chain.owner, settings)).aggregator, abi: fluxAggregatorAbi }
}

/** A node that keeps no old state. Without `hasLogs` it mimics Chainlink's older proxies, which emit no upgrade event. */
async function prunedNode(hasLogs) {
  const head = Number((await getBlock(chain.owner)).number)
  const node = await serveRpcProxy(chain.url, {
    intercept({ method, params }) {
      const isPruned = method === 'eth_call' && Number(params[1]) < head
      if (isPruned) return { error: { code: -32000, message: 'missing trie node' } }
      if (method === 'eth_getLogs' && !hasLogs) return { result: [] }
    },
  })
  onTestFinished(node.stop)
  return Object.assign(await connect({ urls: [node.url] }), { url: node.url })
}

describe('with rounds of the new aggregator before an upgrade, and one of the old after it', () => {
  const proxies = {}
  const consumers = {}
  /** What every proxy gave at a time. */
  const served = []
  let guard

  beforeAll(async () => {
    const { owner, alice, bob } = chain
    const [old, next] = [await deployFlux(), await deployFlux()]
    await send(alice, old, 'submit', 1, 1900)
    proxies.ours = await proxyKinds.FeedProxy(owner, old.address)
    proxies.released = await deployReleased(owner, 'FeedProxy', old.address)
    proxies.chainlinks = await deployReference(owner, 'AggregatorProxy', old.address)
    for (const [name, { address: feed }] of Object.entries(proxies)) {
      consumers[name] = (await deployFluxConsumer(owner, { feed, maxAge: '25h' })).address
    }
    guard = await deployGuardedFeed(owner, { feed: proxies.ours.address, maxAge: '25h' })
    // History leaves out a round that another follows in the same second.
    await passTime(owner, 10)

    for (const step of [
      () => send(alice, old, 'submit', 2, 2000),
      () => send(alice, next, 'submit', 1, 1),
      () => send(alice, next, 'submit', 2, 2),
      () => send(alice, old, 'submit', 3, 2010),
      () => send(alice, next, 'submit', 3, 2020),
      async () => {
        for (const proxy of Object.values(proxies)) await moveProxy(owner, proxy, next)
      },
      // The last round of one aggregator and the first of the other each get another answer.
      () => send(bob, old, 'submit', 3, 10),
      () => send(alice, old, 'submit', 4, 5),
      () => send(bob, next, 'submit', 3, 2040),
      () => send(alice, next, 'submit', 4, 2050),
    ]) {
      await step()
      const [, answer] = await readContract(owner, { ...proxies.ours, functionName: 'latestRoundData' })
      served.push({ time: (await now()) + 2, price: String(answer) })
      await passTime(owner, 10)
    }
  }, 120_000)

  const pastPrices = async (client, { address: feed }) =>
    pricesIn(await Promise.all(served.map(({ time }) => readPriceAt(client, { feed, time }))))
  const listed = async (client, { address: feed }) => pricesIn((await readHistory(client, { feed })).rounds)
  const consumersPrices = async (name) => {
    const reads = served.map(({ time }) => read(consumers[name], fluxConsumerAbi, 'getPriceAt', [BigInt(time)]))
    return (await batchRead(chain.owner, reads)).map(({ value, error }) => error ?? String(value[0]))
  }
  const ROUNDS = ['1900', '2000', '2010', '2020', '2030', '2050']

  test("our proxy's record gives what was served, as FluxConsumer does, on any node and through a guard", async () => {
    const client = await prunedNode(false)
    const truth = served.map(({ price }) => price)
    expect(truth).toEqual(['2000', '2000', '2000', '2010', '2010', '2020', '2020', '2020', '2030', '2050'])
    expect(await consumersPrices('ours')).toEqual(truth)
    for (const feed of [proxies.ours, guard]) expect(await pastPrices(client, feed)).toEqual(truth)
    for (const feed of [proxies.ours, guard]) expect(await listed(client, feed)).toEqual(ROUNDS)
  })

  test("the round that was current at the upgrade has the upgrade's time, in the table and on the dashboard", async () => {
    const feed = proxies.ours.address
    const { startedAt } = await readContract(chain.owner, { ...proxies.ours, functionName: 'getPhase', args: [2] })
    const { rounds, warnings } = await readHistory(chain.owner, { feed })
    expect(warnings).toEqual([])
    expect(rounds[3]).toMatchObject({ price: '2020', servedFrom: Number(startedAt), updatedAt: served[4].time - 2 })

    const { stdout } = await cli(['history', feed, '--rpc-url', chain.url])
    expect(stdout).toMatch(new RegExp(`${formatTime(startedAt)} +2020 .* served from the upgrade, answered at`))
    const group = { connect: async () => chain.owner, options: {} }
    const { history } = await viewFeedDetail(group, feed, async () => ({ rounds: [], oracles: [] }))
    expect(history[3]).toEqual({ at: Number(startedAt) * 1000, price: '2020' })
  })

  test.each(['released', 'chainlinks'])('old state shows what a proxy without records served: %s', async (name) => {
    expect(await pastPrices(chain.owner, proxies[name])).toEqual(served.map(({ price }) => price))
    expect(await listed(chain.owner, proxies[name])).toEqual(ROUNDS)
  })

  test('its log gives the time of the upgrade, and the round that was still open is uncertain', async () => {
    const prices = await pastPrices(await prunedNode(true), proxies.released)
    expect(prices.slice(0, 3)).toEqual(['2000', '2000', '2000'])
    expect(prices.slice(5)).toEqual(['2?', '2?', '2?', '2030', '2050'])
  })

  test.each(['released', 'chainlinks'])(
    'with neither, it marks the times that FluxConsumer refuses: %s',
    async (name) => {
      const prices = await pastPrices(await prunedNode(false), proxies[name])
      const onChain = await consumersPrices(name)
      expect(prices.map((price) => (price.endsWith('?') ? 'TimeInDoubt' : price))).toEqual(
        onChain.map((price) => price.code ?? price),
      )
      expect(prices[0]).toBe('2000')
      expect(onChain[1].message).toMatch(/does not record its upgrades, .* phase 2 .* in doubt$/)
    },
  )

  test('each format marks uncertain rounds', async () => {
    const args = ['history', proxies.chainlinks.address, '--rpc-url', (await prunedNode(false)).url]
    const at = ['--at', String(served[1].time)]
    const [table, csv, json] = await Promise.all(
      [[], ['--csv'], [...at, '--json']].map((more) => cli([...args, ...more])),
    )
    expect(table.stdout).toMatch(/ 1 .* in doubt/)
    expect(table.stderr).toMatch(/4 rounds \(.* to .*\) are in doubt/)
    expect(csv.stdout).toMatch(/Z,2000,.*,false,false,.*\n.*Z,1,.*,false,true,/)
    expect(JSON.parse(json.stdout)).toMatchObject({
      overlapping: true,
      warnings: [expect.stringMatching(/in doubt.* phase 1 had 2000/)],
    })
  })
})

test('a rollback at an unknown time makes the phase between uncertain, and each phase keeps its decimals', async () => {
  const { owner } = chain
  const first = await deployMock(owner, { price: '1', decimals: 0 })
  const proxy = await deployReference(owner, 'AggregatorProxy', first.address)
  await passTime(owner, 10)
  const between = await deployMock(owner, { price: '3', decimals: 18 })
  await moveProxy(owner, proxy, between)
  await passTime(owner, 2 * 86_400)
  await moveProxy(owner, proxy, first)
  await passTime(owner, 10)
  await send(owner, between, 'setMockPrice', 9n * 10n ** 18n)
  await passTime(owner, 2 * 86_400)
  await send(owner, first, 'setMockPrice', 4)
  await passTime(owner, 10)

  const feed = proxy.address
  const { rounds } = await readHistory(owner, { feed })
  expect(pricesIn(rounds)).toEqual(['1', '3', '1', '4'])
  expect(rounds.map(({ answer, decimals }) => formatUnits(answer, decimals))).toEqual(['1', '3', '1', '4'])
  expect(pricesIn((await readHistory(await prunedNode(false), { feed })).rounds)).toEqual(['1', '3?', '9?', '4'])
})

test('after an undated upgrade, a time is uncertain while any earlier aggregator may have been served', async () => {
  const { owner } = chain
  const first = await deployMock(owner, { price: '1900' })
  const proxy = await deployReference(owner, 'AggregatorProxy', first.address)
  const silent = await deployMock(owner, { price: '1800' })
  await passTime(owner, 2 * 86_400)
  await send(owner, first, 'setMockPrice', 2000n * 10n ** 8n)
  const third = await deployMock(owner, { price: '1' })
  await passTime(owner, 10)
  await send(owner, third, 'setMockPrice', 2n * 10n ** 8n)
  const time = (await now()) + 5
  await passTime(owner, 10)
  await moveProxy(owner, proxy, silent)
  await moveProxy(owner, proxy, third)
  await passTime(owner, 10)

  const at = { feed: proxy.address, time }
  expect(pricesIn([await readPriceAt(owner, at), await readPriceAt(await prunedNode(false), at)])).toEqual([
    '2000',
    '2?',
  ])
})

test("a round that Chainlink's aggregator overwrites with an answer from before the upgrade gives no past price", async () => {
  const { owner, alice } = chain
  const proxy = await proxyKinds.FeedProxy(owner, (await deployMock(owner, { price: '2000', decimals: 0 })).address)
  const next = await deployFluxWithOracles(owner, [owner, alice])
  await send(owner, next, 'updateFutureRounds', 0, 1, 2, 0, 60)
  await passTime(owner, 10)
  for (const [id, answer] of [1, 2010].entries()) await send(owner, next, 'submit', id + 1, answer)
  await moveProxy(owner, proxy, next)
  await passTime(owner, 100)
  const time = await now()
  await passTime(owner, 10)
  await send(owner, next, 'submit', 3, 2020)

  const [, overwritten] = await readContract(owner, { ...next, functionName: 'getRoundData', args: [2] })
  expect(overwritten).toBe(1n)
  expect(await readPriceAt(owner, { feed: proxy.address, time })).toMatchObject({ price: '2010', carriedOver: false })
  expect(pricesIn((await readHistory(owner, { feed: proxy.address })).rounds)).toEqual(['2000', '2010', '2020'])
})

test("our aggregator's carried-over rounds do not take the place of the round that made their answer", async () => {
  const { owner, alice, bob } = chain
  const flux = await deployFlux(2)
  for (const oracle of [alice, bob]) await send(oracle, flux, 'submit', 1, 100)
  for (const id of [2, 3, 4]) {
    await passTime(owner, 700)
    await send(alice, flux, 'submit', id, 200)
  }
  const time = await now()
  await passTime(owner, 10)
  await send(bob, flux, 'submit', 4, 200)
  const [carried] = await batchRead(owner, [read(flux.address, aggregatorV3Abi, 'getRoundData', [3n])])
  expect(carried.value[4]).toBe(1n)

  const real = { roundId: 1n, price: '100', carriedOver: false, updatedAt: Number(carried.value[3]) }
  for (const rounds of [2, 20]) {
    expect((await readHistory(owner, { feed: flux.address, rounds })).rounds).toMatchObject([real, { roundId: 4n }])
  }
  expect(await readPriceAt(owner, { feed: flux.address, time })).toMatchObject({ ...real, age: time - real.updatedAt })
})
