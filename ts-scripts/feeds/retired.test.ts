import { getBlock } from 'viem/actions'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { connect } from '../chain/connect.js'
import { passTime } from '../dev/anvil-client.js'
import { pointName } from '../dev/local-ens.js'
import { deployReference, send } from '../testing/chain.js'
import { cli } from '../testing/cli.js'
import { directoryFile, directoryRow } from '../testing/directory.js'
import { useEnsChain } from '../testing/ens.js'
import { deployMock, moveProxy, retireProxy } from '../testing/feed-fixtures.js'
import { serveRpcProxy } from '../testing/servers.js'
import { anvilCall } from '../testing/streams.js'
import { viewFeedDetail, viewFeeds } from '../web/dashboard/chain-views.js'
import { deployFundMe } from './deploy/deploy-consumers.js'
import { deployGuardedFeed } from './deploy/deploy-guarded.js'
import { diagnoseFeed } from './doctor/diagnose-feed.js'
import { readFeedStatus } from './flux/rounds.js'
import { fund } from './fundme/payments.js'
import { readFundMe } from './fundme/status.js'
import { readHistory, readPriceAt } from './history/read-history.js'
import { readPrice, readPrices } from './read-prices.js'
import { watchFeeds } from './watch/watch-feeds.js'

const chain = useEnsChain()
const NAME = 'old.data.eth'
const now = async () => Number((await getBlock(chain.owner)).timestamp)
const pricesOf = ({ rounds }) => rounds.map(({ price }) => price)
let proxy
let dependents
let fundMe
let retiredAt

// Chainlink's proxy serves 1 and 2, then 3 from an aggregator with other decimals, which answers 4 after the end.
beforeAll(async () => {
  const { owner } = chain
  const first = await deployMock(owner, { price: '1', decimals: 0 })
  proxy = await deployReference(owner, 'AggregatorProxy', first.address)
  await pointName(owner, chain.ens, NAME, proxy.address)
  await passTime(owner, 100)
  await send(owner, first, 'setMockPrice', 2)
  await passTime(owner, 100)
  const second = await deployMock(owner, { price: '3' })
  await moveProxy(owner, proxy, second)
  const settings = { feed: proxy.address, maxAge: '1d', minimumUsd: '5' }
  fundMe = await deployFundMe(owner, settings)
  dependents = [
    await deployGuardedFeed(owner, settings),
    await deployReference(owner, 'AggregatorProxy', proxy.address),
  ]
  await passTime(owner, 100)
  await retireProxy(owner, proxy)
  retiredAt = await now()
  await send(owner, second, 'setMockPrice', 4e8)
  await passTime(owner, 100)
})

const listed = (name = 'ETH / USD') => ({ directory: directoryFile(directoryRow(name, proxy.address)) })

test.each(['address', 'name', 'pair'])(
  'every function that takes a feed reports the retirement, by %s',
  async (way) => {
    const feed = { address: proxy.address, name: NAME, pair: 'ETH/USD' }[way]
    const parameters = { feed, ...listed(), maxAge: '1h' }
    const watch = (client, { maxAge, feed, ...options }) => watchFeeds(client, { ...options, feeds: [feed] }).next()
    const status = (client, { maxAge, ...options }) => readFeedStatus(client, options)
    for (const action of [readPrice, diagnoseFeed, deployGuardedFeed, status, watch]) {
      await expect(action(chain.owner, parameters)).rejects.toMatchObject({
        code: 'retired',
        message: expect.stringContaining(`${proxy.address} is retired`),
      })
    }

    const history = await readHistory(chain.owner, { feed, ...listed() })
    expect(history).toMatchObject({ retired: true, description: 'ETH / USD', decimals: 8 })
    expect(pricesOf(history)).toEqual(['1', '2', '3'])
  },
)

test('the contracts that depend on it are reported too', async () => {
  const { prices } = await readPrices(chain.owner, { feeds: dependents.map(({ address }) => address) })
  const reason = expect.stringContaining(`depends on ${proxy.address}, which is retired`)
  expect(prices).toMatchObject(Array(2).fill({ status: 'retired', reason }))

  const { address } = fundMe
  expect(await readFundMe(chain.owner, { address })).toMatchObject({ status: 'refusing', code: 'retired' })
  await expect(fund(chain.alice, { address, usd: '10' })).rejects.toThrow('is retired')
  await expect(fund(chain.alice, { address, eth: '1' })).rejects.toThrow('is retired')
})

test('the command and the dashboard report it, and show its history', async () => {
  expect(await cli(['price', NAME, '-r', chain.url])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('retired'),
  })
  expect(await cli(['history', NAME, '-r', chain.url])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('retired, 3 rounds'),
    stderr: expect.stringContaining('was retired at'),
  })

  const group = { name: 'local', connect: async () => chain.owner, feeds: [{ feed: NAME }] }
  expect(await viewFeeds(group)).toMatchObject([{ status: 'retired' }])
  expect((await viewFeedDetail(group, NAME, async () => ({}))).history).toHaveLength(3)
})

test("its history is not mistaken for another pair's, which the directory lists at its address", async () => {
  const reading = readHistory(chain.owner, { feed: 'BTC/USD', ...listed('BTC / USD') })
  await expect(reading).rejects.toMatchObject({ code: 'directory-mismatch' })
})

test('it has a price for a time before it was retired, and none after', async () => {
  const at = (time) => readPriceAt(chain.owner, { feed: NAME, time })
  expect(await at(retiredAt - 1)).toMatchObject({ price: '3', retired: true })
  await expect(at(retiredAt + 1)).rejects.toMatchObject({ code: 'retired' })
})

test('without old state the log gives its time, and without the log a warning says that it is unknown', async () => {
  await anvilCall(chain.owner, 'anvil_mine', 10)
  const oldest = Number((await getBlock(chain.owner)).number) - 5
  let hasLogs = true
  const intercept = ({ method, params }) => {
    if (method === 'eth_getLogs' && !hasLogs) return { result: [] }
    const isPruned = method === 'eth_call' && Number(params[1]) < oldest
    return isPruned ? { error: { code: -32000, message: 'missing trie node' } } : undefined
  }
  const node = await serveRpcProxy(chain.url, { intercept })
  onTestFinished(node.stop)
  const client = await connect({ urls: [node.url] })
  await passTime(chain.owner, 100)

  await expect(readPriceAt(client, { feed: NAME, time: retiredAt + 50 })).rejects.toMatchObject({ code: 'retired' })
  hasLogs = false
  expect(await readPriceAt(client, { feed: NAME, time: retiredAt + 50 })).toMatchObject({
    retired: true,
    warnings: [
      expect.stringMatching(/was retired by .* may no longer have served/),
      expect.stringContaining('in doubt'),
    ],
  })
  await expect(readPriceAt(client, { feed: NAME, time: await now() })).rejects.toMatchObject({ code: 'retired' })
})

test('a guard with two feeds is retired only when both are', async () => {
  const { owner } = chain
  const mock = await deployMock(owner)
  const primary = await deployReference(owner, 'AggregatorProxy', mock.address)
  const secondary = await deployReference(owner, 'AggregatorProxy', mock.address)
  const guard = await deployGuardedFeed(owner, {
    feed: primary.address,
    secondary: { feed: secondary.address },
    maxAge: '1h',
  })
  const status = async () => (await readPrices(owner, { feeds: [guard.address] })).prices[0].status

  await retireProxy(owner, primary)
  expect(await status()).toBe('ok')
  await send(owner, mock, 'setStale', 4000)
  expect(await status()).toBe('reverted')
  await retireProxy(owner, secondary)
  expect(await status()).toBe('retired')
})

test('a proxy that came back had no price in between', async () => {
  const mock = await deployMock(chain.owner, { price: '1' })
  const revived = await deployReference(chain.owner, 'AggregatorProxy', mock.address)
  await retireProxy(chain.owner, revived)
  const time = (await now()) + 50
  await passTime(chain.owner, 100)
  await moveProxy(chain.owner, revived, await deployMock(chain.owner, { price: '2' }))

  const feed = revived.address
  const history = await readHistory(chain.owner, { feed })
  expect([pricesOf(history), history.retired]).toEqual([['1', '2'], undefined])
  await expect(readPriceAt(chain.owner, { feed, time })).rejects.toThrow('had an aggregator again')
  expect(await readPriceAt(chain.owner, { feed, time: await now() })).toMatchObject({ price: '2' })
})
