import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { scratchFolder } from '../testing/cli.js'
import { fakeNodes, openInbox, testMonitor } from '../testing/monitor.js'
import { hasPostgres, usePostgres } from '../testing/postgres.js'
import { serve } from '../testing/servers.js'
import { eventually } from '../testing/streams.js'
import { relayTo } from '../testing/tcp-relay.js'
import { createRecorder } from './state/recorder.js'
import { openMonitorStore } from './state/schema.js'

const expectAlerts = (inbox, ...expected) => eventually(() => expect(inbox.brief()).toEqual(expected))
const hasRaised = (monitor, count) => eventually(async () => expect(await monitor.alerts()).toHaveLength(count))
const partOf = async (monitor, name) => (await monitor.status()).parts.find((part) => part.name === name)

/** A poll begins only once the last has been evaluated and stored. */
function pollsMore(nodes, name) {
  const count = nodes.asked[name] ?? 0
  return eventually(() => expect(nodes.asked[name]).toBeGreaterThan(count + 2))
}

function onEveryStore(newStore) {
  test('alerts are routed by chain and severity, and a recovery goes to each channel that got the incident', async () => {
    const [nodes, all, pager, other] = await Promise.all([fakeNodes(), openInbox(), openInbox(), openInbox()])
    Object.assign(nodes.behaviours, { a: 'down' })
    const monitor = await testMonitor(
      nodes.source('a', 'chain = "Ethereum"') +
        nodes.source('b', 'chain = "base"\nrules.down = { warning = "0", critical = false }') +
        all.channel() +
        pager.channel('severities = ["critical"]') +
        other.channel('chains = ["base"]'),
      await newStore(),
    )
    await hasRaised(monitor, 1)
    expect((await monitor.status()).open).toMatchObject([{ source: 'a', chain: 'ethereum', severity: 'CRITICAL' }])
    expect(await partOf(monitor, 'a')).toMatchObject({ isHealthy: false, problem: 'it answered with HTTP 503' })
    for (const [i, change] of [{ b: 'down' }, { b: undefined }, { a: undefined }].entries()) {
      Object.assign(nodes.behaviours, change)
      await hasRaised(monitor, i + 2)
    }

    await expectAlerts(all, 'CRITICAL a down', 'WARNING b down', 'INFO b down', 'INFO a down')
    await expectAlerts(pager, 'CRITICAL a down', 'INFO a down')
    await expectAlerts(other, 'WARNING b down', 'INFO b down')
    expect((await monitor.status()).open).toEqual([])
    expect(await monitor.alerts({ source: 'b', limit: 1 })).toMatchObject([{ isRecovery: true, wasMuted: false }])
  })

  test('a source is in the status, as unhealthy, before its first poll ends', async () => {
    const nodes = await fakeNodes()
    nodes.behaviours.slow = 'silent'
    const source = nodes.source('slow', 'timeout = "5m"\nrules.down = { enabled = false }')
    const monitor = await testMonitor(source, await newStore())

    await eventually(() => expect(nodes.asked.slow).toBeGreaterThan(0))
    expect(await partOf(monitor, 'slow')).toMatchObject({ isHealthy: false, problem: 'it has not been polled yet' })
  })

  test('a channel that is down delays no other, and gets its alerts in order after a restart', async () => {
    const [nodes, good, bad] = await Promise.all([fakeNodes(), openInbox(), openInbox()])
    bad.status = 500
    const store = await newStore()
    const config = nodes.source('a') + good.channel() + bad.channel('name = "bad"')
    const first = await testMonitor(config, store)
    for (const [i, behaviour] of ['down', undefined, 'down'].entries()) {
      nodes.behaviours.a = behaviour
      await eventually(() => expect(good.alerts).toHaveLength(i + 1))
    }
    await eventually(async () =>
      expect(await partOf(first, 'bad')).toMatchObject({ waiting: 3, problem: expect.stringContaining('HTTP 500') }),
    )
    await first.stop()

    bad.status = 200
    const second = await testMonitor(config, store)
    await pollsMore(nodes, 'a')
    await eventually(() => expect(bad.alerts).toEqual(good.alerts))
    await hasRaised(second, 3)
    expect(good.brief()).toEqual(['CRITICAL a down', 'INFO a down', 'CRITICAL a down'])
  })

  test('a mute survives a restart, and open incidents are sent when it ends', async () => {
    const [nodes, inbox] = await Promise.all([fakeNodes(), openInbox()])
    const store = await newStore()
    const config = nodes.source('a', 'chain = "x"') + nodes.source('b', 'chain = "y"') + inbox.channel()
    const first = await testMonitor(config, store)
    await first.mute({ chains: ['X'], severities: ['CRITICAL'] })
    await first.stop()

    nodes.behaviours.a = 'down'
    const monitor = await testMonitor(config, store)
    await hasRaised(monitor, 1)
    nodes.behaviours.b = 'down'
    await expectAlerts(inbox, 'CRITICAL b down')

    await monitor.mute({})
    nodes.behaviours.b = undefined
    await expectAlerts(inbox, 'CRITICAL b down', 'INFO b down')
    expect(await monitor.unmute({ chains: ['x'] })).toEqual([{ severities: ['INFO', 'WARNING', 'CRITICAL', 'ERROR'] }])
    expect(await monitor.mute({ forMs: 200 })).toMatchObject([{ until: expect.any(Number) }])
    await expectAlerts(inbox, 'CRITICAL b down', 'INFO b down', 'CRITICAL a down')
    expect((await monitor.status()).mutes).toEqual([])
  })

  test('a reload keeps the state of what stays, closes what leaves, and survives a mistake', async () => {
    const [nodes, inbox] = await Promise.all([fakeNodes(), openInbox()])
    Object.assign(nodes.behaviours, { a: 'down', c: 'down' })
    const monitor = await testMonitor(nodes.source('a') + inbox.channel(), await newStore())
    await expectAlerts(inbox, 'CRITICAL a down')

    writeFileSync(monitor.path, nodes.source('a', 'timeout = "soon"') + inbox.channel())
    await expectAlerts(inbox, 'CRITICAL a down', 'ERROR feedwright-monitor config')
    expect(inbox.alerts[1].message).toContain('monitor.toml:6: source.timeout: "soon" is not a duration')
    await pollsMore(nodes, 'a')

    writeFileSync(monitor.path, nodes.source('a', 'timeout = "9s"') + nodes.source('c') + inbox.channel())
    await eventually(() =>
      expect(inbox.brief().slice(2).sort()).toEqual(['CRITICAL c down', 'INFO feedwright-monitor config']),
    )

    writeFileSync(monitor.path, nodes.source('c') + inbox.channel())
    await eventually(() => expect(inbox.alerts).toHaveLength(5))
    expect(inbox.alerts[4]).toMatchObject({ key: inbox.alerts[0].key, message: 'a is no longer watched for down.' })
    expect(await partOf(monitor, 'a')).toBeUndefined()
  })
}

describe('on SQLite', () => {
  onEveryStore(async () => ({ dataDir: scratchFolder() }))

  test.each(['down', 'silent'])(
    'a node that is %s raises an alert on time, whatever its period and timeout',
    async (behaviour) => {
      const [nodes, inbox] = await Promise.all([fakeNodes(), openInbox()])
      nodes.behaviours.a = behaviour
      const source = nodes.source('a', 'timeout = "1h"\nrules.down = { warning = "600ms", critical = "1500ms" }')
      await testMonitor(source.replace('100ms', '1h') + inbox.channel())
      await eventually(() => expect(inbox.brief().at(-1)).toBe('CRITICAL a down'))
      expect(Number(inbox.alerts.at(-1).value)).toBeGreaterThanOrEqual(1.5)
      expect(nodes.asked.a).toBeLessThan(6)
    },
  )

  test('a moment in which the monitor itself is blocked does not make a healthy node down', async () => {
    let polls = 0
    const node = await serve((_, response) => {
      response.end('{"result":"0x1"}')
      if (++polls === 2) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600)
    })
    onTestFinished(node.stop)
    const source = `[[source]]\nkind = "evm-node"\nname = "a"\nurl = "${node.url}"\nperiod = "100ms"\n`
    const monitor = await testMonitor(`${source}rules.down = { warning = false, critical = "0" }`)
    await eventually(() => expect(polls).toBeGreaterThan(3))
    expect(await monitor.alerts()).toEqual([])
  })

  test('heights are compared within a chain, and not where none is named', async () => {
    const [nodes, inbox] = await Promise.all([fakeNodes(), openInbox()])
    Object.assign(nodes.behaviours, { high: 100, low: 80, elsewhere: 1, loose: 1, 'loose-2': 500 })
    const chains = { high: 'x', low: 'x', elsewhere: 'y' }
    const sources = Object.keys(nodes.behaviours).map((name) =>
      nodes.source(name, chains[name] ? `chain = "${chains[name]}"` : ''),
    )
    const monitor = await testMonitor(sources.join('') + inbox.channel())
    await pollsMore(nodes, 'loose')
    await expectAlerts(inbox, 'WARNING low height_behind')
    expect(await monitor.alerts()).toMatchObject([{ value: '20' }])
  })

  test('it waits as long as a provider asks, and alerts the other channels to the failure', async () => {
    const [nodes, good, bad] = await Promise.all([fakeNodes(), openInbox(), openInbox()])
    Object.assign(bad, { status: 429, headers: { 'retry-after': '2' } })
    nodes.behaviours.a = 'down'
    const rules = '[rules.monitor]\nchannel_down.warning = "0"\n'
    await testMonitor(nodes.source('a') + good.channel() + bad.channel('severities = ["CRITICAL", "ERROR"]') + rules)
    await expectAlerts(good, 'CRITICAL a down', 'WARNING feedwright-monitor channel_down')

    // Every alert is too large from here on, including the alert about that.
    bad.status = 413
    await eventually(() =>
      expect(good.brief().slice(2).sort()).toEqual([
        'ERROR feedwright-monitor alert_refused',
        'INFO feedwright-monitor channel_down',
      ]),
    )
    expect(bad.refusedAt[1] - bad.refusedAt[0]).toBeGreaterThanOrEqual(1990)
    bad.status = 200
    nodes.behaviours.a = undefined
    await eventually(() => expect(bad.brief().at(-1)).toBe('INFO a down'))
    expect(bad.brief()).not.toContain('CRITICAL a down')
  })

  test('the alerts of a channel that leaves the config wait for its return', async () => {
    const [nodes, inbox, other] = await Promise.all([fakeNodes(), openInbox(), openInbox()])
    inbox.status = 500
    nodes.behaviours.a = 'down'
    const monitor = await testMonitor(nodes.source('a') + inbox.channel('name = "ops"'))
    await hasRaised(monitor, 1)
    const original = readFileSync(monitor.path)
    writeFileSync(monitor.path, nodes.source('a') + other.channel())
    await eventually(async () => expect((await partOf(monitor, 'ops')).problem).toContain('left the config'))

    rmSync(monitor.path)
    await expectAlerts(other, 'ERROR feedwright-monitor config')
    inbox.status = 200
    writeFileSync(monitor.path, original)
    await eventually(() => expect(inbox.brief()[0]).toBe('CRITICAL a down'))
  })

  test('a source that is pointed at something else is reset', async () => {
    const inbox = await openInbox()
    const asked = []
    const github = await serve((request, response) => {
      const id = request.url.includes('first') ? 1 : 2
      asked.push(id)
      response.end(JSON.stringify([{ id, tag_name: `v${id}`, published_at: `202${id}-01-01T00:00:00Z` }]))
    })
    onTestFinished(github.stop)
    const config = (repo) =>
      `[[source]]\nkind = "github"\nname = "g"\nrepo = "o/${repo}"\napi_url = "${github.url}"\nperiod = "100ms"\n${inbox.channel()}`
    const monitor = await testMonitor(config('first'))
    await eventually(() => expect(asked.length).toBeGreaterThan(1))
    writeFileSync(monitor.path, config('second'))
    await eventually(() => expect(asked.slice(-2)).toEqual([2, 2]))
    expect(await monitor.alerts()).toEqual([])
  })
})

describe.runIf(hasPostgres)('on PostgreSQL', () => {
  const postgres = usePostgres()
  onEveryStore(async () => ({ databaseUrl: await postgres.createDatabase() }))

  test('two monitors share the sources, and one takes all when the other is cut off', async () => {
    const [nodes, inbox, databaseUrl] = await Promise.all([fakeNodes(), openInbox(), postgres.createDatabase()])
    const names = Array.from({ length: 24 }, (_, i) => `n${i}`)
    const beats = []
    const heartbeat = await serve((request, response) => response.end(String(beats.push(request.url))))
    onTestFinished(heartbeat.stop)
    const config = (own) =>
      `heartbeat = { url = "${heartbeat.url}/${own}", period = "100ms" }\n${names.map((name) => nodes.source(name, 'chain = "x"').replace('100ms', '300ms')).join('')}${inbox.channel()}`
    for (const name of names) nodes.behaviours[name] = 100
    const wire = await relayTo(databaseUrl)
    const one = await testMonitor(config('one'), { databaseUrl })
    const two = await testMonitor(config('two'), { databaseUrl: databaseUrl.replace(/:\d+/, `:${wire.port}`) })

    const polledBy = ({ logged }) =>
      new Set(logged.splice(0).flatMap((line) => (/"polled"/.test(line) && /"(n\d+)"/.exec(line)?.[1]) || []))
    let shares = []
    await eventually(async () => {
      await pollsMore(nodes, 'n0')
      shares = [[...polledBy(one)], [...polledBy(two)]]
      expect(shares.flat().sort()).toEqual([...names].sort())
      expect(shares.every((share) => share.length > 0)).toBe(true)
    })
    expect(new Set(beats)).toEqual(new Set(['/one', '/two']))

    // Only the other monitor sees this one's height.
    nodes.behaviours[shares[1][0]] = 120
    await eventually(() => expect(inbox.alerts).toHaveLength(names.length - 1))
    // An alert that is sent and not yet removed from the outbox would be sent again.
    await eventually(async () => expect((await partOf(one, 'webhook')).waiting).toBe(0))

    wire.cut()
    for (const name of names) nodes.behaviours[name] = 'down'
    await eventually(() =>
      expect(
        inbox
          .brief()
          .slice(names.length - 1)
          .sort(),
      ).toEqual(names.map((name) => `CRITICAL ${name} down`).sort()),
    )

    await eventually(() => expect(two.isHealthy()).toBe(false))
    await pollsMore(nodes, 'n0')
    beats.length = 0
    await pollsMore(nodes, 'n0')
    expect(new Set(beats)).toEqual(new Set(['/one']))
    expect(
      (await one.status()).parts
        .filter(({ type }) => type === 'monitor')
        .map(({ isHealthy }) => isHealthy)
        .sort(),
    ).toEqual([false, true])

    wire.restore()
    await eventually(() => expect(polledBy(two).size > 0 && two.isHealthy()).toBe(true))
    await pollsMore(nodes, 'n0')
    await hasRaised(one, 2 * names.length - 1)
    expect(new Set(inbox.alerts.map(({ id }) => id)).size).toBe(inbox.alerts.length)
  })

  test('a monitor that was suspended while another took over its source can raise no alert', async () => {
    const store = await openMonitorStore({ databaseUrl: await postgres.createDatabase() })
    onTestFinished(store.close)
    const [frozen, heir] = [0, 1].map(() => createRecorder(store, { channels: () => [], onQueued() {} }))
    const origin = { name: 'a', kind: 'evm-node', chain: 'x' }
    const raised = (id) => [{ alert: { id, key: id, at: 1, source: 'a' }, isOpen: false }]
    const stale = await frozen.claim(origin, '')
    const fresh = await heir.claim(origin, '')

    await expect(frozen.commit(stale, raised('late'))).rejects.toThrow('another monitor has taken it over')
    await heir.commit(fresh, raised('right'))
    expect(await store.db.selectFrom('monitor_alerts').select('alert').execute()).toEqual([
      { alert: expect.stringContaining('right') },
    ])
  })
})
