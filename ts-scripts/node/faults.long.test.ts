// Three real node processes under seeded faults. FAULT_STEPS and FAULT_SEED make it longer, or another run.

import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { decodeFunctionData, parseGwei, toHex } from 'viem'
import { getContractEvents, getTransactionReceipt } from 'viem/actions'
import { describe, expect, test } from 'vitest'
import { fluxAggregatorAbi } from '../chain/generated/abis.js'
import { createFeed } from '../feeds/flux/create-feed.js'
import { readFeedStatus } from '../feeds/flux/rounds.js'
import { readNodeStatus } from '../services/node.js'
import { ownChain } from '../testing/chain.js'
import { faultSchedule } from '../testing/faults/schedule.js'
import { deployRequestKit, ownSource, writeNodeFiles } from '../testing/node.js'
import { minedFrom, nodeProcess, waitUntil } from '../testing/node-process.js'
import { fluxSpec, newKey } from '../testing/oracles.js'
import { hasPostgres, usePostgres } from '../testing/postgres.js'
import { anvilCall } from '../testing/streams.js'
import { relayTo } from '../testing/tcp-relay.js'

const STEPS = Number(process.env.FAULT_STEPS ?? 14)
const SEED = Number(process.env.FAULT_SEED ?? 1)

test('no request is lost or answered twice, no round gets a second submission, and the price ends right', {
  timeout: 240_000 + STEPS * 15_000,
}, async () => {
  const { url, owner } = await ownChain()
  const rpc = (...call) => anvilCall(owner, ...call)
  const keys = [await newKey(owner), await newKey(owner), await newKey(owner)]
  const { aggregator: feed } = await createFeed(owner, { pair: 'ETH/USD', oracles: keys.map(({ address }) => address) })
  const kit = await deployRequestKit(owner, [keys[0].address])
  let price = 2000
  const sources = [await ownSource({ price }), await ownSource({ price }), await ownSource({ price })]
  const api = await ownSource({ n: 1 })
  const wire = await relayTo(url)

  const nodes = keys.map((key, i) => {
    const flux = fluxSpec(
      feed,
      sources.map((source) => source.url),
      { pollTimerPeriod: '300ms' },
    )
    const jobs = i === 0 ? { flux, number: kit.jobs.number } : { flux }
    const config = 'finality_depth = 30\nbump_after = "1s"\nmax_fee_gwei = 200'
    return nodeProcess(writeNodeFiles({ jobs, keys: [key], rpcUrls: [`http://127.0.0.1:${wire.port}`], config }))
  })
  for (const node of nodes) await node.isUp()
  await rpc('evm_setIntervalMining', 1)

  // Request n asks for n times 1. Anvil's reorg drops transactions, so they are made again, as their sender would.
  let asked = 0
  const requestIds = async () =>
    (await getContractEvents(owner, { ...kit.consumer, eventName: 'ChainlinkRequested', fromBlock: 0n })).map(
      ({ args }) => args.id,
    )
  const ask = (n) => kit.ask('requestNumber', kit.jobIdOf('number'), api.url, 'n', BigInt(n))
  function resetSources() {
    for (const source of sources) source.reply = { price }
    api.reply = { n: 1 }
  }

  const faults = {
    async kill(random) {
      const node = nodes[random % 2 ? 0 : random % 3]
      await node.isUp()
      await sleep(random % 400)
      await node.kill()
      node.restart()
    },
    async killAll(random) {
      await sleep(random % 400)
      for (const node of nodes) await node.kill()
      await ask(++asked)
      for (const node of nodes) node.restart()
      for (const node of nodes) await node.isUp()
    },
    async outage(random) {
      await sleep(random % 300)
      wire.cut()
      await ask(++asked)
      await sleep(500)
      wire.restore()
    },
    async reorg() {
      const snapshot = await rpc('evm_snapshot')
      const id = await ask(asked + 1)
      await waitUntil(async () => expect(await kit.get('isAnswered', id)).toBe(true))
      await rpc('evm_revert', snapshot)
      await rpc('evm_increaseTime', 3)
      await ask(++asked)
    },
    async feeSpike() {
      await rpc('anvil_setNextBlockBaseFeePerGas', toHex(parseGwei('260')))
      await rpc('evm_mine')
    },
    async hang(random) {
      sources[random % 3].reply = 'hang'
      api.reply = 'hang'
      await sleep(1_000)
    },
    async wrongValue(random) {
      sources[random % 3].reply = { price: price * 50 }
      api.reply = { n: 'unknown' }
      await sleep(1_000)
    },
  }

  const random = fc.sample(fc.nat(), { seed: SEED, numRuns: STEPS, unbiased: true })
  for (const [step, kind] of faultSchedule(Object.keys(faults), SEED, STEPS).entries()) {
    price += 50
    resetSources()
    await ask(++asked)
    await faults[kind](random[step])
  }
  price += 50
  resetSources()

  const ids = await requestIds()
  expect(ids).toHaveLength(asked)
  await waitUntil(async () => {
    const numbers = await Promise.all(ids.map((id) => kit.get('numberOf', id)))
    expect(numbers).toEqual(ids.map((_, i) => BigInt(i + 1)))
    const { latest, oracles } = await readFeedStatus(owner, { feed })
    expect([latest.answer, ...oracles.map(({ latestSubmission }) => latestSubmission)]).toEqual(
      Array(4).fill(BigInt(price) * 10n ** 8n),
    )
  })

  // The contracts reject a duplicate, so a duplicate shows as a revert after a successful transaction.
  const served = new Set()
  for (const { from, to, input, hash } of (await minedFrom(owner, keys)).sort((a, b) => a.nonce - b.nonce)) {
    if (to === from) continue
    const isSubmission = to === feed.toLowerCase()
    const [round, value] = isSubmission ? decodeFunctionData({ abi: fluxAggregatorAbi, data: input }).args : []
    const subject = isSubmission ? `${from} ${round}` : input.slice(10, 74)
    expect(served, subject).not.toContain(subject)
    if ((await getTransactionReceipt(owner, { hash })).status === 'success') served.add(subject)
    if (isSubmission) expect(value).toBeLessThanOrEqual(BigInt(price) * 10n ** 8n)
  }
  expect(served.size).toBeGreaterThan(asked + 3)
})

describe.runIf(hasPostgres)('on PostgreSQL', () => {
  const postgres = usePostgres()

  test('nodes share the jobs and one key, and the survivor takes over from one that is killed', {
    timeout: 240_000,
  }, async () => {
    const { url, owner } = await ownChain()
    const key = await newKey(owner)
    const kit = await deployRequestKit(owner, [key.address])
    const { aggregator: feed } = await createFeed(owner, { pair: 'ETH/USD', oracles: [key.address] })
    const source = await ownSource({ price: 1 })
    const idle = Array.from({ length: 30 }, (_, i) => [
      i,
      'type = "webhook"\nschemaVersion = 1\nobservationSource = "a [type=memo value=1]"',
    ])
    const jobs = { flux: fluxSpec(feed, [source.url]), number: kit.jobs.number, ...Object.fromEntries(idle) }
    const files = writeNodeFiles({ jobs, keys: [key], rpcUrls: [url], databaseUrl: await postgres.createDatabase() })
    const nodes = [nodeProcess(files), nodeProcess(files)]

    async function works(price) {
      source.reply = { price }
      const id = await kit.ask('requestNumber', kit.jobIdOf('number'), source.url, 'price', 1n)
      await waitUntil(async () => {
        expect(await kit.get('numberOf', id)).toBe(BigInt(price))
        expect((await readFeedStatus(owner, { feed })).latest?.price).toBe(String(price))
      })
    }
    const { processes } = await waitUntil(async () => {
      const status = await readNodeStatus(files)
      const [a, b] = status.processes.map(({ heldJobs }) => heldJobs)
      expect([a.length > 0, b.length > 0, a.length + b.length, new Set([...a, ...b]).size]).toEqual([
        true,
        true,
        32,
        32,
      ])
      return status
    })
    await works(1)

    const holder = processes.find(({ heldKeys }) => heldKeys.length > 0)
    expect(processes.flatMap(({ heldKeys }) => heldKeys)).toEqual([{ chainId: 31337, address: key.address }])
    await nodes.find((node) => node.pid() === holder.pid).kill()
    await works(2)
    expect(await minedFrom(owner, [key])).toHaveLength(4)
  })
})
