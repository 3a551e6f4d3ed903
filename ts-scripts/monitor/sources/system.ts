// A Linux host, from Prometheus's node exporter.
import type { Rule } from '../rules/rule.js'
import { fault } from './faults.js'
import { type Metrics, metricMissing, metricsReader, metricsUrlSetting, missingMetrics, sumOf } from './prometheus.js'
import { defineSource, type Poll } from './source.js'

export const systemMetrics = [
  'node_cpu_seconds_total',
  'node_memory_MemTotal_bytes',
  'node_memory_MemAvailable_bytes',
  'node_filesystem_size_bytes',
  'node_filesystem_free_bytes',
  'node_filesystem_avail_bytes',
  'node_filesystem_readonly',
  'node_filesystem_device_error',
  'node_filefd_allocated',
  'node_filefd_maximum',
  'process_open_fds',
  'process_max_fds',
] as const
type Name = (typeof systemMetrics)[number]
const read = metricsReader(systemMetrics)

/** Seconds of all CPUs since the host started. */
type CpuTimes = { idle: number; total: number }
/** The kernel counts in hundredths of a second, so a shorter interval gives an inexact percentage. */
const MIN_CPU_SECONDS = 0.2
const NO_DISK = /^(tmpfs|ramfs|devtmpfs|squashfs|iso9660)$/

function usage(what: string, more: { description: string; for?: number }): Rule {
  const messages = { raised: `{source} uses {value} of ${what}`, recovered: `{source} is down to {value} of ${what}` }
  return { shape: 'threshold', unit: 'percent', warning: 85, critical: 95, ...messages, ...more }
}

const rules = {
  cpu: usage('its CPU', {
    description: 'CPU use between polls is this high. Waiting for a disk counts as idle.',
    for: 60,
  }),
  memory: usage('its memory', { description: 'This much of the memory is not available.' }),
  storage: usage('the storage at {subject}', {
    description: 'A disk is this full, as `df` counts. Read-only and in-memory file systems are skipped.',
  }),
  open_files: usage('the file descriptors {detail}', {
    description: 'The host or the exporter uses this much of its limit on file descriptors.',
  }),
  metric_missing: metricMissing,
}

/** Returns the name of a missing metric, if any. */
type Check = (metrics: Metrics<Name>, poll: Poll<keyof typeof rules, CpuTimes>) => Name | undefined

const cpu: Check = (metrics, { memory: before, remember, report }) => {
  const samples = metrics('node_cpu_seconds_total')
  if (samples.length === 0) return 'node_cpu_seconds_total'
  const idle = sumOf(samples.filter(({ labels }) => labels.mode === 'idle' || labels.mode === 'iowait'))
  const total = sumOf(samples)
  // It is negative after a reboot.
  const passed = total - (before?.total ?? Infinity)
  if (passed >= 0 && passed < MIN_CPU_SECONDS) return
  // The kernel's iowait may run backwards a little.
  if (before && passed > 0)
    report('cpu', { value: Math.min(100, Math.max(0, 100 - (100 * (idle - before.idle)) / passed)) })
  remember({ idle, total })
}

const memory: Check = (metrics, { report }) => {
  const [total] = metrics('node_memory_MemTotal_bytes')
  const [available] = metrics('node_memory_MemAvailable_bytes')
  if (!total || !available) return total ? 'node_memory_MemAvailable_bytes' : 'node_memory_MemTotal_bytes'
  report('memory', { value: percentOf('memory', total.value - available.value, total.value) })
}

const storage: Check = (metrics, { report, retain }) => {
  const byMount = (name: Name): Map<string | undefined, number> =>
    new Map(metrics(name).map(({ labels, value }) => [labels.mountpoint, value]))
  const free = byMount('node_filesystem_free_bytes')
  const available = byMount('node_filesystem_avail_bytes')
  const readOnly = byMount('node_filesystem_readonly')
  const sizes = metrics('node_filesystem_size_bytes')
  if (sizes.length === 0) return 'node_filesystem_size_bytes'

  // A disk that is mounted in several places is reported once, under its shortest path.
  const disks = new Map<string, string>()
  sizes.sort((a, b) => (a.labels.mountpoint ?? '').length - (b.labels.mountpoint ?? '').length)
  for (const { labels, value: size } of sizes) {
    const { mountpoint, device = mountpoint, fstype = '' } = labels
    const disk = `${device} ${size}`
    if (size === 0 || NO_DISK.test(fstype) || readOnly.get(mountpoint) || disks.has(disk)) continue
    const room = available.get(mountpoint)
    if (room === undefined) return 'node_filesystem_avail_bytes'
    // Like df, this counts space reserved for root as neither used nor available.
    const used = size - (free.get(mountpoint) ?? room)
    const subject = mountpoint ?? '/'
    disks.set(disk, subject)
    report('storage', { subject, value: percentOf(`storage at ${subject}`, used, used + room) })
  }
  const unreadable = metrics('node_filesystem_device_error').filter(({ value }) => value !== 0)
  retain(['storage'], [...disks.values(), ...unreadable.map(({ labels }) => labels.mountpoint ?? '/')])
}

const openFiles: Check = (metrics, { report }) => {
  const pools = [
    ['of the host', 'node_filefd_allocated', 'node_filefd_maximum'],
    ['of its exporter', 'process_open_fds', 'process_max_fds'],
  ] as const
  const readings = pools.flatMap(([detail, usedName, limitName]) => {
    const [[used], [limit]] = [metrics(usedName), metrics(limitName)]
    return used && limit ? [{ detail, value: percentOf('file descriptors', used.value, limit.value) }] : []
  })
  const [fullest] = readings.sort((a, b) => b.value - a.value)
  if (!fullest) return 'node_filefd_allocated'
  report('open_files', fullest)
}

function percentOf(what: string, used: number, whole: number): number {
  if (used < 0 || whole <= 0)
    throw fault('bad_reply', `its figures for ${what} are impossible: ${used} used of ${whole}`)
  return (100 * used) / whole
}

const checks = [
  ['cpu', cpu],
  ['memory', memory],
  ['storage', storage],
  ['open_files', openFiles],
] as const

export const kind = defineSource<CpuTimes>()({
  description: "A Linux host's CPU, memory, disks and file descriptors.",
  schema: {
    url: metricsUrlSetting.describe("The host's Prometheus node exporter. A URL without a path means `/metrics`."),
  },
  period: '10s',
  rules,
  create: ({ url }) => ({
    async poll(poll) {
      const metrics = await read(url, poll.signal)
      const missing = checks.flatMap(([rule, check]): [string, string][] => {
        const missingMetric = poll.isOn(rule) && check(metrics, poll)
        return missingMetric ? [[rule, missingMetric]] : []
      })
      if (missing.length > 0) throw missingMetrics(missing)
    },
  }),
})
