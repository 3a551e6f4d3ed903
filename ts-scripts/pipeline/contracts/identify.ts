// Identifies the contract at an address, for the message when a job expected another kind.
import { type Address, type Client, parseAbi } from 'viem'
import { getCode } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { type ChainSetting, type Finding, fault } from './finding.js'

const abi = parseAbi([
  'function aggregator() view returns (address)',
  'function getOracles() view returns (address[])',
  'function description() view returns (string)',
  'function getChainlinkToken() view returns (address)',
  'function EXPIRY_TIME() view returns (uint256)',
  'function getAuthorizedSenders() view returns (address[])',
  'function totalSupply() view returns (uint256)',
])

export type Identity = { hasCode: boolean; what?: string; aggregator?: Address }

export async function identify(client: Client, address: Address): Promise<Identity> {
  if (!(await getCode(client, { address }))) return { hasCode: false }
  const [aggregator, oracles, description, token, expiry, senders, supply] = await batchRead(client, [
    read(address, abi, 'aggregator'),
    read(address, abi, 'getOracles'),
    read(address, abi, 'description'),
    read(address, abi, 'getChainlinkToken'),
    read(address, abi, 'EXPIRY_TIME'),
    read(address, abi, 'getAuthorizedSenders'),
    read(address, abi, 'totalSupply'),
  ])
  const kinds = [
    [aggregator, "a feed's proxy"],
    [oracles, 'a FluxAggregator'],
    [description, 'a feed that takes no submissions'],
    [expiry, 'an Oracle for requests'],
    [token.error ? token : senders, 'an Operator'],
    [senders, 'a forwarder'],
    [supply, 'a token'],
  ] as const
  return { hasCode: true, what: kinds.find(([{ error }]) => !error)?.[1], aggregator: aggregator.value }
}

export function noContract(address: Address, chainId: number): string {
  return `there is no contract at ${address} on chain ${chainId}. Check the address and the chain.`
}

export function wrongContract(
  chain: ChainSetting,
  address: Address,
  wanted: string,
  { hasCode, what }: Identity,
): Finding {
  if (!hasCode) return fault('no-contract', noContract(address, chain.id))
  return fault('wrong-contract', `${address} on chain ${chain.id} is ${what ? `${what}, and ` : ''}not ${wanted}.`)
}
