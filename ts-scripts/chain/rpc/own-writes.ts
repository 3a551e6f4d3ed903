// A hosted URL is many nodes, and "latest" may be answered by one that has yet to see what we just wrote.
import { numberToHex, zeroAddress } from 'viem'
import { atBlock, blockOf, type Height } from './lag.js'
import type { Request } from './retry.js'
import { isRolledBack } from './rpc-faults.js'

/** By then every node that is fit for use has the block. */
export const CATCH_UP_MS = 60_000

export function floorOf({ floor }: Height): number {
  return floor && Date.now() < floor.until && floor.until - Date.now() <= CATCH_UP_MS ? floor.number : 0
}

export function raiseFloor(height: Height, number: number): void {
  if (number >= floorOf(height)) height.floor = { number, until: Date.now() + CATCH_UP_MS }
}

/** While there is a floor, "latest" is asked for by its number. A node that lacks that block must then say so. */
export function withFloor(send: Request, height: Height): Request {
  async function atLeastFloor(head: number): Promise<number> {
    const floor = floorOf(height)
    if (head >= floor) return head
    try {
      await send({ method: 'eth_getBalance', params: [zeroAddress, numberToHex(floor)] })
      height.seen = Math.max(height.seen, floor)
      return floor
    } catch (error) {
      if (!isRolledBack(error)) throw error
      Object.assign(height, { floor: undefined, seen: head })
      return head
    }
  }
  const latest = async (): Promise<string> =>
    numberToHex(await atLeastFloor(Number(await send({ method: 'eth_blockNumber' }))))

  return async (request, options) => {
    const { method } = request
    if (floorOf(height) === 0) return send(request, options)
    if (method === 'eth_blockNumber') return latest()
    if (blockOf(request) !== 'latest') return send(request, options)

    const at = (block: string): Promise<unknown> => send(atBlock(request, block), options)
    if (method !== 'eth_getBlockByNumber') return at(await latest())

    const block = (await send(request, options)) as { number: string } | null
    const number = await atLeastFloor(Number(block?.number ?? 0))
    return number === Number(block?.number) ? block : at(numberToHex(number))
  }
}
