import type { Address, Client, Hex } from 'viem'
import { getCode } from 'viem/actions'
import { type CodeMatch, matchCode } from './match-code.js'

export type Identity = CodeMatch & {
  /** The runtime code at the address. It is "0x" if there is none. */
  code: Hex
}

/** Finds which of our contracts is at an address, and of which release, from its code alone. It takes one request. */
export async function identifyContract(client: Client, address: Address, blockNumber?: bigint): Promise<Identity> {
  const code = (await getCode(client, { address, blockNumber })) ?? '0x'
  return { ...matchCode(code), code }
}
