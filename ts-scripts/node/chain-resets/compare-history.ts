// Checks whether an RPC node has the stored history. A fork shares the chain id and the early blocks.

import type { Client, Hash } from 'viem'
import type { Header } from '../../chain/logs/fetch-logs.js'
import { type DevNode, identifyDevNode } from '../chains/dev-node.js'
import { headerUnlessPruned } from '../chains/missing-data.js'

/** In a reorg, the new blocks have about the same timestamps as those that they replace. A fork's do not. */
const MAX_REORG_SECONDS = 15 * 60

export type KnownBlock = { number: number; hash: Hash; timestamp: number }

/** `blocks` are oldest first. */
export type KnownHistory = {
  blocks: KnownBlock[]
  devNode?: DevNode
  /** Inferred from a store of format 1, which does not record what kind of node it ran on. */
  isInferred?: boolean
}

export type Comparison =
  | { is: 'same'; history: KnownHistory }
  /** `behind` is inconclusive: the RPC node may only be lagging. */
  | { is: 'other' | 'behind'; reason: string }

type Known = KnownHistory & { genesis?: Hash; maxReorgDepth: number }

/** Throws during an outage. Only a differing block counts as evidence, never a missing one. */
export async function compareHistory(client: Client, known: Known): Promise<Comparison> {
  const { blocks, genesis, maxReorgDepth } = known
  const devNode = await identifyDevNode(client, known.devNode !== undefined)
  const same = (blocks: KnownBlock[]): Comparison => ({ is: 'same', history: { blocks, devNode } })
  const other = (reason: string): Comparison => ({ is: 'other', reason })
  if (devNode && devNode.instance === known.devNode?.instance) return same(blocks)
  // A fork that has mined nothing differs in no block, but its pending transactions must still not be sent here.
  if (known.devNode?.isFork && !devNode?.isFork) return other('the store was last used on a fork')

  const height = Number(await client.request({ method: 'eth_blockNumber' }))
  const tip = blocks.at(-1)
  const replaced: { block: KnownBlock; by: Header }[] = []
  for (const block of blocks.filter(({ number }) => number <= height).reverse()) {
    const by = await headerUnlessPruned(client, block.number)
    if (by?.hash === block.hash && block === tip) return same(blocks)
    if (!by || by.hash === block.hash) break
    replaced.push({ block, by })
  }

  const first = genesis && (await headerUnlessPruned(client, 0))
  if (first && first.hash !== genesis) return other('its first block differs')
  if (!tip) return same(blocks)

  // A development chain has a single node, so a new process that lacks a known block cannot be lag or a reorg.
  const isNewProcess = devNode && (known.devNode || known.isInferred || devNode.isFork)
  const oldest = replaced.at(-1)?.block
  if (!oldest) {
    if (tip.number <= height) return same(blocks)
    return {
      is: isNewProcess ? 'other' : 'behind',
      reason: `it ends at block ${height}, and the store knows ${tip.number}`,
    }
  }
  const isReorg =
    !isNewProcess &&
    tip.number - oldest.number < maxReorgDepth &&
    replaced.every(({ block, by }) => Math.abs(block.timestamp - by.timestamp) <= MAX_REORG_SECONDS)
  return isReorg ? same(blocks.slice(0, blocks.indexOf(oldest))) : other(`block ${oldest.number} differs`)
}

/** Adds a head, and thins out older blocks to about two for each doubling of the distance. */
export function withHead(blocks: readonly KnownBlock[], { number, hash, timestamp }: KnownBlock): KnownBlock[] {
  const spans = new Set<string>()
  return [...blocks.filter((block) => block.number < number), { number, hash, timestamp }].filter((block) => {
    const size = 2 ** Math.floor(Math.log2((number - block.number) / 2 + 1))
    const span = `${size} ${Math.floor(block.number / size)}`
    return !spans.has(span) && spans.add(span)
  })
}
