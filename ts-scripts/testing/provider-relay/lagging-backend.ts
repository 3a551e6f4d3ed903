import {
  type Hex,
  isHash,
  keccak256,
  parseTransaction,
  recoverTransactionAddress,
  type TransactionSerialized,
  toHex,
} from 'viem'
import { anvilRowOf, type Client, dialects, errorOf } from './dialects.js'
import { type Answer, type Ask, blockNumberIn, type Call, failure, type LogFilter } from './rpc.js'

/** A backend whose chain ends at `head`. */
export type Backend = { ask: Ask; client: Client; head: number }

/** Where each method that reads state has its block parameter. */
const stateReads: Record<string, number> = {
  eth_call: 1,
  eth_estimateGas: 1,
  eth_createAccessList: 1,
  eth_simulateV1: 1,
  eth_getBalance: 1,
  eth_getTransactionCount: 1,
  eth_getCode: 1,
  eth_getAccount: 1,
  eth_getAccountInfo: 1,
  eth_getStorageAt: 2,
  eth_getProof: 2,
}
const blockRead = /^eth_get(Block(By|Receipts|TransactionCountBy)|TransactionByBlock)/
const transactionRead = /^eth_getTransaction(Receipt|ByHash)$/
const otherMethods = ['eth_blockNumber', 'eth_feeHistory', 'eth_getLogs', 'eth_sendRawTransaction']

export const dependsOnHead = (method: string): boolean =>
  method in stateReads || blockRead.test(method) || transactionRead.test(method) || otherMethods.includes(method)

/** Answers as a node that has seen nothing after its head. */
export async function answerAsLagging(backend: Backend, { method, params = [] }: Call): Promise<Answer> {
  const { ask, client, head } = backend
  const at = async (index: number, lacks: (block: number | Hex) => Answer): Promise<Answer> => {
    const block = params[index] ?? 'latest'
    if (block === 'latest' || block === 'pending')
      return ask(method, Object.assign([...params], { [index]: toHex(head) }))
    const missing = await missingBlock(backend, block)
    return missing === undefined ? ask(method, params) : lacks(missing)
  }

  const index = stateReads[method]
  if (index !== undefined) return at(index, (block) => dialects[client].unknownBlock(block, method, head))
  if (blockRead.test(method)) return at(0, () => ({ result: null }))
  if (method === 'eth_feeHistory') {
    return at(1, (block) => failure(-32000, `request beyond head block: requested ${block}, head ${head}`))
  }
  if (method === 'eth_blockNumber') return { result: toHex(head) }
  if (method === 'eth_getLogs') return logsBehind(backend, params[0] as LogFilter)
  if (method === 'eth_sendRawTransaction') return sendBehind(backend, params[0] as TransactionSerialized)
  const answer = await ask(method, params)
  return transactionRead.test(method) && (blockNumberIn(answer.result) ?? 0) > head ? { result: null } : answer
}

/** The number or hash in a block parameter, if the backend lacks that block. */
async function missingBlock({ ask, head }: Backend, block: unknown): Promise<number | Hex | undefined> {
  const number = blockNumberIn(block)
  if (number !== undefined) return number > head ? number : undefined
  const hash = String((block as { blockHash?: string }).blockHash ?? block)
  if (!isHash(hash)) return undefined
  const found = (await ask('eth_getBlockByHash', [hash, false])).result as { number: Hex } | null
  return found && Number(found.number) <= head ? undefined : hash
}

async function logsBehind(backend: Backend, filter: LogFilter): Promise<Answer> {
  const { ask, client, head } = backend
  if (filter.blockHash) {
    const missing = await missingBlock(backend, filter.blockHash)
    return missing === undefined ? ask('eth_getLogs', [filter]) : dialects[client].unknownLogsBlock(missing)
  }
  const from = blockNumberIn(filter.fromBlock) ?? head
  const to = blockNumberIn(filter.toBlock) ?? head
  const refusal = Math.max(from, to) > head && dialects[client].logsPastHead(Math.max(from, to), head)
  if (refusal) return refusal
  if (from > head) return { result: [] }
  return ask('eth_getLogs', [{ ...filter, fromBlock: toHex(from), toBlock: toHex(Math.min(to, head)) }])
}

/** Its pool validates a transaction by the balance and the nonce at its own head. */
async function sendBehind({ ask, client, head }: Backend, raw: TransactionSerialized): Promise<Answer> {
  const sender = await recoverTransactionAddress({ serializedTransaction: raw }).catch(() => undefined)
  if (!sender) return ask('eth_sendRawTransaction', [raw])
  const { nonce = 0, value = 0n, gas = 0n, maxFeePerGas, gasPrice } = parseTransaction(raw)
  const atHead = async (method: string): Promise<bigint> =>
    BigInt((await ask(method, [sender, toHex(head)])).result as Hex)

  if (nonce < (await atHead('eth_getTransactionCount'))) return errorOf(client, 'nonce-too-low')
  if ((await atHead('eth_getBalance')) < value + gas * (maxFeePerGas ?? gasPrice ?? 0n)) {
    return errorOf(client, 'insufficient-funds')
  }
  const answer = await ask('eth_sendRawTransaction', [raw])
  // A block that it lacks has used the nonce. It cannot know, and takes a transaction that no later block will hold.
  return anvilRowOf(answer)?.kind === 'nonce-too-low' ? { result: keccak256(raw) } : answer
}
