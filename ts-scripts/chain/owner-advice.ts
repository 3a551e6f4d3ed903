// What to do when the sender is not the owner. If the owner is a contract, no key will do: the action takes a Safe batch.
import { type Address, type Client, parseAbi } from 'viem'
import { getCode } from 'viem/actions'
import { causesOf, type FeedwrightError, messageOf } from '../common/errors.js'
import { batchRead, read } from './batch-read.js'

type Authority = Address | { contract: Address; getter: 'owner' | 'pendingOwner' }

const authorities = new WeakMap<object, Authority>()

/** Notes who may do what the error refuses. */
export function withOwner(owner: Address | undefined, error: FeedwrightError): FeedwrightError {
  if (owner) authorities.set(error, owner)
  return error
}

/** `withOwner` for a contract's revert, if it is one of those that refuse the sender. */
export function withOwnerOf(contract: Address | undefined, error: FeedwrightError): FeedwrightError {
  const { code, message } = error
  if (code === 'NotAdmin' || code === 'NotBeneficiary') {
    return withOwner(/(?:admin|beneficiary), (0x\w{40})/.exec(message)?.[1] as Address | undefined, error)
  }
  // The last two are the words of Chainlink's contracts and of older OpenZeppelin ones.
  const isOwners = /NotOwner|OwnableUnauthorizedAccount|Only callable by owner|caller is not the owner/
  if (contract && isOwners.test(`${code} ${message}`)) authorities.set(error, { contract, getter: 'owner' })
  if (contract && code === 'NotPendingOwner') authorities.set(error, { contract, getter: 'pendingOwner' })
  return error
}

/** A sentence on who may do what the error refuses, and how, if the chain can add to the error. */
export async function ownerAdviceFor(client: Client, error: unknown): Promise<string | undefined> {
  const [authority] = causesOf(error).flatMap((cause) => authorities.get(cause) ?? [])
  if (!authority) return undefined
  const sender = client.account?.address
  const { address, isOwner, pendingOwner } = await readAuthority(client, authority)
  if (!address || address === sender) return undefined
  if (isOwner && pendingOwner === sender) {
    return `The contract is offered to ${sender}, which has not accepted it. Run "feedwright owner accept" first. A Safe must also execute that batch.`
  }
  const code = await getCode(client, { address })
  if (code && !isDelegation(code)) {
    return `${address} is a contract. If it is a Safe, pass --from ${address} --safe-batch FILE in place of the key.`
  }
  return isOwner && !messageOf(error).includes(address) ? `The owner is ${address}.` : undefined
}

async function readAuthority(
  client: Client,
  authority: Authority,
): Promise<{ address?: Address; isOwner?: boolean; pendingOwner?: Address }> {
  if (typeof authority === 'string') return { address: authority }
  const abi = parseAbi(['function owner() view returns (address)', 'function pendingOwner() view returns (address)'])
  const [{ value: owner }, { value: pendingOwner }] = await batchRead(client, [
    read(authority.contract, abi, 'owner'),
    read(authority.contract, abi, 'pendingOwner'),
  ])
  return authority.getter === 'owner' ? { address: owner, isOwner: true, pendingOwner } : { address: pendingOwner }
}

/** An account that has delegated (EIP-7702) has code, and still a key. */
export function isDelegation(code: string): boolean {
  return code.startsWith('0xef0100')
}
