import type { Address, Client } from 'viem'
import { networkNamed, networkOf } from '../chain/networks.js'

/** ENS has one address on every chain that it is on, and `feedwright dev` puts it there too. */
export const CANONICAL_REGISTRY = networkNamed('ethereum').ensRegistry as Address

export type EnsOptions = {
  /** The ENS registry, on a chain where it is not at ENS's own address. */
  ensRegistry?: Address
}

export async function registryOf(client: Client, { ensRegistry }: EnsOptions): Promise<Address> {
  return ensRegistry ?? (await networkOf(client)).ensRegistry ?? CANONICAL_REGISTRY
}
