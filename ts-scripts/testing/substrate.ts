// A stand-in for a Substrate node: its JSON-RPC over a WebSocket, with storage encoded by a real runtime's metadata.
import { once } from 'node:events'
import { createRequire } from 'node:module'
import type { AddressInfo } from 'node:net'
import { QueryableStorage } from '@dedot/api'
import { $Metadata, type Metadata, PortableRegistry } from '@dedot/codecs'
import { bytesToHex, type Hex, numberToHex } from 'viem'
import { onTestFinished } from 'vitest'
import { WebSocketServer } from 'ws'

export type TestRuntime = { version: number; metadata: Hex; registry: PortableRegistry }
type Block = { runtime: TestRuntime; storage: Map<string, Hex> }

let lastVersion = 0

/** @param name A file of @polkadot/types-support, such as "v15/polkadot". */
export function runtimeNamed(name: string, edit?: (metadata: Metadata) => void): TestRuntime {
  const file: string = createRequire(import.meta.url)(`@polkadot/types-support/metadata/${name}-hex`).default
  // Some files wrap the metadata, which begins with "meta".
  const shipped: Hex = `0x${file.slice(file.indexOf('6d657461'))}`
  const decoded = $Metadata.tryDecode(shipped)
  edit?.(decoded)
  const metadata = edit ? bytesToHex($Metadata.tryEncode(decoded)) : shipped
  return { version: ++lastVersion, metadata, registry: new PortableRegistry(decoded.latest) }
}

export class TestChain {
  readonly blocks: Block[]
  finalized = 0
  /** What the next block will hold. */
  readonly #next = new Map<string, Hex>()
  #runtime: TestRuntime
  readonly #id: string

  constructor(runtime: TestRuntime, id = 1) {
    this.#runtime = runtime
    this.#id = numberToHex(id, { size: 28 })
    this.blocks = [{ runtime, storage: new Map() }]
  }

  hashOf(height: number): string {
    return `${this.#id}${height.toString(16).padStart(8, '0')}`
  }

  /** Without a value, it deletes. */
  set(item: string, value?: unknown, key?: unknown): this {
    const entry = this.#entryOf(item)
    if (value === undefined) return this.setRaw(item, undefined, key)
    const codec = this.#runtime.registry.findCodec(entry.storageEntry.storageType.value.valueTypeId)
    return this.setRaw(item, bytesToHex(codec.tryEncode(value)), key)
  }

  setRaw(item: string, raw?: Hex, key?: unknown): this {
    const place = this.#entryOf(item).encodeKey(key)
    if (raw) this.#next.set(place, raw)
    else this.#next.delete(place)
    return this
  }

  /** Gives the next block these events, each as a name such as "Staking.Slashed" and its fields. */
  emit(...events: [name: string, data: unknown][]): this {
    const records = events.map(([full, data]) => {
      const [pallet, name] = full.split('.')
      return { phase: { type: 'Initialization' }, event: { pallet, palletEvent: { name, data } }, topics: [] }
    })
    return this.set('System.Events', records)
  }

  mine(count = 1, { isFinal = true, upgradeTo = this.#runtime } = {}): this {
    for (let i = 0; i < count; i++) {
      this.blocks.push({ runtime: upgradeTo, storage: new Map(this.#next) })
      this.set('System.Events')
    }
    this.#runtime = upgradeTo
    if (isFinal) this.finalized = this.blocks.length - 1
    return this
  }

  #entryOf(item: string): QueryableStorage {
    const [pallet = '', name = ''] = item.split('.')
    return new QueryableStorage(this.#runtime.registry, pallet, name)
  }
}

export type TestNode = {
  url: string
  server: WebSocketServer
  /** The methods that were called, in order. */
  calls: string[]
  /** How far the network is ahead of it. */
  behind: number
  peers: number
  /** It has seen no block after this one. */
  stuckAt: number
  /** It keeps the state of this many finalized blocks. */
  keeps: number
  /** Overrides the reply, with a frame's text or with its `result` or `error`. */
  intercept?(method: string, params: unknown[]): object | string | undefined
}

/** It ends with the test. */
export async function serveChain(chain: TestChain): Promise<TestNode> {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 })
  await once(server, 'listening')
  onTestFinished(() => {
    for (const socket of server.clients) socket.terminate()
    server.close()
  })
  const url = `ws://127.0.0.1:${(server.address() as AddressInfo).port}`
  const node: TestNode = { url, server, calls: [], behind: 0, peers: 8, stuckAt: Infinity, keeps: Infinity }

  server.on('connection', (socket) =>
    socket.on('message', (data) => {
      const { id, method, params } = JSON.parse(data.toString())
      node.calls.push(method)
      const reply = node.intercept?.(method, params) ?? answer(chain, node, method, params)
      socket.send(typeof reply === 'string' ? reply : JSON.stringify({ jsonrpc: '2.0', id, ...reply }))
    }),
  )
  return node
}

function answer(chain: TestChain, node: TestNode, method: string, params: unknown[]): object {
  const best = Math.min(chain.blocks.length - 1, node.stuckAt)
  const finalized = Math.min(chain.finalized, best)
  const [first] = params
  const hash = String(params.at(-1))
  const height = Number.parseInt(hash.slice(-8), 16)
  const block = chain.blocks[height]
  if (method.startsWith('state_') && height <= finalized - node.keeps) {
    return { error: { code: 4003, message: `Client error: UnknownBlock: State already discarded for ${hash}` } }
  }
  const storedAt = (key: unknown): Hex | null => block?.storage.get(String(key)) ?? null

  const methods: Record<string, () => unknown> = {
    system_health: () => ({ peers: node.peers, isSyncing: node.behind > 5, shouldHavePeers: true }),
    system_syncState: () => ({ startingBlock: 0, currentBlock: best, highestBlock: best + node.behind }),
    system_properties: () => ({ ss58Format: 0, tokenDecimals: 10, tokenSymbol: 'DOT' }),
    chain_getFinalizedHead: () => chain.hashOf(finalized),
    chain_getBlockHash: () => (Number(first) > best ? null : chain.hashOf(Number(first ?? best))),
    chain_getHeader: () => ({
      number: numberToHex(height),
      parentHash: height > 0 ? chain.hashOf(height - 1) : numberToHex(0, { size: 32 }),
    }),
    state_getRuntimeVersion: () => ({ specName: 'test', specVersion: block?.runtime.version }),
    state_getMetadata: () => block?.runtime.metadata,
    state_getStorage: () => storedAt(first),
    state_queryStorageAt: () => [{ block: hash, changes: (first as Hex[]).map((key) => [key, storedAt(key)]) }],
  }
  const result = methods[method]?.()
  return result === undefined ? { error: { code: -32601, message: 'Method not found' } } : { result }
}

/** Substrate's development accounts. */
export const ALICE = '0xd43593c715fdd31c61141abd04a99fd6822c8558854ccde39a5684e7a56da27d'
export const BOB = '0x8eaf04151687736326c9fea17e25fc5287613693c912909cb226aa4794f26a48'
export const DOT = 10n ** 10n

/** Bob and Alice validate in session 7 and the next, and Alice has earned nothing yet. */
export function setValidators(chain: TestChain, queued = [BOB, ALICE]): TestChain {
  const keys = new Proxy({}, { get: (_, name) => `0x${'11'.repeat(name === 'beefy' ? 33 : 32)}` })
  return chain
    .set('Session.CurrentIndex', 7)
    .set('Session.Validators', [BOB, ALICE])
    .set(
      'Session.QueuedKeys',
      queued.map((account) => [account, keys]),
    )
}

export function bondAlice(
  chain: TestChain,
  active: bigint,
  { controller = ALICE, paid = [] as number[] } = {},
): TestChain {
  const ledger = {
    stash: ALICE,
    total: active,
    active,
    unlocking: [],
    legacyClaimedRewards: paid,
    claimedRewards: paid,
  }
  return chain.set('Staking.Bonded', controller, ALICE).set('Staking.Ledger', ledger, controller)
}
