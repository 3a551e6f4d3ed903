import { zeroAddress } from 'viem'
import { getTransactionCount } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { passTime } from '../../dev/anvil-client.js'
import { createFeed } from '../../feeds/flux/create-feed.js'
import { fundFeed } from '../../feeds/flux/funds.js'
import { readFeedStatus, submitPrice } from '../../feeds/flux/rounds.js'
import { changeOracles, configureFeed } from '../../feeds/flux/settings.js'
import { deployReference, ownChain, send, useChain } from '../../testing/chain.js'
import { deployChainlinkFlux, deployLink } from '../../testing/flux.js'
import { deployTestFeed, ownSource, startTestNode } from '../../testing/node.js'
import { waitForRound, waitForRun } from '../../testing/node-checks.js'
import { fluxSpec, newKey } from '../../testing/oracles.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { anvilCall, eventually } from '../../testing/streams.js'

const chain = useChain()

const afterPolls = (source, count) => {
  const goal = source.hits + count
  return eventually(() => expect(source.hits).toBeGreaterThanOrEqual(goal))
}

async function setUp({ fields = {}, others = [], terms = {}, config = '', on = chain, rpcUrl = on.url } = {}) {
  const key = await newKey(on.owner)
  const feed = await deployTestFeed(on.owner, [key, ...others], terms)
  const source = await ownSource({ price: 2000 })
  const jobs = { eth: fluxSpec(feed, [source.url], fields) }
  return { key, feed, source, node: await startTestNode({ jobs, rpcUrls: [rpcUrl], keys: [key], config }) }
}

test('it submits when both thresholds are passed, records why it skips, and makes no call for a steady poll', async () => {
  const proxy = await serveRpcProxy(chain.url)
  onTestFinished(proxy.stop)
  const { feed, source, node } = await setUp({ fields: { absoluteThreshold: 30e8 }, rpcUrl: proxy.url })
  await waitForRound(chain.owner, feed, { roundId: 1n, price: '2000' })

  source.reply = { price: 2025 }
  await eventually(async () =>
    expect((await node.status()).jobs[0].activity).toMatch(/202500000000 is within 3000000000 of its last/),
  )
  const calls = () => proxy.requests.filter(({ method }) => method === 'eth_call').length
  const before = calls()
  await afterPolls(source, 5)
  expect(calls()).toBe(before)

  source.reply = { price: 2031 }
  await waitForRound(chain.owner, feed, { roundId: 2n, price: '2031' })
  await eventually(async () => {
    const submitted = (await node.runs()).find(({ state }) => state === 'completed')
    expect(submitted).toMatchObject({
      trigger: 'poll',
      note: 'submitted 203100000000 to round 2',
      transactions: [{ status: 'succeeded' }],
    })
  })
})

test("it joins other oracles' rounds on Chainlink's own aggregator, once that has funds and pays enough", async () => {
  const { owner, alice } = chain
  const key = await newKey(owner)
  const { address: feed } = await deployChainlinkFlux(owner, (await deployLink(owner)).address)
  await fundFeed(owner, { feed, amount: '4' })
  await changeOracles(owner, { feed, add: [key.address, alice.address] })
  await configureFeed(owner, { feed, payment: '1' })
  const source = await ownSource({ price: 2000 })
  const jobs = { eth: fluxSpec(feed, [source.url], { pollTimerDisabled: true, minPayment: '2 link' }) }
  const node = await startTestNode({ jobs, rpcUrls: [chain.url], keys: [key] })

  await waitForRun(node, /has 4000000000000000000 juels, and three rounds take 6000000000000000000/)
  await fundFeed(owner, { feed, amount: '100' })
  await waitForRun(node, /pays 1000000000000000000 juels, and the minimum is 2000000000000000000/)
  expect(source.hits).toBe(0)

  await configureFeed(owner, { feed, payment: '2' })
  await submitPrice(alice, { feed, price: '2002', round: 1 })
  await waitForRound(chain.owner, feed, { roundId: 1n, price: '2001' })
  await submitPrice(alice, { feed, price: '2004' })
  await waitForRound(chain.owner, feed, { roundId: 2n, price: '2002' })
  expect(await getTransactionCount(owner, key)).toBe(2)
})

test('failed runs and values out of range never stop the polling', async () => {
  const { feed, source, node } = await setUp({ terms: { maxPrice: '5000' } })
  await waitForRound(chain.owner, feed, { roundId: 1n, price: '2000' })
  source.reply = 500
  await waitForRun(node, /task "median" failed|task "get0" failed/)
  await afterPolls(source, 3)
  source.reply = { price: 5001 }
  await waitForRun(node, /500100000000 is outside the feed's range of 1 to 500000000000/)
  source.reply = { price: 5000 }
  await waitForRound(chain.owner, feed, { roundId: 2n, price: '5000' })
  expect((await node.runs()).filter(({ state }) => state === 'failed')).toHaveLength(2)
})

test('a failed heartbeat is tried again', async () => {
  const on = await ownChain()
  const { feed, source, node } = await setUp({ fields: { pollTimerDisabled: true }, on })
  await waitForRound(on.owner, feed, { roundId: 1n, price: '2000' })
  source.reply = 503
  await passTime(on.owner, 3_600)
  await afterPolls(source, 3)
  source.reply = { price: 2000 }
  await waitForRound(on.owner, feed, { roundId: 2n, price: '2000' })
  expect((await node.runs()).find(({ state }) => state === 'completed').trigger).toBe('heartbeat')
})

test.each([
  ['idle timer', { idleTimerPeriod: '1s' }],
  [
    'drumbeat',
    { idleTimerDisabled: true, drumbeatEnabled: true, drumbeatSchedule: '@every 1s', drumbeatRandomDelay: '200ms' },
  ],
])('the %s makes rounds at a steady price', async (_, fields) => {
  const { feed } = await setUp({ fields: { pollTimerDisabled: true, ...fields } })
  await eventually(async () =>
    expect((await readFeedStatus(chain.owner, { feed })).latest?.roundId).toBeGreaterThanOrEqual(3n),
  )
})

test('thresholds of zero submit once for each poll, and no more', async () => {
  const { feed, key, node } = await setUp({ fields: { threshold: 0, pollTimerPeriod: '1000h' } })
  await waitForRound(chain.owner, feed, { roundId: 1n, price: '2000' })
  for (let i = 0; i < 5; i++) {
    await anvilCall(chain.owner, 'evm_mine')
    const number = Number(await anvilCall(chain.owner, 'eth_blockNumber'))
    await eventually(async () => expect(await node.metrics()).toContain(`head{evmChainID="31337"} ${number}\n`))
  }
  expect(await getTransactionCount(chain.owner, key)).toBe(1)
})

test('it starts the next round when one times out, and waits out a restart delay', async () => {
  const on = await ownChain()
  const { feed, key, source, node } = await setUp({ others: [on.alice], terms: { timeout: '5m' }, on })
  await waitForRun(node, /may not submit to round 1/)
  source.reply = { price: 2100 }
  await configureFeed(on.owner, { feed, restartDelay: 1 })
  await passTime(on.owner, 301)
  await eventually(async () => expect((await node.status()).jobs[0].activity).toMatch(/may not start round 2/))

  await configureFeed(on.owner, { feed, restartDelay: 0 })
  await eventually(async () => expect(await getTransactionCount(on.owner, key)).toBe(2))
  await submitPrice(on.alice, { feed, price: '2100' })
  await waitForRound(on.owner, feed, { roundId: 2n, price: '2100' })
})

test("it hibernates while both of Chainlink's flags are raised, and submits on waking", async () => {
  const { owner } = chain
  const flags = await deployReference(owner, 'Flags', zeroAddress)
  await send(owner, flags, 'raiseFlag', zeroAddress)
  const { feed, source, node } = await setUp({ config: `flags = "${flags.address}"` })
  await waitForRound(chain.owner, feed, { roundId: 1n, price: '2000' })

  await send(owner, flags, 'raiseFlag', feed)
  await eventually(async () => expect((await node.status()).jobs[0].activity).toMatch(/hibernates/))
  source.reply = { price: 2001 }
  await send(owner, flags, 'lowerFlags', [feed])
  await waitForRound(chain.owner, feed, { roundId: 2n, price: '2001' })
})

test('a pending submission is not made again, by a second job or after a restart', async () => {
  const on = await ownChain()
  const key = await newKey(on.owner)
  const { aggregator: feed } = await createFeed(on.owner, { pair: 'ETH/USD', oracles: [key.address] })
  await anvilCall(on.owner, 'evm_setAutomine', false)
  const spec = fluxSpec(feed, [(await ownSource({ price: 2000 })).url])
  const arePending = (node) =>
    eventually(async () => {
      const { jobs, transactions } = await node.status()
      expect(jobs.map(({ activity, activeAt }) => activeAt > startedAt && /round 1 is pending/.test(activity))).toEqual(
        [true, true],
      )
      expect(transactions).toMatchObject([{ status: 'sent', nonce: 0 }])
    })

  let startedAt = Date.now()
  const first = await startTestNode({ jobs: { a: spec, b: spec }, rpcUrls: [on.url], keys: [key] })
  await arePending(first)
  await first.stop()
  startedAt = Date.now()
  await arePending(await startTestNode(first.files))
  await anvilCall(on.owner, 'evm_mine')
  await waitForRound(on.owner, feed, { roundId: 1n, price: '2000' })
  expect(await getTransactionCount(on.owner, key)).toBe(1)
})

test('a submission that was marked final and then reorged is made again', async () => {
  const on = await ownChain()
  const { feed, source } = await setUp({ on })
  await waitForRound(on.owner, feed, { roundId: 1n, price: '2000' })
  const snapshot = await anvilCall(on.owner, 'evm_snapshot')
  source.reply = { price: 3000 }
  await waitForRound(on.owner, feed, { roundId: 2n, price: '3000' })
  await anvilCall(on.owner, 'evm_mine')
  await afterPolls(source, 5)

  await anvilCall(on.owner, 'evm_revert', snapshot)
  await anvilCall(on.owner, 'anvil_mine', 5)
  await waitForRound(on.owner, feed, { roundId: 2n, price: '3000' })
})

test('it waits to be made an oracle, and submits through a forwarder that is one', async () => {
  const { owner, alice } = chain
  const key = await newKey(owner)
  const forwarder = await deployReference(owner, 'AuthorizedForwarder', alice.address, owner.address, zeroAddress, '0x')
  await send(owner, forwarder, 'setAuthorizedSenders', [key.address])
  const { address: proxy, aggregator: feed } = await createFeed(owner, { pair: 'ETH/USD', oracles: [alice.address] })
  const urls = [(await ownSource({ price: 7 })).url]
  const jobs = { eth: fluxSpec(feed, urls, { forwardingAllowed: true }), wrong: fluxSpec(proxy, urls) }
  const node = await startTestNode({
    jobs,
    rpcUrls: [chain.url],
    keys: [key],
    config: `forwarders = ["${forwarder.address}"]`,
  })

  await waitForRun(node, /none of the node's keys is an oracle/)
  await changeOracles(owner, { feed, add: [forwarder.address], remove: [alice.address] })
  await waitForRound(chain.owner, feed, { roundId: 1n, price: '7' })
  expect(node.log.join()).toMatch(/If that is a proxy, write its aggregator's address/)
})
