import { type Address, type Client, namehash, zeroAddress } from 'viem'
import { batchRead, type Outcome, read } from '../chain/batch-read.js'
import { FeedwrightError } from '../common/errors.js'
import { registryAbi, resolverAbi } from './abis.js'
import { type EnsOptions, registryOf } from './registry.js'

export type ResolveAddressesParameters = EnsOptions & { names: readonly string[]; blockNumber?: bigint }

/** The addresses of any number of normalised names, in two requests to a bare registry. */
export async function resolveAddresses(
  client: Client,
  { names, blockNumber, ...options }: ResolveAddressesParameters,
): Promise<Outcome<Address>[]> {
  const registry = await registryOf(client, options)
  const nodes = names.map((name) => namehash(name))
  const resolvers = await batchRead(
    client,
    nodes.map((node) => read(registry, registryAbi, 'resolver', [node])),
    blockNumber,
  )
  const lookups = nodes.map((node, i) => read(resolvers[i]?.value ?? zeroAddress, resolverAbi, 'addr', [node]))
  const needed = lookups.filter(({ address }) => address !== zeroAddress)
  const addresses = await batchRead(client, needed, blockNumber)
  const addressOf = new Map(needed.map((lookup, i) => [lookup, addresses[i]?.value]))

  return lookups.map((lookup, i) => {
    const fail = (code: string, message: string): Outcome<Address> => ({ error: new FeedwrightError(code, message) })
    if (resolvers[i]?.error) return fail('no-registry', `this chain has no ENS registry at ${registry}.`)
    if (lookup.address === zeroAddress) return fail('no-resolver', `${names[i]} has no resolver.`)
    const address = addressOf.get(lookup) ?? zeroAddress
    return address === zeroAddress ? fail('no-address', `${names[i]} has no address.`) : { value: address }
  })
}
