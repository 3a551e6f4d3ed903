import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'
import { createLog } from '../common/log.js'
import type { Alert } from '../monitor/alert.js'
import { type Monitor, startMonitor } from '../monitor/start-monitor.js'
import type { StoreOptions } from '../store/location.js'
import { scratchFolder } from './cli.js'
import { serve } from './servers.js'

export type FakeNodes = {
  url: string
  /** How the node at each path behaves. Any other node is healthy. */
  behaviours: Record<string, 'down' | 'silent' | number | undefined>
  /** The number of requests to each path. */
  asked: Record<string, number>
  /** A `[[source]]` table for the node at `/name`, with a short period. It is critical as soon as it is down. */
  source(name: string, more?: string): string
}

/** Any number of EVM nodes that know only their height, which grows unless `behaviours` gives one. */
export async function fakeNodes(): Promise<FakeNodes> {
  const behaviours: FakeNodes['behaviours'] = {}
  const asked: FakeNodes['asked'] = {}
  const { url, stop } = await serve((request, response) => {
    const name = request.url?.slice(1) ?? ''
    asked[name] = (asked[name] ?? 0) + 1
    const behaviour = behaviours[name] ?? asked[name]
    if (behaviour === 'down') response.writeHead(503).end()
    else if (behaviour !== 'silent') response.end(JSON.stringify({ result: `0x${behaviour.toString(16)}` }))
  })
  onTestFinished(stop)
  const source = (name: string, more = ''): string => `[[source]]
kind = "evm-node"
name = "${name}"
url = "${url}/${name}"
period = "100ms"
${more}
${/rules\.down/.test(more) ? '' : 'rules.down = { warning = false, critical = "0" }'}
`
  return { url, behaviours, asked, source }
}

export type Inbox = {
  url: string
  alerts: Omit<Alert, 'at'>[]
  /** Each alert as "SEVERITY source rule". */
  brief(): string[]
  /** The status that it answers with, and the times at which it has refused. */
  status: number
  headers: Record<string, string>
  refusedAt: number[]
  /** A `[[channel]]` table that leads to it. */
  channel(more?: string): string
}

/** A server that receives a webhook channel's alerts. */
export async function openInbox(): Promise<Inbox> {
  const { url, stop } = await serve(async (request, response) => {
    const alert = (await json(request).catch(() => undefined)) as Alert | undefined
    if (inbox.status !== 200) inbox.refusedAt.push(Date.now())
    else if (alert) inbox.alerts.push(alert)
    response.writeHead(inbox.status, inbox.headers).end()
  })
  onTestFinished(stop)
  const inbox: Inbox = {
    url,
    alerts: [],
    brief: () => inbox.alerts.map(({ severity, source, rule }) => `${severity} ${source} ${rule}`),
    status: 200,
    headers: {},
    refusedAt: [],
    channel: (more = '') => `[[channel]]\nkind = "webhook"\nurl = "${url}"\n${more}\n`,
  }
  return inbox
}

export function configFile(text: string): string {
  const path = join(scratchFolder(), 'monitor.toml')
  writeFileSync(path, text)
  return path
}

export type TestMonitor = Monitor & { path: string; logged: string[] }

/** A monitor in this process, with short leases. It stops with the test. */
export async function testMonitor(
  text: string,
  store: StoreOptions = { dataDir: scratchFolder() },
): Promise<TestMonitor> {
  const path = configFile(text)
  const logged: string[] = []
  const monitor = await startMonitor(
    { ...store, config: path, log: createLog('debug', (line) => logged.push(line)) },
    3_000,
  )
  onTestFinished(monitor.stop)
  return { ...monitor, path, logged }
}
