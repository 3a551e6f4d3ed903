import { type Address, type Chain, type Client, defineChain } from 'viem'
import { getChainId } from 'viem/actions'
import { invalidInput } from '../common/errors.js'
import { didYouMean } from '../common/suggest.js'
import { printable } from '../common/text.js'
import { networkTable, otherChains } from './generated/networks.js'

/** A row of `script/networks.json`, the table that the forge scripts read too. */
export type Network = {
  name: string
  chainId: number
  title: string
  /** Whether real money is at stake. An unknown chain counts as a mainnet. */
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

export const networks: readonly Network[] = networkTable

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

/** The table's row for a chain. A chain that the table lacks has no feeds, and takes the rest from viem's list. */
export async function networkWithId(chainId: number): Promise<Network> {
  const [, title, currency, isTestnet] = otherChains.find(([id]) => id === chainId) ?? []
  return tableRow(chainId) ?? unlistedNetwork(chainId, title, currency, Boolean(isTestnet))
}

export async function networkOf(client: Client): Promise<Network> {
  return networkWithId(client.chain?.id ?? (await getChainId(client)))
}

/**
 * `networkOf` without viem's list, which keeps the list out of a bundle that only reads prices. For a chain that the
 * table lacks, it repeats what the client's own chain says, so use `networkOf` for any decision about money.
 */
export async function basicNetworkOf(client: Client): Promise<Network> {
  const { chain } = client
  const chainId = chain?.id ?? (await getChainId(client))
  return tableRow(chainId) ?? unlistedNetwork(chainId, chain?.name, chain?.nativeCurrency?.symbol, chain?.testnet)
}

/** The client with its chain set, so that a read of several steps asks the node for the chain id once at most. */
export async function withChain(client: Client): Promise<Client> {
  return client.chain ? client : { ...client, chain: chainOf(await basicNetworkOf(client)) }
}

export function chainOf({ chainId, title, currency, mainnet }: Network): Chain {
  return defineChain({
    id: chainId,
    name: title,
    testnet: !mainnet,
    nativeCurrency: { name: currency, symbol: currency, decimals: 18 },
    rpcUrls: { default: { http: [] } },
  })
}

function tableRow(chainId: number): Network | undefined {
  return networks.find((network) => network.chainId === chainId)
}

function unlistedNetwork(chainId: number, title?: string, currency?: string, isTestnet?: boolean): Network {
  return {
    name: String(chainId),
    chainId,
    title: title || `chain ${chainId}`,
    mainnet: !isTestnet,
    currency: currency || 'ETH',
    feeds: {},
  }
}
