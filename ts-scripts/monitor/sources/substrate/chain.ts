// One node, and the state of its chain at a block.
import { z } from 'zod'
import { originOf } from '../../../common/secrets.js'
import { fault } from '../faults.js'
import { type Hex, hexSchema, type Item, type Runtime, runtimeOf } from './runtime.js'
import { type Call, socketTo } from './socket.js'

/** How long a node has to connect and report its health, before the next is tried. */
const HEALTH_TIMEOUT_MS = 5_000
/** Some values take tens of kilobytes, and providers limit the size of a reply. */
const KEYS_PER_REQUEST = 50
/** A catch-up may pass an upgrade. */
const RUNTIMES_KEPT = 2

export type Block = { hash: Hex; height: number; parent: Hex }

export type State = Block & {
  runtime: Runtime
  raw(item: Item): Promise<Hex | null>
  read<T>(item: Item, schema: z.ZodType<T>, key?: unknown): Promise<T>
  readEach<T>(item: Item, schema: z.ZodType<T>, keys: unknown[]): Promise<T[]>
}

export type Health = { behind: number; isSyncing: boolean; hasNoPeers: boolean }

/** A node during one poll. */
export type Chain = {
  title: string
  call: Call
  /** Cached for the poll. */
  health(): Promise<Health>
  genesis(): Promise<Hex>
  block(which: 'best' | 'finalized' | number): Promise<Block>
  state(which: 'best' | 'finalized' | number): Promise<State>
}

export type Endpoint = (signal: AbortSignal) => Chain

const height = z.int().min(0)
const healthSchema = z.object({ isSyncing: z.boolean(), peers: height, shouldHavePeers: z.boolean() })
const syncSchema = z.object({ currentBlock: height, highestBlock: height.nullish() })
const headerSchema = z.object({
  number: z.string().regex(/^0x[\da-f]{1,13}$/i, 'expected a height'),
  parentHash: hexSchema,
})
const versionSchema = z.object({ specName: z.string(), specVersion: z.number() })
const changesSchema = z.array(z.object({ changes: z.array(z.tuple([hexSchema, hexSchema.nullable()])) }))

export function endpointAt(url: string, lifetime: AbortSignal): Endpoint {
  const socket = socketTo(url, lifetime)
  const runtimes = new Map<string, Promise<Runtime>>()

  async function runtimeAt(call: Call, hash: Hex): Promise<Runtime> {
    const version = JSON.stringify(await call('state_getRuntimeVersion', [hash], versionSchema))
    const runtime = runtimes.get(version) ?? call('state_getMetadata', [hash], hexSchema).then(runtimeOf)
    runtimes.delete(version)
    runtimes.set(version, runtime)
    for (const old of [...runtimes.keys()].slice(0, -RUNTIMES_KEPT)) runtimes.delete(old)
    runtime.catch(() => runtimes.delete(version))
    return runtime
  }

  return (signal) => {
    const call = socket(signal)
    let health: Promise<Health> | undefined
    const chain: Chain = {
      title: originOf(url),
      call,
      health() {
        health ??= healthOf(call)
        return health
      },
      genesis: () => call('chain_getBlockHash', [0], hexSchema),
      async block(which) {
        const method = which === 'finalized' ? 'chain_getFinalizedHead' : 'chain_getBlockHash'
        const hash = await call(method, typeof which === 'number' ? [which] : [], hexSchema)
        const { number, parentHash } = await call('chain_getHeader', [hash], headerSchema)
        return { hash, height: Number(number), parent: parentHash }
      },
      async state(which) {
        const block = await chain.block(which)
        // The block that brings an upgrade was still written by its parent's runtime.
        return stateOf(call, block, await runtimeAt(call, block.height === 0 ? block.hash : block.parent))
      },
    }
    return chain
  }
}

async function healthOf(call: Call): Promise<Health> {
  const [{ isSyncing, peers, shouldHavePeers }, { currentBlock, highestBlock }] = await Promise.all([
    call('system_health', [], healthSchema, HEALTH_TIMEOUT_MS),
    call('system_syncState', [], syncSchema, HEALTH_TIMEOUT_MS),
  ])
  return {
    behind: Math.max(0, (highestBlock ?? 0) - currentBlock),
    isSyncing,
    hasNoPeers: shouldHavePeers && peers === 0,
  }
}

function stateOf(call: Call, block: Block, runtime: Runtime): State {
  const raw = (item: Item, key?: unknown): Promise<Hex | null> =>
    call('state_getStorage', [runtime.keyOf(item, key), block.hash], hexSchema.nullable())
  return {
    ...block,
    runtime,
    raw,
    read: async (item, schema, key) => runtime.decode(item, await raw(item, key), schema),
    async readEach(item, schema, keys) {
      const values = []
      for (let start = 0; start < keys.length; start += KEYS_PER_REQUEST) {
        const some = keys.slice(start, start + KEYS_PER_REQUEST).map((key) => runtime.keyOf(item, key))
        const sets = await call('state_queryStorageAt', [some, block.hash], changesSchema)
        const found = new Map(sets.flatMap(({ changes }) => changes))
        for (const key of some) {
          const value = found.get(key)
          if (value === undefined) throw fault('bad_reply', `its reply leaves out a key of ${item}`)
          values.push(runtime.decode(item, value, schema))
        }
      }
      return values
    },
  }
}

/** Polkadot and Kusama keep their old pallets after the move to Asset Hub, so the metadata does not show it. */
export async function hasMovedToAssetHub({ runtime, read }: State): Promise<boolean> {
  return runtime.has('StakingAhClient.Mode') && (await read('StakingAhClient.Mode', z.string())) !== 'Passive'
}
