import { describeError } from '../../chain/rpc/rpc-error.js'
import { monotonicNow } from '../../common/clock.js'
import { createNotifier, type Notifier } from '../../common/notifier.js'
import type { Head } from '../chains/chain-watcher.js'
import { type Sender, transactionsOf } from './attempts.js'
import { type ReceiptSearches, resolveUsedNonces, reviewMined, reviewUnknown } from './confirm.js'
import { dispatch, expireQueued } from './dispatch.js'
import { keyProblemReporter } from './key-problems.js'
import { resendDue } from './resend.js'

const UNKNOWN_REVIEW_MS = 10 * 60_000

/**
 * Sends one key's queued transactions on one chain, and tracks them until mined. Runs until the signal aborts.
 * @param queued Notified when one has been queued. What other processes queue is found by polling.
 */
export async function runSender(sender: Sender, queued: Notifier, signal: AbortSignal): Promise<void> {
  const { db, chain, account, resets } = sender
  const { watcher, settings } = chain
  // The last holder may have died between storing a transaction and broadcasting it.
  const inFlight = transactionsOf(sender, 'sent').select('id')
  await db.updateTable('node_transactions').set({ retry_at: 0 }).where('id', 'in', inFlight).execute()

  const [newHead, resendNotifier] = [createNotifier(), createNotifier()]
  watcher.listen({ addresses: [], onHead: newHead.notify }, signal)
  const reportProblems = keyProblemReporter(sender)
  const searches: ReceiptSearches = new Map()
  let [expiredAt, reviewedAt] = [-Infinity, -Infinity]
  let trackedAt: Head | undefined

  /**
   * A single failure is usually a race with the chain, so only the second in a row is logged.
   * A tick may return a shorter wait than `poll_interval`.
   */
  async function repeat(notifier: Notifier, tick: () => Promise<number | undefined>): Promise<void> {
    for (let failures = 0; !signal.aborted; ) {
      let wait = settings.poll_interval
      try {
        wait = Math.min(wait, (await tick()) ?? wait)
        failures = 0
      } catch (error) {
        if (++failures === 2) sender.log.error(describeError(error), { chain: chain.id, from: account.address })
      }
      await notifier.wait(wait, signal)
    }
  }

  async function sendQueued(): Promise<undefined> {
    if (monotonicNow() - expiredAt >= settings.poll_interval) {
      expiredAt = monotonicNow()
      await expireQueued(sender)
    }
    if (watcher.head && (await dispatch(sender, signal))) queued.notify()
  }

  async function track(): Promise<undefined> {
    const { head } = watcher
    if (!head || head === trackedAt) return
    if (!resets.isConfirmed && !(await resets.confirm())) return
    await reviewMined(sender, head)
    if (await resolveUsedNonces(sender, head, searches)) trackedAt = head
    resendNotifier.notify()
    if (monotonicNow() - reviewedAt < UNKNOWN_REVIEW_MS) return
    reviewedAt = monotonicNow()
    await reviewUnknown(sender)
  }

  function trackAgain(): void {
    trackedAt = undefined
  }

  // Each has its own loop, so that a slow search for a receipt never delays a cancellation.
  await Promise.all([
    repeat(queued, sendQueued),
    repeat(newHead, track),
    repeat(resendNotifier, async () => watcher.head && resendDue(sender, watcher.head, trackAgain)),
    repeat(createNotifier(), () => reportProblems().then(() => undefined)),
  ])
  sender.problems.forget({ chain: chain.id, key: account.address })
}
