import { type Address, type Client, isAddressEqual, numberToHex, type Transaction } from 'viem'
import { getBlock } from 'viem/actions'
import { nodeErrorIn } from '../rpc/rpc-error.js'

export async function nonceAt(client: Client, account: Address, block: number | 'pending'): Promise<number> {
  const tag = block === 'pending' ? block : numberToHex(block)
  return Number(await client.request({ method: 'eth_getTransactionCount', params: [account, tag] }))
}

/** The transaction that used a nonce by block `head`. Undefined proves nothing: the RPC node may lack the old state. */
export async function findNonceUser(
  client: Client,
  account: Address,
  nonce: number,
  head: number,
): Promise<Transaction | undefined> {
  const isUsedAt = async (block: number): Promise<boolean> =>
    block > 0 && (await nonceAt(client, account, block)) > nonce
  try {
    let [unused, used] = [head - 1, head]
    for (let step = 2; await isUsedAt(unused); step *= 2) [unused, used] = [Math.max(unused - step, 0), unused]
    while (used - unused > 1) {
      const middle = Math.floor((unused + used) / 2)
      if (await isUsedAt(middle)) used = middle
      else unused = middle
    }
    const { transactions } = await getBlock(client, { blockNumber: BigInt(used), includeTransactions: true })
    return transactions.find((one) => isAddressEqual(one.from, account) && one.nonce === nonce)
  } catch (error) {
    if (nodeErrorIn(error)) return undefined
    throw error
  }
}
