// A chain with many feeds, a price source for each, and real node processes, with every request recorded.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type Address, getContractAddress, type Hex, parseTransaction, zeroAddress } from 'viem'
import { deployContract, getTransactionCount, writeContract } from 'viem/actions'
import { fluxAggregatorAbi as abi } from '../chain/generated/abis.js'
import { fluxAggregatorBytecode as bytecode } from '../chain/generated/bytecodes.js'
import { startChain, type TestChain } from '../testing/chain.js'
import { fluxSpec, newKey, type OracleKey } from '../testing/oracles.js'
import { type RpcRequest, serve, serveRpcProxy } from '../testing/servers.js'
import { CLI, env, outputOf, until } from './timing.js'

export type RigFeed = {
  address: Address
  url: string
  price: number
  polls: number
  /** When its source first returned the current price, and when the last transaction for it reached the RPC node. */
  repliedAt?: number
  broadcastAt?: number
}

export type NodeProcess = { pid: number; megabytes(): Promise<number>; kill(): Promise<unknown> }

export type Rig = {
  chain: TestChain
  rpcUrl: string
  requests: RpcRequest[]
  /** The node's key, and the peer's, which is the oracle of the last feed. */
  keys: [OracleKey, OracleKey]
  feeds: RigFeed[]
  /** A node on the first `count` feeds. */
  startNode(count: number, databaseUrl?: string): NodeProcess
  close(): Promise<void>
}

export async function buildRig(feedCount: number): Promise<Rig> {
  const chain = await startChain('--prune-history', '200', '--gas-limit', '1000000000')
  const keys: Rig['keys'] = [await newKey(chain.owner, '10000'), await newKey(chain.owner)]
  const feeds: RigFeed[] = []
  const source = await serve((request, response) => {
    const feed = feeds[Number(request.url?.slice(1))] as RigFeed
    feed.polls++
    feed.repliedAt ??= performance.now()
    response.end(`{"price":${feed.price}}`)
  })

  const { owner } = chain
  const sending = { account: owner.address, chain: null, gas: 8_000_000n, abi }
  for (let i = 0; i <= feedCount; i++) {
    const address = getContractAddress({ from: owner.address, nonce: BigInt(2 * i) })
    const oracles = [keys[i < feedCount ? 0 : 1].address]
    await deployContract(owner, {
      ...sending,
      bytecode,
      nonce: 2 * i,
      args: [zeroAddress, 0n, 600, zeroAddress, 1n, 10n ** 20n, 8, `${i}`],
    })
    await writeContract(owner, {
      ...sending,
      address,
      nonce: 2 * i + 1,
      functionName: 'changeOracles',
      args: [[], oracles, oracles, 1, 1, 0],
    })
    await until(async () => (await getTransactionCount(owner, owner)) === 2 * i + 2, 'a feed')
    feeds.push({ address, url: `${source.url}/${i}`, price: 2000, polls: 0 })
  }
  await owner.request({ method: 'evm_setIntervalMining', params: [1] } as never)

  const byAddress = new Map(feeds.map((feed) => [feed.address.toLowerCase(), feed]))
  const proxy = await serveRpcProxy(chain.url, {
    intercept({ method, params }) {
      const now = performance.now()
      const to = method === 'eth_sendRawTransaction' ? parseTransaction(params?.[0] as Hex).to : undefined
      if (to) Object.assign(byAddress.get(to) ?? {}, { broadcastAt: now })
      return undefined
    },
  })

  const folder = mkdtempSync(join(tmpdir(), 'feedwright-bench-'))
  const processes: NodeProcess[] = []
  function startNode(count: number, databaseUrl = ''): NodeProcess {
    const jobs = join(folder, String(processes.length))
    mkdirSync(jobs)
    for (const [i, { address, url }] of feeds.slice(0, count).entries()) {
      writeFileSync(join(jobs, `${i}.toml`), fluxSpec(address, [url], { pollTimerPeriod: '1s' }))
    }
    const args = [CLI, 'node', '--jobs', jobs, '--data-dir', jobs, '--rpc-url', proxy.url, '--listen', '0']
    const child = spawn(process.execPath, args, {
      env: { ...env, PRIVATE_KEY: keys[0].privateKey, DATABASE_URL: databaseUrl },
      stdio: 'ignore',
    })
    const ended = once(child, 'close')
    const node = {
      pid: child.pid ?? 0,
      megabytes: async () => Number(await outputOf('ps', '-o', 'rss=', '-p', String(child.pid))) / 1024,
      kill() {
        child.kill('SIGKILL')
        return ended
      },
    }
    processes.push(node)
    return node
  }

  async function close(): Promise<void> {
    await Promise.all(processes.map(({ kill }) => kill()))
    await Promise.all([proxy.stop(), source.stop(), chain.stop()])
    rmSync(folder, { recursive: true, force: true })
  }
  return { chain, rpcUrl: proxy.url, requests: proxy.requests, keys, feeds, startNode, close }
}
