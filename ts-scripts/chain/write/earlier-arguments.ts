import { type Abi, type Client, type ContractConstructorArgs, decodeDeployData, type Hex } from 'viem'
import { approvalFor } from '../plan/hooks.js'
import { journalOf } from './journal.js'

/**
 * The arguments with which this command already sent a contract, or had it approved. One that is worked out from a price
 * or the time must be taken from here, or the contract would count as another. Deploy it with `keepArguments`.
 */
export function earlierArguments<const abi extends Abi>(
  client: Client,
  { name, abi, bytecode }: { name: string; abi: abi; bytecode: Hex },
): ContractConstructorArgs<abi> | undefined {
  const action = `deploy ${name}`
  const sent = [...journalOf(client).earlier.keys()].find((entry) => entry.action === action)?.note
  const data = sent === undefined ? approvalFor(client)?.dataOf(action) : (`${bytecode}${sent}` as Hex)
  return data && (decodeDeployData({ abi: abi as Abi, bytecode, data }).args as ContractConstructorArgs<abi>)
}
