import { type Address, type Client, type Hex, size } from 'viem'
import { getCode } from 'viem/actions'
import { revertDataIn } from '../../chain/rpc/rpc-error.js'

/** Whether the code names a function's selector, as a compiler's dispatcher does. A proxy's code names none. */
export async function namesSelector(client: Client, address: Address, selector: Hex): Promise<boolean> {
  const code = (await getCode(client, { address })) ?? ''
  return code.includes(`63${selector.slice(2, 10)}`)
}

/** Behind a proxy, a function shows by returning something or by reverting with a reason. */
export async function hasFunction(client: Client, address: Address, data: Hex): Promise<boolean> {
  if (await namesSelector(client, address, data)) return true
  try {
    return size(await client.request({ method: 'eth_call', params: [{ to: address, data }, 'latest'] })) > 0
  } catch (error) {
    const reason = revertDataIn(error)
    if (reason === undefined) throw error
    return reason !== '0x'
  }
}
