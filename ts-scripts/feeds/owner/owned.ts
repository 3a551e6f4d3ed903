// Reads who owns a contract, and to whom it is offered.
import {
  type Address,
  type Client,
  encodeFunctionData,
  getAddress,
  isAddressEqual,
  numberToHex,
  parseAbi,
  slice,
  toFunctionSelector,
  zeroAddress,
} from 'viem'
import { getCode, getStorageAt } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { feedProxyAbi, guardedFeedAbi } from '../../chain/generated/abis.js'
import { networkOf } from '../../chain/networks.js'
import { FeedwrightError } from '../../common/errors.js'
import { isContractCode, readSafe } from './accounts.js'
import { type ContractName, readContractName } from './contracts.js'
import { revertOf } from './try-call.js'

/** Chainlink's contracts keep the pending owner private, in the slot after the owner's and among the first few. */
const OWNER_SLOTS = 8
const MAX_PARTS = 16

export const ownedAbi = parseAbi([
  'function owner() view returns (address)',
  'function pendingOwner() view returns (address)',
  'function transferOwnership(address to)',
  'function acceptOwnership()',
])

export type Owned = {
  address: Address
  /** Absent for a contract that we do not know. */
  contract?: ContractName
  /** Set on a contract behind the proxy that was asked for. */
  role?: 'aggregator' | 'proposed aggregator'
  owner: Address
  pendingOwner?: Address
  /** Set if it is offered to someone, and does not show to whom. */
  hasHiddenOffer?: boolean
}

/**
 * Reads the contract at `address` and, unless `only` is set, every owned contract behind it if it is a proxy.
 * @param candidate The account that is likeliest to be the pending owner.
 */
export async function readOwnedParts(
  client: Client,
  { address, only }: { address: Address; only?: boolean },
  candidate: Address,
): Promise<[Owned, ...Owned[]]> {
  const first = await readOwned(client, getAddress(address), candidate)
  if (!first) throw await noOwnerError(client, getAddress(address))

  const parts: [Owned, ...Owned[]] = [first]
  // The list grows during the loop, since an aggregator may itself be a proxy.
  for (const part of parts) {
    if (only || part.contract !== 'FeedProxy' || parts.length >= MAX_PARTS) continue
    const [current, proposed] = await batchRead(client, [
      read(part.address, feedProxyAbi, 'aggregator'),
      read(part.address, feedProxyAbi, 'proposedAggregator'),
    ])
    for (const [behind = zeroAddress, role] of [
      [current.value, part.role ?? 'aggregator'],
      [proposed.value, 'proposed aggregator'],
    ] as const) {
      if (behind === zeroAddress || parts.some((known) => known.address === behind)) continue
      const owned = await readOwned(client, behind, candidate)
      if (owned) parts.push({ ...owned, role })
    }
  }
  return parts
}

/** Returns undefined if there is no contract, or nobody owns it. */
export async function readOwned(client: Client, address: Address, candidate?: Address): Promise<Owned | undefined> {
  const [{ value: owner }, pending] = await batchRead(client, [
    read(address, ownedAbi, 'owner'),
    read(address, ownedAbi, 'pendingOwner'),
  ])
  if (!owner || owner === zeroAddress) return undefined

  const owned = { address, contract: await readContractName(client, address), owner }
  if (pending.error) return { ...owned, ...(await findPrivateOffer(client, owned, candidate)) }
  return { ...owned, pendingOwner: pending.value === zeroAddress ? undefined : pending.value }
}

/** Without a getter, the pending owner is the one account whose `acceptOwnership` would succeed. */
async function findPrivateOffer(
  client: Client,
  { address, owner }: Owned,
  candidate?: Address,
): Promise<Pick<Owned, 'pendingOwner' | 'hasHiddenOffer'>> {
  const data = encodeFunctionData({ abi: ownedAbi, functionName: 'acceptOwnership' })
  const canAccept = async (from: Address): Promise<boolean> => !(await revertOf(client, { from, to: address, data }))
  // With no offer, the pending owner is the zero address. A fallback function that takes any call ends here too.
  if (await canAccept(zeroAddress)) return {}
  if (candidate && (await canAccept(candidate))) return { pendingOwner: getAddress(candidate) }
  if (!(await showsAcceptFunction(client, address))) return {}

  const stored = await Promise.all(
    Array.from({ length: OWNER_SLOTS }, async (_, i) => {
      const word = await getStorageAt(client, { address, slot: numberToHex(i) })
      return word?.length === 66 ? getAddress(slice(word, 12)) : zeroAddress
    }),
  )
  for (const [i, next] of stored.entries()) {
    const followsOwner = isAddressEqual(stored[i - 1] ?? zeroAddress, owner)
    if (followsOwner && (await canAccept(next))) return { pendingOwner: next }
  }
  return { hasHiddenOffer: true }
}

/** Whether the code compares a call's selector with that of `acceptOwnership`. */
export async function showsAcceptFunction(client: Client, address: Address): Promise<boolean> {
  const pushSelector = `63${toFunctionSelector('acceptOwnership()').slice(2)}`
  return (await getCode(client, { address }))?.includes(pushSelector) === true
}

async function noOwnerError(client: Client, address: Address): Promise<FeedwrightError> {
  if (!isContractCode(await getCode(client, { address }))) {
    const { title } = await networkOf(client)
    const advice = "Check the network, and that the contract's address comes first."
    return new FeedwrightError('no-contract', `there is no contract at ${address} on ${title}. ${advice}`)
  }
  if (await readSafe(client, address)) {
    const advice = 'Give the address of the contract that it owns or is to own.'
    return new FeedwrightError('no-owner', `${address} is a Safe, which has signers and no owner. ${advice}`)
  }
  const [owner, config] = await batchRead(client, [
    read(address, ownedAbi, 'owner'),
    read(address, guardedFeedAbi, 'getFeedConfig'),
  ])
  if (!owner.error) return new FeedwrightError('no-owner', `nobody owns ${address}: its owner has renounced it.`)
  const advice = config.value ? ` The feed that it reads, ${config.value.feed}, may have one.` : ''
  return new FeedwrightError(
    'no-owner',
    `the contract at ${address} has no owner, so it cannot be handed over.${advice}`,
  )
}
