// `transferOwnership` has one selector for an offer and for a final transfer, so the contract is checked first.
import { type Address, type Client, decodeFunctionResult, encodeFunctionData } from 'viem'
import { simulateBlocks } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { nodeErrorIn } from '../../chain/rpc/rpc-error.js'
import { faultIn } from '../../chain/rpc/rpc-faults.js'
import { FeedwrightError } from '../../common/errors.js'
import { describeContract } from './contracts.js'
import { type Owned, ownedAbi, showsAcceptFunction } from './owned.js'

/** Throws unless `transferOwnership(to)` leaves the contract with its owner. */
export async function requireTwoSteps(client: Client, owned: Owned, to: Address): Promise<void> {
  const canAccept = await hasAcceptFunction(client, owned.address)
  if (owned.contract && canAccept) return

  const outcome = await simulateTransfer(client, owned, to)
  if (outcome === 'offered' && canAccept) return
  const what = describeContract(owned)
  const advice = `If you are sure, use its own tools, or "cast send ${owned.address} 'transferOwnership(address)' ${to}".`
  if (outcome === 'final') {
    const message = `${what} changes its owner in one step, so a mistyped address would own it for good. ${advice}`
    throw new FeedwrightError('one-step-ownership', message)
  }
  const reason =
    outcome === 'unknown' && canAccept
      ? 'the RPC node cannot simulate the transfer (eth_simulateV1) to show that it takes two steps'
      : 'does not hand over by transferOwnership and acceptOwnership'
  const message = `${what} is not one of ours, and ${reason}. A transfer in one step would be final. ${advice}`
  throw new FeedwrightError('one-step-ownership', message)
}

/** The code of a clone or an upgradeable contract shows no selectors, so its getter counts too. */
async function hasAcceptFunction(client: Client, address: Address): Promise<boolean> {
  const [pending] = await batchRead(client, [read(address, ownedAbi, 'pendingOwner')])
  return !pending.error || showsAcceptFunction(client, address)
}

async function simulateTransfer(
  client: Client,
  { address, owner }: Owned,
  to: Address,
): Promise<'offered' | 'final' | 'refused' | 'unknown'> {
  const abi = ownedAbi
  const calls = [
    encodeFunctionData({ abi, functionName: 'transferOwnership', args: [to] }),
    encodeFunctionData({ abi, functionName: 'owner' }),
  ].map((data) => ({ account: owner, to: address, data }))
  try {
    const [block] = await simulateBlocks(client, { blocks: [{ calls }] })
    const [transfer, after] = block?.calls ?? []
    if (transfer?.status !== 'success' || after?.status !== 'success') return 'refused'
    return decodeFunctionResult({ abi, functionName: 'owner', data: after.data }) === owner ? 'offered' : 'final'
  } catch (error) {
    if (!nodeErrorIn(error) || faultIn(error)) throw error
    return 'unknown'
  }
}
