// Rereads feeds periodically, so that a missed log cannot leave a feed's cache stale.
import type { Address } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { fluxAggregatorAbi as abi } from '../../chain/generated/abis.js'
import { onAbort } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import type { Head } from '../chains/chain-watcher.js'
import type { NodeChain } from '../chains/open-chains.js'
import { healthCheckPeriodOn, refreshPeriodOn } from '../health/chain-health.js'

/** The latest rounds of this many feeds fit in one request. */
const BATCH_SIZE = 100

export type CachedFeed = {
  feed: Address
  /** The feed's cached state, if any. */
  cached(): { head: Head; latest?: { roundId: bigint } } | undefined
  refresh(): void
}

const recheckers = new WeakMap<NodeChain, { feeds: Set<CachedFeed>; timer: NodeJS.Timeout }>()

/** Each tick refreshes one of the chain's feeds in full and compares the others' latest rounds, at a fixed cost. */
export function recheckFeed(chain: NodeChain, feed: CachedFeed, signal: AbortSignal): void {
  if (signal.aborted) return
  const running = recheckers.get(chain) ?? start(chain)
  recheckers.set(chain, running)
  running.feeds.add(feed)
  onAbort(signal, () => {
    running.feeds.delete(feed)
    if (running.feeds.size > 0) return
    clearInterval(running.timer)
    recheckers.delete(chain)
  })
}

function start(chain: NodeChain): { feeds: Set<CachedFeed>; timer: NodeJS.Timeout } {
  const feeds = new Set<CachedFeed>()
  let checkedAt = monotonicNow()

  async function tick(): Promise<void> {
    const { head } = chain.watcher
    if (!head || monotonicNow() - checkedAt < refreshPeriodOn(chain)) return
    const readAt = (one: CachedFeed): number => one.cached()?.head.number ?? Infinity
    const older = [...feeds].filter((one) => readAt(one) < head.number)
    if (older.length === 0) return
    checkedAt = monotonicNow()

    const oldest = older.reduce((a, b) => (readAt(b) < readAt(a) ? b : a))
    oldest.refresh()
    const compared = older.filter((one) => one !== oldest).slice(0, BATCH_SIZE)
    // Move them to the back of the queue.
    for (const one of compared) if (feeds.delete(one)) feeds.add(one)
    const calls = compared.map(({ feed }) => read(feed, abi, 'latestRoundData'))
    const rounds = await batchRead(chain.client, calls, BigInt(head.number))
    for (const [i, one] of compared.entries())
      if (rounds[i]?.value?.[0] !== one.cached()?.latest?.roundId) one.refresh()
  }

  // An outage is reported for the chain, and the next tick retries.
  return { feeds, timer: setInterval(() => tick().catch(() => {}), healthCheckPeriodOn(chain)) }
}
