import type { Alert } from '../alert.js'
import { DeliveryError } from './channel.js'

export type Miss = {
  recipient: string
  error: DeliveryError
  /** This address or number is invalid, so a retry will not help. */
  isRefused: boolean
}

type Deliver = (waiting: string[]) => Promise<Miss[]>

/**
 * Sends an alert to several recipients, and retries only those who lack it. A rejected recipient is dropped once
 * another has the alert. If all are rejected, the config is wrong, so the alert waits.
 */
export function recipientTracker(recipients: readonly string[]): (alert: Alert, deliver: Deliver) => Promise<void> {
  let current = { id: '', waiting: [...recipients] }
  return async ({ id }, deliver) => {
    if (current.id !== id) current = { id, waiting: [...recipients] }
    const own = current
    const misses = own.waiting.length === 0 ? [] : await deliver(own.waiting)
    own.waiting = misses.map(({ recipient }) => recipient)
    if (misses.length === 0) return

    const reasons = misses.map(({ recipient, error }) => `${recipient} was not reached: ${error.message}`)
    throw new DeliveryError(reasons.join(' '), {
      isPermanent: misses.length < recipients.length && misses.every(({ isRefused }) => isRefused),
      retryAfterMs: Math.max(...misses.map(({ error }) => error.retryAfterMs ?? 0)) || undefined,
    })
  }
}
