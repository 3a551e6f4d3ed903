// Blocks, transactions, receipts and logs in the form of Ethereum's JSON-RPC.
import { type Address, type Hex, toHex } from 'viem'
import { BASE_FEE, type MinedBlock } from './amsterdam-evm.js'

export type LogReply = { address: Address; topics: Hex[]; data: Hex }

export function blockReply(at: MinedBlock, isFull = false): object {
  const { block, stateRoot, mined } = at
  const { uncleHash, coinbase, transactionsTrie, receiptTrie, ...header } = block.header.toJSON()
  return {
    ...header,
    hash: toHex(block.hash()),
    sha3Uncles: uncleHash,
    miner: coinbase,
    transactionsRoot: transactionsTrie,
    receiptsRoot: receiptTrie,
    stateRoot: toHex(stateRoot),
    gasUsed: toHex(mined?.result.totalGasSpent ?? 0n),
    transactions: mined ? [isFull ? transactionReply(at) : toHex(mined.transaction.hash())] : [],
    uncles: [],
  }
}

export function transactionReply(at: MinedBlock): object | undefined {
  if (!at.mined) return undefined
  const { gasLimit, data, ...fields } = at.mined.transaction.toJSON()
  const { transactionHash, ...place } = placeOf(at)
  return { ...fields, ...place, ...partiesOf(at), hash: transactionHash, gas: gasLimit, input: data }
}

export function receiptReply(at: MinedBlock): object | undefined {
  if (!at.mined) return undefined
  const { transaction, result } = at.mined
  return {
    ...placeOf(at),
    ...partiesOf(at),
    type: toHex(transaction.type),
    status: result.execResult.exceptionError ? '0x0' : '0x1',
    gasUsed: toHex(result.totalGasSpent),
    cumulativeGasUsed: toHex(result.totalGasSpent),
    effectiveGasPrice: toHex(BASE_FEE + transaction.getEffectivePriorityFee(BASE_FEE)),
    contractAddress: result.createdAddress?.toString() ?? null,
    logs: logReplies(at),
    logsBloom: toHex(result.bloom.bitvector),
  }
}

export function logReplies(at: MinedBlock): LogReply[] {
  return (at.mined?.result.receipt.logs ?? []).map(([address, topics, data], i) => ({
    ...placeOf(at),
    address: toHex(address),
    topics: topics.map((topic) => toHex(topic)),
    data: toHex(data),
    logIndex: toHex(i),
    removed: false,
  }))
}

function placeOf({ block, mined }: MinedBlock): Record<string, Hex | undefined> {
  return {
    blockHash: toHex(block.hash()),
    blockNumber: toHex(block.header.number),
    transactionHash: mined && toHex(mined.transaction.hash()),
    transactionIndex: '0x0',
  }
}

function partiesOf({ mined }: MinedBlock): object {
  return { from: mined?.transaction.getSenderAddress().toString(), to: mined?.transaction.to?.toString() ?? null }
}
