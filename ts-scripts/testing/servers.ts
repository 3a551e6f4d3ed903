import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'

export type Server = { url: string; stop(): Promise<void> }

/** An HTTP server on a free loopback port. */
export async function serve(listener: RequestListener): Promise<Server> {
  const server = createServer(listener).listen(0, '127.0.0.1')
  await once(server, 'listening')
  const stop = async (): Promise<void> => {
    server.closeAllConnections()
    await new Promise((done) => server.close(done))
  }
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, stop }
}

/** The address of a server that has just stopped. */
export async function deadUrl(): Promise<string> {
  const { url, stop } = await serve(() => {})
  await stop()
  return url
}

export type RpcRequest = { id: number; method: string; params?: unknown[] }

export type RpcProxyOptions = {
  delayMs?: number
  /** Answers in the node's place by returning `{ result }` or `{ error }`. */
  intercept?(request: RpcRequest): object | undefined
}

/** A proxy in front of a node, which records each HTTP request. */
export async function serveRpcProxy(
  target: string,
  { delayMs = 0, intercept }: RpcProxyOptions = {},
): Promise<Server & { requests: RpcRequest[] }> {
  const requests: RpcRequest[] = []
  const headers = { 'content-type': 'application/json' }
  const server = await serve(async (incoming, response) => {
    try {
      const request = (await json(incoming)) as RpcRequest
      requests.push(request)
      if (delayMs > 0) await sleep(delayMs)
      const own = intercept?.(request)
      const body = own
        ? JSON.stringify({ jsonrpc: '2.0', id: request.id, ...own })
        : await (await fetch(target, { method: 'POST', headers, body: JSON.stringify(request) })).text()
      response.writeHead(200, headers).end(body)
    } catch {
      response.destroy()
    }
  })
  return { ...server, requests }
}
