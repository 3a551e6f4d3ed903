/**
 * Milliseconds on a clock that is never stepped, for timers and ages within one process. It starts near `Date.now()` and
 * may drift from it, so never store it. It can stand still while the host is suspended.
 */
export function monotonicNow(): number {
  return performance.timeOrigin + performance.now()
}

/** A smaller jump is drift, or a timer's noise. */
const MIN_STEP_MS = 1_000

export type SteadyClock = {
  /** The time of day as it has run on since the last `sync`, without any step. */
  now(): number
  /** Takes the host's time again, and returns by how many milliseconds that was stepped. A suspend counts as a step. */
  sync(): number
}

/** For times of day that are kept and compared later, and that must be moved along when the host's clock is. */
export function steadyClock(): SteadyClock {
  let offset = Date.now() - performance.now()
  const now = (): number => Math.round(performance.now() + offset)
  return {
    now,
    sync() {
      const step = Date.now() - now()
      offset += step
      return Math.abs(step) < MIN_STEP_MS ? 0 : step
    },
  }
}
