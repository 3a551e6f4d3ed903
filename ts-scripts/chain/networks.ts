import type { Address, Client } from 'viem'
import { getChainId } from 'viem/actions'
import { invalidInput } from '../common/errors.js'
import { didYouMean } from '../common/suggest.js'
import { networkTable } from './generated/networks.js'

/** A row of `script/networks.json`, the table that the forge scripts read too. */
export type Network = {
  name: string
  chainId: number
  title: string
  /** Whether real money is at stake. A chain that nobody knows counts as a mainnet. */
  mainnet: boolean
  currency: string
  /** The chain takes no EIP-1559 transactions. */
  legacy?: boolean
  ensRegistry?: Address
  sequencerFeed?: Address
  /** Where Chainlink lists the chain's feeds. */
  directory?: string
  /** Proxies by pair, such as `eth-usd`. */
  feeds: Readonly<Record<string, Address>>
}

export const networks: readonly Network[] = Object.entries(networkTable).map(([name, row]) => ({ name, ...row }))

export function networkNamed(typed: string): Network {
  const name = typed.trim().toLowerCase()
  const network = networks.find((network) => network.name === (name === 'mainnet' ? 'ethereum' : name))
  if (network) return network

  const names = networks.map((network) => network.name)
  throw invalidInput(
    `there is no network "${typed}".${didYouMean(name, names)} The networks are ${names.join(', ')}. ` +
      'For any other, pass --rpc-url alone.',
  )
}

/** The table's row for a chain. One that it lacks has no feeds, and takes its name from viem's list of chains. */
export async function networkWithId(chainId: number): Promise<Network> {
  const listed = networks.find((network) => network.chainId === chainId)
  if (listed) return listed

  // Several chains can share an id, so it is a testnet only if all of them are.
  const known = Object.values(await import('viem/chains')).filter((chain) => 'id' in chain && chain.id === chainId)
  const only = known.length === 1 ? known[0] : undefined
  return {
    name: String(chainId),
    chainId,
    title: only?.name ?? `chain ${chainId}`,
    mainnet: known.length === 0 || known.some((chain) => !chain.testnet),
    currency: only?.nativeCurrency.symbol ?? 'ETH',
    feeds: {},
  }
}

export async function networkOf(client: Client): Promise<Network> {
  return networkWithId(client.chain?.id ?? (await getChainId(client)))
}
