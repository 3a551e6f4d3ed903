import { type Address, type Client, getAddress, zeroAddress } from 'viem'
import { accountOf } from '../../chain/write/write.js'
import { invalidInput } from '../../common/errors.js'
import { type OwnerAccount, readAccount } from './accounts.js'
import { describeContract } from './contracts.js'
import {
  changeEach,
  describeLeftOut,
  notOwnerError,
  type OwnershipChange,
  type OwnershipParameters,
  sendOffer,
} from './hand-over.js'
import { readOwnedParts } from './owned.js'
import { ownerWarnings } from './owner-warnings.js'
import { findRetainedPowers, type PowerOptions, type RetainedPower } from './retained-powers.js'
import { requireTwoSteps } from './two-step.js'

export type TransferOwnershipParameters = OwnershipParameters & PowerOptions & { newOwner: Address }

export type OwnershipOffer = OwnershipChange & {
  newOwner: OwnerAccount
  /** What the client's account will still be able to do once the offer is accepted. */
  retainedPowers: RetainedPower[]
}

/**
 * Offers a contract to a new owner. Nothing changes until that account calls `acceptOwnership`. For a feed's proxy, it
 * offers every part of the feed that the client's account owns. It sends only what is missing, so it is safe to run again.
 * @example
 * ```ts
 * import { transferOwnership } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { contracts } = await transferOwnership(client, { address: '0x...', newOwner: '0xSafe...' })
 * ```
 */
export async function transferOwnership(
  client: Client,
  parameters: TransferOwnershipParameters,
): Promise<OwnershipOffer> {
  const sender = getAddress(accountOf(client).address)
  const newOwner = getAddress(parameters.newOwner)
  if (newOwner === zeroAddress) {
    throw invalidInput('the zero address cannot be an owner. To cancel an offer, use "owner cancel".')
  }
  const parts = await readOwnedParts(client, parameters, newOwner)
  const itself = parts.find(({ address }) => address === newOwner)
  if (itself) throw invalidInput(`the new owner is ${describeContract(itself)} itself, which could never accept.`)

  const own = parts.filter(({ owner }) => owner === sender)
  if (own[0] && newOwner === sender) {
    throw invalidInput(`${sender} owns ${describeContract(own[0])} already. Give the address of the new owner.`)
  }
  // After the new owner has accepted, the same call has nothing to do.
  if (!own[0] && parts[0].owner !== newOwner) throw notOwnerError(parts[0], sender, 'transfer')

  const unoffered = own.filter(({ pendingOwner }) => pendingOwner !== newOwner)
  for (const part of unoffered) await requireTwoSteps(client, part, newOwner)

  const warnings = [
    ...(unoffered.length > 0 ? await ownerWarnings(client, newOwner, parts[0].contract) : []),
    ...unoffered
      .filter(({ pendingOwner, hasHiddenOffer }) => pendingOwner ?? hasHiddenOffer)
      .map(
        (part) => `this replaces the offer of ${describeContract(part)} to ${part.pendingOwner ?? 'another account'}.`,
      ),
    ...parts
      .filter(({ owner, pendingOwner }) => owner !== sender && owner !== newOwner && pendingOwner !== newOwner)
      .map((part) => `${describeLeftOut(part)}. Only that account can transfer it.`),
  ]
  for (const warning of warnings) parameters.onWarning?.(warning)

  const account = await readAccount(client, newOwner)
  const handOver = { client, options: parameters, holder: sender, newOwner: account, handed: own }
  const retainedPowers = await findRetainedPowers(handOver, parts[0].address)
  const change = await changeEach(parts, unoffered, (part) => sendOffer(client, part, account, parameters))
  return { ...change, newOwner: account, retainedPowers }
}

/**
 * Cancels an offer of ownership that has not been accepted. For a feed's proxy, it cancels the offer of every part of
 * the feed that the client's account owns.
 * @example
 * ```ts
 * import { cancelOwnershipTransfer } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * await cancelOwnershipTransfer(client, { address: '0x...' })
 * ```
 */
export async function cancelOwnershipTransfer(
  client: Client,
  parameters: OwnershipParameters,
): Promise<OwnershipChange> {
  const sender = getAddress(accountOf(client).address)
  const parts = await readOwnedParts(client, parameters, sender)
  const own = parts.filter(({ owner }) => owner === sender)
  if (own.length === 0) throw notOwnerError(parts[0], sender, 'cancel an offer of')

  const offered = own.filter(({ pendingOwner, hasHiddenOffer }) => pendingOwner ?? hasHiddenOffer)
  // With one step, the zero address would give the contract up.
  for (const part of offered) await requireTwoSteps(client, part, zeroAddress)
  for (const part of parts.filter(({ owner }) => owner !== sender)) {
    parameters.onWarning?.(`${describeLeftOut(part)}.`)
  }
  return changeEach(parts, offered, (part) => sendOffer(client, part, undefined, parameters))
}
