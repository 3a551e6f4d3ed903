import { numberToHex } from 'viem'
import { revertError } from '../../chain/reverts.js'
import { nodeErrorIn, revertDataIn } from '../../chain/rpc/rpc-error.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { Cause, Transaction } from '../schema.js'

/** Why a transaction gets no nonce. With `isFinal`, it never will. */
export type Blocker = { problem: string; cause?: Cause; isFinal: boolean }

export async function simulate({ client }: NodeChain, row: Transaction): Promise<Blocker | undefined> {
  const call = { from: row.sender, to: row.recipient, data: row.data }
  try {
    await client.request({ method: 'eth_call', params: [{ ...call, gas: numberToHex(row.gas_limit) }, 'latest'] })
    return undefined
  } catch (error) {
    const [revertData, refusal] = [revertDataIn(error), nodeErrorIn(error)]
    if (revertData === undefined && !refusal) throw error

    // Running out of gas looks like any revert, most of all through a forwarder.
    const needed = await client.request({ method: 'eth_estimateGas', params: [call] }).then(Number, () => 0)
    if (needed > row.gas_limit) {
      const problem = `its gas limit of ${row.gas_limit} is too low: it needs about ${needed}. Raise the job's gasLimit`
      return { problem, cause: 'gas-limit', isFinal: true }
    }
    if (revertData === undefined) return { problem: `it cannot be simulated: ${refusal?.details}`, isFinal: false }
    return { problem: `it would revert: ${revertError(revertData).message}`, cause: 'reverted', isFinal: true }
  }
}
