// A node behind a proxy, for tests of what it sends.
import { type Hash, type Hex, parseGwei, parseTransaction, type TransactionSerializable, toHex } from 'viem'
import { getBlock, getBlockNumber, getTransaction } from 'viem/actions'
import { expect, onTestFinished } from 'vitest'
import type { TransactionSummary } from '../node/status.js'
import { ownChain, type TestChain } from './chain.js'
import { type NodeSetup, startTestNode, type TestNode } from './node.js'
import { newKey, type OracleKey } from './oracles.js'
import { type RpcProxyOptions, serve, serveRpcProxy } from './servers.js'
import { anvilCall, eventually } from './streams.js'

export const TOKEN = 'a token of enough length'
export const RECIPIENT = `0x${'12'.repeat(20)}`
export const HOUR_MS = 3_600_000

/** A job that sends a fixed call. */
export function callSpec({
  data = '0x1234',
  attributes = 'minConfirmations=1',
  fields = 'type = "webhook"',
} = {}): string {
  return `${fields}\nschemaVersion = 1
observationSource = 'send [type=ethtx to="${RECIPIENT}" data="${data}" ${attributes}]'`
}

/** A job that sends the `data` of a source's reply. */
export function fetchingSpec(url: string, fields = 'type = "webhook"'): string {
  return `${fields}\nschemaVersion = 1\nobservationSource = '''
get [type=http url="${url}"]; parse [type=jsonparse path=data]; get -> parse
send [type=ethtx to="${RECIPIENT}" data="$(parse)" minConfirmations=1]'''`
}

export type SenderRig = {
  /** The chain behind the proxy. Set it to put another there. */
  chain: TestChain
  /** The proxy's URL. */
  url: string
  key: OracleKey
  node: TestNode
  intercept?: RpcProxyOptions['intercept']
  start(jobs: NodeSetup['jobs'], config?: string, more?: Partial<NodeSetup>): Promise<void>
  restart(): Promise<void>
  rpc(method: string, ...params: unknown[]): Promise<unknown>
  setBalance(wei: bigint): Promise<unknown>
  setBaseFee(gwei: string): Promise<unknown>
  /** Calls a webhook job. */
  trigger(name: string, body?: string): Promise<Response>
  /** Waits until the transactions, oldest first, match these shapes. */
  waitForTransactions(...shapes: object[]): Promise<TransactionSummary[]>
  waitInPool(hash: Hash | null): Promise<unknown>
  /** What the node has broadcast, accepted or not. */
  broadcasts(): TransactionSerializable[]
  /** The data of the key's mined transactions, in order. */
  mined(): Promise<Hex[]>
  /** The open problems, each as `kind severity`. */
  problems(): Promise<string[]>
  waitForProblem(problem: string): Promise<void>
  waitForCleared(kind: string): Promise<void>
}

export async function senderRig(...anvilArgs: string[]): Promise<SenderRig> {
  const chain = await ownChain(...anvilArgs)
  const front = await serve(async (request, response) => {
    const body = Buffer.concat(await request.toArray().catch(() => []))
    await fetch(rig.chain.url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })
      .then(async (reply) => response.end(await reply.text()))
      .catch(() => response.destroy())
  })
  const proxy = await serveRpcProxy(front.url, { intercept: (request) => rig.intercept?.(request) || undefined })
  onTestFinished(async () => void (await Promise.all([proxy.stop(), front.stop()])))

  const rig: SenderRig = {
    chain,
    url: proxy.url,
    key: await newKey(chain.owner),
    node: undefined as never,
    async start(jobs, config = '', more = {}) {
      const settings = `finality_depth = 20\nbump_after = "200ms"\n${config}\n[api]\ntoken = "${TOKEN}"`
      rig.node = await startTestNode({ jobs, rpcUrls: [proxy.url], keys: [rig.key], config: settings, ...more })
    },
    async restart() {
      await rig.node.stop()
      rig.node = await startTestNode(rig.node.files)
    },
    rpc: (method, ...params) => anvilCall(rig.chain.owner, method, ...params),
    setBalance: (wei) => rig.rpc('anvil_setBalance', rig.key.address, toHex(wei)),
    setBaseFee: (gwei) => rig.rpc('anvil_setNextBlockBaseFeePerGas', toHex(parseGwei(gwei))),
    async trigger(name, body) {
      const id = (await rig.node.status()).jobs.find((job) => job.name === name)?.id
      const headers = { authorization: `Bearer ${TOKEN}` }
      return fetch(`${rig.node.url}/v2/jobs/${id}/runs`, { method: 'POST', headers, body })
    },
    waitForTransactions: (...shapes) =>
      eventually(async () => {
        const transactions = (await rig.node.runs()).reverse().flatMap((run) => run.transactions)
        expect(transactions).toMatchObject(shapes)
        return transactions
      }),
    waitInPool: (hash) => eventually(() => getTransaction(rig.chain.owner, { hash: hash as Hash })),
    broadcasts: () =>
      proxy.requests
        .filter(({ method }) => method === 'eth_sendRawTransaction')
        .map(({ params }) => parseTransaction(params?.[0] as Hex)),
    async mined() {
      const inputs: Hex[] = []
      const head = await getBlockNumber(rig.chain.owner, { cacheTime: 0 })
      for (let blockNumber = 1n; blockNumber <= head; blockNumber++) {
        const { transactions } = await getBlock(rig.chain.owner, { blockNumber, includeTransactions: true })
        inputs.push(
          ...transactions.filter(({ from }) => from === rig.key.address.toLowerCase()).map(({ input }) => input),
        )
      }
      return inputs
    },
    async problems() {
      const { meta } = (await (await fetch(`${rig.node.url}/health`)).json()) as {
        meta: { problems: { kind: string; severity: string }[] }
      }
      return meta.problems.map(({ kind, severity }) => `${kind} ${severity}`)
    },
    waitForProblem: (problem) => eventually(async () => expect(await rig.problems()).toContain(problem)),
    waitForCleared: (kind) => eventually(async () => expect((await rig.problems()).join()).not.toContain(kind)),
  }
  return rig
}
