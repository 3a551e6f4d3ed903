// Finds and calls a name's resolver: through the Universal Resolver (ENSIP-23), or else through the registry
// (ENSIP-10).
import { type Address, type Hex, namehash, toFunctionSelector, toHex, zeroAddress } from 'viem'
import { packetToBytes } from 'viem/ens'
import { type Outcome, type Read, read } from '../chain/batch-read.js'
import { registryLookupAbi, resolverAbi, universalResolverAbi } from './abis.js'
import { LOCAL_BATCH_GATEWAY } from './ccip-read.js'
import { nameAndAncestors } from './names.js'
import { type EnsRecord, recordRead } from './records.js'

export type EnsResolver = {
  resolver: Address
  /** The name has no resolver of its own, and uses an ancestor's. */
  wildcard: boolean
}

/** A resolver with this function takes the full name, and also resolves subdomains. */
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

/** The registry reads for some names and their ancestors. `nearest` finds each name's resolver in the replies. */
export function registryWalk(
  registry: Address,
  names: readonly string[],
): { reads: Read<Address>[]; nearest(replies: readonly Outcome<unknown>[]): (EnsResolver | undefined)[] } {
  const all = [...new Set(names.flatMap(nameAndAncestors))]
  return {
    reads: all.map((name) => read(registry, registryLookupAbi, 'resolver', [namehash(name)])),
    nearest(replies) {
      const resolvers = new Map(all.map((name, i) => [name, replies[i]?.value as Address]))
      return names.map((name) => {
        const holder = nameAndAncestors(name).find((above) => resolvers.get(above) !== zeroAddress)
        if (holder === undefined) return undefined
        return { resolver: resolvers.get(holder) as Address, wildcard: holder !== name }
      })
    },
  }
}
