import { type Address, type Client, isAddressEqual } from 'viem'
import { basicNetworkOf, networkNamed, networkOf } from '../chain/networks.js'
import { FeedwrightError } from '../common/errors.js'
import type { GatewayOptions } from './gateway-options.js'

/** The registry has the same address on every chain that has ENS, and on the chain of `feedwright dev`. */
export const CANONICAL_REGISTRY = networkNamed('ethereum').ensRegistry as Address

/** The proxy that ENS keeps on Ethereum and its testnets, and will move to ENSv2. */
const CANONICAL_UNIVERSAL_RESOLVER = '0xeEeEEEeE14D718C2B47D9923Deab1335E144EeEe'

export type EnsOptions = GatewayOptions & {
  /** The ENS registry's address, if it is not the standard one. */
  ensRegistry?: Address
  /** The Universal Resolver. The default is that of the client's chain, or else ENS's own. */
  universalResolver?: Address
}

export async function registryOf(client: Client, { ensRegistry }: EnsOptions): Promise<Address> {
  return ensRegistry ?? (await basicNetworkOf(client)).ensRegistry ?? CANONICAL_REGISTRY
}

export function noRegistry(registry: Address): FeedwrightError {
  return new FeedwrightError('no-registry', `this chain has no ENS registry at ${registry}.`)
}

/** Adds advice to a `no-registry` error. For ENS commands, its likely cause is an RPC node on an L2. */
export async function withL1Advice<T>(client: Client, options: EnsOptions, work: Promise<T>): Promise<T> {
  try {
    return await work
  } catch (error) {
    if (!(error instanceof FeedwrightError) || error.code !== 'no-registry' || options.ensRegistry) throw error
    const { name, title, mainnet } = await networkOf(client)
    if (name === 'local') throw error
    const home = mainnet ? 'Ethereum' : 'Sepolia'
    const advice = `connect to ${home}, and pass --chain ${name} for an address or a primary name on ${title}`
    throw new FeedwrightError(error.code, `${error.message} ENS starts on ${home} for every chain: ${advice}.`)
  }
}

/** The Universal Resolver's expected address. It may not be deployed there. */
export async function universalResolverOf(client: Client, options: EnsOptions): Promise<Address | undefined> {
  const { universalResolver, ensRegistry } = options
  if (universalResolver) return universalResolver
  // The chain's Universal Resolver reads ENS's registry, not the custom one.
  if (ensRegistry && !isAddressEqual(ensRegistry, await registryOf(client, {}))) return undefined
  return client.chain?.contracts?.ensUniversalResolver?.address ?? CANONICAL_UNIVERSAL_RESOLVER
}
