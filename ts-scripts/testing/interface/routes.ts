import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Hono } from 'hono'
import { vi } from 'vitest'
import { runMonitor, runNode } from '../../index.js'
import { scratchFolder } from '../cli.js'
import { writeNodeFiles } from '../node.js'
import type { Term } from './terms.js'

type Service = { listen: string; signal: AbortSignal; onReady(): void; onLog(): void }

/** Starts a node and a monitor, and notes what their servers mount. */
export async function describeRoutes(): Promise<Term[]> {
  const dataDir = scratchFolder()
  const config = join(dataDir, 'monitor.toml')
  writeFileSync(config, '[[channel]]\nkind = "console"')
  const files = writeNodeFiles({ jobs: {} })
  return [
    ...(await routesOf('node', (service) => runNode(undefined, { ...files, ...service }))),
    ...(await routesOf('monitor', (service) => runMonitor({ config, dataDir, ...service }))),
  ]
}

async function routesOf(name: string, run: (service: Service) => Promise<void>): Promise<Term[]> {
  const mount = vi.spyOn(Hono.prototype, 'route')
  const controller = new AbortController()
  await run({ listen: '0', signal: controller.signal, onReady: () => controller.abort(), onLog() {} })
  const routes = mount.mock.calls.flatMap(([, app]) => app.routes).filter(({ method }) => method !== 'ALL')
  mount.mockRestore()
  return routes.map(({ method, path }) => `${name} routes: ${method} ${path.replace(/:\w+/g, ':')}`)
}
