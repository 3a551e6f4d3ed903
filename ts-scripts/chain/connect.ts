import { type Account, type Client, createClient, type Transport } from 'viem'
import { chainOf, type Network, networkOf } from './networks.js'
import { resilientClient } from './rpc/provider.js'
import { failover } from './rpc/transport.js'

export type ConnectParameters = {
  urls: readonly string[]
  /** The network that the nodes must be on. Without it, their chain id decides. */
  network?: Network
  account?: Account
}

/** A client on nodes that have answered, and are known to be on one chain. */
export async function connect({ urls, network, account }: ConnectParameters): Promise<Client> {
  const transport = failover({ urls, chainId: network?.chainId })
  return clientWith(transport, await networkOf(resilientClient(createClient({ transport }))), account)
}

/** A client on nodes that may be down for now. Each node's chain id is checked before its first use. */
export function clientOn({ urls, network }: { urls: readonly string[]; network: Network }): Client {
  return clientWith(failover({ urls, chainId: network.chainId }), network)
}

function clientWith(transport: Transport, network: Network, account?: Account): Client {
  // CCIP-Read would let any contract send this process to a URL of its choice.
  return resilientClient(
    createClient({ chain: chainOf(network), transport, account, pollingInterval: 1_000, ccipRead: false }),
  )
}
