import { monotonicNow } from './clock.js'
import type { Log } from './log.js'

const INTERVAL_MS = 60_000

/** Logs an error, unless one with the same key was logged in the last minute. */
export type ThrottledLogger = (key: string, ...entry: Parameters<Log['error']>) => void

/** For loops that fail in the same way on every iteration, as they do while the store is down. */
export function throttledLogger(log: Log): ThrottledLogger {
  const loggedAt = new Map<string, number>()
  return (key, message, fields) => {
    const now = monotonicNow()
    for (const [earlier, at] of loggedAt) if (now - at >= INTERVAL_MS) loggedAt.delete(earlier)
    if (loggedAt.has(key)) return
    loggedAt.set(key, now)
    log.error(message, fields)
  }
}
