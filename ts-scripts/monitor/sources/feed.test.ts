import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { zeroAddress } from 'viem'
import { expect, onTestFinished, test } from 'vitest'
import { createLog } from '../../common/log.js'
import { pointName } from '../../dev/local-ens.js'
import { deployReference, send } from '../../testing/chain.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'
import { setResolver, useEnsChain } from '../../testing/ens.js'
import { deployMock, deploySvrFeed, moveProxy, retireProxy } from '../../testing/feed-fixtures.js'
import { deployChainlinkFlux, deployLink } from '../../testing/flux.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { testSource } from '../../testing/sources.js'
import { deployStandIn } from '../../testing/stand-ins.js'
import { anvilCall } from '../../testing/streams.js'

const chain = useEnsChain()

async function watch(feeds, settings = {}) {
  const rules = { chain_stalled: false, ...settings.rules }
  const source = await testSource({ kind: 'feed', rpc_urls: [chain.url], feeds, ...settings, rules })
  const pollSummary = async (seconds) => (await source.poll(seconds)).map(({ severity, rule }) => `${severity} ${rule}`)
  return Object.assign(source, { pollSummary })
}

/** Chainlink's aggregator with one oracle, behind Chainlink's proxy. It takes prices from 10 to 1,000. */
async function deployFeed(price = 100) {
  const { owner } = chain
  const link = await deployLink(owner)
  const flux = await deployChainlinkFlux(owner, link.address, { bounds: [10n * 10n ** 8n, 1000n * 10n ** 8n] })
  await send(owner, flux, 'changeOracles', [], [owner.address], [owner.address], 1, 1, 0)
  let round = 0
  const answer = (next) => send(owner, flux, 'submit', ++round, next * 1e8)
  await answer(price)
  return { link, flux, answer, proxy: await deployReference(owner, 'AggregatorProxy', flux.address) }
}

test("a price warns once its heartbeat is overdue, and is critical when stale, by the directory's figures", async () => {
  const { proxy } = await deployFeed()
  const directory = directoryFile(directoryRow('ETH / USD', proxy.address, { heartbeat: 7200 }))
  const source = await watch(['ETH/USD'], { directory })
  expect(await source.pollSummary(7300)).toEqual([])
  expect(await source.pollSummary(400)).toEqual(['WARNING stale'])
  expect(await source.poll(400)).toMatchObject([
    { severity: 'CRITICAL', subject: 'ETH/USD', message: expect.stringContaining('is stale after 2h 12m') },
  ])
})

test('without its directory a daily feed is not called stale', async () => {
  const { address } = await deployMock(chain.owner)
  const directory = directoryFile(directoryRow('ETH / USD', address))
  const text = readFileSync(directory)
  rmSync(directory)
  const source = await watch([address], { directory })
  expect(await source.pollSummary(7200)).toEqual(['ERROR directory_unavailable'])
  writeFileSync(directory, text)
  expect(await source.pollSummary(60)).toEqual(['INFO directory_unavailable'])
})

test.each([
  ['setZeroAnswer', ['CRITICAL jump', 'CRITICAL bad_price']],
  ['setCarriedOver', ['CRITICAL bad_price']],
  ['setUnfinishedRound', ['CRITICAL bad_price']],
  ['setReverting', ['CRITICAL bad_price']],
])('after %s the price is bad, and a stale one stays so until a good answer', async (fault, alerts) => {
  const mock = await deployMock(chain.owner)
  await send(chain.owner, mock, 'setStale', 700)
  const source = await watch([{ feed: mock.address, max_age: '10m' }])
  expect(await source.pollSummary()).toEqual(['CRITICAL stale'])
  await send(chain.owner, mock, fault)
  expect(await source.pollSummary()).toEqual(alerts)
  await send(chain.owner, mock, 'setMockPrice', 2000e8)
  source.restart()
  expect((await source.pollSummary()).slice(-2)).toEqual(['INFO bad_price', 'INFO stale'])
})

test('bounds and funds are read from behind the proxy', async () => {
  const { proxy, flux, link, answer } = await deployFeed(800)
  const source = await watch([proxy.address], { rules: { jump: false } })
  expect(await source.pollSummary()).toEqual([])
  await answer(900)
  expect((await source.poll())[0].message).toContain(
    'is 11.11% from a bound that it cannot pass: the price is 900 and the bound 1000',
  )
  await answer(10)
  expect(await source.poll()).toMatchObject([{ severity: 'CRITICAL', value: '0' }])

  await answer(100)
  await send(chain.owner, link, 'transferAndCall', flux.address, 50, '0x')
  await send(chain.owner, flux, 'updateFutureRounds', 1, 1, 1, 0, 600)
  expect(await source.pollSummary()).toEqual(['INFO near_bounds', 'WARNING funds_low'])
})

test('a price at a bound is a bad price where near_bounds is off', async () => {
  const { proxy } = await deployFeed(10)
  const source = await watch([proxy.address], { rules: { near_bounds: false } })
  expect(await source.poll()).toMatchObject([{ rule: 'bad_price', message: expect.stringContaining('floor of 10') }])
})

test('a retired feed is critical, also when it was retired before the start', async () => {
  const { proxy, flux } = await deployFeed()
  const directory = directoryFile(directoryRow('ETH / USD', proxy.address))
  const source = await watch([proxy.address])
  const oracles = await testSource({
    kind: 'chainlink-contracts',
    rpc_urls: [chain.url],
    contracts: ['ETH/USD'],
    directory,
    rules: { chain_stalled: false },
  })
  expect([await source.pollSummary(), await oracles.poll()]).toEqual([[], []])

  await retireProxy(chain.owner, proxy)
  expect(await source.pollSummary()).toEqual(['WARNING aggregator_changed', 'CRITICAL retired'])
  expect(await oracles.brief()).toEqual(['CRITICAL retired ETH/USD'])
  expect(await (await watch(['ETH/USD'], { directory })).pollSummary()).toEqual(['CRITICAL retired'])

  await moveProxy(chain.owner, proxy, flux)
  expect((await source.pollSummary()).at(-1)).toBe('INFO retired')
})

test('a move of an SVR feed is one jump, once the proxy serves it', async () => {
  const { aggregator, svr } = await deploySvrFeed(chain.owner)
  const source = await watch([svr.address])
  await source.poll()
  await send(chain.owner, aggregator, 'transmit', 1400)
  source.restart()
  expect(await source.pollSummary()).toEqual([])
  await send(chain.owner, aggregator, 'transmitSecondary', 1400)
  expect(await source.pollSummary()).toEqual(['CRITICAL jump'])
})

test('a feed that stays apart from a reference with other decimals, and a reference that fails', async () => {
  const mock = await deployMock(chain.owner, { price: '103' })
  const reference = await deployMock(chain.owner, { price: '100', decimals: 18 })
  const source = await watch([{ feed: mock.address, reference: reference.address, reference_max_age: '20m' }])
  expect(await source.pollSummary()).toEqual([])
  expect((await source.poll(60))[0].message).toContain('is 3% from its reference: 103 against 100')
  await send(chain.owner, reference, 'setStale', 1300)
  expect(await source.pollSummary()).toEqual(['ERROR reference_unusable'])
  await send(chain.owner, reference, 'setMockPrice', 103n * 10n ** 18n)
  expect(await source.pollSummary()).toEqual(['INFO reference_unusable', 'INFO apart'])
})

test('a spike and an upgrade during a restart are reported once and in order, as is a reorg of the upgrade', async () => {
  const { proxy, answer } = await deployFeed()
  const next = await deployFeed(130)
  const source = await watch([proxy.address])
  expect(await source.pollSummary()).toEqual([])

  for (const price of [105, 210, 100]) await answer(price)
  await moveProxy(chain.owner, proxy, next.flux)
  source.restart()
  expect((await source.poll()).map(({ severity, message }) => `${severity} ${message}`)).toEqual([
    expect.stringMatching(/^CRITICAL .* from 105 to 210, a jump of 100%/),
    expect.stringMatching(/^CRITICAL .* from 210 to 100, a jump of 52.38%/),
    expect.stringMatching(`^WARNING test: ${next.flux.address} is proposed`),
    expect.stringMatching(`^WARNING .* changed from 0x\\w+ to ${next.flux.address}`),
    expect.stringMatching(/^CRITICAL .* from 100 to 130/),
  ])
  source.restart()
  expect(await source.pollSummary()).toEqual([])

  await anvilCall(chain.owner, 'anvil_reorg', 1, [])
  expect(await source.poll()).toMatchObject([
    { rule: 'reorg', message: expect.stringContaining('taken this back: the aggregator') },
  ])
  await send(chain.owner, proxy, 'confirmAggregator', next.flux.address)
  expect(await source.pollSummary()).toEqual(['WARNING aggregator_changed', 'CRITICAL jump'])
})

test('a proposal that is pending at the start, and a jump of a feed without events', async () => {
  const { proxy, flux } = await deployFeed()
  const mock = await deployMock(chain.owner)
  const wrapper = await deployStandIn(chain.owner, 'Wrapper', mock.address)
  await send(chain.owner, proxy, 'proposeAggregator', mock.address)
  const source = await watch([proxy.address, wrapper.address, flux.address])
  expect(await source.brief()).toEqual([`WARNING aggregator_proposed ${proxy.address}`])
  await send(chain.owner, mock, 'setMockPrice', 2300e8)
  expect(await source.brief()).toEqual([`WARNING jump ${wrapper.address}`])
})

test('a name is watched once it exists, followed when it moves, and a move there and back is seen', async () => {
  const [first, second] = [await deployMock(chain.owner), await deployMock(chain.owner)]
  const name = 'sol-usd.data.eth'
  const point = (to, which = name) => pointName(chain.owner, chain.ens, which, to.address)
  const source = await watch(['SOL/USD'])
  expect(await source.pollSummary()).toEqual(['ERROR feed_not_found'])
  await point(first)
  expect(await source.pollSummary()).toEqual(['INFO feed_not_found'])

  await point(second)
  await point(first)
  source.restart()
  expect(await source.poll()).toMatchObject([
    {
      severity: 'CRITICAL',
      message: `test: the address of ${name} changed from ${first.address} to ${second.address}.`,
    },
    { rule: 'ens_repointed' },
  ])
  await point(first, `aggregator.${name}`)
  expect(await source.pollSummary()).toEqual(['WARNING ens_changed', 'WARNING ens_changed'])

  await send(chain.owner, second, 'setCarriedOver')
  await point(second)
  expect(await source.pollSummary()).toEqual(['CRITICAL ens_repointed', 'CRITICAL bad_price'])
  await setResolver(chain.owner, name, zeroAddress)
  expect(await source.pollSummary()).toEqual(['WARNING ens_changed', 'CRITICAL ens_repointed'])
})

test('the sequencer goes down, comes back, and its grace period ends', async () => {
  const [mock, uptime] = [await deployMock(chain.owner), await deployMock(chain.owner)]
  const source = await watch([mock.address], { sequencer_feed: uptime.address, grace_period: '10m' })
  await send(chain.owner, uptime, 'setSequencerDown')
  expect(await source.pollSummary()).toEqual(['CRITICAL sequencer_down'])
  await send(chain.owner, uptime, 'setSequencerUp', 5)
  expect(await source.pollSummary()).toEqual(['INFO sequencer_down', 'WARNING sequencer_grace'])
  await send(chain.owner, uptime, 'setSequencerUp', 601)
  expect(await source.pollSummary()).toEqual(['INFO sequencer_grace'])
  await send(chain.owner, uptime, 'setReverting')
  expect(await source.pollSummary()).toEqual(['ERROR bad_reply'])
})

test('a grace period without a sequencer feed is logged once', async () => {
  const lines = []
  const table = {
    kind: 'feed',
    rpc_urls: [chain.url],
    feeds: [(await deployMock(chain.owner)).address],
    grace_period: '10m',
  }
  const source = await testSource(
    table,
    createLog('warn', (line) => lines.push(line)),
  )
  await source.poll()
  await source.poll()
  expect(lines).toEqual([expect.stringContaining('the grace period has no effect')])
})

test('while a provider refuses logs, prices are still checked and no event is lost', async () => {
  const mock = await deployMock(chain.owner)
  let isRefusing = false
  const intercept = ({ method }) =>
    isRefusing && /Logs|Receipts/.test(method) ? { error: { code: -32000, message: 'not on this plan' } } : undefined
  const provider = await serveRpcProxy(chain.url, { intercept })
  onTestFinished(provider.stop)
  const source = await watch([mock.address], { rpc_urls: [provider.url] })
  await source.poll()

  isRefusing = true
  await send(chain.owner, mock, 'setMockPrice', 1000e8)
  await send(chain.owner, mock, 'setStale', 4000)
  expect(await source.pollSummary()).toEqual(['CRITICAL stale'])
  expect(await source.poll(30)).toMatchObject([{ rule: 'down', message: expect.stringContaining('not on this plan') }])
  isRefusing = false
  expect(await source.pollSummary()).toEqual(['INFO down', 'CRITICAL jump'])
})

test.each([
  [['what?'], 'is not a feed'],
  [['ETH/USD', { feed: 'ETH/USD' }], 'listed twice'],
  [[{ feed: 'ETH/USD', max_age: '0' }], 'from 1s'],
])('the feeds %j are refused', async (feeds, expectedText) => {
  await expect(watch(feeds)).rejects.toThrow(expectedText)
})
