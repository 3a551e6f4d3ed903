// The addresses from which a node can call a contract, and which of them an Operator authorizes.
import { type Address, type Client, parseAbi } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import type { ChainSetting } from './finding.js'

const abi = parseAbi([
  'function getAuthorizedSenders() view returns (address[])',
  'function getAuthorizationStatus(address node) view returns (bool)',
  'function owner() view returns (address)',
])

/** The keys, and the forwarders that accept one of them. */
export async function callersOf(
  { client, forwarders }: ChainSetting,
  keys: readonly Address[],
  mayForward: boolean,
): Promise<Address[]> {
  if (!mayForward) return [...keys]
  const lists = await batchRead(
    client,
    forwarders.map((forwarder) => read(forwarder, abi, 'getAuthorizedSenders')),
  )
  return [...keys, ...forwarders.filter((_, i) => lists[i]?.value?.some((sender) => keys.includes(sender)))]
}

/** The callers that an Operator or the older Oracle authorizes. Undefined if the contract has neither getter. */
export async function authorizedAmong(
  client: Client,
  contract: Address,
  callers: readonly Address[],
): Promise<Address[] | undefined> {
  const [senders, owner, ...statuses] = await batchRead(client, [
    read(contract, abi, 'getAuthorizedSenders'),
    read(contract, abi, 'owner'),
    ...callers.map((caller) => read(contract, abi, 'getAuthorizationStatus', [caller])),
  ])
  if (senders.value) return callers.filter((caller) => senders.value.includes(caller))
  if (statuses.some(({ error }) => error)) return undefined
  return callers.filter((caller, i) => statuses[i]?.value || caller === owner.value)
}
