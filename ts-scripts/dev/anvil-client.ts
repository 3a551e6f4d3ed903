import { type Address, type Client, createClient, getAddress, http, type TestClient } from 'viem'
import { getAddresses, increaseTime, mine } from 'viem/actions'
import { connect } from '../chain/connect.js'

/** A client for each of anvil's accounts. Anvil signs for them, so no key is ever handled or shown. */
export async function connectAccounts(url: string, count: number): Promise<Client[]> {
  const addresses: Address[] = await getAddresses(createClient({ transport: http(url) }))
  return Promise.all(
    addresses.slice(0, count).map(async (address) => {
      const client = await connect({ urls: [url], account: { type: 'json-rpc', address: getAddress(address) } })
      // Anvil mines at once, but only after it has replied.
      return Object.assign(client, { pollingInterval: 5, cacheTime: 0 })
    }),
  )
}

/** Casts the client to the type that viem's anvil actions take. */
export function asAnvil(client: Client): TestClient {
  return { ...client, mode: 'anvil' } as TestClient
}

/** Moves the chain's clock forward, and mines a block with the new time. */
export async function passTime(client: Client, seconds: number): Promise<void> {
  await increaseTime(asAnvil(client), { seconds })
  await mine(asAnvil(client), { blocks: 1 })
}
