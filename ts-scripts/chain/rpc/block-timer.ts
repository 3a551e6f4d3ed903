// Learns whether a chain makes blocks at a fixed interval, and from that when to poll for the next.
import type { Header } from '../logs/fetch-logs.js'

const GAPS_KEPT = 5
/** Short gaps are often equal by chance. */
const SHORT_GAP_SECONDS = 5
/** A change in a chain's block time is noticed after this at the latest. */
const MAX_DELAY_MS = 15_000
/** A node announces no head for some reorgs, and a socket can die unnoticed, so polling never stops. */
const SUBSCRIBED_POLL_MS = 5_000
/** A block that is this overdue and still unannounced is polled for. */
const ANNOUNCEMENT_MS = 2_000
/** If more blocks than this in a row are found by the first poll, the polls come too late. */
const USUAL_STREAK = 4

type Block = Pick<Header, 'number' | 'timestamp' | 'transactionCount'>

/** Times are milliseconds on the caller's monotonic clock. */
export class BlockTimer {
  private last: Block | undefined
  /** When the latest block was first seen. */
  seenAt: number | undefined
  /** Whether a block has come since the first poll. */
  hasAdvanced = false
  /** Seconds between the latest blocks, oldest first. */
  private gaps: number[] = []
  private polls = 0
  private streak = 0

  /** Takes the result of each poll of the head. */
  observe(head: Block, now: number): void {
    const { last, seenAt = now } = this
    this.polls++
    // A backend that lags shows an older block.
    if (last && head.number <= last.number && head.number > last.number - GAPS_KEPT) return
    if (last) this.learn(head, last, now - seenAt)
    this.hasAdvanced = last !== undefined
    this.streak = this.polls === 1 ? this.streak + 1 : 0
    ;[this.last, this.seenAt, this.polls] = [head, now, 0]
  }

  /** The time between blocks, if it is regular. */
  get period(): number | undefined {
    const usual = this.gaps.toSorted((a, b) => a - b)[(this.gaps.length - 1) >> 1] ?? 0
    const isShort = usual < SHORT_GAP_SECONDS
    const alike = this.gaps.filter((gap) => Math.abs(gap - usual) <= (isShort ? 0 : 1)).length
    return usual >= 1 && alike >= (isShort ? 3 : 2) && alike > this.gaps.length / 2 ? usual * 1000 : undefined
  }

  /** How long to wait before the next poll. */
  nextDelay(now: number, pollMs: number, isSubscribed: boolean): number {
    const { period, seenAt = now } = this
    const least = isSubscribed ? Math.max(pollMs, SUBSCRIBED_POLL_MS) : pollMs
    if (period === undefined || period < 2 * least) return least

    // Each poll comes a little earlier than the last, until one is too early. That keeps them close behind the blocks.
    const lead = Math.min((pollMs / 3) * 2 ** Math.max(0, this.streak - USUAL_STREAK), period / 4)
    const untilDue = seenAt + period + (isSubscribed ? ANNOUNCEMENT_MS : -lead) - now
    const delay = this.polls === 0 || untilDue > least ? untilDue : Math.min(-untilDue, period) / 3
    return Math.max(least, Math.min(delay, MAX_DELAY_MS))
  }

  private learn(head: Block, last: Block, elapsedMs: number): void {
    const blocks = head.number - last.number
    const gap = (head.timestamp - last.timestamp) / blocks
    const period = this.period ?? 0
    // Blocks that arrive faster than their timestamps advance come from a development chain, or from a node that catches up.
    const isEarly = blocks < 0 || gap * 1000 < period * 0.75 || (this.gaps.length > 0 && elapsedMs < gap * blocks * 400)
    // A chain that mines on demand gives each transaction a block, and a job's timer can make those regular.
    // Arbitrum's chains add a transaction of their own.
    const seemsOnDemand = head.transactionCount === 1 || (head.transactionCount === 2 && gap * 1000 > MAX_DELAY_MS)
    if (isEarly) this.gaps = []
    else if (!seemsOnDemand) this.gaps = [...this.gaps, gap].slice(-GAPS_KEPT)
  }
}
