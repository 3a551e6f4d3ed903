// Gas limits that hold under Amsterdam's rules, which charge for new state (EIP-8037), and under the earlier ones.
import type { Client, Hex } from 'viem'
import { nodeErrorIn } from '../rpc/rpc-error.js'

/** EIP-7825. Under Amsterdam's rules it caps only a transaction's work, and the gas for new state may pass it. */
const MAX_TRANSACTION_GAS = 2n ** 24n

/** Filling an empty slot under Amsterdam's rules: 97,920 for the state, 10,000 to write and 2,100 to reach it. */
const NEW_SLOT_GAS = 110_020n

/** Creation code that leaves no code, and 2,048 bytes of it. */
const EMPTY_CONTRACT = '0x6100006000f3'
const LARGE_CONTRACT = '0x6108006000f3'
/** A byte of code costs 200 gas, or 1,530 under Amsterdam's rules. */
const STATE_GAS_THRESHOLD = 2_048n * 1_200n

export type GasLimitOptions = {
  isCreation: boolean
  blockGasLimit: bigint
  /** The gas that the sender's balance pays for. A low balance cuts the margin, down to what the earlier rules need. */
  affordableGas?: bigint
}

/**
 * The gas to give a transaction. The state may change before it is mined: another oracle submits, or the funder list
 * starts anew. So a call has room for two more new slots. The margin never passes a cap that the estimate is under.
 */
export function gasLimitFor(estimate: bigint, { isCreation, blockGasLimit, affordableGas }: GasLimitOptions): bigint {
  const base = estimate + estimate / (isCreation ? 20n : 5n)
  const [least, wanted] = isCreation ? [base, base] : [base + 60_000n, base + 2n * NEW_SLOT_GAS]
  const caps = [blockGasLimit, MAX_TRANSACTION_GAS].filter((cap) => cap >= estimate)
  if (affordableGas !== undefined) caps.push(affordableGas > least ? affordableGas : least)
  return caps.filter((cap) => cap < wanted).sort((a, b) => Number(a - b))[0] ?? wanted
}

/** Whether the chain charges for new state as Amsterdam does. It estimates a deployment, since no method names the rules. */
export async function hasStateGas(client: Client): Promise<boolean> {
  const estimate = async (data: Hex): Promise<bigint> =>
    BigInt(await client.request({ method: 'eth_estimateGas', params: [{ data }] }))
  try {
    const large = await estimate(LARGE_CONTRACT)
    // The difference leaves out an L2's fee for data.
    return large > STATE_GAS_THRESHOLD && large - (await estimate(EMPTY_CONTRACT)) > STATE_GAS_THRESHOLD
  } catch (error) {
    // Some chains let only listed accounts create contracts.
    if (nodeErrorIn(error)) return false
    throw error
  }
}

/** About what a call that fills two slots takes, such as creating an ENS name, where it cannot be estimated yet. */
export async function typicalCallGas(client: Client): Promise<bigint> {
  return (await hasStateGas(client)) ? 50_000n + 2n * NEW_SLOT_GAS : 90_000n
}
