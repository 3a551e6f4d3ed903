import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { onTestFinished } from 'vitest'

export type TcpRelay = {
  port: number
  /** Drops every connection, and each new one until `restore`. */
  cut(): void
  restore(): void
  /** Leaves the current connections open and carries nothing more on them, as a lost route does. */
  freeze(): void
}

/** A TCP relay in front of a node, for HTTP and WebSocket alike. It ends with the test. */
export async function relayTo(url: string): Promise<TcpRelay> {
  const sockets = new Set<Socket>()
  let isCut = false
  const server = createServer((near) => {
    if (isCut) return void near.destroy()
    const far = connect(Number(new URL(url).port), '127.0.0.1')
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      sockets.add(from)
      from
        .on('error', () => {})
        .on('close', () => to.destroy())
        .pipe(to)
    }
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')

  const cut = (): void => {
    isCut = true
    for (const socket of sockets) socket.destroy()
  }
  onTestFinished(() => {
    cut()
    server.close()
  })
  return {
    port: (server.address() as AddressInfo).port,
    cut,
    restore() {
      isCut = false
    },
    freeze() {
      for (const socket of sockets) socket.unpipe()
    },
  }
}
