import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { WebSocket, WebSocketServer } from 'ws'

/** A hosted provider is far away, so latency is mostly the number of sequential requests. */
const ROUND_TRIP_MS = 100

export type SocketRelay = {
  url: string
  requestCount: number
  /** Milliseconds from the last announcement of a block to the last transaction. */
  latency?: number
  stop(): Promise<void>
}

/** A proxy for an RPC node's WebSocket that delays, counts and times requests. */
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

  server.on('connection', (downstream) => {
    const upstream = new WebSocket(nodeUrl.replace(/^http/, 'ws'))
    const opened = once(upstream, 'open')
    downstream.on('message', async (data) => {
      relay.requestCount++
      if (String(data).includes('eth_sendRawTransaction')) relay.latency = performance.now() - announcedAt
      await Promise.all([opened, sleep(ROUND_TRIP_MS)])
      upstream.send(String(data))
    })
    upstream.on('message', (data) => {
      if (String(data).includes('eth_subscription')) announcedAt = performance.now()
      downstream.send(String(data))
    })
    downstream.on('close', () => upstream.terminate())
    for (const end of [downstream, upstream]) end.on('error', () => downstream.terminate())
  })
  return relay
}
