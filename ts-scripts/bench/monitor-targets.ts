import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { deadUrl } from '../testing/servers.js'

export type Watcher = 'ours' | 'peer'
export type Fault = 'memory' | 'down'

/** What one watcher has seen of one host. */
export type View = {
  polledAt: number[]
  /** The fault starts just after the next poll, which is the worst moment. */
  fault?: Fault
  faultAt?: number
}

export type Host = { address: string; views: Record<Watcher, View>; stop(): void }

/** One page of Debian's node exporter on this machine. */
export async function exporterPage(): Promise<string> {
  const url = await deadUrl()
  const flags = [`--web.listen-address=${new URL(url).host}`, '--collector.filesystem.fs-types-exclude=^$']
  const exporter = spawn('prometheus-node-exporter', flags, { stdio: 'ignore' })
  try {
    await once(exporter, 'spawn')
    for (let tries = 1; ; tries++) {
      const reply = await fetch(`${url}/metrics`).catch((error) => (tries < 100 ? undefined : Promise.reject(error)))
      if (reply) return await reply.text()
      await sleep(100)
    }
  } finally {
    exporter.kill('SIGKILL')
  }
}

/** Hosts that each serve that page on a port of their own, compressed as the exporter's is. */
export function serveHosts(count: number, page: string): Promise<Host[]> {
  const withMemory = (free: number): Buffer =>
    gzipSync(
      page
        .replace(/^(node_memory_MemTotal_bytes) .*/m, '$1 1e+09')
        .replace(/^(node_memory_MemAvailable_bytes) .*/m, `$1 ${free}e+07`),
    )
  const pages = { healthy: withMemory(50), full: withMemory(1) }

  async function serveHost(): Promise<Host> {
    const views: Host['views'] = { ours: { polledAt: [] }, peer: { polledAt: [] } }
    const server = createServer({ keepAliveTimeout: 60_000 }, (request, response) => {
      const view = views[request.headers['user-agent']?.startsWith('Prometheus') ? 'peer' : 'ours']
      const fault = view.faultAt === undefined ? undefined : view.fault
      view.polledAt.push(performance.now())
      if (view.fault) view.faultAt ??= performance.now()
      if (fault === 'down') return void response.destroy()
      const headers = { 'content-type': 'text/plain; version=0.0.4', 'content-encoding': 'gzip' }
      response.writeHead(200, headers).end(fault === 'memory' ? pages.full : pages.healthy)
    })
    await once(server.listen(0, '127.0.0.1'), 'listening')
    const address = `127.0.0.1:${(server.address() as AddressInfo).port}`
    return { address, views, stop: () => server.close().closeAllConnections() }
  }
  return Promise.all(Array.from({ length: count }, serveHost))
}
