import { describe, expect, test } from 'vitest'
import { MARKUP, serveProvider, testChannel } from '../../testing/channels.js'

const ROUTING_KEY = 'a1'.repeat(16)
const recovery = { severity: 'INFO', isRecovery: true }

/** Events API v2: a repeat of an open key changes nothing, and a resolve of an unknown one is dropped. */
async function pagerDuty(settings) {
  const open = new Map()
  const server = await serveProvider(({ path, body }) => {
    const { routing_key, event_action, dedup_key, payload } = JSON.parse(body)
    if (path !== '/v2/enqueue') return [404, '']
    if (routing_key !== ROUTING_KEY) return [400, 'Invalid routing key']
    const isValid =
      Buffer.byteLength(body) <= 512_000 &&
      dedup_key.length <= 255 &&
      (event_action === 'resolve' ||
        (payload.source && payload.summary.length <= 1024 && /^(critical|error|warning|info)$/.test(payload.severity)))
    if (!isValid) return [400, { status: 'invalid event', errors: ['too long'] }]
    if (event_action === 'resolve') open.delete(dedup_key)
    else if (!open.has(dedup_key)) open.set(dedup_key, { ...payload, level: payload.severity })
    return [202, { status: 'success', dedup_key }]
  })
  const channel = await testChannel('pagerduty', { url: server.url, routing_key: ROUTING_KEY, ...settings })
  return { ...server, ...channel, open }
}

/** The Alert API, with the same de-duplication by alias. */
async function opsgenie(settings) {
  const open = new Map()
  const server = await serveProvider(({ path, headers, body }) => {
    if (headers.authorization !== 'GenieKey genie-key') return [422, { message: 'Key format is not valid!' }]
    const alert = JSON.parse(body)
    const [, closed] = /^\/jsm\/v2\/alerts\/([\w-]+)\/close\?identifierType=alias$/.exec(path) ?? []
    if (!closed && path !== '/jsm/v2/alerts') return [404, { message: 'No handler found' }]
    const limits = { message: 130, alias: 512, description: 15_000, entity: 512, source: 100, note: 25_000 }
    const isLong = Object.keys(limits).some((key) => alert[key]?.length > limits[key])
    if (isLong || alert.tags?.some((tag) => tag.length > 50)) return [422, { errors: { message: 'too long' } }]
    if (closed) open.delete(closed)
    else if (!open.has(alert.alias)) open.set(alert.alias, { ...alert, level: alert.priority })
    return [202, { result: 'Request will be processed', requestId: 'r1' }]
  })
  const channel = await testChannel('opsgenie', { url: `${server.url}/jsm`, api_key: 'genie-key', ...settings })
  return { ...server, ...channel, open }
}

describe.each([
  ['PagerDuty', pagerDuty, ['info', 'warning', 'critical', 'error']],
  ['Opsgenie', opsgenie, ['P5', 'P3', 'P1', 'P3']],
])('%s', (_, start, levels) => {
  const levelsIn = (open) => [...open.values()].map(({ level }) => level)

  test('each severity has its level, and its recovery closes it alone', async () => {
    const { send, open } = await start()
    const severities = ['INFO', 'WARNING', 'CRITICAL', 'ERROR']
    for (const severity of severities) await send({ severity, key: severity })
    expect(levelsIn(open)).toEqual(levels)
    for (const [i, peak] of severities.entries()) {
      await send({ ...recovery, peak, key: peak })
      expect(levelsIn(open)).toEqual(levels.slice(i + 1))
    }
  })

  test('a warning that turns critical pages again, and leaves one incident', async () => {
    const { send, open } = await start()
    await send({ severity: 'WARNING' })
    for (const severity of ['CRITICAL', 'CRITICAL', 'WARNING']) {
      await send({ severity, peak: 'CRITICAL' })
      expect(levelsIn(open)).toEqual([levels[2]])
    }
    await send({ ...recovery, peak: 'CRITICAL' })
    expect(open.size).toBe(0)
  })

  test('a recovery closes the warning when the critical alert was muted', async () => {
    const { send, open } = await start()
    await send({ severity: 'WARNING' })
    await send({ ...recovery, peak: 'CRITICAL' })
    expect(open.size).toBe(0)
  })

  test('long names and messages are cut to fit', async () => {
    const { send, open } = await start()
    await send({ source: '<'.repeat(600), chain: 'é'.repeat(100), message: '"&'.repeat(400_000) })
    expect(open.size).toBe(1)
  })

  test("a proxy's page is not a delivery, and a 5xx is retried", async () => {
    const { failure, next } = await start()
    next.push([200, '<html></html>'], [503, ''])
    expect(await failure()).toMatchObject({ message: expect.stringContaining('unexpected form'), isPermanent: false })
    expect(await failure()).toMatchObject({ message: expect.stringContaining('HTTP 503'), isPermanent: false })
  })
})

test('PagerDuty: a wrong key keeps the alert, and an invalid event does not', async () => {
  const { failure, next } = await pagerDuty({ routing_key: 'b2'.repeat(16) })
  expect(await failure()).toMatchObject({
    message: 'PagerDuty answered HTTP 400: Invalid routing key.',
    isPermanent: false,
  })
  const invalid = (error) => [400, { status: 'invalid event', errors: [error] }]
  next.push(invalid("Length of 'routing_key' is incorrect"), invalid("'summary' is missing"), [429, ''])
  expect(await failure()).toMatchObject({ isPermanent: false })
  expect(await failure()).toMatchObject({ isPermanent: true })
  expect(await failure()).toMatchObject({ isPermanent: false, retryAfterMs: 60_000 })
})

test('Opsgenie: the same, and no HTML', async () => {
  const { failure, next } = await opsgenie({ api_key: 'other-key' })
  expect(await failure()).toMatchObject({ message: expect.stringContaining('Key format'), isPermanent: false })
  next.push([422, { errors: { message: 'empty' } }], [429, {}, { 'x-ratelimit-period-in-sec': '60' }])
  expect(await failure()).toMatchObject({ isPermanent: true })
  expect(await failure()).toMatchObject({ isPermanent: false, retryAfterMs: 60_000 })

  const { send, open } = await opsgenie()
  await send({ source: '<b>', chain: '<i>', message: MARKUP })
  expect(JSON.stringify([...open.values()])).toMatch(/^[^<>]*&lt;!channel&gt;[^<>]*$/)
})
