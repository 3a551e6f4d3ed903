import type { Address, Client } from 'viem'
import { identifyContract } from './identify-contract.js'
import { type ContractName, isOurs } from './match-code.js'

/** A warning for a command that takes a contract at its word, if there is code at the address that is not ours. */
export async function codeWarning(
  client: Client,
  address: Address,
  contract: ContractName,
): Promise<string | undefined> {
  const identity = await identifyContract(client, address)
  if (identity.code === '0x' || isOurs(identity)) return undefined
  const finding = identity.match === 'unconfirmed' ? 'cannot be confirmed as' : 'is not'
  return `the code at ${address} ${finding} that of our ${contract}, so it may do anything with a payment. "feedwright inspect ${address}" says more.`
}
