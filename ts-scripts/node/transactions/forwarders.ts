import { type Address, encodeFunctionData, type Hex, parseAbi } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import type { NodeChain } from '../chains/open-chains.js'

/** Chainlink's Operator and AuthorizedForwarder both have the first. */
const abi = parseAbi([
  'function getAuthorizedSenders() view returns (address[])',
  'function forward(address to, bytes data)',
])

/** The forwarder's own work, and the 64th of the gas that its call keeps back. */
const forwardingGas = (gasLimit: number): number => 20_000 + Math.ceil(gasLimit / 32)

/** A key, and the forwarder that it sends through. */
export type Route = { key: Address; forwarder?: Address }
export type Call = { to: Address; data: Hex; gasLimit: number }

/** The account that a contract sees as the caller. */
export function callerOf({ key, forwarder }: Route): Address {
  return forwarder ?? key
}

/** The routes through each of the config's forwarders that authorizes a key, followed by the direct routes. */
export async function routesFor(chain: NodeChain, keys: readonly Address[], mayForward: boolean): Promise<Route[]> {
  const forwarders = mayForward ? chain.settings.forwarders : []
  const senders = await authorizedSenders(chain, forwarders)
  const forwarded = forwarders.flatMap((forwarder, i) =>
    keys.filter((key) => senders[i]?.includes(key)).map((key) => ({ key, forwarder })),
  )
  return [...forwarded, ...keys.map((key) => ({ key }))]
}

/** Undefined for a contract that keeps no such list. */
async function authorizedSenders(
  chain: NodeChain,
  contracts: readonly Address[],
): Promise<(readonly Address[] | undefined)[]> {
  const lists = await batchRead(
    chain.client,
    contracts.map((contract) => read(contract, abi, 'getAuthorizedSenders')),
  )
  return lists.map(({ value }) => value)
}

export function callVia({ key, forwarder }: Route, { to, data, gasLimit }: Call): Call & { from: Address } {
  if (!forwarder) return { from: key, to, data, gasLimit }
  const forwarded = encodeFunctionData({ abi, functionName: 'forward', args: [to, data] })
  return { from: key, to: forwarder, data: forwarded, gasLimit: gasLimit + forwardingGas(gasLimit) }
}
