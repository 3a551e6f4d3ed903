import { sql } from 'kysely'
import { onAbort, pause, untilAborted } from '../../common/abort.js'
import { backoff } from '../../common/backoff.js'
import type { Log } from '../../common/log.js'
import type { Notifier } from '../../common/notifier.js'
import type { Work } from '../../store/share-work.js'
import type { Alert } from '../alert.js'
import { type Channel, DeliveryError } from '../channels/channel.js'
import type { ChannelConfig } from '../config/channel-config.js'
import { OWN_KIND } from '../own-source.js'
import { type MonitorStore, problemOf } from '../state/schema.js'
import { transactWithoutSync } from '../state/transact.js'

const FIRST_RETRY_MS = 500
const MAX_RETRY_MS = 30_000
const MAX_RETRY_AFTER_MS = 3_600_000
const SEND_TIMEOUT_MS = 60_000
/** An aborted send may have arrived, and would be repeated. This grace ends before a lost lease can be taken over. */
const STOP_GRACE_MS = 1_500
/** Other monitors cannot notify this one, so a shared outbox is polled. */
const SHARED_POLL_MS = 250

/** The backoff after this many consecutive failures, or longer if the provider asks for it. */
export function retryDelayMs(failures: number, retryAfterMs: number): number {
  return Math.max(retryAfterMs, backoff(failures, FIRST_RETRY_MS, MAX_RETRY_MS))
}

/** The provider's retry-after time, capped. */
export function retryAfterMsOf(error: unknown): number {
  return Math.ceil(Math.min((error instanceof DeliveryError && error.retryAfterMs) || 0, MAX_RETRY_AFTER_MS))
}

/** A stored wait never exceeds the cap, so a longer one means that the clock was set back. */
function waitLeft(retryAt: number): number {
  const left = retryAt - Date.now()
  return left > MAX_RETRY_AFTER_MS ? 0 : left
}

/** One delivery attempt, with a timeout that does not depend on the channel. It rejects with the reason. */
export async function sendWithTimeout(channel: Channel, alert: Alert, stopping?: AbortSignal): Promise<void> {
  const controller = new AbortController()
  const timers = [setTimeout(() => controller.abort(), SEND_TIMEOUT_MS)]
  const stopListening =
    stopping && onAbort(stopping, () => timers.push(setTimeout(() => controller.abort(), STOP_GRACE_MS)))
  try {
    const isSent = await untilAborted(
      channel.send(alert, controller.signal).then(() => true),
      controller.signal,
    )
    if (!isSent) throw new DeliveryError('it did not answer in time.')
  } finally {
    stopListening?.()
    for (const timer of timers) clearTimeout(timer)
  }
}

/**
 * Sends one channel's outbox in order. An alert is removed only once the provider accepts or permanently rejects it.
 */
export function deliveryWork(store: MonitorStore, config: ChannelConfig, notifier: Notifier, log: Log): Work {
  const { db, isShared } = store
  const { name, kind, channel } = config
  const health = db.updateTable('monitor_channels').where('name', '=', name)
  const oldest = db.selectFrom('monitor_outbox').selectAll().where('channel', '=', name).orderBy('id').limit(1)
  // Kept across restarts of the work, so that a store failure just after a send does not cause a duplicate.
  let sentId: number | undefined

  async function dequeue(id: number, changes: typeof health): Promise<void> {
    await transactWithoutSync(store, async (transaction) => {
      await transaction.deleteFrom('monitor_outbox').where('id', '=', id).execute()
      await transaction.executeQuery(changes)
    })
  }

  return async (signal) => {
    const stored = await db
      .insertInto('monitor_channels')
      .values({ name, kind })
      .onConflict((conflict) => conflict.column('name').doUpdateSet({ kind, problem: null, commands_problem: null }))
      .returning('retry_at')
      .executeTakeFirst()
    await pause(waitLeft(stored?.retry_at ?? 0), signal)

    for (let failures = 0; !signal.aborted; ) {
      const row = await oldest.executeTakeFirst()
      if (!row || signal.aborted) {
        await notifier.wait(isShared ? SHARED_POLL_MS : MAX_RETRY_MS, signal)
        continue
      }

      const alert: Alert = JSON.parse(row.alert)
      const failure =
        row.id === sentId ? undefined : await sendWithTimeout(channel, alert, signal).catch((error) => ({ error }))
      if (!failure) {
        sentId = row.id
        await dequeue(row.id, health.set({ problem: null, retry_at: null, delivered_at: Date.now() }))
        if (failures > 0) log.info('the channel works again', { channel: name })
        failures = 0
        continue
      }

      const { error } = failure
      const problem = problemOf(error)
      if (error instanceof DeliveryError && error.isPermanent) {
        log.error(`an alert was permanently rejected: ${problem}`, { channel: name, alert: alert.id })
        // The alert about a rejection may be rejected too, and must not raise another.
        const refused = sql<number>`refused + ${alert.kind === OWN_KIND ? 0 : 1}`
        await dequeue(row.id, health.set({ problem, refusal: problem, refused }))
        continue
      }

      if (signal.aborted) return
      const retryAfterMs = retryAfterMsOf(error)
      log[failures === 0 ? 'warn' : 'debug'](`an alert waits for its channel: ${problem}`, { channel: name })
      await health.set({ problem, retry_at: retryAfterMs > 0 ? Date.now() + retryAfterMs : null }).execute()
      await pause(retryDelayMs(++failures, retryAfterMs), signal)
    }
  }
}
