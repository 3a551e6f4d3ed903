import type { Ask } from './rpc.js'

export type Heads = {
  /** The node's newest block, and the newest that every backend has: the one that it had `lagMs` ago. */
  read(lagMs: number): Promise<{ newest: number; settled: number }>
  /** Gives every backend all the blocks so far. */
  catchUp(): Promise<void>
}

/** Remembers when the node's head moved. */
export function trackHeads(ask: Ask): Heads {
  let seen: { number: number; at: number }[] = []
  const newestBlock = async (): Promise<number> => Number((await ask('eth_blockNumber')).result)
  return {
    async read(lagMs) {
      const newest = await newestBlock()
      const now = performance.now()
      if (newest !== seen.at(-1)?.number) seen.push({ number: newest, at: now })
      while ((seen[1]?.at ?? Number.POSITIVE_INFINITY) <= now - lagMs) seen.shift()
      return { newest, settled: Math.min(newest, seen[0]?.number ?? newest) }
    },
    async catchUp() {
      seen = [{ number: await newestBlock(), at: performance.now() }]
    },
  }
}
