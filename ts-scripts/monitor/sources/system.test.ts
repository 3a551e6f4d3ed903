import { spawn, spawnSync } from 'node:child_process'
import { statfsSync } from 'node:fs'
import { freemem, totalmem } from 'node:os'
import { expect, onTestFinished, test } from 'vitest'
import { deadUrl, serve } from '../../testing/servers.js'
import { testSource } from '../../testing/sources.js'
import { eventually } from '../../testing/streams.js'

const EXPORTER = 'prometheus-node-exporter'
const hasExporter = spawnSync(EXPORTER, ['--version']).status === 0 || process.env.CI !== undefined

test.runIf(hasExporter)("Debian's node exporter gives the figures that the kernel does", async () => {
  const url = await deadUrl()
  // In a container the root is an overlay, which the exporter leaves out by default.
  const flags = ['--collector.filesystem.fs-types-exclude=^$', '--collector.filesystem.mount-points-exclude=^/.']
  const exporter = spawn(EXPORTER, [`--web.listen-address=${new URL(url).host}`, ...flags], { stdio: 'ignore' })
  onTestFinished(() => void exporter.kill('SIGKILL'))
  await eventually(() => fetch(`${url}/metrics`))

  const always = { warning: 0, critical: false, for: '0' }
  const host = await testSource({
    kind: 'system',
    url,
    rules: { cpu: always, memory: always, storage: always, open_files: always },
  })
  const alerts = await host.poll()
  expect(alerts.map(({ rule, subject }) => [rule, subject])).toEqual([
    ['memory', undefined],
    ['storage', '/'],
    ['open_files', undefined],
  ])
  const { blocks, bfree, bavail } = statfsSync('/')
  expect(Math.abs(alerts[0].value - 100 * (1 - freemem() / totalmem()))).toBeLessThan(15)
  expect(Math.abs(alerts[1].value - (100 * (blocks - bfree)) / (blocks - bfree + bavail))).toBeLessThan(2)
  await eventually(async () => expect(await host.brief(0)).toEqual(['WARNING cpu']))

  exporter.kill('SIGKILL')
  await eventually(async () => expect(await host.brief(30)).toEqual(['WARNING down']))
})

const disk = (mount, used, { device = mount, fstype = 'ext4', readonly = 0 } = {}) =>
  Object.entries({ size_bytes: 105, free_bytes: 105 - used, avail_bytes: 100 - used, readonly })
    .map(
      ([name, value]) =>
        `node_filesystem_${name}{device="${device}",fstype="${fstype}",mountpoint="${mount}"} ${value}\n`,
    )
    .join('')

const page = ({
  idle = 0,
  busy = 0,
  available = '5e+08',
  disks = disk('/', 1),
  files = 1,
} = {}) => `# TYPE node_cpu_seconds_total counter
node_cpu_seconds_total{cpu="0",mode="idle"} ${idle}
node_cpu_seconds_total{cpu="0",mode="user"} ${busy} 1700000000000\r
node_memory_MemTotal_bytes 1e+09
node_memory_MemTotal_bytes_other NaN
${available ? `node_memory_MemAvailable_bytes ${available}` : ''}
${disks}node_filefd_allocated ${files}
node_filefd_maximum 100`

async function fakeHost(rules = {}) {
  let text = ''
  const server = await serve((request, response) => response.end(request.url === '/metrics' ? text : ''))
  onTestFinished(server.stop)
  const host = await testSource({ kind: 'system', url: server.url, rules })
  return (figures, seconds = 10) => {
    text = typeof figures === 'string' ? figures : page(figures)
    return host.poll(seconds)
  }
}

test('CPU use is measured between two polls, must stay high, and is not measured across a reboot', async () => {
  const poll = await fakeHost()
  expect(await poll({ idle: 0, busy: 1000 })).toEqual([])
  expect(await poll({ idle: 1, busy: 1009 })).toEqual([])
  expect(await poll({ idle: 7, busy: 1063 }, 60)).toMatchObject([
    { message: 'test uses 90% of its CPU (warning at 85%).' },
  ])
  expect(await poll({ idle: 1, busy: 1 })).toEqual([])
  expect(await poll({ idle: 10, busy: 2 })).toMatchObject([{ isRecovery: true, value: '10' }])
})

test('each disk has one incident of its own, which closes when it is unmounted', async () => {
  const poll = await fakeHost()
  const harmless = disk('/snap', 100, { readonly: 1 }) + disk('/run', 100, { fstype: 'tmpfs' }) + disk('/', 1)
  const full = disk('/a/bind', 96, { device: 'sdb' }) + disk('/d\\"}', 96, { device: 'sdb' })
  expect(await poll({ disks: harmless + full, files: 90 })).toMatchObject([
    { severity: 'CRITICAL', rule: 'storage', subject: '/d"}', value: '96' },
    { severity: 'WARNING', rule: 'open_files' },
  ])
  expect(await poll({ disks: `${harmless}node_filesystem_device_error{mountpoint="/d\\"}"} 1\n`, files: 90 })).toEqual(
    [],
  )
  expect(await poll({ disks: harmless, files: 90 })).toMatchObject([
    { message: 'test is no longer watched for storage of /d"}.' },
  ])
})

test('a missing metric is an ERROR, and the other rules keep working', async () => {
  const poll = await fakeHost()
  expect(await poll({ available: '', files: 99 })).toMatchObject([
    { severity: 'ERROR', message: expect.stringContaining('node_memory_MemAvailable_bytes for memory') },
    { rule: 'open_files' },
  ])
  expect(await poll({ files: 99 })).toMatchObject([{ rule: 'metric_missing', isRecovery: true }])
  expect(await (await fakeHost({ memory: false }))({ available: '' })).toEqual([])
})

test.each([
  ['<html>Sign in</html>', "not in Prometheus's text format"],
  ['', "not in Prometheus's text format"],
  [{ available: 'NaN' }, 'node_memory_MemAvailable_bytes has no usable value: "NaN"'],
  [{ available: '2e9' }, 'its figures for memory are impossible'],
  [{ available: '-5' }, 'negative'],
  [{ files: -1 }, 'negative'],
  [{ idle: -1 }, 'negative'],
])('%j is an ERROR', async (figures, expectedText) => {
  expect(await (await fakeHost())(figures)).toMatchObject([
    { rule: 'bad_reply', message: expect.stringContaining(expectedText) },
  ])
})
