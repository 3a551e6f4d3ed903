import type { Client } from 'viem'
import { onTestFinished, vi } from 'vitest'

/** Waits until the assertions hold. */
export function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 25_000, interval: 10 })
}

/** Gathers a stream in the background. It is aborted with the test, which fails if the stream has. */
export function gather<T>(open: (signal: AbortSignal) => AsyncIterable<T>): T[] {
  const items: T[] = []
  const controller = new AbortController()
  const ended = (async () => {
    for await (const item of open(controller.signal)) items.push(item)
  })()
  onTestFinished(() => {
    controller.abort()
    return ended
  })
  return items
}

/** Calls one of anvil's own methods, for which viem has no type. */
export function anvilCall(client: Client, method: string, ...params: unknown[]): Promise<unknown> {
  return client.request({ method, params } as never)
}
