// Simulates a step with `eth_call`.
import { type Address, encodeFunctionData, type Hex, isAddressEqual, keccak256, namehash, pad, slice } from 'viem'
import { nodeErrorIn, revertDataIn } from '../chain/rpc/rpc-error.js'
import { registryAbi } from './abis.js'
import { type Entry, readEntries } from './entries.js'
import { nameAndAncestors } from './names.js'
import type { Plan, Step } from './plan.js'

type Overrides = Record<Address, { stateDiff: Record<Hex, Hex> }>

/** The storage slot of a name's owner: the first field of its record, in the registry's mapping at slot 0. */
export function ownerSlotOf(name: string): Hex {
  return keccak256(pad(namehash(name), { size: 64, dir: 'right' }))
}

export async function wouldSucceed(plan: Plan, step: Step, from = plan.signer, state?: Overrides): Promise<boolean> {
  const call = { from, to: step.address, data: encodeFunctionData(step) }
  try {
    await plan.client.request({ method: 'eth_call', params: state ? [call, 'latest', state] : [call, 'latest'] })
    return true
  } catch (error) {
    if (revertDataIn(error) === undefined) throw error
    return false
  }
}

/** Whether a resolver would accept the signer's write if the signer owned the name. */
export async function wouldSucceedAsOwner(plan: Plan, name: string, stepFor: (name: string) => Step): Promise<boolean> {
  const state = { [plan.registry]: { stateDiff: { [ownerSlotOf(name)]: pad(plan.signer) } } }
  if (await supportsOwnerOverride(plan, name, state)) return wouldSucceed(plan, stepFor(name), plan.signer, state)

  // This node has no state overrides. Instead, check that the resolver accepts a write from the nearest existing owner.
  const entries = await readEntries(plan.client, plan.registry, nameAndAncestors(name))
  const nearest = entries.find(({ owner }) => owner) as Entry
  return wouldSucceed(plan, stepFor(nearest.name), nearest.owner)
}

async function supportsOwnerOverride(
  { client, registry, signer }: Plan,
  name: string,
  state: Overrides,
): Promise<boolean> {
  const data = encodeFunctionData({ abi: registryAbi, functionName: 'owner', args: [namehash(name)] })
  try {
    const owner = await client.request({ method: 'eth_call', params: [{ to: registry, data }, 'latest', state] })
    return isAddressEqual(slice(owner, 12), signer)
  } catch (error) {
    if (nodeErrorIn(error)) return false
    throw error
  }
}
