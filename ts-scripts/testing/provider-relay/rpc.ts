import type { RpcError } from '../provider-replies.js'

export type Call = { id?: unknown; method: string; params?: unknown[] }
/** `http` is the status that it comes with, outside a batch. */
export type Answer = { result?: unknown; error?: RpcError; http?: number }

/** Asks the node behind the relay. */
export type Ask = (method: string, params?: unknown[]) => Promise<Answer>

export function rpcCallerFor(url: string): Ask {
  return async (method, params = []) => {
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params })
    const response = await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })
    const { result, error } = (await response.json()) as Answer
    return error ? { error } : { result }
  }
}

export const failure = (code: number, message: string, data?: unknown): Answer => ({ error: { code, message, data } })

/** The number in a block parameter, unless it is a tag or a hash. */
export function blockNumberIn(block: unknown): number | undefined {
  if (block === 'earliest') return 0
  const value = (block as { blockNumber?: unknown } | null)?.blockNumber ?? block
  return typeof value === 'string' && /^0x[\da-f]{1,16}$/i.test(value) ? Number(value) : undefined
}

export type LogFilter = { address?: string | string[]; fromBlock?: string; toBlock?: string; blockHash?: string }
