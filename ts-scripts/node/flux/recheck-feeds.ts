// Reads feeds again although no log asks for it, so that what is kept of a feed never depends on every log arriving.
import type { Address } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { fluxAggregatorAbi as abi } from '../../chain/generated/abis.js'
import { onAbort } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import type { Head } from '../chains/chain-watcher.js'
import type { NodeChain } from '../chains/open-chains.js'
import { judgePeriodOn, refreshPeriodOn } from '../health/chain-health.js'

/** So many feeds' latest rounds fit in one request. */
const COMPARED_AT_ONCE = 100

export type Audited = {
  feed: Address
  /** What is kept of the feed, if anything. */
  kept(): { head: Head; latest?: { roundId: bigint } } | undefined
  readAgain(): void
}

const audits = new WeakMap<NodeChain, { feeds: Set<Audited>; timer: NodeJS.Timeout }>()

/** Each turn reads one of the chain's feeds whole and compares the others' latest rounds, at a cost that is fixed. */
export function audit(chain: NodeChain, feed: Audited, signal: AbortSignal): void {
  if (signal.aborted) return
  const running = audits.get(chain) ?? start(chain)
  audits.set(chain, running)
  running.feeds.add(feed)
  onAbort(signal, () => {
    running.feeds.delete(feed)
    if (running.feeds.size > 0) return
    clearInterval(running.timer)
    audits.delete(chain)
  })
}

function start(chain: NodeChain): { feeds: Set<Audited>; timer: NodeJS.Timeout } {
  const feeds = new Set<Audited>()
  let auditedAt = monotonicNow()

  async function turn(): Promise<void> {
    const { head } = chain.watcher
    if (!head || monotonicNow() - auditedAt < refreshPeriodOn(chain)) return
    const readAt = (one: Audited): number => one.kept()?.head.number ?? Infinity
    const older = [...feeds].filter((one) => readAt(one) < head.number)
    if (older.length === 0) return
    auditedAt = monotonicNow()

    const oldest = older.reduce((a, b) => (readAt(b) < readAt(a) ? b : a))
    oldest.readAgain()
    const compared = older.filter((one) => one !== oldest).slice(0, COMPARED_AT_ONCE)
    // They go to the end of the line.
    for (const one of compared) if (feeds.delete(one)) feeds.add(one)
    const calls = compared.map(({ feed }) => read(feed, abi, 'latestRoundData'))
    const rounds = await batchRead(chain.client, calls, BigInt(head.number))
    for (const [i, one] of compared.entries())
      if (rounds[i]?.value?.[0] !== one.kept()?.latest?.roundId) one.readAgain()
  }

  // An outage is reported for the chain, and the next turn tries again.
  return { feeds, timer: setInterval(() => turn().catch(() => {}), judgePeriodOn(chain)) }
}
