import { type Address, type Chain, type Client, isAddressEqual } from 'viem'
import { networkNamed, networkOf } from '../chain/networks.js'
import { FeedwrightError } from '../common/errors.js'

/** ENS has one address on every chain that it is on, and `feedwright dev` puts it there too. */
export const CANONICAL_REGISTRY = networkNamed('ethereum').ensRegistry as Address

export type EnsOptions = {
  /** The ENS registry, on a chain where it is not at ENS's own address. */
  ensRegistry?: Address
  /** The Universal Resolver, for wildcard names. The default is the one that viem lists for the chain. */
  universalResolver?: Address
}

export async function registryOf(client: Client, { ensRegistry }: EnsOptions): Promise<Address> {
  return ensRegistry ?? (await networkOf(client)).ensRegistry ?? CANONICAL_REGISTRY
}

export function noRegistry(registry: Address): FeedwrightError {
  return new FeedwrightError('no-registry', `this chain has no ENS registry at ${registry}.`)
}

export async function universalResolverOf(client: Client, options: EnsOptions): Promise<Address | undefined> {
  if (options.universalResolver) return options.universalResolver
  // The chain's own would answer from ENS's registry, and not from the one that was asked for.
  if (!isAddressEqual(await registryOf(client, options), await registryOf(client, {}))) return undefined

  const own = client.chain?.contracts?.ensUniversalResolver?.address
  const { chainId, ensRegistry } = await networkOf(client)
  if (own || !ensRegistry) return own
  const chains = Object.values(await import('viem/chains')) as Chain[]
  return chains.find((chain) => chain.id === chainId)?.contracts?.ensUniversalResolver?.address
}
