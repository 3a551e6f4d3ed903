import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { type Abi, type Address, type Hash, parseEventLogs, stringToHex } from 'viem'
import { readContract } from 'viem/actions'
import { expect, onTestFinished } from 'vitest'
import { apiConsumerAbi } from '../chain/generated/abis.js'
import { deployApiConsumer, deployOperator } from '../feeds/deploy/deploy-operator.js'
import { createFeed } from '../feeds/flux/create-feed.js'
import type { JobRun, NodeStatus } from '../node/status.js'
import { readJobRuns, readNodeStatus, runNode } from '../services/node.js'
import { root } from '../toolchain/shell.mjs'
import { type Actor, type Contract, send } from './chain.js'
import { scratchFolder } from './cli.js'
import { deployLink } from './flux.js'
import { type OracleKey, type Source, servePrice } from './oracles.js'
import { eventually } from './streams.js'

export type NodeSetup = {
  /** Specs by file name. */
  jobs: Record<string, string>
  rpcUrls?: string[]
  chainId?: number
  keys?: OracleKey[]
  /** More of the `[[chain]]` table, and any tables after it. */
  config?: string
  databaseUrl?: string
}

export type NodeFiles = { jobs: string; config: string; dataDir: string; databaseUrl?: string }

export function writeNodeFiles({
  jobs,
  rpcUrls,
  chainId = 31337,
  keys = [],
  config = '',
  databaseUrl,
}: NodeSetup): NodeFiles {
  const folder = scratchFolder()
  const files = {
    jobs: join(folder, 'jobs'),
    config: join(folder, 'node.toml'),
    dataDir: join(folder, 'state'),
    databaseUrl,
  }
  mkdirSync(files.jobs)
  for (const [name, spec] of Object.entries(jobs)) writeFileSync(join(files.jobs, `${name}.toml`), spec)
  const chain = rpcUrls
    ? `[[chain]]\nid = ${chainId}\nrpc_urls = ${JSON.stringify(rpcUrls)}\npoll_interval = "50ms"`
    : ''
  const keyTables = keys.map(({ privateKey }) => `[[key]]\nprivate_key = "${privateKey}"`)
  writeFileSync(files.config, [...keyTables, chain, config].join('\n'))
  return files
}

export type TestNode = {
  files: NodeFiles
  url: string
  log: string[]
  runs(job?: string): Promise<JobRun[]>
  status(): Promise<NodeStatus>
  metrics(): Promise<string>
  stop(): Promise<void>
}

/** Runs a node in this process until the test ends. Given another node's files, it restarts that node. */
export async function startTestNode(setup: NodeSetup | NodeFiles): Promise<TestNode> {
  const files = 'dataDir' in setup ? setup : writeNodeFiles(setup)
  const controller = new AbortController()
  const log: string[] = []
  let ended = Promise.resolve()
  const { url = '' } = await new Promise<{ url?: string }>((onReady, reject) => {
    ended = runNode(undefined, {
      ...files,
      listen: '0',
      signal: controller.signal,
      onLog: (line) => log.push(line),
      onReady,
    }).catch(reject)
  })
  const stop = (): Promise<void> => {
    controller.abort()
    return ended
  }
  onTestFinished(async ({ task }) => {
    await stop()
    if (task.result?.state === 'fail') console.log(log.slice(-15).join(''))
  })
  return {
    files,
    url,
    log,
    stop,
    runs: (job) => readJobRuns({ ...files, job, limit: 1_000 }),
    status: () => readNodeStatus(files),
    metrics: async () => (await fetch(`${url}/metrics`)).text(),
  }
}

/** The status of `/health`, and the kinds of the problems that it lists. */
export async function healthOf({ url }: { url: string }): Promise<{ status: number; kinds: string[] }> {
  const response = await fetch(`${url}/health`)
  const { meta } = (await response.json()) as { meta: { problems: { kind: string }[] } }
  return { status: response.status, kinds: meta.problems.map(({ kind }) => kind) }
}

export async function ownSource(reply: Source['reply']): Promise<Source> {
  const source = await servePrice(reply)
  onTestFinished(source.stop)
  return source
}

/** An ETH/USD FluxAggregator without a proxy. */
export async function deployTestFeed(
  owner: Actor,
  oracles: { address: Address }[],
  terms: object = {},
): Promise<Address> {
  const addresses = oracles.map(({ address }) => address)
  return (await createFeed(owner, { pair: 'ETH/USD', oracles: addresses, proxy: false, ...terms })).aggregator
}

const exampleNames = ['number', 'short-string', 'long-string', 'values'] as const

export type RequestKit = {
  link: Contract
  operator: Address
  consumer: { address: Address; abi: typeof apiConsumerAbi }
  /** The example jobs for this operator, which may reach loopback. */
  jobs: Record<(typeof exampleNames)[number], string>
  jobIdOf(name: (typeof exampleNames)[number]): Hash
  /** Calls one of the consumer's request functions, and returns the request's id. */
  ask(functionName: string, ...args: unknown[]): Promise<Hash>
  /** Calls one of the consumer's getters. */
  get(functionName: string, id: Hash): Promise<unknown>
  waitForAnswer(id: Hash): Promise<void>
}

/** Chainlink's real LinkToken and Operator, and an ApiConsumer with LINK to spend. */
export async function deployRequestKit(owner: Actor, senders: Address[]): Promise<RequestKit> {
  const link = await deployLink(owner)
  const { address: operator } = await deployOperator(owner, { link: link.address, senders })
  const consumer = { address: (await deployApiConsumer(owner, { operator, fee: '0.1' })).address, abi: apiConsumerAbi }
  await send(owner, link, 'transfer', consumer.address, 10n ** 21n)

  const jobs = Object.fromEntries(
    exampleNames.map((name) => [
      name,
      readFileSync(join(root, `examples/jobs/request-${name}.toml`), 'utf8')
        .replace(/0x\w{40}/, operator)
        .replace('type=http', 'type=http timeout="2s" allowUnrestrictedNetworkAccess=true'),
    ]),
  ) as RequestKit['jobs']
  const get: RequestKit['get'] = (functionName, id) =>
    readContract(owner, { address: consumer.address, abi: consumer.abi as Abi, functionName, args: [id] })
  return {
    get,
    waitForAnswer: (id) => eventually(async () => expect(await get('isAnswered', id)).toBe(true)),
    link,
    operator,
    consumer,
    jobs,
    jobIdOf: (name) => stringToHex(/externalJobID = "(.*)"/.exec(jobs[name])?.[1]?.replaceAll('-', '') ?? ''),
    async ask(functionName, ...args) {
      const { logs } = await send(owner, consumer, functionName, ...args)
      return parseEventLogs({ abi: apiConsumerAbi, eventName: 'ChainlinkRequested', logs })[0]?.args.id as Hash
    },
  }
}
