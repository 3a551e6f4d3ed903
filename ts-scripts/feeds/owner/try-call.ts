import { type Address, type Client, type Hex, numberToHex } from 'viem'
import { revertError } from '../../chain/reverts.js'
import { revertDataIn } from '../../chain/rpc/rpc-error.js'
import type { FeedwrightError } from '../../common/errors.js'

type Call = { from?: Address; to: Address; data?: Hex; value?: bigint }

/** Simulates a call as any account, and returns why it reverts, if it does. */
export async function revertOf(
  client: Client,
  { value, ...call }: Call,
  explain = revertError,
): Promise<FeedwrightError | undefined> {
  try {
    const request = value ? { ...call, value: numberToHex(value) } : call
    await client.request({ method: 'eth_call', params: [request, 'latest'] })
    return undefined
  } catch (error) {
    const data = revertDataIn(error)
    if (data === undefined) throw error
    return explain(data)
  }
}
