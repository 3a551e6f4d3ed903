import { type Address, type Client, getAddress } from 'viem'
import { withOwner } from '../../chain/owner-advice.js'
import { accountOf, write } from '../../chain/write/write.js'
import { FeedwrightError } from '../../common/errors.js'
import { readAccount } from './accounts.js'
import { describeContract } from './contracts.js'
import { changeEach, describeLeftOut, type OwnershipChange, type OwnershipParameters, unchanged } from './hand-over.js'
import { type Owned, ownedAbi, readOwnedParts } from './owned.js'
import { findRetainedPowers, type PowerOptions, type RetainedPower } from './retained-powers.js'

export type AcceptOwnershipParameters = OwnershipParameters & PowerOptions

export type AcceptedOwnership = OwnershipChange & {
  /** What the former owners can still do. */
  retainedPowers: RetainedPower[]
}

/**
 * Accepts a contract that was offered to the client's account. For a feed's proxy, it accepts every part of the feed
 * that was offered. It sends only what is missing, so it is safe to run again.
 * @example
 * ```ts
 * import { acceptOwnership } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { contracts } = await acceptOwnership(client, { address: '0x...' })
 * ```
 */
export async function acceptOwnership(
  client: Client,
  parameters: AcceptOwnershipParameters,
): Promise<AcceptedOwnership> {
  const sender = getAddress(accountOf(client).address)
  const parts = await readOwnedParts(client, parameters, sender)
  const offered = parts.filter(({ pendingOwner }) => pendingOwner === sender)
  const others = parts.filter((part) => part.owner !== sender && !offered.includes(part))
  if (others.length === parts.length) throw notOfferedError(parts[0], sender)
  // An owner that accepts with its own key must not take "nothing to do" for a finished hand-over.
  const waiting = parts.find((part) => part.owner === sender && (part.pendingOwner ?? part.hasHiddenOffer))
  if (waiting && offered.length === 0) throw notOfferedError(waiting, sender)

  for (const part of others) {
    parameters.onWarning?.(`${describeLeftOut(part)}. That account has not offered it to ${sender}.`)
  }

  const newOwner = await readAccount(client, sender)
  const retainedPowers: RetainedPower[] = []
  for (const holder of new Set(offered.map(({ owner }) => owner))) {
    const handed = offered.filter(({ owner }) => owner === holder)
    const handOver = { client, options: parameters, holder, newOwner, handed }
    if (holder !== sender) retainedPowers.push(...(await findRetainedPowers(handOver, parts[0].address)))
  }

  const change = await changeEach(parts, offered, async (part) => {
    const call = { action: `accept ${describeContract(part)}`, address: part.address, abi: ownedAbi }
    const { transactionHash } = await write(client, { ...call, functionName: 'acceptOwnership' }, parameters)
    return { ...unchanged(part), owner: sender, pendingOwner: undefined, transactionHash }
  })
  return { ...change, retainedPowers }
}

function notOfferedError(owned: Owned, sender: Address): FeedwrightError {
  const { address, owner, pendingOwner, hasHiddenOffer } = owned
  const state =
    pendingOwner || hasHiddenOffer
      ? `it is offered to ${pendingOwner ?? 'another account'}, not to ${sender}`
      : `it has not been offered to ${sender}`
  const advice =
    owner === sender
      ? 'The sender is still its owner. The new owner must run this command.'
      : `Its owner, ${owner}, can offer it with "feedwright owner transfer ${address} ${sender}".`
  const message = `cannot accept ${describeContract(owned)}: ${state}. ${advice}`
  return withOwner(pendingOwner, new FeedwrightError('NotPendingOwner', message))
}
