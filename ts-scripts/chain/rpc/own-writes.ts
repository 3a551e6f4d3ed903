// A hosted URL is many nodes, and "latest" may be answered by one that has yet to see what we just wrote.
import { numberToHex, zeroAddress } from 'viem'
import { atBlock, blockOf, type Height } from './lag.js'
import type { Request } from './retry.js'
import { isRolledBack } from './rpc-faults.js'

/** After this long, every usable node has the block. */
export const CATCH_UP_MS = 60_000

export function minBlockOf({ minBlock }: Height): number {
  return minBlock && Date.now() < minBlock.until && minBlock.until - Date.now() <= CATCH_UP_MS ? minBlock.number : 0
}

export function raiseMinBlock(height: Height, number: number): void {
  if (number >= minBlockOf(height)) height.minBlock = { number, until: Date.now() + CATCH_UP_MS }
}

/** While a minimum block is set, "latest" is requested by number, so that a node that lacks it returns an error. */
export function withMinBlock(send: Request, height: Height): Request {
  async function atLeastMinBlock(head: number): Promise<number> {
    const minBlock = minBlockOf(height)
    if (head >= minBlock) return head
    try {
      await send({ method: 'eth_getBalance', params: [zeroAddress, numberToHex(minBlock)] })
      height.seen = Math.max(height.seen, minBlock)
      return minBlock
    } catch (error) {
      if (!isRolledBack(error)) throw error
      Object.assign(height, { minBlock: undefined, seen: head })
      return head
    }
  }
  const latest = async (): Promise<string> =>
    numberToHex(await atLeastMinBlock(Number(await send({ method: 'eth_blockNumber' }))))

  return async (request, options) => {
    const { method } = request
    if (minBlockOf(height) === 0) return send(request, options)
    if (method === 'eth_blockNumber') return latest()
    if (blockOf(request) !== 'latest') return send(request, options)

    const at = (block: string): Promise<unknown> => send(atBlock(request, block), options)
    if (method !== 'eth_getBlockByNumber') return at(await latest())

    const block = (await send(request, options)) as { number: string } | null
    const number = await atLeastMinBlock(Number(block?.number ?? 0))
    return number === Number(block?.number) ? block : at(numberToHex(number))
  }
}
