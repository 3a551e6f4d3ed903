/** A longer timer fires at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1

/** The work's result, or undefined as soon as the signal aborts. The work is not cancelled, and its result is then ignored. */
export function untilAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined)
    if (signal?.aborted) giveUp()
    const stopListening = signal && onAbort(signal, giveUp)
    work.then(resolve, reject).finally(stopListening)
  })
}

const listenersOf = new WeakMap<AbortSignal, Set<() => void>>()

/**
 * Calls `listener` when the signal aborts, and returns what cancels that. Thousands may wait on one signal, where
 * `addEventListener` would scan its list each time and warn of a leak. The caller checks `aborted` first.
 */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const listeners = listenersOf.get(signal) ?? new Set()
  if (!listenersOf.has(signal)) {
    listenersOf.set(signal, listeners)
    signal.addEventListener('abort', callListeners, { once: true })
  }
  listeners.add(listener)
  return () => void listeners.delete(listener)
}

function callListeners(this: AbortSignal): void {
  for (const listener of listenersOf.get(this) ?? []) listener()
}

/** Waits so many milliseconds, however many, or until the signal aborts. */
export async function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  let left = milliseconds
  do {
    await sleep(Math.max(0, Math.min(left, MAX_TIMER_MS)), signal)
    left -= MAX_TIMER_MS
  } while (left > 0 && !signal?.aborted)
}

function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve()
    const wake = (): void => {
      clearTimeout(timer)
      stopListening?.()
      resolve()
    }
    const timer = setTimeout(wake, milliseconds)
    const stopListening = signal && onAbort(signal, wake)
  })
}

/** Runs tasks as a group: the first to end or fail aborts the others. It settles when all have ended. */
export async function runTogether(
  signal: AbortSignal,
  parts: ((signal: AbortSignal) => Promise<void>)[],
): Promise<void> {
  if (signal.aborted) return
  const own = new AbortController()
  const stop = (): void => own.abort()
  const stopListening = onAbort(signal, stop)
  const running = parts.map((part) => part(own.signal).finally(stop))
  await Promise.race(running).finally(() => Promise.allSettled(running).then(stopListening))
}

export function whenAborted(signal: AbortSignal): Promise<void> {
  return new Promise((done) => (signal.aborted ? done() : onAbort(signal, done)))
}
