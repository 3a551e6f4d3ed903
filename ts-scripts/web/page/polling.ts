import { useEffect, useState } from 'preact/hooks'
import type { Polled } from './state/snapshot.js'

const POLL_MS = 2_000
const TICK_MS = 500
const TOKEN_KEY = 'feedwright-token'

/** `hiddenMs` is the interval while the tab is in the background. */
export type Schedule = { timeoutMs: number; hiddenMs: number }

/** For the routes that the tab's title needs, and that cost no RPC request. */
export const FROM_STORE: Schedule = { timeoutMs: 8_000, hiddenMs: POLL_MS }
/** For the routes that the tab's title needs, and that read a chain. */
export const FROM_CHAIN: Schedule = { timeoutMs: 20_000, hiddenMs: 60_000 }
const WHILE_VISIBLE: Schedule = { timeoutMs: 20_000, hiddenMs: Infinity }

export function saveToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token)
}

export function hasToken(): boolean {
  return sessionStorage.getItem(TOKEN_KEY) !== null
}

export function pathOf(route: string, query: Record<string, string>): string {
  return `${route}?${new URLSearchParams(query)}`
}

async function load<T>(path: string, timeoutMs: number): Promise<Polled<T>> {
  const signal = AbortSignal.timeout(timeoutMs)
  try {
    const authorization = `Bearer ${sessionStorage.getItem(TOKEN_KEY)?.replace(/[^!-~]/g, '') ?? ''}`
    const response = await fetch(`api/${path}`, { headers: hasToken() ? { authorization } : {}, signal })
    const body = await response.json()
    return response.ok
      ? { data: body, receivedAt: Date.now(), error: undefined }
      : { error: { status: response.status, message: body.errors[0].detail } }
  } catch {
    const message = signal.aborted ? `no reply came in ${timeoutMs / 1000}s` : 'the process does not answer'
    return { error: { status: 0, message } }
  }
}

/** Polls until the signal aborts. Each result holds only the fields that changed. */
function poll<T>(path: string, schedule: Schedule, onResult: (result: Polled<T>) => void, signal: AbortSignal): void {
  const interval = (): number => (document.hidden ? schedule.hiddenMs : POLL_MS)
  let isLoading = false
  let loadedAt = 0
  let expiresAt = Infinity

  function expire(): void {
    expiresAt = Infinity
    loadedAt = 0
    onResult({ error: { status: 0, message: 'the page has not been updated' } })
  }

  async function tick(): Promise<void> {
    // The wall clock, since timers stop while the machine sleeps.
    if (Date.now() > expiresAt) expire()
    if (isLoading || (loadedAt > 0 && Math.abs(Date.now() - loadedAt) < interval())) return
    isLoading = true
    const result = await load<T>(path, schedule.timeoutMs)
    isLoading = false
    loadedAt = Date.now()
    if (signal.aborted) return
    expiresAt = result.error ? Infinity : loadedAt + schedule.hiddenMs + schedule.timeoutMs + POLL_MS
    onResult(result)
  }

  // A browser wakes the timers of a long-hidden tab once a minute, unless they are set from outside another timer.
  const { port1, port2 } = new MessageChannel()
  let timer: ReturnType<typeof setTimeout> | undefined
  port1.onmessage = () => {
    timer = setTimeout(() => port2.postMessage(null), TICK_MS)
    tick()
  }
  port2.postMessage(null)
  // A frozen tab runs no script, so its title must not go on claiming a state.
  document.addEventListener('freeze', expire, { signal })
  signal.addEventListener('abort', () => {
    clearTimeout(timer)
    port1.close()
  })
}

/** Polls each path of the API for as long as the component is mounted. */
export function usePolls<T>(paths: string[], schedule: Schedule): Polled<T>[] {
  const [results, setResults] = useState<Record<string, Polled<T>>>({})

  useEffect(() => {
    const controller = new AbortController()
    for (const path of paths) {
      const merge = (result: Polled<T>): void => setResults((all) => ({ ...all, [path]: { ...all[path], ...result } }))
      poll(path, schedule, merge, controller.signal)
    }
    return () => {
      controller.abort()
      setResults({})
    }
  }, [paths.join(' ')])

  return paths.map((path) => results[path] ?? {})
}

export function usePoll<T>(path: string, schedule: Schedule = WHILE_VISIBLE): Polled<T> {
  return usePolls<T>([path], schedule)[0] ?? {}
}
