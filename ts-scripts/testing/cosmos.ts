// A stand-in for a Cosmos chain and its nodes. The forms of the replies follow Tendermint's, CometBFT's and the SDK's source.
import { createHash } from 'node:crypto'
import { createBech32Encoder } from '@ensdomains/address-encoder/utils'
import { onTestFinished } from 'vitest'
import { answerRest, type FakeProposal } from './cosmos-rest.js'
import { serve } from './servers.js'

export const consensusKey = Buffer.alloc(32, 7)
const addressBytes = createHash('sha256').update(consensusKey).digest().subarray(0, 20)
export const hexAddress = addressBytes.toString('hex').toUpperCase()
export const consensusAddress = createBech32Encoder('cosmosvalcons')(addressBytes)
export const operatorAddress = createBech32Encoder('cosmosvaloper')(Buffer.alloc(20, 9))

/** Enough other validators to put ours on the second page of the set. */
const others = Array.from({ length: 120 }, (_, i) => i.toString(16).toUpperCase().padStart(40, '0'))

type Block = { vote?: 'absent' | 'nil' | 'not-in-set'; slash?: Record<string, string> }

export class FakeChain {
  id = 'testhub-1'
  height = 1_000
  blocks = new Map<number, Block>()
  proposals: FakeProposal[] = []
  validator = { operator: operatorAddress, key: consensusKey, keyType: 'ed25519', isJailed: false, isBonded: true }

  mine(count: number, block: Block = {}): void {
    for (let i = 0; i < count; i++) this.blocks.set(++this.height, block)
  }
}

/** Each version of the consensus engine, with the SDK that goes with it. */
export const versions = { '0.33': 39, '0.34': 42, '0.37': 47, '0.38': 50, '1.0': 52 }

type Endpoint = 'rpc' | 'rest' | 'prometheus'
export type Answer = [status: number, body: unknown]

export type FakeNode = {
  urls: { rpc_url: string; rest_url: string; prometheus_url: string }
  version: keyof typeof versions
  isSyncing?: boolean
  /** The height at which it has stopped. */
  stuckAt?: number
  earliest: number
  hasSentinel?: boolean
  namespace?: string
  /** Overrides the node's reply. "cut" acts like a dead process, and "silent" like an unreachable host. */
  intercept?(endpoint: Endpoint, url: URL): Answer | 'cut' | 'silent' | undefined
  /** The path and query of each request. */
  asked: string[]
}

export async function fakeNode(chain: FakeChain, version: FakeNode['version'] = '0.38'): Promise<FakeNode> {
  const server = await serve((request, response) => {
    const [, endpoint = '', rest = ''] = /^\/(\w+)(.*)/.exec(request.url ?? '') ?? []
    const url = new URL(rest, server.url)
    node.asked.push(rest)
    const height = node.stuckAt ?? chain.height
    const answers = {
      rpc: () => answerRpc(chain, node, height, url),
      rest: () => answerRest(chain, { sdk: versions[node.version], height, isSyncing: Boolean(node.isSyncing) }, url),
      prometheus: (): Answer => [200, metricsOf(chain, node, height)],
    }
    const answer = node.intercept?.(endpoint as Endpoint, url) ?? answers[endpoint as Endpoint]()
    if (answer === 'cut') response.destroy()
    else if (answer !== 'silent') {
      response.writeHead(answer[0]).end(typeof answer[1] === 'string' ? answer[1] : JSON.stringify(answer[1]))
    }
  })
  onTestFinished(server.stop)
  const { url } = server
  const urls = { rpc_url: `${url}/rpc`, rest_url: `${url}/rest/`, prometheus_url: `${url}/prometheus` }
  const node: FakeNode = { urls, version, earliest: 1, asked: [] }
  return node
}

export function rpcRefusal(data: string, status = 500): Answer {
  return [status, { jsonrpc: '2.0', id: -1, error: { code: -32603, message: 'Internal error', data } }]
}

function answerRpc(chain: FakeChain, node: FakeNode, latest: number, { pathname, searchParams }: URL): Answer {
  const ok = (result: object): Answer => [200, { jsonrpc: '2.0', id: -1, result }]
  const refuse = (data: string): Answer => rpcRefusal(data, node.version === '0.33' ? 200 : 500)
  if (pathname === '/status') {
    return ok({
      node_info: { network: chain.id, version: node.version },
      sync_info: {
        latest_block_height: `${latest}`,
        earliest_block_height: node.version === '0.33' ? undefined : `${node.earliest}`,
        catching_up: Boolean(node.isSyncing),
      },
      validator_info: { address: hexAddress, voting_power: '10' },
      mev_info: node.hasSentinel === undefined ? undefined : { is_peered_with_sentinel: node.hasSentinel },
    })
  }
  if (!['/commit', '/validators', '/block_results'].includes(pathname)) return [404, '404 page not found']

  const height = Number(searchParams.get('height') ?? latest)
  if (height > latest) return refuse(`height ${height} must be less than or equal to the current blockchain height`)
  if (height < node.earliest) return refuse(`height ${height} is not available, lowest height is ${node.earliest}`)
  const { vote, slash } = chain.blocks.get(height) ?? {}
  const set = vote === 'not-in-set' ? others : [...others, hexAddress]

  if (pathname === '/commit') {
    // The commit of the newest block has only the votes that the node had seen by then.
    const isAbsent = vote === 'absent' || height === latest
    const signatures = set.map((address) =>
      address === hexAddress && isAbsent
        ? { block_id_flag: 1, validator_address: '', signature: null }
        : {
            block_id_flag: address === hexAddress && vote === 'nil' ? 3 : 2,
            validator_address: address,
            signature: 'AA==',
          },
    )
    const header = { height: `${height}`, validators_hash: `${set.length}` }
    return ok({ signed_header: { header, commit: { signatures } }, canonical: height < latest })
  }
  if (pathname === '/validators') {
    const size = Math.min(100, Number(searchParams.get('per_page') ?? 30))
    const start = (Number(searchParams.get('page') ?? 1) - 1) * size
    if (start >= set.length) return refuse('page should be within range')
    const validators = set.slice(start, start + size).map((address) => ({ address, voting_power: '10' }))
    return ok({ block_height: `${height}`, validators, total: node.version === '0.33' ? undefined : `${set.length}` })
  }

  const encode = (text: string): string | null => (node.version < '0.37' ? btoa(text) || null : text)
  const event = (type: string, facts: Record<string, string>): object => ({
    type,
    attributes: Object.entries(facts).map(([key, value]) => ({ key: encode(key), value: encode(value), index: true })),
  })
  const events = [
    event('liveness', { address: consensusAddress, missed_blocks: '1', note: '' }),
    ...(slash ? [event('slash', slash), event('slash', { jailed: slash.address ?? '' })] : []),
  ]
  const split = { begin_block_events: events, end_block_events: null }
  return ok({
    height: `${height}`,
    txs_results: null,
    ...(node.version < '0.38' ? split : { finalize_block_events: events }),
  })
}

function metricsOf(chain: FakeChain, { version, namespace, isSyncing }: FakeNode, height: number): string {
  const prefix = namespace ?? (version < '0.37' ? 'tendermint' : 'cometbft')
  const syncing = version < '0.37' ? 'consensus_fast' : version < '0.38' ? 'consensus_block' : 'blocksync'
  const line = (name: string, value: number): string =>
    `${prefix}_${name}{chain_id="${chain.id}"} ${value.toExponential()}\n`
  return `go_goroutines 512\n${isSyncing ? line(`${syncing}_syncing`, 1) : line('consensus_latest_block_height', height)}`
}
