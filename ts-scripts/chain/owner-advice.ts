// Where the sender is not the owner and the owner is a contract, no key will do: the action takes a Safe batch.
import { type Address, type Client, parseAbi } from 'viem'
import { getCode } from 'viem/actions'
import { causesOf, type FeedwrightError } from '../common/errors.js'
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
  if (code === 'NotAdmin') return withOwner(/admin, (0x\w{40})/.exec(message)?.[1] as Address | undefined, error)
  // The last two are the words of Chainlink's contracts and of older OpenZeppelin ones.
  const isOwners = /NotOwner|OwnableUnauthorizedAccount|Only callable by owner|caller is not the owner/
  if (contract && isOwners.test(`${code} ${message}`)) authorities.set(error, { contract, getter: 'owner' })
  if (contract && code === 'NotPendingOwner') authorities.set(error, { contract, getter: 'pendingOwner' })
  return error
}

/** The account that may do what the error refuses, if that account is a contract. */
export async function contractOwnerIn(client: Client, error: unknown): Promise<Address | undefined> {
  const [authority] = causesOf(error).flatMap((cause) => authorities.get(cause) ?? [])
  if (!authority) return undefined
  const abi = parseAbi(['function owner() view returns (address)', 'function pendingOwner() view returns (address)'])
  const address =
    typeof authority === 'string'
      ? authority
      : (await batchRead(client, [read(authority.contract, abi, authority.getter)]))[0].value
  const code = address && (await getCode(client, { address }))
  return code && !isDelegation(code) ? address : undefined
}

/** An account that has delegated (EIP-7702) has code, and still a key. */
export function isDelegation(code: string): boolean {
  return code.startsWith('0xef0100')
}
