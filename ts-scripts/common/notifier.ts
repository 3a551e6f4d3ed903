import { MAX_TIMER_MS, onAbort } from './abort.js'

export type Notifier = {
  notify(): void
  /** Returns on `notify`, or after the timeout. It returns at once if `notify` was called since the last wait. */
  wait(milliseconds: number, signal: AbortSignal): Promise<void>
}

/** Wakes one loop that sleeps between its iterations. */
export function createNotifier(): Notifier {
  let isNotified = false
  let wake: (() => void) | undefined
  return {
    notify() {
      isNotified = true
      wake?.()
    },
    async wait(milliseconds, signal) {
      if (!isNotified && !signal.aborted) {
        await new Promise<void>((done) => {
          const finish = (): void => {
            clearTimeout(timer)
            stopListening()
            wake = undefined
            done()
          }
          const timer = setTimeout(finish, Math.max(0, Math.min(milliseconds, MAX_TIMER_MS)))
          const stopListening = onAbort(signal, finish)
          wake = finish
        })
      }
      isNotified = false
    },
  }
}
