import { MAX_TIMER_MS, onAbort } from '../../common/abort.js'
import { FeedwrightError } from '../../common/errors.js'
import type { Scope } from '../graph/pipeline.js'

/** Applies the task's timeout to one of the host's services. Late work is not cancelled, and its result is ignored. */
export function withTaskTimeout<T>(scope: Scope, who: string, work: () => T | Promise<T>): Promise<T> {
  const { signal } = scope
  const timeoutMs = Math.min(scope.timeoutMs(), MAX_TIMER_MS)
  let release: (() => void) | undefined
  return new Promise<T>((resolve, reject) => {
    signal?.throwIfAborted()
    const giveUp = (): void =>
      reject(new FeedwrightError('timeout', `${who} did not answer within ${timeoutMs / 1000}s.`))
    const timer = setTimeout(giveUp, timeoutMs)
    const stopListening = signal && onAbort(signal, () => reject(signal.reason))
    release = () => {
      clearTimeout(timer)
      stopListening?.()
    }
    Promise.resolve(work()).then(resolve, reject)
  }).finally(() => release?.())
}
