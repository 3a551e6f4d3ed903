import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { WebSocket, WebSocketServer } from 'ws'

/** A hosted provider is far away, so an answer's time is mostly its requests in a row. */
const ROUND_TRIP_MS = 100

export type SocketRelay = {
  url: string
  requestCount: number
  /** Milliseconds from the last announcement of a block to the last transaction. */
  latency?: number
  stop(): Promise<void>
}

/** Stands before a node's WebSocket, and delays, counts and times its requests. */
export async function relaySocket(nodeUrl: string): Promise<SocketRelay> {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 })
  await once(server, 'listening')
  let announcedAt = 0
  const relay: SocketRelay = {
    url: `ws://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requestCount: 0,
    async stop() {
      for (const client of server.clients) client.terminate()
      await new Promise((done) => server.close(done))
    },
  }

  server.on('connection', (near) => {
    const far = new WebSocket(nodeUrl.replace(/^http/, 'ws'))
    const opened = once(far, 'open')
    near.on('message', async (data) => {
      relay.requestCount++
      if (String(data).includes('eth_sendRawTransaction')) relay.latency = performance.now() - announcedAt
      await Promise.all([opened, sleep(ROUND_TRIP_MS)])
      far.send(String(data))
    })
    far.on('message', (data) => {
      if (String(data).includes('eth_subscription')) announcedAt = performance.now()
      near.send(String(data))
    })
    near.on('close', () => far.terminate())
    for (const end of [near, far]) end.on('error', () => near.terminate())
  })
  return relay
}
