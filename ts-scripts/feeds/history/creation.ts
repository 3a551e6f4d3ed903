// Finds the transaction that created a contract, and the code that it ran.
import {
  type Address,
  type Client,
  getContractAddress,
  type Hex,
  isAddressEqual,
  numberToHex,
  type RpcTransaction,
  size,
  slice,
} from 'viem'
import { getCode } from 'viem/actions'
import { firstBlock, unlessPruned } from './past-state.js'

/** Undefined unless the transaction deploys to that address, directly or through a CREATE2 deployer of forge's kind. */
export function creationCodeIn({ from, to, nonce, input }: RpcTransaction, address: Address): Hex | undefined {
  if (!to) return isAddressEqual(getContractAddress({ from, nonce: BigInt(nonce) }), address) ? input : undefined
  if (size(input) <= 32) return undefined
  const [salt, bytecode] = [slice(input, 0, 32), slice(input, 32)]
  const created = getContractAddress({ opcode: 'CREATE2', from: to, salt, bytecode })
  return isAddressEqual(created, address) ? bytecode : undefined
}

/** The transactions of the first block in which the address has code. A pruned node finds only a recent contract's. */
export async function readCreationBlock(client: Client, address: Address): Promise<RpcTransaction[]> {
  const hasCode = (number: number): Promise<boolean | undefined> =>
    unlessPruned(getCode(client, { address, blockNumber: BigInt(number) }).then(Boolean))
  const number = await firstBlock(client, async (number) => (await hasCode(number)) === true)
  const reading = client.request({ method: 'eth_getBlockByNumber', params: [numberToHex(number), true] })
  // The system transactions of some chains have no input.
  const transactions = (((await unlessPruned(reading))?.transactions ?? []) as RpcTransaction[]).filter(
    ({ input }) => input,
  )
  // A block where the node's state begins may only look like the first.
  const isFirst = number > 0 && (await hasCode(number - 1)) === false
  return isFirst ? transactions : transactions.filter((transaction) => creationCodeIn(transaction, address))
}
