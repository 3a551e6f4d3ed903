// What an offer, its acceptance and its cancellation have in common.
import { type Address, type Client, type Hash, zeroAddress } from 'viem'
import { withOwner } from '../../chain/owner-advice.js'
import { type WriteOptions, write } from '../../chain/write/write.js'
import { FeedwrightError } from '../../common/errors.js'
import type { WarningOptions } from '../warnings.js'
import { describeAccount, type OwnerAccount } from './accounts.js'
import { describeContract } from './contracts.js'
import { type Owned, ownedAbi } from './owned.js'

export type OwnershipParameters = WriteOptions &
  WarningOptions & {
    /** An owned contract. A feed's proxy stands for the aggregators behind it too. */
    address: Address
    /** Leaves out the aggregators behind a proxy. */
    only?: boolean
  }

/** A contract as it is after the call. */
export type OwnedContract = Omit<Owned, 'hasHiddenOffer'> & {
  /** Set if the call changed it. */
  transactionHash?: Hash
}

export type OwnershipChange = {
  address: Address
  /** The contract at `address`, then those behind it. Some may belong to other owners. */
  contracts: OwnedContract[]
  /** Empty if there was nothing to do. */
  transactionHashes: Hash[]
}

/** Offers a contract, or cancels its offer if there is no `newOwner`. */
export async function sendOffer(
  client: Client,
  owned: Owned,
  newOwner: OwnerAccount | undefined,
  options: WriteOptions,
): Promise<OwnedContract> {
  const to = newOwner?.address ?? zeroAddress
  const what = describeContract(owned)
  const action = newOwner ? `offer ${what} to ${to}, ${describeAccount(newOwner)}` : `cancel the offer of ${what}`
  const call = { action, address: owned.address, abi: ownedAbi }
  const { transactionHash } = await write(client, { ...call, functionName: 'transferOwnership', args: [to] }, options)
  return { ...unchanged(owned), pendingOwner: newOwner?.address, transactionHash }
}

export function unchanged({ hasHiddenOffer, ...owned }: Owned): OwnedContract {
  return owned
}

/** Changes each of `chosen` in turn. A later run reads from the chain which of them remain. */
export async function changeEach(
  parts: readonly [Owned, ...Owned[]],
  chosen: readonly Owned[],
  change: (part: Owned) => Promise<OwnedContract>,
): Promise<OwnershipChange> {
  const contracts: OwnedContract[] = []
  for (const part of parts) contracts.push(chosen.includes(part) ? await change(part) : unchanged(part))
  const transactionHashes = contracts.flatMap(({ transactionHash }) => transactionHash ?? [])
  return { address: parts[0].address, contracts, transactionHashes }
}

export function notOwnerError(owned: Owned, sender: Address, task: string): FeedwrightError {
  const advice = owned.pendingOwner === sender ? ' It is offered to that account, which must accept it first.' : ''
  const message = `cannot ${task} ${describeContract(owned)}: its owner is ${owned.owner}, not ${sender}.${advice}`
  return withOwner(owned.owner, new FeedwrightError('NotOwner', message))
}

/** The warning about a part of a feed that does not go to the new owner. */
export function describeLeftOut(part: Owned): string {
  const what = part.role ? `the feed's ${part.role} ${part.address}` : describeContract(part)
  const when = part.role === 'proposed aggregator' ? ' once that is confirmed' : ''
  return `${what} stays with ${part.owner}, who can set the feed's price${when}`
}
