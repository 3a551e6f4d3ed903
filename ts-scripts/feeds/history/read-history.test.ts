import { getBlock } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { connect } from '../../chain/connect.js'
import { feedProxyAbi } from '../../chain/generated/abis.js'
import { feedProxyBytecode } from '../../chain/generated/bytecodes.js'
import { deploy } from '../../chain/write/write.js'
import { passTime } from '../../dev/anvil-client.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { deployMock, moveProxy } from '../../testing/feed-fixtures.js'
import { deployFluxWithOracles } from '../../testing/flux.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { deployStandIn } from '../../testing/stand-ins.js'
import { timeOf } from './phase-rounds.js'
import { readHistory, readPriceAt } from './read-history.js'

const chain = useChain()

const now = async () => Number((await getBlock(chain.owner)).timestamp)
const history = (feed, options = { rounds: 1000 }) => readHistory(chain.owner, { feed: feed.address, ...options })
const pricesOf = async (feed, options) => (await history(feed, options)).rounds.map(({ price }) => Number(price))
const chainlinkProxy = (first) => deployReference(chain.owner, 'AggregatorProxy', first.address)
const ownProxy = async (first) => ({
  ...(await deploy(
    chain.owner,
    { name: '', abi: feedProxyAbi, bytecode: feedProxyBytecode, args: [first.address] },
    {},
  )),
  abi: feedProxyAbi,
})

async function later(contract, name, ...args) {
  await passTime(chain.owner, 10)
  await send(chain.owner, contract, name, ...args)
}

/**
 * Times rise, and a search finds each round from its own second to the one before the next.
 * @param gaps The places of the rounds before which the feed had no answer.
 */
async function expectSearchAgrees(feed, gaps = []) {
  const { rounds } = await history(feed)
  const at = (time) => readPriceAt(chain.owner, { feed: feed.address, time })
  for (const [i, round] of rounds.entries()) {
    expect(await at(timeOf(round))).toMatchObject({ ...round, age: timeOf(round) - round.updatedAt })
    if (i > 0 && !gaps.includes(i)) expect(await at(timeOf(round) - 1)).toMatchObject(rounds[i - 1])
    else await expect(at(timeOf(round) - 1)).rejects.toMatchObject({ code: 'no-round' })
  }
}

test.each([
  ["Chainlink's proxy", chainlinkProxy],
  ['FeedProxy', ownProxy],
])('behind %s, a new aggregator takes over at the upgrade', async (_, deployProxy) => {
  const [old, next] = [await deployFluxWithOracles(chain.owner), await deployFluxWithOracles(chain.owner)]
  const proxy = await deployProxy(old)
  await later(old, 'submit', 1, 101)
  await later(old, 'submit', 2, 102)
  await later(next, 'submit', 1, 201)
  await later(old, 'submit', 3, 103)
  await passTime(chain.owner, 10)
  await moveProxy(chain.owner, proxy, next)
  await later(old, 'submit', 4, 104)
  await later(next, 'submit', 2, 202)

  expect(await history(proxy)).toMatchObject({
    description: 'ETH / USD',
    warnings: [],
    rounds: [
      { price: '101', roundId: 2n ** 64n + 1n, phase: 1 },
      { price: '102', overlapping: false },
      { price: '103', overlapping: false },
      { price: '201', roundId: 2n * 2n ** 64n + 1n, phase: 2, overlapping: false, servedFrom: expect.any(Number) },
      { price: '202', overlapping: false },
    ],
  })
  expect(await pricesOf(proxy, { rounds: 3 })).toEqual([103, 201, 202])
  const second = (await history(proxy)).rounds[1].updatedAt
  expect(await pricesOf(proxy, { since: (await now()) - second })).toEqual([102, 103, 201, 202])
  expect(await pricesOf(proxy, { since: (await now()) - second - 1 })).toEqual([103, 201, 202])
  await expectSearchAgrees(proxy)

  // An adapter hides the proxy, so the upgrade's time is unknown. Only the current second is certain.
  await passTime(chain.owner, 10)
  const { rounds } = await history(await deployStandIn(chain.owner, 'Wrapper', proxy.address))
  expect(rounds.map(({ price, overlapping }) => `${price}${overlapping ? '?' : ''}`)).toEqual([
    '101',
    '102',
    '201?',
    '202?',
  ])
})

test('a rollback to an earlier aggregator keeps the phase between', async () => {
  const first = await deployMock(chain.owner, { price: '1', decimals: 0 })
  const proxy = await chainlinkProxy(first)
  await later(first, 'setMockPrice', 2)
  await passTime(chain.owner, 10)
  await moveProxy(chain.owner, proxy, await deployMock(chain.owner, { price: '3', decimals: 18 }))
  await passTime(chain.owner, 10)
  await moveProxy(chain.owner, proxy, first)
  await later(first, 'setMockPrice', 4)

  expect(await pricesOf(proxy)).toEqual([1, 2, 3, 2, 4])
  expect((await history(proxy)).rounds.map(({ phase }) => phase)).toEqual([1, 1, 2, 3, 3])
  await expectSearchAgrees(proxy)
})

test('empty phases are skipped, and one without the V3 functions is read', async () => {
  const old = await deployStandIn(chain.owner, 'OldAggregator')
  const proxy = await chainlinkProxy(old)
  await later(old, 'add', 1, 100)
  await later(old, 'add', 4, 250)
  await passTime(chain.owner, 10)
  await moveProxy(chain.owner, proxy, await deployFluxWithOracles(chain.owner))
  await passTime(chain.owner, 10)
  await moveProxy(chain.owner, proxy, await deployMock(chain.owner, { price: '3', decimals: 2 }))
  expect(await pricesOf(proxy)).toEqual([1, 2.5, 3])
  await expectSearchAgrees(proxy, [2])

  await passTime(chain.owner, 10)
  await moveProxy(chain.owner, proxy, await deployFluxWithOracles(chain.owner))
  expect((await history(proxy)).rounds.map(({ phase }) => phase)).toEqual([1, 1, 3])
})

test("a FluxAggregator's timed-out round is marked, unless it had nothing to carry over", async () => {
  const flux = await deployFluxWithOracles(chain.owner, [chain.owner, chain.alice])
  expect(await pricesOf(flux)).toEqual([])
  for (const id of [1, 2, 3, 4]) {
    await send(chain.owner, flux, 'submit', id, id * 100)
    await passTime(chain.owner, id % 2 ? 100 : 5)
    if (id % 2 === 0) await send(chain.alice, flux, 'submit', id, id * 100)
  }
  await later(flux, 'submit', 5, 500)

  expect((await history(flux)).rounds).toMatchObject([
    { roundId: 2n, price: '200', carriedOver: false },
    { roundId: 3n, price: '200', carriedOver: true, answeredInRound: 2n, answeredAt: expect.any(Number) },
    { roundId: 4n, price: '400', carriedOver: false },
  ])
  await expectSearchAgrees(flux)
})

test('unfinished rounds, gaps of any length and repeated times are skipped', async () => {
  const mock = await deployMock(chain.owner, { price: '1', decimals: 0 })
  const start = await now()
  await passTime(chain.owner, 100)
  for (const [id, answer, offset] of [
    [500, 2, 1],
    [501, 99, 2],
    [502, 3, 2],
    [10 ** 9, 4, 3],
    [10 ** 9 + 1, 5, 4],
  ]) {
    await send(chain.owner, mock, 'updateRoundData', id, answer, start + offset, start)
  }
  await send(chain.owner, mock, 'setUnfinishedRound')

  const { rounds, warnings } = await history(mock)
  expect(warnings).toEqual([expect.stringContaining('over 1000 rounds in a row')])
  expect(rounds.map(({ price }) => price)).toEqual(['1', '2', '3', '4', '5'])
})

test('time never runs backwards', async () => {
  const mock = await deployMock(chain.owner, { price: '1', decimals: 0 })
  await later(mock, 'setFutureTimestamp', 1000)
  await later(mock, 'setMockPrice', 2)

  expect((await history(mock)).rounds.map(({ roundId }) => roundId)).toEqual([1n, 3n])
})

test.each([1_000, 1_000_000])(
  'a time among %d rounds takes logarithmic work, all on the latest state',
  async (count) => {
    const start = (await now()) - count * 10
    const proxy = await chainlinkProxy(await deployStandIn(chain.owner, 'LongFeed', count, start, 10))
    const node = await serveRpcProxy(chain.url)
    onTestFinished(node.stop)
    const client = await connect({ urls: [node.url] })

    for (const id of [1, 350, count / 2, count - 1]) {
      node.requests.length = 0
      const { answer } = await readPriceAt(client, { feed: proxy.address, time: start + id * 10 + 9 })
      expect(Number(answer)).toBe(id % 7 ? id : id - 1)

      const calls = node.requests.filter(({ method }) => method === 'eth_call')
      const reads = calls.flatMap(({ params }) => params[0].data.match(/9a6fc8f5/g) ?? [])
      expect(reads.length).toBeGreaterThan(Math.log2(count) - 1)
      expect(reads.length).toBeLessThan(3 * Math.log2(count))
      expect(node.requests.length).toBeLessThan(1.5 * Math.log2(count) + 3)
      expect(new Set(calls.map(({ params }) => params[1]))).toEqual(new Set(['latest']))
    }
  },
)

test('a long history comes in pages, with progress, and one past the limit is refused', async () => {
  const feed = await deployStandIn(chain.owner, 'LongFeed', 1_000_000, (await now()) - 10_000_000, 10)
  const counts = []
  const prices = await pricesOf(feed, { rounds: 1200, onProgress: ({ rounds }) => counts.push(rounds) })

  expect(prices).toEqual(Array.from({ length: 1400 }, (_, i) => 998_601 + i).filter((id) => id % 7))
  expect(counts).toEqual([1, 343, 686, 1029, 1200])
  await expect(history(feed, { since: '30d' })).rejects.toMatchObject({ code: 'too-many-rounds' })
})

test('a billion rounds with one timestamp are not all read', async () => {
  expect(await pricesOf(await deployStandIn(chain.owner, 'LongFeed', 10 ** 9, await now(), 0))).toEqual([10 ** 9])
})

test('each error names its cause', async () => {
  const mock = await deployMock(chain.owner)
  await expect(history(mock, { rounds: 0 })).rejects.toMatchObject({ code: 'invalid-input' })
  await expect(readPriceAt(chain.owner, { feed: mock.address, time: '2999-01-01' })).rejects.toThrow('in the future')
  await expect(history(chain.alice)).rejects.toMatchObject({ code: 'not-a-feed' })
  await send(chain.owner, mock, 'setReverting')
  await expect(history(mock)).rejects.toMatchObject({ code: 'reverted' })
})
