import type { Address, Client } from 'viem'
import { getChainId } from 'viem/actions'
import { invalidInput } from '../common/errors.js'
import { didYouMean } from '../common/suggest.js'
import { printable } from '../common/text.js'
import { networkTable } from './generated/networks.js'

/** A row of `script/networks.json`, the table that the forge scripts read too. */
export type Network = {
  name: string
  chainId: number
  title: string
  /** Whether real money is at stake. A chain that nobody knows counts as a mainnet. */
  mainnet: boolean
  /** The coin's ticker. A testnet's coin goes by the mainnet's, as its feed does. */
  currency: string
  /** The decimals of `msg.value` inside a contract, where they are not 18. */
  valueDecimals?: number
  /** Fees are paid in tokens, and a transaction carries no value. */
  noNativeCoin?: boolean
  /** The chain takes no EIP-1559 transactions. */
  legacy?: boolean
  ensRegistry?: Address
  sequencerFeed?: Address
  /** An L2 for which Chainlink lists no uptime feed. */
  noSequencerFeed?: boolean
  /** Where Chainlink lists the chain's feeds. */
  directory?: string
  /** Proxies by pair, such as `eth-usd`. */
  feeds: Readonly<Record<string, Address>>
}

export const networks: readonly Network[] = Object.entries(networkTable).map(([name, row]) => ({ name, ...row }))

const MAX_SUGGESTIONS = 4

/** Foundry's names for networks that the table calls something else. */
const ALIASES = new Map([
  ['mainnet', 'ethereum'],
  ['xdai', 'gnosis'],
  ['avalanche-fuji', 'fuji'],
  ['polygon-amoy', 'amoy'],
])

export function networkNamed(typed: string): Network {
  const name = typed.trim().toLowerCase()
  const network = networks.find((network) => network.name === (ALIASES.get(name) ?? name))
  if (network) return network

  throw invalidInput(
    `there is no network "${printable(typed)}".${suggestNetworks(name)} ` +
      'Without --network, --rpc-url alone works on any chain.',
  )
}

/** The table is too long to print, so this names the networks that may have been meant, or else a few examples. */
function suggestNetworks(name: string): string {
  const wordsOf = (text: string): string[] => text.toLowerCase().match(/[a-z\d]+/g) ?? []
  const [first = ''] = wordsOf(name)
  const related = networks.filter(({ name, title, chainId }) => wordsOf(`${name} ${title} ${chainId}`).includes(first))
  const choices = related.slice(0, MAX_SUGGESTIONS).map(({ name }) => `"${name}"`)
  if (choices.length > 0) return ` Did you mean ${choices.join(' or ')}?`

  const names = networks.map((network) => network.name)
  return didYouMean(name, names) || ` The ${names.length} names include ethereum, sepolia, base and base-sepolia.`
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
