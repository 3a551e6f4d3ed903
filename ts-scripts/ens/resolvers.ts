// How a name's resolver is found and asked: by the Universal Resolver (ENSIP-23), or else as ENSIP-10 has a client do.
import { type Address, type Hex, namehash, toFunctionSelector, toHex, zeroAddress } from 'viem'
import { packetToBytes } from 'viem/ens'
import { type Outcome, type Read, read } from '../chain/batch-read.js'
import { registryAbi, resolverAbi, universalResolverAbi } from './abis.js'
import { LOCAL_BATCH_GATEWAY } from './ccip-read.js'
import { lineageOf } from './names.js'
import { type EnsRecord, recordRead } from './records.js'

export type EnsResolver = {
  resolver: Address
  /** The name has no resolver of its own, and that of a name above it answers for it. */
  wildcard: boolean
}

/** A resolver with this function answers by name, and for the names below its own too. */
const WILDCARD_INTERFACE = toFunctionSelector('resolve(bytes,bytes)')

export function dnsEncode(name: string): Hex {
  return toHex(packetToBytes(name))
}

export function supportsWildcards(resolver: Address): Read<boolean> {
  return read(resolver, resolverAbi, 'supportsInterface', [WILDCARD_INTERFACE])
}

export function wildcardRead(resolver: Address, name: string, record: EnsRecord): Read<string> {
  const inner = recordRead(resolver, name, record)
  const outer = read(resolver, resolverAbi, 'resolve', [dnsEncode(name), inner.data])
  return { ...outer, decode: (reply) => inner.decode(outer.decode(reply)) }
}

export function universalRead(address: Address, name: string, record: EnsRecord): Read<string> {
  const inner = recordRead(address, name, record)
  const gateways = [LOCAL_BATCH_GATEWAY]
  const outer = read(address, universalResolverAbi, 'resolveWithGateways', [dnsEncode(name), inner.data, gateways])
  return { ...outer, decode: (reply) => inner.decode(outer.decode(reply)[0]) }
}

/** The registry's reads for some names and all above them, and what makes of the replies each one's nearest resolver. */
export function registryWalk(
  registry: Address,
  names: readonly string[],
): { reads: Read<Address>[]; nearest(replies: readonly Outcome<unknown>[]): (EnsResolver | undefined)[] } {
  const all = [...new Set(names.flatMap(lineageOf))]
  return {
    reads: all.map((name) => read(registry, registryAbi, 'resolver', [namehash(name)])),
    nearest(replies) {
      const resolvers = new Map(all.map((name, i) => [name, replies[i]?.value as Address]))
      return names.map((name) => {
        const holder = lineageOf(name).find((above) => resolvers.get(above) !== zeroAddress)
        if (holder === undefined) return undefined
        return { resolver: resolvers.get(holder) as Address, wildcard: holder !== name }
      })
    },
  }
}
