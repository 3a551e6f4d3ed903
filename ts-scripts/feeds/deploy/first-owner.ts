// Who owns a new contract. Some take their owner in the constructor, and the others start as the sender's.
import { type Address, type Client, getAddress, zeroAddress } from 'viem'
import { accountOf, type WriteOptions, write } from '../../chain/write/write.js'
import { invalidInput } from '../../common/errors.js'
import { describeAccount, readAccount } from '../owner/accounts.js'
import { ownedAbi } from '../owner/owned.js'
import { ownerWarnings } from '../owner/owner-warnings.js'
import { type Sources, unlessGiven } from '../settings/preview.js'
import { addressRow, changeable, ownerRow, type SettingRow } from '../settings/rows.js'

export type OwnerOffer = {
  /** Who is offered the ownership, and must then accept it. By default the client's account keeps it. */
  owner?: Address
}

export type Ownership = {
  owner: Address
  /** Who has been offered the ownership, and has yet to accept it. */
  pendingOwner?: Address
}

type PlannedOwner = { ownership: Ownership; sources: Sources; warnings: string[] }

/** For a contract that takes its owner in the constructor. */
export async function planOwner(client: Client, given?: Address, contract?: string): Promise<PlannedOwner> {
  const sender = accountOf(client).address
  const owner = given ?? sender
  if (owner === zeroAddress) throw invalidInput('the zero address cannot be the owner.')
  if (getAddress(owner) === getAddress(sender)) {
    return { ownership: { owner }, sources: { owner: unlessGiven(given, 'the sender') }, warnings: [] }
  }
  // A Safe that is not deployed on this chain shows as a key.
  const sources = { owner: `given: ${describeAccount(await readAccount(client, owner))}` }
  return { ownership: { owner }, sources, warnings: await ownerWarnings(client, owner, contract) }
}

/** For a contract that starts as the sender's. `rows` holds the owner, and then the pending one. */
export async function planOffer(client: Client, given?: Address): Promise<PlannedOwner & { rows: SettingRow[] }> {
  const planned = await planOwner(client, given)
  const owner = accountOf(client).address
  const pendingOwner = getAddress(planned.ownership.owner)
  if (pendingOwner === getAddress(owner)) return { ...planned, ownership: { owner }, rows: [ownerRow(owner)] }
  return {
    ownership: { owner, pendingOwner },
    rows: [ownerRow(owner), changeable(addressRow('pendingOwner', 'Offered to', pendingOwner))],
    sources: { owner: 'the sender, until the offer is accepted', pendingOwner: planned.sources.owner },
    warnings: planned.warnings,
  }
}

export async function offerOwnership(
  client: Client,
  { name, address }: { name: string; address: Address },
  { pendingOwner }: Ownership,
  options: WriteOptions,
): Promise<void> {
  if (!pendingOwner) return
  const call = { action: `offer the ${name} to ${pendingOwner}`, step: `offer ${address}`, address, abi: ownedAbi }
  await write(client, { ...call, functionName: 'transferOwnership', args: [pendingOwner] }, options)
}
