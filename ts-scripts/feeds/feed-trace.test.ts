// An answer at a bound, as each command reports it.

import { expect, test } from 'vitest'
import { passTime } from '../dev/anvil-client.js'
import { deployReference, send, useChain } from '../testing/chain.js'
import { cli } from '../testing/cli.js'
import { deployMock, moveProxy } from '../testing/feed-fixtures.js'
import { deployFluxWithOracles } from '../testing/flux.js'
import { testSource } from '../testing/sources.js'
import { deployStandIn } from '../testing/stand-ins.js'
import { viewFeeds, viewFundMe } from '../web/dashboard/chain-views.js'
import { deployFundMe } from './deploy/deploy-consumers.js'
import { deployGuardedFeed } from './deploy/deploy-guarded.js'
import { diagnoseFeed } from './doctor/diagnose-feed.js'
import { fund } from './fundme/payments.js'
import { readFundMe } from './fundme/status.js'
import { readHistory, readPriceAt } from './history/read-history.js'
import { readPrice, readPrices } from './read-prices.js'

const chain = useChain()
const proxyOf = ({ address }) => deployReference(chain.owner, 'AggregatorProxy', address)
const UNBOUNDED = { maxAge: '1d', minPrice: '0', maxPrice: '0' }

/** Chainlink's FluxAggregator, which takes 10 to 1,000, behind Chainlink's proxy. */
async function boundedFeed(first) {
  const flux = await deployFluxWithOracles(chain.owner, undefined, [10n, 1000n])
  let round = 0
  const answer = (next) => send(chain.owner, flux, 'submit', ++round, next)
  await answer(first)
  return { flux, answer, proxy: await proxyOf(flux) }
}

test('a floor and a cap are found behind no proxy, one, two and a guard', async () => {
  const { flux, proxy, answer } = await boundedFeed(100)
  const guard = await deployGuardedFeed(chain.owner, { feed: proxy.address, ...UNBOUNDED })
  const feeds = [flux, proxy, await proxyOf(proxy), guard, await proxyOf(guard)].map(({ address }) => address)
  const expectAll = async (price) =>
    expect((await readPrices(chain.owner, { feeds })).prices).toMatchObject(Array(5).fill(price))

  await answer(11)
  await expectAll({ status: 'ok' })
  await answer(1000)
  await expectAll({ status: 'at-bound', price: '1000', reason: expect.stringContaining('cap of 1000') })
  await answer(10)
  await expectAll({ status: 'at-bound', price: '10', reason: expect.stringContaining('floor of 10') })

  expect(await cli(['price', proxy.address, '-r', chain.url])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('at-bound'),
  })
  const { checks } = await diagnoseFeed(chain.owner, { feed: guard.address })
  expect(checks.filter(({ level }) => level === 'failure').map(({ check }) => check)).toEqual(['price', 'bounds'])
})

test("OCR's bounds count, except the values that mean no limit", async () => {
  const cases = [
    [100, 1000, 100, 'at-bound'],
    [100, 1000, 1000, 'at-bound'],
    [1, 2n ** 176n - 1n, 1, 'ok'],
    [-(2n ** 191n), 2n ** 191n - 1n, 2n ** 191n - 1n, 'ok'],
    [0, 1, 1, 'ok'],
  ]
  for (const [min, max, answer, status] of cases) {
    const { address } = await proxyOf(await deployStandIn(chain.owner, 'OcrFeed', min, max, answer, false))
    expect(await readPrice(chain.owner, { feed: address })).toMatchObject({ status })
  }
})

test("a guard is validated by the feed that it serves, in that feed's decimals", async () => {
  // The secondary answers first: a later answer of 10 would stop the guard.
  const [{ proxy, answer }, primary] = [await boundedFeed(10), await deployMock(chain.owner, { price: '100' })]
  const settings = { feed: primary.address, secondary: { feed: proxy.address }, ...UNBOUNDED }
  const { address: feed } = await deployGuardedFeed(chain.owner, settings)
  expect(await readPrice(chain.owner, { feed })).toMatchObject({ price: '100', status: 'ok' })

  await send(chain.owner, primary, 'setReverting')
  expect(await readPrice(chain.owner, { feed })).toMatchObject({ price: '10', decimals: 8, status: 'at-bound' })
  expect((await readHistory(chain.owner, { feed })).rounds).toMatchObject([{ price: '10', atBound: true }])
  await answer(999)
  expect(await readPrice(chain.owner, { feed })).toMatchObject({ price: '999', status: 'ok' })
})

test("history checks each round against its own aggregator's bounds", async () => {
  const { proxy } = await boundedFeed(10)
  await passTime(chain.owner, 100)
  await moveProxy(chain.owner, proxy, await deployMock(chain.owner, { price: '10', decimals: 0 }))

  const { rounds, warnings } = await readHistory(chain.owner, { feed: proxy.address })
  expect(rounds.map(({ price, atBound }) => [price, atBound])).toEqual([
    ['10', true],
    ['10', undefined],
  ])
  expect(warnings).toEqual([expect.stringContaining('1 round is at')])
  expect(await readPriceAt(chain.owner, { feed: proxy.address, time: rounds[0].updatedAt + 50 })).toMatchObject({
    atBound: true,
    warnings: [expect.stringContaining('floor or cap')],
  })
})

test('a FundMe that accepts such a price gets a warning, and is not paid in USD', async () => {
  const { proxy, answer } = await boundedFeed(1000)
  const warnings = []
  const settings = { feed: proxy.address, minimumUsd: '5', onWarning: (warning) => warnings.push(warning) }
  const strict = await deployFundMe(chain.owner, { ...settings, maxAge: '1h' })
  const { address } = await deployFundMe(chain.owner, { ...settings, ...UNBOUNDED })
  expect(warnings).toEqual([
    expect.stringMatching(/^the feed's price would be refused now: .*cap of 1000/),
    expect.stringMatching(/^these bounds would accept a price that may be wrong: .*cap of 1000/),
  ])

  expect(await readFundMe(chain.owner, strict)).toMatchObject({ status: 'refusing', code: 'AnswerOutOfBounds' })
  expect(await readFundMe(chain.owner, { address })).toMatchObject({ status: 'at-bound' })
  await expect(fund(chain.alice, { address, usd: '10' })).rejects.toThrow('cap of 1000')
  const view = await viewFundMe({ name: 'local', connect: async () => chain.owner, address })
  expect([view.atBound, view.raisedUsd, view.refusal]).toEqual([expect.stringContaining('cap'), undefined, undefined])

  const source = await testSource({ kind: 'fundme', rpc_urls: [chain.url], address })
  expect(await source.brief()).toEqual(['CRITICAL price_at_bound'])
  await answer(500)
  expect(await source.brief()).toEqual(['INFO price_at_bound'])
})

test("the dashboard reports it, also past the default age where the feed's own limit is longer", async () => {
  const { proxy, flux } = await boundedFeed(10)
  await passTime(chain.owner, 7200)
  const feeds = [{ feed: proxy.address, maxAge: 86_400 }, { feed: flux.address }]
  const views = await viewFeeds({ name: 'local', connect: async () => chain.owner, feeds })
  expect(views.map(({ status }) => status)).toEqual(['at-bound', 'stale'])
})
