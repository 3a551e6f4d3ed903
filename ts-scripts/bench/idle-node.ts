// How many RPC requests an idle node makes on a chain with 12-second blocks, and how soon it joins a new round.
import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Address, createWalletClient, publicActions, webSocket } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { getBlockNumber, readContract, writeContract } from 'viem/actions'
import { foundry } from 'viem/chains'
import { fluxAggregatorAbi as abi } from '../chain/generated/abis.js'
import { httpRequest } from '../common/http/request.js'
import { deployOperator } from '../feeds/deploy/deploy-operator.js'
import { createFeed } from '../feeds/flux/create-feed.js'
import { readNodeStatus } from '../services/node.js'
import { startChain, type TestChain } from '../testing/chain.js'
import { deployLink } from '../testing/flux.js'
import { fluxSpec, newKey, type OracleKey, servePrice } from '../testing/oracles.js'
import { serveRpcProxy } from '../testing/servers.js'
import { root } from '../toolchain/shell.mjs'
import type { Measurement } from './measurement.js'
import { relaySocket, type SocketRelay } from './socket-relay.js'
import { CLI, env, median, until } from './timing.js'

const BLOCK_SECONDS = 12
const WARM_UP_BLOCKS = 4
/** Twice the period of the rarest request that an idle node makes. */
const COUNTED_BLOCKS = 20
const FEEDS = 5
const MAX_REQUESTS_A_DAY = 30_000
/** A node that polls each second and keeps its quotes fresh measures 2.49. Fewer requests must not make it slower. */
const MAX_NEW_ROUND_RATIO = 2.4

type Oracle = { key: OracleKey; feeds: Address[] }

export async function measureIdleNode(): Promise<Measurement[]> {
  const chain = await startChain()
  const source = await servePrice({ price: 2000 })
  const http = await serveRpcProxy(chain.url)
  const socket = await relaySocket(chain.url)
  const folder = mkdtempSync(join(tmpdir(), 'feedwright-bench-'))
  const nodes: ChildProcess[] = []
  try {
    const [overHttp, overSocket, peer] = [await newOracle(chain), await newOracle(chain), await newOracle(chain)]
    const folders = [join(folder, 'http'), join(folder, 'socket')] as const
    await writeNode(chain, folders[0], overHttp, http.url, source.url)
    await writeNode(chain, folders[1], overSocket, socket.url, source.url)
    await chain.owner.request({ method: 'evm_setIntervalMining', params: [BLOCK_SECONDS] } as never)
    nodes.push(...folders.map(startNode))

    await afterBlocks(chain, WARM_UP_BLOCKS)
    const counts = (): number[] => [http.requests.length, socket.requestCount]
    const [start, before] = [performance.now(), counts()]
    await afterBlocks(chain, COUNTED_BLOCKS)
    const daily = counts().map((count, i) => ((count - (before[i] ?? 0)) * 86_400_000) / (performance.now() - start))
    for (const { feeds } of [overHttp, overSocket]) await checkServed(chain, feeds)
    for (const dataDir of folders) {
      const { isHealthy, problems } = await readNodeStatus({ dataDir })
      if (!isHealthy) throw new Error(`An idle node is not healthy: ${JSON.stringify(problems)}`)
    }

    const requests = ['HTTP', 'a WebSocket'].map((transport, i) => ({
      work: `RPC requests a day, idle, over ${transport}`,
      unit: '',
      ours: Math.round(daily[i] ?? 0),
      peer: 86_400 / BLOCK_SECONDS,
      peerName: 'blocks a day',
      max: MAX_REQUESTS_A_DAY,
    }))
    return [...requests, await measureNewRounds(chain, overSocket, socket, peer, source.url)]
  } finally {
    await Promise.all(nodes.map((node) => node.kill('SIGKILL') && once(node, 'close')))
    await Promise.all([http.stop(), socket.stop(), source.stop(), chain.stop()])
    rmSync(folder, { recursive: true, force: true })
  }
}

/** Its feeds need only one submission a round, and Alice can start a round. */
async function newOracle({ owner, alice }: TestChain): Promise<Oracle> {
  const key = await newKey(owner)
  const terms = { pair: 'ETH/USD', oracles: [key.address, alice.address], minSubmissions: 1, proxy: false }
  const feeds: Address[] = []
  for (let i = 0; i < FEEDS; i++) feeds.push((await createFeed(owner, terms)).aggregator)
  return { key, feeds }
}

async function writeNode(
  { owner }: TestChain,
  folder: string,
  { key, feeds }: Oracle,
  rpcUrl: string,
  sourceUrl: string,
): Promise<void> {
  const link = (await deployLink(owner)).address
  const specs = feeds.map((feed) => fluxSpec(feed, [sourceUrl], { pollTimerPeriod: '1s' }))
  for (const name of ['number', 'values']) {
    const { address } = await deployOperator(owner, { link, senders: [key.address] })
    specs.push(readFileSync(join(root, `examples/jobs/request-${name}.toml`), 'utf8').replace(/0x\w{40}/, address))
  }
  specs.push(`type = "cron"\nschemaVersion = 1\nschedule = "@every 10s"\nobservationSource = "a [type=memo value=1]"`)
  mkdirSync(join(folder, 'jobs'), { recursive: true })
  for (const [i, spec] of specs.entries()) writeFileSync(join(folder, 'jobs', `${i}.toml`), spec)
  // These are the defaults of a public chain.
  const settings = `id = ${foundry.id}\nrpc_urls = ["${rpcUrl}"]\nconfirmations = 3\nfinality_depth = 50`
  writeFileSync(join(folder, 'node.toml'), `[[chain]]\n${settings}\n[[key]]\nprivate_key = "${key.privateKey}"`)
}

function startNode(folder: string): ChildProcess {
  const files = ['--jobs', join(folder, 'jobs'), '--config', join(folder, 'node.toml'), '--data-dir', folder]
  return spawn(process.execPath, [CLI, 'node', ...files, '--listen', '0'], { env, stdio: 'ignore' })
}

async function afterBlocks({ owner }: TestChain, count: number): Promise<void> {
  const head = (): Promise<bigint> => getBlockNumber(owner, { cacheTime: 0 })
  for (const goal = (await head()) + BigInt(count); (await head()) < goal; ) await sleep(200)
}

async function checkServed({ owner }: TestChain, feeds: Address[]): Promise<void> {
  for (const address of feeds) {
    const round = await readContract(owner, { address, abi, functionName: 'latestRound' })
    if (round !== 1n) throw new Error(`An idle feed is at round ${round}, and should be at 1.`)
  }
}

/** From the announcement of the block that starts a round until the signed submission reaches the RPC node. */
async function measureNewRounds(
  chain: TestChain,
  ours: Oracle,
  relay: SocketRelay,
  peer: Oracle,
  sourceUrl: string,
): Promise<Measurement> {
  const peerRelay = await relaySocket(chain.url)
  const transport = webSocket(peerRelay.url, { reconnect: false })
  const account = privateKeyToAccount(peer.key.privateKey)
  const wallet = createWalletClient({ account, chain: foundry, transport }).extend(publicActions)
  let awaited: Address | undefined
  async function joinRound(address: Address): Promise<void> {
    const args = [account.address, 0] as const
    const [, roundId, , startedAt] = await wallet.readContract({ address, abi, functionName: 'oracleRoundState', args })
    if (startedAt === 0n) return
    const { price } = JSON.parse(String((await httpRequest({ url: sourceUrl })).body))
    await wallet.writeContract({
      address,
      abi,
      functionName: 'submit',
      args: [BigInt(roundId), BigInt(price) * 10n ** 8n],
    })
  }
  const joined: Promise<void>[] = []
  const unwatch = wallet.watchBlockNumber({ onBlockNumber: () => void (awaited && joined.push(joinRound(awaited))) })

  async function timeRound(through: SocketRelay, address: Address, roundId: bigint): Promise<number> {
    through.latency = undefined
    const submission = { address, abi, functionName: 'submit', args: [roundId, 2000n * 10n ** 8n] } as const
    await writeContract(chain.alice, { ...submission, account: chain.alice.address, chain: null, gas: 500_000n })
    await until(() => through.latency !== undefined, 'a submission to a new round')
    return through.latency ?? 0
  }

  const [times, peerTimes]: [number[], number[]] = [[], []]
  for (const [i, feed] of ours.feeds.entries()) {
    times.push(await timeRound(relay, feed, 2n))
    awaited = peer.feeds[i] as Address
    peerTimes.push(await timeRound(peerRelay, awaited, 1n))
    awaited = undefined
  }
  unwatch()
  await Promise.all(joined)
  await peerRelay.stop()
  return {
    work: 'new round to broadcast, on a WebSocket',
    unit: 'ms',
    ours: median(times),
    peer: median(peerTimes),
    peerName: 'a bare viem script',
    maxRatio: MAX_NEW_ROUND_RATIO,
  }
}
