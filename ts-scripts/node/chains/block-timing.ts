// Estimates a chain's block time from past blocks, for when the node has not observed it.
import type { Client } from 'viem'
import { fetchHeader, type Header } from '../../chain/logs/fetch-logs.js'

const SAMPLED_BLOCKS = 16
/** Only a rollup makes blocks of one or two transactions at a fixed interval, and that interval is short. */
const MAX_ROLLUP_SECONDS = 15

/** An `on-demand` chain makes a block only for a transaction, so it may be idle for any time. */
export type BlockTiming = { kind: 'on-demand' } | { kind: 'timer' | 'irregular'; blockMs: number }

/** Whether anvil or Hardhat mines each transaction as it comes. Undefined for any other node. */
export async function isAutomining(client: Client): Promise<boolean | undefined> {
  const reply: unknown = await client.request({ method: 'hardhat_getAutomine' } as never).catch(() => undefined)
  return typeof reply === 'boolean' ? reply : undefined
}

export async function sampleTiming(client: Client, head: number): Promise<BlockTiming> {
  const blocks: Header[] = []
  // The first block's time may be anything.
  for (let number = Math.max(head - SAMPLED_BLOCKS, 1); number <= head; number++) {
    blocks.push(await fetchHeader(client, number))
  }
  return timingOf(blocks)
}

/** @param blocks Consecutive, oldest first. */
export function timingOf(blocks: readonly Pick<Header, 'timestamp' | 'transactionCount'>[]): BlockTiming {
  const gaps = blocks.slice(1).map(({ timestamp }, i) => timestamp - (blocks[i]?.timestamp ?? 0))
  if (gaps.length === 0) return { kind: 'on-demand' }
  const isMost = <T>(items: readonly T[], test: (item: T) => boolean): boolean =>
    items.filter(test).length > items.length * 0.7
  const median = gaps.toSorted((a, b) => a - b)[gaps.length >> 1] ?? 0
  const isRegular = median >= 1 && isMost(gaps, (gap) => gap === median)

  // Arbitrum chains add an internal transaction to each block.
  const isSparse = isMost(blocks, ({ transactionCount }) => transactionCount === 1 || transactionCount === 2)
  if (isSparse && !(isRegular && median <= MAX_ROLLUP_SECONDS)) return { kind: 'on-demand' }
  if (isRegular) return { kind: 'timer', blockMs: median * 1000 }
  return { kind: 'irregular', blockMs: (gaps.reduce((sum, gap) => sum + gap) / gaps.length) * 1000 }
}
