import { execFile } from 'node:child_process'
import { decodeFunctionResult, encodeFunctionData, parseAbi } from 'viem'
import { readContract } from 'viem/actions'
import { beforeAll, expect, test } from 'vitest'
import { upgradeFeed as libraryUpgrade } from '../../library/own-feeds.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { scratchFolder } from '../../testing/cli.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'
import { proxyKinds } from '../../testing/ens.js'
import { deployMock, retireProxy } from '../../testing/feed-fixtures.js'
import { deployFluxWithOracles } from '../../testing/flux.js'
import { deployStandIn } from '../../testing/stand-ins.js'
import { root, toolEnvironment } from '../../toolchain/shell.mjs'
import { createFeed } from '../flux/create-feed.js'
import { submitPrice } from '../flux/rounds.js'
import { upgradeFeed } from './upgrade-feed.js'

const chain = useChain()

/** A mock at 2000, unless the settings say otherwise, that has then been sent the call. */
async function mock(settings, ...call) {
  const feed = await deployMock(chain.owner, settings)
  if (call.length > 0) await send(chain.owner, feed, ...call)
  return feed
}

async function flux(settings, price) {
  const feed = await createFeed(chain.owner, {
    pair: 'ETH/USD',
    oracles: [chain.bob.address],
    proxy: false,
    ...settings,
  })
  if (price) await submitPrice(chain.bob, { feed: feed.address, price })
  return feed
}

/** Chainlink's proxy, which itself checks nothing. */
async function setUp({ from = mock, to = mock, isRetired = false }) {
  const proxy = await proxyKinds.AggregatorProxy(chain.owner, (await from()).address)
  if (isRetired) await retireProxy(chain.owner, proxy)
  const { address: aggregator } = await to()
  const warnings = []
  const upgrade = (step, more) =>
    upgradeFeed(chain.owner, {
      feed: proxy.address,
      aggregator,
      step,
      onWarning: (text) => warnings.push(text),
      ...more,
    })
  const served = () => readContract(chain.owner, { ...proxy, functionName: 'aggregator' })
  return { feed: proxy.address, aggregator, warnings, upgrade, served }
}

function forge(args, variables) {
  const options = { cwd: root, env: { ...toolEnvironment, ...variables }, maxBuffer: 2 ** 28 }
  return new Promise((resolve) => {
    execFile('forge', ['script', ...args, '--rpc-url', chain.url], options, (error, stdout, stderr) =>
      resolve({ passed: !error, output: stdout + stderr }),
    )
  })
}

/** A dry run of the forge script, which passes or fails as a broadcast would. */
function script({ feed, aggregator }, variables) {
  const settings = { FEED: feed, AGGREGATOR: aggregator, CONFIRM: '', FORCE: '', MAX_AGE: '', ...variables }
  const args = ['script/UpgradeFeed.s.sol', '--sender', chain.owner.address]
  return forge(args, { ...settings, FOUNDRY_BROADCAST: scratchFolder() })
}

const priced = (price, more) => () => mock({ price, ...more })
const faulty =
  (...call) =>
  () =>
    mock({}, ...call)
const stale = faulty('setStale', 7_200n)

const stopped = [
  ['a price just over 5% higher', { to: priced('2100.00000001') }, /differ by 5\.01%/],
  ['a far lower price', { to: priced('18') }, /differ by 11011\.12%/],
  ['a stale answer', { to: stale }, /the price is 2h.* old|answer is stale/],
  ['no answer', { to: flux }, /no answer yet/],
  ['an answer of zero', { to: faulty('setZeroAnswer') }, /above zero/],
  ['an answer from the future', { to: faulty('setFutureTimestamp', 7_200n) }, /after the chain's time/],
  ['an answer that is carried over', { to: faulty('setCarriedOver') }, /carrie[sd] over/],
  ['an answer at a bound', { to: () => flux({ minPrice: '2000' }, '2000') }, /aggregator's floor/],
  ['another pair', { to: priced('2000', { description: 'BTC / USD' }) }, /reports ETH \/ USD, and .* BTC \/ USD/],
  ['a price far from a stale one', { from: stale, to: priced('1000') }, /differ by 100%/],
  ['a price far from that of a retired feed', { isRetired: true, to: priced('1000') }, /differ by 100%/],
  [
    'other decimals than a retired feed had',
    { isRetired: true, to: priced('2000', { decimals: 18 }) },
    /has 18 decimals/,
  ],
  [
    'an aggregator that refuses the proxy',
    { from: priced('5', { decimals: 2 }), to: () => deployStandIn(chain.owner, 'OcrFeed', 1, 900, 500, true) },
    /gives no answer/,
  ],
]

const allowed = [
  ['a price 5% higher, of a pair spelt otherwise', { to: priced('2100', { description: 'eth/usd' }) }, []],
  ['a price near a stale one', { from: stale }, []],
  ['a move off an aggregator that reverts', { from: faulty('setReverting') }, [/no present price/]],
  ['a move off one that never answered', { from: flux }, [/no present price/]],
  ['a move off retirement', { isRetired: true }, [/its last aggregator/]],
  [
    'a feed that names no pair',
    { to: () => deployReference(chain.owner, 'MockV3Aggregator', 8, 2000e8) },
    [/reports ETH/],
  ],
]

/** Each case, proposed, with the forge script's objections. One run of forge checks them all. */
const cases = new Map()
beforeAll(async () => {
  for (const [name, feeds] of [...stopped, ...allowed]) {
    cases.set(name, await setUp(feeds))
    await cases.get(name).upgrade('propose')
  }
  const abi = parseAbi(['function objectionsTo(address[] proxies) returns (string[])'])
  const call = encodeFunctionData({ abi, args: [[...cases.values()].map(({ feed }) => feed)] })
  const { output } = await forge(['test/helpers/ComparisonHarness.sol', '--sig', call, '--json'])
  const objections = decodeFunctionResult({ abi, data: /"returned":"(0x\w+)"/.exec(output)[1] })
  for (const [i, feed] of [...cases.values()].entries()) feed.scriptObjections = objections[i]
}, 180_000)

test.each(stopped)('%s gets a warning, and stops the command and the script', async (name, _, cause) => {
  const feed = cases.get(name)
  expect(feed.warnings).toContainEqual(expect.stringMatching(cause))
  expect(feed.scriptObjections).toMatch(cause)

  await expect(feed.upgrade('confirm')).rejects.toThrow(cause)
  expect(await feed.served()).not.toBe(feed.aggregator)

  expect((await feed.upgrade('confirm', { force: true })).comparison.objections).toHaveLength(1)
  expect(await feed.served()).toBe(feed.aggregator)
})

test.each(allowed)('%s needs no force', async (name, _, warnings) => {
  const feed = cases.get(name)
  expect(feed.warnings).toEqual(warnings.map((text) => expect.stringMatching(text)))
  expect(feed.scriptObjections).toBe('')

  await feed.upgrade('confirm')
  expect(await feed.served()).toBe(feed.aggregator)
})

test('the script shows both feeds, warns at proposing, and confirms only when forced', {
  timeout: 120_000,
}, async () => {
  const feed = await setUp({ from: priced('18.05'), to: priced('1600') })
  const shown =
    /Present: +0x\w+ +ETH \/ USD +18\.05 +\d+ seconds old\s+New: +0x\w+ +ETH \/ USD +1600 +\d+ .*Warning: The prices/s

  expect(await script(feed)).toEqual({ passed: true, output: expect.stringMatching(shown) })
  await feed.upgrade('propose')
  expect(await script(feed, { CONFIRM: 'true' })).toEqual({
    passed: false,
    output: expect.stringMatching(/Present: .*18\.05/s),
  })
  const { passed, output } = await script(feed, { CONFIRM: 'true', FORCE: 'true' })
  expect(passed).toBe(true)
  expect(output).toMatch(shown)
  expect(output).toContain(`The feed reads ${feed.aggregator}`)
})

test("the new answer's age is checked against the feed's heartbeat, or to the limit given", async () => {
  const { feed, upgrade } = await setUp({ to: stale })
  const directory = directoryFile(directoryRow('ETH / USD', feed, { heartbeat: 86_400 }))

  expect((await upgrade('propose', { directory })).comparison).toMatchObject({ maxAge: 95_040, objections: [] })
  await expect(upgrade('confirm', { directory, maxAge: '1h' })).rejects.toMatchObject({ code: 'unsafe-upgrade' })
  expect((await upgrade('confirm', { maxAge: '3h' })).comparison.next.status).toBe('ok')
})

test('a price that moves while a person decides stops the upgrade', async () => {
  const next = await mock()
  const { upgrade, served } = await setUp({ to: () => next })
  await upgrade('propose')
  const confirm = () => send(chain.alice, next, 'setMockPrice', 1n).then(() => true)

  await expect(upgrade('confirm', { confirm })).rejects.toMatchObject({ code: 'unsafe-upgrade' })
  expect(await served()).not.toBe(next.address)
})

test('an interrupted confirmation that was not sent is checked again, and can be forced', async () => {
  const next = await mock()
  const { feed, aggregator, upgrade, served } = await setUp({ to: () => next })
  await upgrade('propose')
  const confirm = (more) => libraryUpgrade(chain.owner, { feed, aggregator, step: 'confirm', ...more })
  let resume
  const onCheckpoint = (text) => {
    resume ??= text
    throw new Error('killed')
  }
  await expect(confirm({ onCheckpoint })).rejects.toThrow('killed')
  await send(chain.alice, next, 'setMockPrice', 1n)

  await expect(confirm({ resume })).rejects.toMatchObject({ code: 'unsafe-upgrade' })
  await confirm({ resume, force: true })
  expect(await served()).toBe(aggregator)
})

test('a move to an aggregator with known faults gets a warning', async () => {
  const { upgrade, warnings } = await setUp({
    from: priced('5', { decimals: 0 }),
    to: () => deployFluxWithOracles(chain.owner),
  })
  await upgrade('propose')

  expect(warnings).toContainEqual(expect.stringContaining("is Chainlink's FluxAggregator: submissions never expire"))
})
