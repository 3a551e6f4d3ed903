// What a node says about an entry. A fork has the real chain's id, and a restarted anvil its old addresses, so an entry
// in a chain's file need not be on the chain at hand.
import { type Client, numberToHex } from 'viem'
import { getCode } from 'viem/actions'
import { unlessPruned } from '../history/past-state.js'
import type { DeploymentRecord } from './format.js'
import { isSame } from './label.js'

export const LOCAL_CHAIN_ID = 31337

/** "anvil" or "hardhat". Providers reject an unknown method in many ways, so any error means neither. */
export async function devNodeOf(client: Client): Promise<string | undefined> {
  const name = await client.request({ method: 'web3_clientVersion' }, { retryCount: 0 }).catch(() => '')
  return /^(anvil|hardhat)/i.exec(name)?.[0].toLowerCase()
}

export async function isOnChain(client: Client, record: DeploymentRecord): Promise<boolean> {
  const { address, transactionHash, blockNumber, devNode } = record
  if (!(await getCode(client, { address }))) return false
  if (!transactionHash) return !devNode || (await devNodeOf(client)) !== undefined

  const receipt = await client
    .request({ method: 'eth_getTransactionReceipt', params: [transactionHash] }, { retryCount: 0 })
    .catch(() => null)
  if (receipt) return Number(receipt.status) !== 0
  if (blockNumber === undefined) return !devNode

  // Many nodes drop old transactions from their index and keep the blocks. Some drop the blocks too.
  if (blockNumber > Number(await client.request({ method: 'eth_blockNumber' }))) return false
  const block = await unlessPruned(
    client.request({ method: 'eth_getBlockByNumber', params: [numberToHex(blockNumber), false] }),
  )
  return block ? block.transactions.some((hash) => isSame(String(hash), transactionHash)) : !devNode
}
