// The monitor and Prometheus watch the same hosts at the same time. It needs Linux, Prometheus and its node exporter.

import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { systemMetrics } from '../monitor/sources/system.js'
import { serve } from '../testing/servers.js'
import { root } from '../toolchain/shell.mjs'
import type { Measurement } from './measurement.js'
import { exporterPage, type Fault, type Host, serveHosts, type Watcher } from './monitor-targets.js'
import { until } from './timing.js'

const PERIOD_MS = 10_000
const WAIT = { timeoutMs: 9 * PERIOD_MS, intervalMs: 200 }
const DOWN_MS = 5_000
const STEADY_MS = 60_000
const FULL_HOSTS = 20
const MAX_MEGABYTES = 250
/** Linux reports a process's time in hundredths of a second. */
const TICK_MS = 10

type Both<T> = Record<Watcher, T>
const both = <T>(of: (watcher: Watcher) => T): Both<T> => ({ ours: of('ours'), peer: of('peer') })

export async function measureMonitor(): Promise<Measurement[]> {
  const page = await exporterPage()
  return [...(await measureAt(100, page)), ...(await measureAt(1_000, page))]
}

async function measureAt(count: number, page: string): Promise<Measurement[]> {
  const folder = mkdtempSync(join(tmpdir(), 'feedwright-bench-'))
  const hosts = await serveHosts(count, page)
  const alertedAt = both(() => new Map<string, number>())
  const receiver = await serve(async (request, response) => {
    const body = await json(request)
    const record = (watcher: Watcher, key: string): unknown =>
      alertedAt[watcher].has(key) || alertedAt[watcher].set(key, performance.now())
    if (Array.isArray(body)) for (const { labels } of body) record('peer', `${labels.instance} ${labels.alertname}`)
    else record('ours', `${Reflect.get(Object(body), 'source')} ${Reflect.get(Object(body), 'rule')}`)
    response.end()
  })
  const processes = {
    ours: startMonitor(folder, hosts, receiver.url),
    peer: startPrometheus(folder, hosts, receiver.url),
  }

  try {
    await Promise.all(Object.values(processes).map((child) => once(child, 'spawn')))
    await until(
      () => hosts.every(({ views }) => Math.min(views.ours.polledAt.length, views.peer.polledAt.length) >= 2),
      'two polls of every host',
      WAIT,
    )
    const startedAt = performance.now()
    const cpuBefore = both((watcher) => cpuMsOf(processes[watcher]))
    await sleep(STEADY_MS)
    const cpu = both(
      (watcher) => (100 * (cpuMsOf(processes[watcher]) - cpuBefore[watcher])) / (performance.now() - startedAt),
    )

    const gap = both((watcher) =>
      Math.max(...hosts.map(({ views }) => longestGap([...views[watcher].polledAt, performance.now()]))),
    )

    /** Makes these hosts fail, and returns how long after its threshold the slowest alert came. */
    async function slowestAlert(failing: Host[], fault: Fault, thresholdMs: number): Promise<Both<number>> {
      if (failing.some(({ address }) => alertedAt.ours.has(`${address} ${fault}`))) {
        throw new Error('An alert came before its fault. The hosts may have stalled: is the machine busy?')
      }
      for (const { views } of failing) both((watcher) => Object.assign(views[watcher], { fault, faultAt: undefined }))
      const delaysOf = (watcher: Watcher): number[] =>
        failing.map(
          ({ address, views }) =>
            (alertedAt[watcher].get(`${address} ${fault}`) ?? Infinity) - (views[watcher].faultAt ?? 0),
        )
      await until(
        () => [...delaysOf('ours'), ...delaysOf('peer')].every(Number.isFinite),
        'an alert for every fault',
        WAIT,
      )
      return both((watcher) => Math.max(...delaysOf(watcher)) - thresholdMs)
    }
    const value = await slowestAlert(
      hosts.filter((_, i) => i % (count / FULL_HOSTS) === 0),
      'memory',
      0,
    )
    const outage = await slowestAlert(hosts, 'down', DOWN_MS)
    if (alertedAt.ours.size !== FULL_HOSTS + count) throw new Error('Alerts came for faults that were not there.')

    const row = (work: string, unit: string, figures: Both<number>, max?: number): Measurement => ({
      work: `${count} hosts: ${work}`,
      unit,
      ...figures,
      max,
      peerName: 'Prometheus',
    })
    return [
      row(
        'peak memory',
        'MB',
        both((watcher) => peakMegabytesOf(processes[watcher])),
        MAX_MEGABYTES,
      ),
      row('CPU', '% of a core', cpu),
      row('longest time between polls', 'ms', gap, PERIOD_MS + 1_000),
      row('slowest alert of a value', 'ms', value, PERIOD_MS + 1_000),
      row('slowest alert when all go down', 'ms', outage, PERIOD_MS + 1_000),
    ]
  } finally {
    await Promise.all(Object.values(processes).map((child) => child.kill('SIGKILL') && once(child, 'close')))
    for (const host of hosts) host.stop()
    await receiver.stop()
    rmSync(folder, { recursive: true, force: true })
  }
}

function startMonitor(folder: string, hosts: Host[], receiverUrl: string): ChildProcess {
  const config = join(folder, 'monitor.toml')
  const sources = hosts.map(
    ({ address }) => `[[source]]\nkind = "system"\nname = "${address}"\nurl = "http://${address}"\n`,
  )
  // The disks of the machine that runs this may be full.
  const rules = `[rules.system]\ndown.warning = "${DOWN_MS}ms"\nstorage = { warning = 101, critical = 102 }\n`
  writeFileSync(config, `${sources.join('')}${rules}[[channel]]\nkind = "webhook"\nurl = "${receiverUrl}"\n`)
  const args = ['monitor', '--config', config, '--data-dir', join(folder, 'state'), '--log-level', 'warn']
  return spawn(process.execPath, [join(root, 'dist/cli/main.js'), ...args], { stdio: 'inherit', env: {} })
}

/** It keeps only the metrics that we read, or it would be storing far more. JSON is YAML too. */
function startPrometheus(folder: string, hosts: Host[], receiverUrl: string): ChildProcess {
  const rules = [
    { alert: 'memory', expr: 'node_memory_MemAvailable_bytes / node_memory_MemTotal_bytes < 0.15' },
    { alert: 'down', expr: 'up == 0', for: `${DOWN_MS}ms` },
  ]
  const config = {
    global: { scrape_interval: `${PERIOD_MS}ms`, evaluation_interval: `${PERIOD_MS}ms` },
    rule_files: ['rules.yml'],
    alerting: { alertmanagers: [{ static_configs: [{ targets: [new URL(receiverUrl).host] }] }] },
    scrape_configs: [
      {
        job_name: 'hosts',
        static_configs: [{ targets: hosts.map(({ address }) => address) }],
        metric_relabel_configs: [{ source_labels: ['__name__'], regex: systemMetrics.join('|'), action: 'keep' }],
      },
    ],
  }
  writeFileSync(join(folder, 'rules.yml'), JSON.stringify({ groups: [{ name: 'hosts', rules }] }))
  writeFileSync(join(folder, 'prometheus.yml'), JSON.stringify(config))
  const args = [
    '--config.file=prometheus.yml',
    '--storage.tsdb.path=tsdb',
    '--web.listen-address=127.0.0.1:0',
    '--log.level=error',
  ]
  return spawn('prometheus', args, { cwd: folder, stdio: 'inherit' })
}

function longestGap(times: number[]): number {
  return Math.max(...times.slice(1).map((time, i) => time - (times[i] ?? time)))
}

function cpuMsOf({ pid }: ChildProcess): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').replace(/.*\) /, '').split(' ').slice(11)
  return (Number(user) + Number(system)) * TICK_MS
}

function peakMegabytesOf({ pid }: ChildProcess): number {
  return (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) * 1024) / 1e6
}
