// Other creation code can return our runtime code and write any storage, such as a contribution that nobody paid and
// that no list shows. Only the transaction that created a contract shows that our constructor ran.
import { type Address, type Client, type Hash, type Hex, numberToHex, toEventSelector, zeroHash } from 'viem'
import { FeedwrightError } from '../../common/errors.js'
import { creationCodeIn } from '../history/creation.js'

/**
 * The creation code of an `Ownable` contract, found by the event of its first owner. It is undefined if the node will
 * not search the whole chain, as many hosted ones will not, or if the event or its transaction does not show it.
 */
export async function findCreationCode(
  client: Client,
  address: Address,
  blockNumber: bigint,
): Promise<Hex | undefined> {
  const topics = [toEventSelector('OwnershipTransferred(address,address)'), zeroHash]
  const filter = { address, topics, fromBlock: '0x0', toBlock: numberToHex(blockNumber) } as const
  try {
    const [first] = await client.request({ method: 'eth_getLogs', params: [filter] }, { retryCount: 0 })
    return first?.transactionHash ? await readCreationCode(client, address, first.transactionHash) : undefined
  } catch {
    return undefined
  }
}

/** The code that a transaction ran to create the contract, directly or through a CREATE2 deployer as forge uses one. */
export async function readCreationCode(client: Client, address: Address, hash: Hash): Promise<Hex> {
  const refuse = (cause: string): FeedwrightError =>
    new FeedwrightError('not-its-creation', `cannot check how ${address} was created: ${cause}.`)
  const [transaction, receipt] = await Promise.all([
    client.request({ method: 'eth_getTransactionByHash', params: [hash] }),
    client.request({ method: 'eth_getTransactionReceipt', params: [hash] }),
  ])
  if (!transaction || !receipt) {
    throw refuse(`the RPC node has no mined transaction with that hash. Some nodes keep only recent ones`)
  }
  if (Number(receipt.status) !== 1) throw refuse(`that transaction failed`)

  const code = creationCodeIn(transaction, address)
  if (code) return code
  throw refuse(`that transaction did not create it, or did so through a factory`)
}
