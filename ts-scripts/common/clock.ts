/**
 * Milliseconds on a clock that is never stepped, for timers and ages within one process. It starts near `Date.now()` and
 * may drift from it, so never store it. It can stand still while the host is suspended.
 */
export function monotonicNow(): number {
  return performance.timeOrigin + performance.now()
}
