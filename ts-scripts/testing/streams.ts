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

/**
 * While anvil mines, it answers a call at its latest block with the state of the next. Readers that are wrapped in the
 * returned function wait while `writer` changes the chain.
 */
export function takeTurns(writer: Client): (reader: Client) => Client {
  let last: Promise<unknown> = Promise.resolve()
  const inTurn = (work: () => Promise<unknown>): Promise<unknown> => {
    const result = last.then(work)
    last = result.catch(() => {})
    return result
  }

  const direct = { ...writer }
  const untilMined = async (request: { method: string }): Promise<unknown> => {
    const reply = await direct.request(request as never)
    if (request.method === 'eth_sendTransaction') {
      await vi.waitUntil(() => anvilCall(direct, 'eth_getTransactionReceipt', reply), { timeout: 25_000, interval: 2 })
    }
    return reply
  }
  Object.assign(writer, { request: (request: never) => inTurn(() => untilMined(request)) })
  return (reader) => ({ ...reader, request: (request: never) => inTurn(() => reader.request(request)) }) as Client
}
