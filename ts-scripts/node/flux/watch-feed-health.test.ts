// A real node on anvil: whether it keeps a feed updated through failures, and whether its health is accurate.

import { expect, onTestFinished, test } from 'vitest'
import { pause } from '../../common/abort.js'
import { readFeedStatus, submitPrice } from '../../feeds/flux/rounds.js'
import { ownChain, useChain } from '../../testing/chain.js'
import { ownClocks } from '../../testing/clocks.js'
import { deployTestFeed, healthOf, startTestNode } from '../../testing/node.js'
import { waitForNoProblems, waitForRound } from '../../testing/node-checks.js'
import { fluxSpec, newKey } from '../../testing/oracles.js'
import { serve, serveRpcProxy } from '../../testing/servers.js'
import { anvilCall, eventually } from '../../testing/streams.js'

const HOUR = 3_600_000
const chain = useChain()

/** It sends no `Date`, which would look old once the test has let time pass. */
async function undatedSource() {
  const source = await serve((_, response) => {
    response.sendDate = false
    response.writeHead(typeof source.reply === 'number' ? source.reply : 200).end(JSON.stringify(source.reply))
  })
  onTestFinished(source.stop)
  return Object.assign(source, { reply: { price: 2000 } })
}

async function setUp({ on = chain, fields = {}, others = [], terms, intercept, chainId } = {}) {
  const clocks = ownClocks()
  const key = await newKey(on.owner)
  const feed = await deployTestFeed(on.owner, [key, ...others], terms)
  const source = await undatedSource()
  const proxy = await serveRpcProxy(on.url, { intercept })
  onTestFinished(proxy.stop)
  const jobs = { eth: fluxSpec(feed, [source.url], fields) }
  const node = await startTestNode({ jobs, rpcUrls: [proxy.url], keys: [key], chainId })
  const latest = async () => (await readFeedStatus(on.owner, { feed })).latest
  return {
    ...{ feed, source, node, clocks, latest },
    metrics: node.metrics,
    reaches: (roundId, price) => waitForRound(on.owner, feed, { roundId, price }),
    isHealthy: () => eventually(async () => expect(await healthOf(node)).toMatchObject({ status: 200 })),
    /** Advances the clocks until the node reports this fault. */
    fails: (kind) =>
      eventually(async () => {
        clocks.pass(1_000)
        expect(await healthOf(node)).toEqual({ status: 503, kinds: expect.arrayContaining([kind]) })
      }),
  }
}

test('a submission that is never mined is a fault, and the metrics show only mined rounds', async () => {
  let isDropping = false
  const intercept = ({ method }) =>
    isDropping && method === 'eth_sendRawTransaction' ? { result: `0x${'00'.repeat(32)}` } : undefined
  const { source, reaches, fails, metrics, clocks, isHealthy } = await setUp({ intercept })
  await reaches(1n, '2000')
  await eventually(async () => expect(await metrics()).toMatch(/^flux_monitor_reported_round\S+ 1$/m))
  await isHealthy()

  isDropping = true
  source.reply = { price: 3000 }
  await fails('submission-late')
  expect(await metrics()).toMatch(/^flux_monitor_reported_value\S+ 200000000000$.*^flux_monitor_reported_round\S+ 1$/ms)

  isDropping = false
  clocks.pass(60_000)
  await reaches(2n, '3000')
  await isHealthy()
  await eventually(async () => expect(await metrics()).toMatch(/^flux_monitor_reported_round\S+ 2$/m))
})

test('failing polls and a missed heartbeat are faults until the feed is served again', async () => {
  const { source, reaches, fails, clocks, isHealthy, node } = await setUp()
  await reaches(1n, '2000')
  source.reply = 503
  await fails('polls-failing')
  clocks.pass(HOUR)
  await fails('heartbeat-missed')
  expect(node.log.join()).toMatch(/"level":"error".*"problem":"heartbeat-missed".*503/)
  source.reply = { price: 2000 }
  await reaches(2n, '2000')
  await isHealthy()
})

test('a node that receives no logs still joins rounds, and reports one that nobody else answers', async () => {
  const blind = { eth_getLogs: { result: [] }, eth_getBlockReceipts: { result: [] } }
  const { feed, fails, clocks, latest, isHealthy } = await setUp({
    others: [chain.alice],
    intercept: ({ method }) => blind[method],
  })
  await fails('round-unanswered')
  for (const round of [1, 2]) {
    await submitPrice(chain.alice, { feed, price: '2000', round })
    await eventually(async () => {
      clocks.pass(1_000)
      expect((await latest())?.roundId).toBe(BigInt(round))
    })
  }
  await isHealthy()
})

test('an unanswered deviation during the restart delay is a warning, and a large one a fault', async () => {
  const terms = { minSubmissions: 1, maxSubmissions: 1, restartDelay: 1 }
  const { feed, source, node, clocks, reaches, fails } = await setUp({ others: [chain.alice], terms })
  await reaches(1n, '2000')
  source.reply = { price: 2030 }
  await eventually(async () => {
    clocks.pass(5_000)
    expect(await healthOf(node)).toEqual({ status: 200, kinds: ['deviation-unanswered'] })
  })
  source.reply = { price: 2300 }
  await fails('deviation-unanswered')

  await submitPrice(chain.alice, { feed, price: '2300' })
  await waitForNoProblems(node)
})

test('a job with no timers stops reporting an outage once it is over', async () => {
  let isDown = true
  const intercept = ({ method }) =>
    isDown && method === 'eth_getBlockByNumber' ? { error: { code: -32000, message: 'not ready' } } : undefined
  const fields = { pollTimerDisabled: true, idleTimerDisabled: true }
  const { node } = await setUp({ fields, intercept })
  const says = (text) => eventually(async () => expect((await node.status()).jobs[0].activity).toMatch(text))
  await says(/waits for the chain/)
  isDown = false
  await says(/none is due/)
})

test('a clock jump stops neither polls nor heartbeats, and raises no fault', async () => {
  const { source, reaches, clocks, node, metrics } = await setUp()
  await reaches(1n, '2000')
  for (const [step, round] of [
    [-6 * HOUR, 2n],
    [12 * HOUR, 3n],
  ]) {
    const price = 1000 * Number(round + 1n)
    source.reply = {
      // The clock jumps in the middle of a poll.
      toJSON() {
        clocks.step(step)
        source.reply = { price }
        return source.reply
      },
    }
    await reaches(round, `${price}`)
    expect((await healthOf(node)).status).toBe(200)
    expect((await node.status()).isHealthy).toBe(true)
  }
  await eventually(async () => expect(await metrics()).toMatch(/^flux_monitor_reported_round\S+ 3$/m))
  clocks.step(-24 * HOUR)
  clocks.pass(HOUR)
  await reaches(4n, '4000')
  const submitted = (await node.runs()).filter(({ state }) => state === 'completed').reverse()
  // An observation that spans a clock jump may be of any age, so it is made again for the same round.
  const triggers = new Map(submitted.map(({ note, trigger }) => [note, trigger]))
  expect([...triggers.values()].slice(0, 4)).toEqual(['heartbeat', 'poll', 'poll', 'heartbeat'])
})

test('an idle anvil is healthy, and a chain that should show blocks and does not is a fault', async () => {
  const on = await ownChain()
  const { reaches, clocks, fails, isHealthy, node } = await setUp({ on, fields: { idleTimerPeriod: '100h' } })
  await reaches(1n, '2000')
  for (let minute = 0; minute < 6; minute++) {
    clocks.pass(600_000)
    expect((await healthOf(node)).kinds).not.toContain('chain-stalled')
    await pause(100)
  }

  await anvilCall(on.owner, 'evm_setAutomine', false)
  await fails('chain-stalled')
  await anvilCall(on.owner, 'evm_mine')
  await isHealthy()
})
