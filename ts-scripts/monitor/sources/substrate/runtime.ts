// What a runtime's metadata says: which storage items there are, their keys, and how their values are encoded.
import { createHash } from 'node:crypto'
import type { PortableRegistry } from '@dedot/codecs'
import { z } from 'zod'
import { parsedSetting } from '../../../common/config-file.js'
import { messageOf } from '../../../common/errors.js'
import { fault } from '../faults.js'
import { quote, validateReply } from '../replies.js'
import { client, missingClient } from './client.js'

/** A storage item or a constant, such as "Session.Validators". */
export type Item = `${string}.${string}`
export type Hex = `0x${string}`

export type Runtime = {
  pallets: string[]
  has(item: Item): boolean
  keyOf(item: Item, key?: unknown): Hex
  decode<T>(item: Item, raw: Hex | null, schema: z.ZodType<T>): T
  constant<T>(item: Item, schema: z.ZodType<T>): T | undefined
  /** An account as the chain's own tools show it. */
  addressOf(account: string): string
}

export const hexSchema = z.custom<Hex>(
  (text) => typeof text === 'string' && text.length % 2 === 0 && /^0x[\da-f]*$/i.test(text),
  'expected hex',
)
/** An account, as hex in lower case. */
export const accountSchema = z.object({ raw: z.string() }).transform(({ raw }) => raw.toLowerCase())
/** Chains choose the width of their numbers, and the client gives the wide ones as bigint. */
export const numberSchema = z.union([z.number(), z.bigint().transform(Number)])
export const amountSchema = z.union([z.bigint(), z.int().transform(BigInt)])

export type Stash = { address: string; account: string }

export const stashSetting = parsedSetting((address): Stash => {
  if (missingClient()) return { address, account: '' }
  let account = ''
  try {
    account = new (client().AccountId32)(address).raw.toLowerCase()
  } catch {}
  if (/^0x([\da-f]{40}|[\da-f]{64})$/.test(account)) return { address, account }
  throw new Error('it must be an SS58 address with a valid checksum, or an account of 20 or 32 bytes in hex')
})

/** A runtime takes megabytes, so the nodes of a chain share one for as long as any of them uses it. */
const shared = new Map<string, WeakRef<Runtime>>()

export function runtimeOf(metadata: Hex): Runtime {
  const digest = createHash('sha256').update(metadata).digest('hex')
  const runtime = shared.get(digest)?.deref() ?? describe(registryOf(metadata))
  shared.set(digest, new WeakRef(runtime))
  return runtime
}

function registryOf(metadata: Hex): PortableRegistry {
  const { $Metadata, PortableRegistry } = client()
  try {
    return new PortableRegistry($Metadata.tryDecode(metadata).latest)
  } catch (error) {
    throw fault('bad_reply', `its metadata cannot be read, and must be of version 14 to 16: ${quote(messageOf(error))}`)
  }
}

/** dedot reads accounts from past the end of a value, so a wrong length before them would fill the heap. */
function decodeWithinBounds(codec: ReturnType<PortableRegistry['findCodec']>, raw: Hex): unknown {
  const bytes = new Uint8Array(Buffer.from(raw.slice(2), 'hex'))
  const bounded: typeof codec = Object.create(codec)
  bounded.subDecode = (buffer) => {
    let index = 0
    Object.defineProperty(buffer, 'index', {
      get: () => index,
      set(next: number) {
        if (next > bytes.length) throw new Error('it ends too soon')
        index = next
      },
    })
    return codec.subDecode(buffer)
  }
  return bounded.decode(bytes)
}

function describe(registry: PortableRegistry): Runtime {
  const { AccountId32, QueryableStorage } = client()
  const { pallets } = registry.metadata
  const stored = new Set(pallets.flatMap(({ name, storage }) => storage?.entries.map((one) => `${name}.${one.name}`)))
  const entries = new Map<Item, InstanceType<typeof QueryableStorage>>()

  function entryOf(item: Item): InstanceType<typeof QueryableStorage> {
    const [pallet = '', name = ''] = item.split('.')
    const entry = entries.get(item) ?? new QueryableStorage(registry, pallet, name)
    entries.set(item, entry)
    return entry
  }

  function orFault<T>(what: string, work: () => T): T {
    try {
      return work()
    } catch (error) {
      throw fault('bad_reply', `${what}: ${quote(messageOf(error))}`)
    }
  }

  const runtime: Runtime = {
    pallets: pallets.map(({ name }) => name),
    has: (item) => stored.has(item),
    keyOf: (item, key) => orFault(`its runtime has no such key for ${item}`, () => entryOf(item).encodeKey(key)),
    decode(item, raw, schema) {
      const value = orFault(`its ${item} cannot be decoded`, () => {
        const entry = entryOf(item)
        if (raw === null) return entry.decodeValue(null)
        return decodeWithinBounds(registry.findCodec(entry.storageEntry.storageType.value.valueTypeId), raw)
      })
      return validateReply(value, schema, `its ${item}`)
    },
    constant(item, schema) {
      const [pallet, name] = item.split('.')
      const found = pallets.find((one) => one.name === pallet)?.constants.find((one) => one.name === name)
      return found && validateReply(registry.findCodec(found.typeId).tryDecode(found.value), schema, `its ${item}`)
    },
    addressOf: (account) =>
      account.length === 66
        ? new AccountId32(account).address(runtime.constant('System.SS58Prefix', numberSchema))
        : account,
  }
  return runtime
}
