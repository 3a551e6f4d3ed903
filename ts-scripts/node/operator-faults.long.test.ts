// A real node process behind the test relay, under the faults that operators meet. Only outcomes are checked.
// FAULT_STEPS and FAULT_SEED make it longer, or another run.

import { setTimeout as sleep } from 'node:timers/promises'
import { parseEther, parseGwei, parseTransaction, toHex } from 'viem'
import { getContractEvents, readContract } from 'viem/actions'
import { expect, onTestFailed, onTestFinished, test } from 'vitest'
import { fluxAggregatorAbi } from '../chain/generated/abis.js'
import { createFeed } from '../feeds/flux/create-feed.js'
import { ownChain, send, startChain } from '../testing/chain.js'
import { serveMarket } from '../testing/faults/market.js'
import { startProvider } from '../testing/faults/provider.js'
import { faultSchedule } from '../testing/faults/schedule.js'
import { startTimeline } from '../testing/faults/timeline.js'
import { deployChainlinkFlux, deployLink } from '../testing/flux.js'
import { healthOf, writeNodeFiles } from '../testing/node.js'
import { minedFrom, nodeProcess, waitUntil } from '../testing/node-process.js'
import { fluxSpec, newKey } from '../testing/oracles.js'
import { anvilCall } from '../testing/streams.js'

const STEPS = Number(process.env.FAULT_STEPS ?? 8)
const SEED = Number(process.env.FAULT_SEED ?? 1)
const HOUR = 3_600_000
const DEADLINE = 4_000
/** A transaction that was sent within its deadline still has to pass the relay and wait for a block. */
const OLDEST_PRICE = DEADLINE + 4_000
const MAX_UNREPORTED_MS = 30_000
const TOKEN = 'a token of enough length'
const PAYEE = `0x${'12'.repeat(20)}`
const PAY_JOB = '0eec7e1d-d0d2-476c-a1a8-72dfb6633f46'
const paySpec = `type = "webhook"\nschemaVersion = 1\nobservationDeadline = "0s"\nexternalJobID = "${PAY_JOB}"
observationSource = 'pay [type=ethtx to="${PAYEE}" data="$(jobRun.requestBody)"]'`

/** One key is the oracle of two feeds, ours and Chainlink's, and pays on a webhook's call. */
async function setUp() {
  const chain = await ownChain()
  const { owner } = chain
  const key = await newKey(owner)
  const ours = await createFeed(owner, { pair: 'ETH/USD', oracles: [key.address], proxy: false })
  const chainlinks = await deployChainlinkFlux(owner, (await deployLink(owner)).address)
  await send(owner, chainlinks, 'changeOracles', [], [key.address], [key.address], 1, 1, 0)
  const feeds = [ours, chainlinks].map(({ address }) => ({ address, abi: fluxAggregatorAbi }))

  const time = await startTimeline(owner)
  const market = await serveMarket(time.now)
  const provider = await startProvider(chain, SEED)
  const fluxJobs = feeds.map(({ address }) => [address, fluxSpec(address, [market.url], { pollTimerPeriod: '500ms' })])
  const filesFor = (rpcUrl) =>
    writeNodeFiles({
      jobs: { ...Object.fromEntries(fluxJobs), pay: paySpec },
      keys: [key],
      rpcUrls: [rpcUrl],
      config: `finality_depth = 30\nbump_after = "1s"\nmax_fee_gwei = 200\nobservation_deadline = "${DEADLINE}ms"\nlate_after = "${DEADLINE}ms"\n[api]\ntoken = "${TOKEN}"`,
    })
  const files = filesFor(provider.url)
  const node = nodeProcess(files, time.hostEnv)
  onTestFailed(() => console.log(node.log().split('\n').slice(-40).join('\n')))
  return {
    chain,
    key,
    feeds,
    time,
    market,
    provider,
    node,
    forkFiles: (url) => ({ ...filesFor(url), dataDir: files.dataDir }),
  }
}

test('every price was true within its deadline, no call is made twice, and health reports every lapse', {
  timeout: 240_000 + STEPS * 30_000,
}, async () => {
  const { chain, key, feeds, time, market, provider, node, forkFiles } = await setUp()
  const rpc = (...call) => anvilCall(chain.owner, ...call)

  const levelsOn = ({ owner }) =>
    Promise.all(
      feeds.map(async (feed) =>
        Number((await readContract(owner, { ...feed, functionName: 'latestAnswer' })) / 10n ** 8n),
      ),
    )
  const showsLevel = (where, level) => waitUntil(async () => expect(await levelsOn(where)).toEqual([level, level]))
  const callsOn = async ({ owner }) =>
    (await minedFrom(owner, [key])).filter(({ to }) => to === PAYEE).map(({ input }) => Number(input))

  let url = await node.isUp()
  const isHealthy = () =>
    fetch(`${url}/health`).then(
      ({ ok }) => ok,
      () => false,
    )
  async function restart(files) {
    node.restart(files)
    url = await node.isUp()
  }

  let lastCall = 0
  async function call() {
    const request = {
      method: 'POST',
      headers: { authorization: `Bearer ${TOKEN}` },
      body: toHex(++lastCall, { size: 4 }),
    }
    expect((await fetch(`${url}/v2/jobs/${PAY_JOB}/runs`, request)).status).toBe(200)
    return lastCall
  }
  const move = () => {
    market.level += 100
  }
  /** The price moves twice, so the first move's observations are out of date when the trouble ends. */
  async function whileUnserved() {
    move()
    await call()
    await sleep(OLDEST_PRICE + 1_000)
    await waitUntil(async () => expect(await isHealthy()).toBe(false))
    move()
  }

  const callsOnFork = []
  const faults = {
    async longOutage() {
      provider.dropped = []
      move()
      await waitUntil(() =>
        expect(provider.dropped.map((raw) => parseTransaction(raw).to)).toContain(feeds[0].address.toLowerCase()),
      )
      await node.kill()
      provider.dropped = undefined
      await time.skip(6 * HOUR)
      move()
      await restart()
    },
    async providerOutage() {
      provider.isDown = true
      await whileUnserved()
      provider.isDown = false
    },
    async emptyKey() {
      await rpc('anvil_setBalance', key.address, '0x0')
      await whileUnserved()
      await rpc('anvil_setBalance', key.address, toHex(parseEther('100')))
    },
    async feeSpike() {
      const setBaseFee = (gwei) => rpc('anvil_setNextBlockBaseFeePerGas', toHex(parseGwei(gwei)))
      time.beforeBlock = () => setBaseFee('260')
      await setBaseFee('260')
      await whileUnserved()
      time.beforeBlock = undefined
      await setBaseFee('1')
    },
    async pruning() {
      const number = await call()
      await waitUntil(async () => expect(await callsOn(chain)).toContain(number))
      await node.kill()
      await time.skip(48 * HOUR)
      await sleep(1_000)
      await provider.prune()
      await restart()
    },
    async testOnFork() {
      await node.kill()
      const fork = await startChain('--fork-url', chain.url, '--no-storage-caching')
      onTestFinished(fork.stop)
      market.fakeLevel = market.level + 50
      await restart(forkFiles(fork.url))
      callsOnFork.push(await call())
      await showsLevel(fork, market.fakeLevel)
      await waitUntil(async () => expect(await callsOn(fork)).toContain(lastCall))
      await node.kill()
      await fork.stop()
      market.fakeLevel = undefined
      await restart()
    },
    clockForward: () => time.stepHostClock(7 * HOUR),
    clockBack: () => time.stepHostClock(-3 * HOUR),
  }

  let isOver = false
  let longestUnreported = 0
  const watching = (async () => {
    for (let lastAccurate = performance.now(); !isOver; await sleep(250)) {
      const isServed = (await levelsOn(chain)).every((level) => level === market.level)
      if (isServed || !(await isHealthy())) lastAccurate = performance.now()
      longestUnreported = Math.max(longestUnreported, performance.now() - lastAccurate)
    }
  })()
  onTestFinished(() => {
    isOver = true
    return watching
  })

  await showsLevel(chain, market.level)
  for (const kind of faultSchedule(Object.keys(faults), SEED, STEPS)) {
    await faults[kind]()
    move()
    const number = await call()
    await showsLevel(chain, market.level)
    await waitUntil(async () => expect(await callsOn(chain), kind).toContain(number))
    await waitUntil(async () => {
      const health = await healthOf({ url })
      // If that price was mined late too, the fault rightly lasts until one is on time, so the market must move again.
      if (health.status !== 200 && health.kinds.includes('deadline-missed')) {
        move()
        await showsLevel(chain, market.level)
      }
      expect(health.status, `${kind}: ${health.kinds}`).toBe(200)
    })
  }

  const submissions = await getContractEvents(chain.owner, {
    abi: fluxAggregatorAbi,
    eventName: 'SubmissionReceived',
    fromBlock: 0n,
  })
  expect(submissions.length).toBeGreaterThan(2 * STEPS)
  for (const { args, blockNumber } of submissions) {
    expect(market.quotedAt(args.submission), `the market never had ${args.submission}`).toBeDefined()
    const age = time.minedAt(blockNumber) - market.quotedAt(args.submission)
    expect(age, `the age of ${args.submission}`).toBeLessThan(OLDEST_PRICE)
  }
  const asked = Array.from({ length: lastCall }, (_, i) => i + 1)
  expect((await callsOn(chain)).sort((a, b) => a - b)).toEqual(asked.filter((number) => !callsOnFork.includes(number)))
  expect(longestUnreported).toBeLessThan(MAX_UNREPORTED_MS)
  expect(provider.relay.faults.length).toBeGreaterThan(STEPS)
})
