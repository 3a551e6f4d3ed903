import { MAX_TIMER_MS, onAbort } from './abort.js'

export type Bell = {
  ring(): void
  /** Returns when it rings, at once if it has rung since the last wait, and at the latest after so many milliseconds. */
  wait(milliseconds: number, signal: AbortSignal): Promise<void>
}

/** Wakes one loop that sleeps between its turns. */
export function createBell(): Bell {
  let hasRung = false
  let wake: (() => void) | undefined
  return {
    ring() {
      hasRung = true
      wake?.()
    },
    async wait(milliseconds, signal) {
      if (!hasRung && !signal.aborted) {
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
      hasRung = false
    },
  }
}
