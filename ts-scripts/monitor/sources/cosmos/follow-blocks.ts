import type { RpcNode } from './rpc.js'
import { firstSuccessful, type Synced } from './synced.js'

const BLOCKS_AT_ONCE = 4

export type FollowOptions<T> = {
  nodes: Synced<RpcNode>[]
  /** The last block that was processed. */
  cursor: number
  maxCatchUp: number
  /** Blocks that are unread after this long are left for the next poll. */
  budgetMs: number
  read(node: RpcNode, height: number): Promise<T>
  /** Called once for each block, in order. `gap` is the number of blocks skipped before it. */
  onBlock(found: T, block: { height: number; gap: number; isNewest: boolean }): void
}

/** A block's commit can still gain votes until the next block holds it, and its results may not be stored yet. */
export const newestSettled = ({ height }: Synced<RpcNode>): number => height - 1

/** Reads the blocks after a cursor. If a node fails, the next goes on from there. It throws when all have failed. */
export async function followBlocks<T>(options: FollowOptions<T>): Promise<void> {
  const { nodes, maxCatchUp, budgetMs, read, onBlock } = options
  let { cursor } = options
  const stopAt = performance.now() + budgetMs
  const startOn = (node: Synced<RpcNode>): number =>
    Math.max(cursor + 1, newestSettled(node) - maxCatchUp + 1, node.earliest, 1)
  const lostOn = (node: Synced<RpcNode>): number => (node.earliest === startOn(node) ? node.earliest - cursor - 1 : 0)

  await firstSuccessful(
    [...nodes].sort((a, b) => lostOn(a) - lostOn(b)),
    async (node) => {
      const newest = newestSettled(node)
      for (let from = startOn(node); from <= newest; from += BLOCKS_AT_ONCE) {
        const count = Math.min(BLOCKS_AT_ONCE, newest - from + 1)
        const batch = await Promise.allSettled(Array.from({ length: count }, (_, i) => read(node, from + i)))
        for (const [i, result] of batch.entries()) {
          if (result.status === 'rejected') throw result.reason
          const height = from + i
          onBlock(result.value, { height, gap: height - cursor - 1, isNewest: height === newest })
          cursor = height
        }
        if (performance.now() >= stopAt) return
      }
    },
  )
}
