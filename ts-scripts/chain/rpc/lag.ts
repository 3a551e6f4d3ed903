// Some nodes answer without an error for a block that they lack. This turns those answers into errors, which are retried.
import { type EIP1193Parameters, isHex, zeroAddress } from 'viem'
import type { Request } from './retry.js'
import { nodeErrorIn, revertDataIn } from './rpc-error.js'
import { faultIn, isRolledBack, RpcUnavailable } from './rpc-faults.js'

/** Nodes keep the state of at least this many blocks, so an older one that is missing has been pruned. */
const RECENT_BLOCKS = 64

/** Where each method takes the block that it reads. */
const blockParameter: Record<string, number> = {
  eth_call: 1,
  eth_estimateGas: 1,
  eth_getBalance: 1,
  eth_getBlockByNumber: 0,
  eth_getCode: 1,
  eth_getStorageAt: 2,
  eth_getTransactionCount: 1,
}

/** For a block number past its head, OP Stack's proxyd answers these with zero, and Erigon 2 a call with no bytes. */
const BLANK_VALUE = /^eth_get(Balance|Code|StorageAt|TransactionCount) 0x0*$|^eth_call 0x$/

/** A node says this of a block that it has pruned, and of one that it has not executed yet. */
const NO_STATE =
  /missing trie node|no state available|state (is )?(unavailable|not (found|available))|state \S+ is not available/i

/** What is known of the chain's height behind one URL. */
export type Height = {
  /** The highest block that any reply has shown. */
  seen: number
  /** No read of "latest" may be answered from a block before `number`, until the time `until`. */
  minBlock?: { number: number; until: number }
}

type Block = { number: string; hash: string } | null

export function blockOf({ method, params }: EIP1193Parameters): unknown {
  const index = blockParameter[method]
  return index === undefined || !Array.isArray(params) ? undefined : params[index]
}

export function atBlock({ method, params }: EIP1193Parameters, block: unknown): EIP1193Parameters {
  return { method, params: (params as unknown[]).with(blockParameter[method] as number, block) }
}

/** Whether a block that a node lacks may be still on its way, rather than pruned. */
export function isNearHead({ seen }: Height, request: EIP1193Parameters): boolean {
  const block = blockOf(request)
  return !isHex(block) || Number(block) > seen - RECENT_BLOCKS
}

export function withLagErrors(send: Request, height: Height): Request {
  const lags = (block: unknown): Error =>
    new RpcUnavailable(`it does not have block ${isHex(block) ? Number(block) : block}`, { fault: 'lag' })

  async function checkMissingBlock(block: unknown): Promise<null> {
    if (!(Number(block) <= height.seen && Number(block) > height.seen - RECENT_BLOCKS)) return null
    try {
      // Only a request for state distinguishes a rolled-back chain from a node that lags.
      await send({ method: 'eth_getBalance', params: [zeroAddress, block] })
    } catch (error) {
      if (!isRolledBack(error)) throw error
      height.seen = Number(block) - 1
      return null
    }
    throw lags(block)
  }

  /** A node that is asked by the block's hash must have the block. */
  async function checkBlank(request: EIP1193Parameters, blank: unknown): Promise<unknown> {
    const block = (await send({ method: 'eth_getBlockByNumber', params: [blockOf(request), false] })) as Block
    if (!block) throw lags(blockOf(request))
    return send(atBlock(request, { blockHash: block.hash })).catch((error: unknown) => {
      // Not every node takes a hash here (EIP-1898).
      if (nodeErrorIn(error) && !faultIn(error) && revertDataIn(error) === undefined) return blank
      throw error
    })
  }

  return async (request, options) => {
    const { method } = request
    const block = blockOf(request)
    let reply = await send(request, options).catch((error: unknown) => {
      const isNewest = block === 'latest' || (isHex(block) && height.seen > 0 && Number(block) >= height.seen)
      const lacksState = NO_STATE.test(nodeErrorIn(error)?.details ?? '') && revertDataIn(error) === undefined
      throw isNewest && lacksState ? lags(block) : error
    })
    if (method === 'eth_blockNumber' || (method === 'eth_getBlockByNumber' && block === 'latest')) {
      height.seen = Math.max(height.seen, Number((reply as Block)?.number ?? reply) || 0)
    }
    if (method === 'eth_getBlockByNumber') return reply ?? checkMissingBlock(block)

    const isBlank = typeof reply === 'string' && reply.length <= 66 && BLANK_VALUE.test(`${method} ${reply}`)
    if (isBlank && isHex(block) && isNearHead(height, request)) reply = await checkBlank(request, reply)
    // Besu's answer, and proxyd's to a call.
    if (reply === null && block !== undefined) throw lags(block)
    return reply
  }
}
