import { setTimeout as sleep } from 'node:timers/promises'
import { createWalletClient, http } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { foundry } from 'viem/chains'
import { fluxAggregatorAbi as abi } from '../chain/generated/abis.js'
import { httpRequest } from '../common/http/request.js'
import { readNodeStatus } from '../services/node.js'
import { startPostgres } from '../testing/postgres.js'
import type { Measurement } from './measurement.js'
import { buildRig, type Rig, type RigFeed } from './node-rig.js'
import { median, until } from './timing.js'

const SUBMISSIONS = 15
const WINDOW_SECONDS = 30

type Figures = {
  early: number
  late: number
  peak: number
  missed: number
  steadyRequests: number
  submissionRequests: number
  latency: number
  peerLatency: number
}

export async function measureNode(): Promise<Measurement[]> {
  const rig = await buildRig(500)
  try {
    const few = await measureLoad(rig, 50, 2)
    const many = await measureLoad(rig, 500, 6)
    const against50Jobs = (work: string, unit: string, key: keyof Figures): Measurement => ({
      work,
      unit,
      ours: many[key],
      peer: few[key],
      peerName: '50 jobs',
    })
    const latency = (count: number, { latency, peerLatency }: Figures): Measurement => ({
      work: `reply to broadcast, ${count} jobs`,
      unit: 'ms',
      ours: latency,
      peer: peerLatency,
      peerName: "viem's writeContract",
      maxRatio: 2,
    })
    return [
      { ...against50Jobs('peak memory, 500 jobs', 'MB', 'peak'), max: 300 },
      {
        work: 'memory in the last window',
        unit: 'MB',
        ours: many.late,
        peer: many.early,
        peerName: 'the second window',
        maxRatio: 1.1,
      },
      {
        work: 'polls due, 500 jobs',
        unit: 'a second',
        ours: 500,
        peer: 500 - many.missed,
        peerName: 'polls made',
        maxRatio: 1.02,
      },
      { ...against50Jobs('RPC requests a block, no price moving', '', 'steadyRequests'), maxRatio: 1.2 },
      { ...against50Jobs('RPC requests a submission', '', 'submissionRequests'), maxRatio: 1.2 },
      latency(50, few),
      latency(500, many),
      {
        work: 'takeover after SIGKILL, on PostgreSQL',
        unit: 's',
        ours: await measureTakeover(rig),
        peer: 15,
        peerName: 'the limit',
        max: 15,
      },
    ]
  } finally {
    await rig.close()
  }
}

function movePrice(feed: RigFeed): void {
  Object.assign(feed, { price: feed.price + 100, repliedAt: undefined, broadcastAt: undefined })
}

async function timeToBroadcast(feed: RigFeed): Promise<number> {
  await until(() => feed.broadcastAt !== undefined, 'a submission')
  return (feed.broadcastAt ?? 0) - (feed.repliedAt ?? 0)
}

async function measureLoad(rig: Rig, count: number, windows: number): Promise<Figures> {
  const feeds = rig.feeds.slice(0, count)
  const polls = (): number => feeds.reduce((sum, feed) => sum + feed.polls, 0)
  for (const feed of feeds) movePrice(feed)
  const node = rig.startNode(count)
  let peak = 0
  async function memory(): Promise<number> {
    const megabytes = await node.megabytes()
    peak = Math.max(peak, megabytes)
    return megabytes
  }
  await until(
    async () => (await memory()) > 0 && feeds.every(({ broadcastAt }) => broadcastAt),
    'the first round of every feed',
  )
  await sleep(10_000)

  const [start, firstPolls, firstRequests] = [performance.now(), polls(), rig.requests.length]
  const sizes: number[] = []
  for (let window = 0; window < windows; window++) {
    const samples: number[] = []
    for (let second = 0; second < WINDOW_SECONDS; second++) samples.push(await sleep(1_000).then(memory))
    sizes.push(median(samples))
  }
  const seconds = (performance.now() - start) / 1000
  const missed = count - (polls() - firstPolls) / seconds
  const steadyRequests = (rig.requests.length - firstRequests) / seconds

  const [latencies, peerLatencies]: [number[], number[]] = [[], []]
  let submissionRequests = 0
  for (const feed of feeds.slice(0, SUBMISSIONS)) {
    const [movedAt, before] = [performance.now(), rig.requests.length]
    movePrice(feed)
    latencies.push(await timeToBroadcast(feed))
    await sleep(3_000)
    submissionRequests += rig.requests.length - before - (steadyRequests * (performance.now() - movedAt)) / 1000
    peerLatencies.push(await submitWithViem(rig))
    await memory()
  }
  await node.kill()
  const times = { latency: median(latencies), peerLatency: median(peerLatencies) }
  return {
    early: sizes[1] ?? 0,
    late: sizes.at(-1) ?? 0,
    peak,
    missed,
    steadyRequests,
    submissionRequests: submissionRequests / SUBMISSIONS,
    ...times,
  }
}

async function submitWithViem({ rpcUrl, keys, feeds }: Rig): Promise<number> {
  const feed = feeds.at(-1) as RigFeed
  const wallet = createWalletClient({
    account: privateKeyToAccount(keys[1].privateKey),
    chain: foundry,
    transport: http(rpcUrl),
  })
  movePrice(feed)
  const { price } = JSON.parse(String((await httpRequest({ url: feed.url })).body))
  await wallet.writeContract({
    address: feed.address,
    abi,
    functionName: 'submit',
    args: [BigInt(feed.polls), BigInt(price) * 10n ** 8n],
  })
  return timeToBroadcast(feed)
}

/** From killing the node that holds the key until every feed has had a submission again. */
async function measureTakeover(rig: Rig): Promise<number> {
  const postgres = await startPostgres()
  const databaseUrl = await postgres.createDatabase()
  const nodes = [rig.startNode(10, databaseUrl), rig.startNode(10, databaseUrl)]
  try {
    await sleep(20_000)
    const { processes } = await readNodeStatus({ databaseUrl })
    const holder = nodes.find(({ pid }) => processes.some((one) => one.pid === pid && one.heldKeys.length > 0))
    if (!holder) throw new Error('No node holds the key.')
    await holder.kill()
    const killedAt = performance.now()
    const feeds = rig.feeds.slice(0, 10)
    for (const feed of feeds) movePrice(feed)
    for (const feed of feeds) await timeToBroadcast(feed)
    return (performance.now() - killedAt) / 1000
  } finally {
    for (const node of nodes) await node.kill()
    await postgres.stop()
  }
}
