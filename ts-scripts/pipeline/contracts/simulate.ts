import { type Address, type Client, decodeErrorResult, type Hex, numberToHex } from 'viem'
import { nodeErrorIn, revertDataIn } from '../../chain/rpc/rpc-error.js'
import { faultIn } from '../../chain/rpc/rpc-faults.js'

type Call = { from: Address; to: Address; data: Hex; gasLimit?: number }

export type Simulation =
  | { outcome: 'returned'; data: Hex }
  /** `reason` is empty where it gave none, as when it ran out of gas. */
  | { outcome: 'reverted'; data: Hex; reason: string }
  /** The RPC node does not make such a call, as for a contract in `from`, or too much gas. */
  | { outcome: 'refused' }

/** With `block`, a backend that lags gives an error, and not an earlier state. */
export async function simulate(client: Client, { gasLimit, ...call }: Call, block?: number): Promise<Simulation> {
  const gas = gasLimit === undefined ? {} : { gas: numberToHex(gasLimit) }
  const at = block === undefined ? 'latest' : numberToHex(block)
  try {
    return {
      outcome: 'returned',
      data: await client.request({ method: 'eth_call', params: [{ ...call, ...gas }, at] }),
    }
  } catch (error) {
    const data = revertDataIn(error)
    if (data !== undefined) return { outcome: 'reverted', data, reason: reasonIn(data) }
    if (!nodeErrorIn(error) || faultIn(error)) throw error
    return { outcome: 'refused' }
  }
}

function reasonIn(data: Hex): string {
  try {
    return String(decodeErrorResult({ abi: [], data }).args?.[0])
  } catch {
    return data === '0x' ? '' : data.slice(0, 10)
  }
}
