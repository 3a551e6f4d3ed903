import { namehash, zeroAddress } from 'viem'
import { getBlockNumber, readContract } from 'viem/actions'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { connect } from '../../chain/connect.js'
import { guardedFeedAbi } from '../../chain/generated/abis.js'
import { guardedFeedBytecode } from '../../chain/generated/bytecodes.js'
import { deploy } from '../../chain/write/write.js'
import { passTime } from '../../dev/anvil-client.js'
import { deployLocalEns, pointName } from '../../dev/local-ens.js'
import { registryAbi } from '../../ens/abis.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { deployMock, deploySvrFeed, moveProxy, retireProxy } from '../../testing/feed-fixtures.js'
import { deployFluxWithOracles } from '../../testing/flux.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { deployStandIn } from '../../testing/stand-ins.js'
import { anvilCall, eventually, gather, takeTurns } from '../../testing/streams.js'
import { watchFeeds } from './watch-feeds.js'

const chain = useChain()
let ens
let betweenBlocks
beforeAll(async () => {
  betweenBlocks = takeTurns(chain.owner)
  ens = await deployLocalEns(chain.owner)
})

const mock = (price, decimals = 0) => deployMock(chain.owner, { price, decimals })
const call = (contract, name, ...args) => send(chain.owner, contract, name, ...args)
const brief = (event) =>
  event.undone ? event.undone.map(brief) : (event.price ?? [event.type, event.name ?? event.phase].join(' ').trim())

/**
 * Starts a watch. While `node.isHeld` it reads nothing, so that all that happens reaches it at once. `node.keeps` is
 * how many blocks of state the node has, and `hidesUpgrades` drops the event that Chainlink's older proxies lack.
 */
async function watch(feeds, { hidesUpgrades, ...options } = {}) {
  const node = { isHeld: false, keeps: Number.POSITIVE_INFINITY, cap: Number.POSITIVE_INFINITY, head: 0 }
  const server = await serveRpcProxy(chain.url, {
    intercept({ method, params }) {
      if (method === 'eth_call' && Number(params[1]) < node.head - node.keeps) {
        return { error: { code: -32000, message: 'missing trie node' } }
      }
      if (method === 'eth_getCode' && hidesUpgrades) return { result: '0x00' }
      if (method === 'eth_getBlockReceipts' && hidesUpgrades) return { result: [] }
      if (method !== 'eth_getLogs') return
      if (params[0].toBlock - params[0].fromBlock >= node.cap) return { error: { code: -32000, message: 'too wide' } }
      if (hidesUpgrades) params[0].address = params[0].address.filter((address) => address !== feeds[0])
    },
  })
  onTestFinished(server.stop)
  const reader = betweenBlocks(await connect({ urls: [server.url] }))
  // Held before it takes the lock: inside it, the transport would retry a refusal and block the writer too.
  const request = (call) => (node.isHeld ? Promise.reject(new Error('too many requests')) : reader.request(call))
  const client = { ...reader, request }
  const events = gather((signal) => watchFeeds(client, { feeds, pollingInterval: 2, signal, ...options }))
  const expected = []
  const next = (...more) => {
    expected.push(...more)
    return eventually(() => expect(events.map(brief)).toEqual(expected))
  }
  await eventually(() => expect(events.length).toBeGreaterThan(0))
  return { events, next, node }
}

async function upgradeWithStrays() {
  const [old, next] = [await deployFluxWithOracles(chain.owner), await deployFluxWithOracles(chain.owner)]
  await call(old, 'submit', 1, 101)
  const proxy = await deployReference(chain.owner, 'AggregatorProxy', old.address)
  const run = async () => {
    await call(old, 'submit', 2, 102)
    await call(next, 'submit', 1, 201)
    await call(old, 'submit', 3, 103)
    await moveProxy(chain.owner, proxy, next)
    await call(old, 'submit', 4, 104)
    await call(next, 'submit', 2, 202)
    await call(next, 'submit', 3, 203)
  }
  return { old, next, proxy, run }
}

test.each([
  [false, false],
  [false, true],
  [true, false],
  [true, true],
])('it reports just what a proxy served (no upgrade event: %s; all at once: %s)', async (hidesUpgrades, isHeld) => {
  const { old, next: fresh, proxy, run } = await upgradeWithStrays()
  const { events, next, node } = await watch([proxy.address], { hidesUpgrades })
  node.isHeld = isHeld
  await run()
  node.isHeld = false

  await next('101', '102', '103', 'aggregator 2', '201', '202', '203')
  expect(events[3]).toMatchObject({ previous: old.address, current: fresh.address, address: proxy.address })
  expect('transactionHash' in events[3]).toBe(!hidesUpgrades)
  expect(events[6]).toMatchObject({ roundId: 2n * 2n ** 64n + 3n, answer: 203n, description: 'ETH / USD' })
})

test.each([
  [false, 1000, ['102', '103', 'aggregator 2', '202', '203']],
  [false, 3, ['102', '103', 'aggregator 2', '202', '203']],
  [true, 1000, ['102', 'aggregator 2', '201', '202', '203']],
  [true, 3, ['102', 'aggregator 2', '201', '202', '203']],
])('it catches up past pruned state (no upgrade event: %s; range cap: %d)', async (hidesUpgrades, cap, expected) => {
  const { proxy, run } = await upgradeWithStrays()
  const { events, next, node } = await watch([proxy.address], { hidesUpgrades })
  node.isHeld = true
  await run()
  await anvilCall(chain.owner, 'anvil_mine', 20)
  Object.assign(node, { isHeld: false, keeps: 5, cap, head: Number(await getBlockNumber(chain.owner)) })

  await next('101', ...expected)
  expect(events.filter(({ overlapping }) => overlapping).map(brief)).toEqual(hidesUpgrades ? ['201', '202', '203'] : [])
})

test('it reports the changes of a name, its subnames and its resolver, and follows the name', async () => {
  const [first, second] = [await mock('1'), await mock('20', 18)]
  await pointName(chain.owner, ens, 'eth-usd.data.eth', first.address)
  const { events, next } = await watch(['ETH/USD'])

  await pointName(chain.owner, ens, 'btc-usd.data.eth', second.address)
  for (const name of ['proposed.eth-usd.data.eth', 'aggregator.eth-usd.data.eth']) {
    await pointName(chain.owner, ens, name, second.address)
  }
  await next(
    '1',
    ...['proposed', 'aggregator'].flatMap((label) =>
      ['resolver', 'address'].map((kind) => `ens-${kind} ${label}.eth-usd.data.eth`),
    ),
  )
  expect(events[2]).toMatchObject({
    previous: zeroAddress,
    current: second.address,
    transactionHash: expect.any(String),
  })

  const node = namehash('eth-usd.data.eth')
  const resolver = await deployReference(chain.owner, 'PublicResolver', ens.registry)
  const setAddress = (target) =>
    call({ ...resolver, abi: resolver.abi.filter(({ inputs }) => inputs?.length === 2) }, 'setAddr', node, target)
  await setAddress(second.address)
  await call({ address: ens.registry, abi: registryAbi }, 'setResolver', node, resolver.address)
  await call(first, 'setMockPrice', 2)
  await call(second, 'setMockPrice', 21n * 10n ** 18n)
  await next('ens-resolver eth-usd.data.eth', 'ens-address eth-usd.data.eth', '20', '21')

  await setAddress(first.address)
  await next('ens-address eth-usd.data.eth', '2')
  await setAddress(zeroAddress)
  await call(first, 'setMockPrice', 3)
  await next('ens-address eth-usd.data.eth', '3')
})

test('a reorg undoes answers, an upgrade, and the initial answer', async () => {
  const [old, fresh] = [await mock('1'), await mock('20')]
  const proxy = await deployReference(chain.owner, 'AggregatorProxy', old.address)
  await call(old, 'setMockPrice', 2)
  const { next } = await watch([proxy.address])
  await call(old, 'setMockPrice', 3)
  await moveProxy(chain.owner, proxy, fresh)
  await call(fresh, 'setMockPrice', 21)
  await next('2', '3', 'aggregator 2', '20', '21')

  await anvilCall(chain.owner, 'anvil_reorg', 2, [])
  await next(['21', '20', 'aggregator 2'])
  await call(old, 'setMockPrice', 4)
  await next('4')
  await anvilCall(chain.owner, 'anvil_reorg', 6, [])
  await next(['4', '3'], ['2'], '1')
})

test('a GuardedFeed has no events, and gives each answer and each refusal all the same', async () => {
  const source = await mock('1')
  const config = {
    feed: source.address,
    maxAge: 3600,
    minAnswer: 0,
    maxAnswer: 0,
    sequencerFeed: zeroAddress,
    gracePeriod: 0,
  }
  const args = [config, { ...config, feed: zeroAddress, maxAge: 0 }, 0]
  const guarded = await deploy(chain.owner, { name: '', abi: guardedFeedAbi, bytecode: guardedFeedBytecode, args }, {})
  const { events, next, node } = await watch([guarded.address])
  node.isHeld = true
  for (const answer of [2, 3, 4]) await call(source, 'setMockPrice', answer)
  for (const seconds of [4000, 100]) await passTime(chain.owner, seconds)
  await call(source, 'setMockPrice', 5)
  node.isHeld = false

  await next('1', '2', '3', '4', 'fault', '5')
  expect(events[4].reason).toContain('old')
})

test('several feeds come in the order of the chain, once confirmed', async () => {
  const [a, b] = [await mock('1'), await deployFluxWithOracles(chain.owner)]
  await anvilCall(chain.owner, 'anvil_mine', 1)
  const { next } = await watch([a.address, b.address, a.address], { confirmations: 1 })
  await call(b, 'submit', 1, 20)
  await call(a, 'setMockPrice', 2)
  await call(b, 'submit', 2, 21)
  await next('1', 'fault', '20', '2')
})

const SVR_STEPS = [
  // The public report comes first, and the auction brings the same one.
  (feed) => call(feed.aggregator, 'transmit', 1800),
  (feed) => call(feed.aggregator, 'transmitSecondary', 1800),
  // The auction brings the second of two, so the SVR proxy never serves the first.
  (feed) => call(feed.aggregator, 'transmit', 1700),
  (feed) => call(feed.aggregator, 'transmit', 1600),
  (feed) => call(feed.aggregator, 'transmitSecondary', 1600),
  // The auction comes first, which locks the standard proxy for that block.
  (feed) => call(feed.aggregator, 'transmitSecondary', 1500),
  () => passTime(chain.owner, 12),
  // No auction, so the cutoff passes, with no event.
  (feed) => call(feed.aggregator, 'transmit', 1400),
  () => passTime(chain.owner, 300),
  () => passTime(chain.owner, 400),
]

/** Runs the steps, and gives each change of what a proxy served, as read after each block. */
async function runSvr(feed, proxy, afterStep) {
  const read = async () => (await readContract(chain.owner, { ...proxy, functionName: 'latestRoundData' }))[1]
  const served = [{ answer: await read() }]
  for (const step of SVR_STEPS) {
    await step(feed)
    const answer = await read()
    const blockNumber = await getBlockNumber(chain.owner, { cacheTime: 0 })
    if (answer !== served.at(-1).answer) served.push({ type: 'answer', answer, blockNumber })
    await afterStep?.(served)
  }
  return served
}

test.each([
  ['svr', 'DualAggregator 1.0.0', false, [2000n, 1800n, 1600n, 1500n, 1400n]],
  ['svr', 'DualAggregator 1.0.0', true, [2000n, 1800n, 1600n, 1500n, 1400n]],
  ['svr', 'an unknown kind', true, [2000n, 1800n, 1600n, 1500n, 1400n]],
  ['standard', 'DualAggregator 1.0.0', true, [2000n, 1800n, 1700n, 1600n, 1500n, 1400n]],
])('the %s proxy of %s gives what it served, in that block (all at once: %s)', async (role, kind, isHeld, answers) => {
  const feed = await deploySvrFeed(chain.owner, kind)
  await passTime(chain.owner, 12)
  const { events, node } = await watch([feed[role].address])
  node.isHeld = isHeld
  const caughtUp = (served) => eventually(() => expect(events).toMatchObject(served))
  const served = await runSvr(feed, feed[role], isHeld ? undefined : caughtUp)
  node.isHeld = false

  expect(served.map(({ answer }) => answer)).toEqual(answers)
  await caughtUp(served)
})

test('past pruned state, an SVR proxy is never given a round that it skipped', async () => {
  const feed = await deploySvrFeed(chain.owner)
  await passTime(chain.owner, 12)
  const { events, node } = await watch([feed.svr.address, feed.standard.address])
  node.isHeld = true
  await runSvr(feed, feed.svr)
  await anvilCall(chain.owner, 'anvil_mine', 20)
  Object.assign(node, { isHeld: false, keeps: 5, head: Number(await getBlockNumber(chain.owner, { cacheTime: 0 })) })

  const pricesOf = ({ address }) => events.filter((event) => event.address === address).map(brief)
  await eventually(() => expect(pricesOf(feed.svr)).toEqual(['2000', '1400']))
  expect(pricesOf(feed.standard)).toEqual(['2000', '1800', '1700', '1600', '1500', '1400'])
})

test('a feed that serves other figures than its aggregator logs gives its own', async () => {
  const source = await mock('1')
  const { next } = await watch([(await deployStandIn(chain.owner, 'Scaler', source.address)).address])
  for (const answer of [2, 3]) await call(source, 'setMockPrice', answer)
  await next('10', '20', '30')
})

test('an answer at a bound is marked, behind one proxy and behind two', async () => {
  const flux = await deployFluxWithOracles(chain.owner, undefined, [10n, 1000n])
  await call(flux, 'submit', 1, 1000)
  const inner = await deployReference(chain.owner, 'AggregatorProxy', flux.address)
  const outer = await deployReference(chain.owner, 'AggregatorProxy', inner.address)
  const { events, next } = await watch([inner.address, outer.address])
  await call(flux, 'submit', 2, 11)
  await call(flux, 'submit', 3, 10)

  await next('1000', '1000', '11', '11', '10', '10')
  expect(events.map(({ atBound }) => atBound)).toEqual([true, true, undefined, undefined, true, true])
})

test('a retirement is reported, also behind another proxy, and the other feeds go on', async () => {
  const [old, other] = [await mock('1'), await mock('20')]
  const proxy = await deployReference(chain.owner, 'AggregatorProxy', old.address)
  const outer = await deployReference(chain.owner, 'AggregatorProxy', proxy.address)
  const { events, next } = await watch([proxy.address, outer.address, other.address])
  await retireProxy(chain.owner, proxy)
  await call(old, 'setMockPrice', 2)
  await call(other, 'setMockPrice', 21)

  await next('1', '1', '20', 'aggregator 2', 'fault', 'fault', '21')
  const retired = { code: 'retired', reason: expect.stringContaining('is retired') }
  expect(events.slice(4, 6)).toMatchObject([retired, retired])
  await (await watch([proxy.address, other.address])).next('fault', '21')
})

test('an address that is not a feed is refused at the start', async () => {
  const start = (...feeds) => watchFeeds(chain.owner, { feeds }).next()
  await expect(start(chain.alice.address)).rejects.toMatchObject({ code: 'not-a-feed' })
  await expect(start('nobody.eth')).rejects.toThrow('cannot find nobody.eth')
  await expect(start()).rejects.toMatchObject({ code: 'invalid-input' })
})
