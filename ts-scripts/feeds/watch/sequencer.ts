// Tracks an L2's sequencer for a watch. The end of a grace period has no log, so this uses block timestamps.
import type { Address, Client } from 'viem'
import type { SequencerSettings } from '../read-prices.js'
import { readUptime, type SequencerFault, type Uptime } from '../uptime.js'
import type { FeedChange } from './events.js'

/** `feed` and `address` are the uptime feed's. */
export type SequencerChange = {
  type: 'sequencer'
  status: 'ok' | SequencerFault
  reason?: string
  feed: string
  address: Address
  blockNumber: bigint
}

export type Block = { number: bigint; time: number }

export type SequencerWatch = {
  /** Reads what the next range of blocks needs. */
  refresh(): Promise<void>
  /** Marks an answer that came while prices were unsafe, in the range that ends with this block. */
  mark(change: FeedChange, end: Block): FeedChange
  /** Ends a range, and reports the status if it has changed. */
  advance(end: Block): SequencerChange[]
}

export async function watchSequencer(
  client: Client,
  settings: SequencerSettings,
  first: Block,
): Promise<SequencerWatch> {
  const { sequencerFeed: address } = settings
  let reached = first.time
  let reported: SequencerChange['status'] = 'ok'
  let uptime: Uptime = await readUptime(client, settings, reached)
  return {
    async refresh() {
      uptime = await readUptime(client, settings, reached)
    },
    mark(change, end) {
      if (change.type !== 'answer') return change
      // A log has no timestamp. An answer's `updatedAt` is usually its block's, so use that, clamped to the range.
      const time = change.blockNumber < end.number ? Math.min(Math.max(change.updatedAt, reached), end.time) : end.time
      const fault = uptime(time)
      return fault ? { ...change, sequencerFault: fault.status } : change
    },
    advance(end) {
      reached = end.time
      const verdict = uptime(end.time) ?? { status: 'ok' as const }
      if (verdict.status === reported) return []
      reported = verdict.status
      return [{ type: 'sequencer', ...verdict, feed: address, address, blockNumber: end.number }]
    },
  }
}
