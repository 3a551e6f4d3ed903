import { type EIP1193Parameters, TimeoutError, webSocket, withTimeout } from 'viem'

export type Subscription = { unsubscribe(): Promise<unknown> }

/** `onError` means that the subscription has ended. */
export type Subscribe = (parameters: { params: ['newHeads']; onData(): void; onError(): void }) => Promise<Subscription>

export type Socket = { request(request: EIP1193Parameters): Promise<unknown>; subscribe: Subscribe }

/**
 * A WebSocket that is opened again by the first request after it has dropped. viem's own reconnection gives up after a
 * few tries and prints the URL, waits forever for a handshake, and keeps a socket whose other end has vanished.
 */
export function openSocket(url: string, timeout: number): Socket {
  const transport = webSocket(url, { timeout, retryCount: 0, reconnect: false })({})
  const { getRpcClient, subscribe } = transport.value as NonNullable<typeof transport.value>

  async function use<T>(work: () => Promise<T>): Promise<T> {
    const limit = () => ({ timeout, errorInstance: new TimeoutError({ body: {}, url }) })
    const connection = await withTimeout(getRpcClient, limit())
    try {
      return await withTimeout(work, limit())
    } catch (error) {
      if (error instanceof TimeoutError) connection.close()
      throw error
    }
  }

  return {
    request: (request) => use(() => transport.request(request)),
    subscribe: (parameters) => use(() => subscribe(parameters)),
  }
}
