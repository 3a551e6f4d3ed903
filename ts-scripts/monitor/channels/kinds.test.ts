import { execFileSync } from 'node:child_process'
import { appendFileSync, closeSync, constants, mkdtempSync, openSync, readFileSync, renameSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, onTestFinished, test, vi } from 'vitest'
import { parseToml } from '../../common/toml.js'
import { alertOf, MARKUP, serveProvider, testChannel } from '../../testing/channels.js'
import { scratchFolder } from '../../testing/cli.js'
import { deadUrl } from '../../testing/servers.js'
import { clip, escapeMarkup } from './format.js'
import { channelKinds } from './kinds.js'

test('the console gets one line an alert', async () => {
  const write = vi.spyOn(process.stdout, 'write').mockImplementation((_, done) => done())
  onTestFinished(() => write.mockRestore())
  await (await testChannel('console', {})).send({ message: 'one\r\n two\u001b[2J' })
  expect(write.mock.calls[0][0]).toBe('2027-01-15T08:00:00Z CRITICAL down (ethereum): one two\\u001b[2J\n')
})

test('the log has a JSON line an alert, after a rotation and after half a line', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'feedwright-log-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const path = join(folder, 'new', 'alerts.log')
  const { send } = await testChannel('log', { path })
  await send({ message: `${MARKUP}\n` })
  renameSync(path, `${path}.1`)
  appendFileSync(path, '{"cut')
  await send({ id: 'two' })

  const rotated = readFileSync(`${path}.1`, 'utf8')
  expect(rotated).toMatch(/^[ -~]+\n$/)
  expect(JSON.parse(rotated).message).toBe(`${MARKUP}\n`)
  expect(JSON.parse(readFileSync(path, 'utf8').split('\n')[1]).id).toBe('two')
  expect(await (await testChannel('log', { path: folder })).failure()).toMatchObject({ isPermanent: false })
})

test('an alert is written once to a console that nobody reads, however often it is retried', async () => {
  const write = vi.spyOn(process.stdout, 'write').mockImplementation(() => false)
  onTestFinished(() => write.mockRestore())
  const { send } = await testChannel('console', {})
  const tries = [send({ id: 'one' }), send({ id: 'one' })]
  expect(write).toHaveBeenCalledTimes(1)
  write.mock.calls[0][1]()
  await Promise.all(tries)
})

test.skipIf(process.platform === 'win32')('a log that is a pipe fails at once while nobody reads it', async () => {
  const path = join(scratchFolder(), 'pipe')
  execFileSync('mkfifo', [path])
  const { send, failure } = await testChannel('log', { path })
  expect(await failure()).toMatchObject({ message: expect.stringContaining('ENXIO'), isPermanent: false })

  const reader = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)
  onTestFinished(() => closeSync(reader))
  const fill = async () => {
    for (;;) await send({ message: 'x'.repeat(2_000) })
  }
  await expect(fill()).rejects.toThrow('EAGAIN')
})

test('the webhook posts the alert, and counts only a 2xx as delivered', async () => {
  const requests = []
  const { url, next } = await serveProvider((request) => {
    requests.push(request)
    return [204, '']
  })
  const { send, failure } = await testChannel('webhook', { url: `${url}/hook-secret-1`, headers: { 'X-Key': 'abc' } })
  const alert = alertOf({ value: '120', subject: 'disk' })
  await send(alert)
  expect(JSON.parse(requests[0].body)).toEqual({ ...alert, at: '2027-01-15T08:00:00.000Z' })
  expect(requests[0].headers).toMatchObject({ 'x-key': 'abc', 'idempotency-key': alert.id })

  const inAnHour = new Date(Date.now() + 3_600_000).toUTCString()
  next.push([307, '', { location: '/elsewhere' }], [400, ''], [503, '', { 'retry-after': inAnHour }], [413, ''])
  expect(await failure()).toMatchObject({ message: `${url} answered HTTP 307.`, isPermanent: false })
  expect(await failure()).toMatchObject({ isPermanent: false, retryAfterMs: undefined })
  expect((await failure()).retryAfterMs).toBeGreaterThan(3_000_000)
  expect(await failure()).toMatchObject({ isPermanent: true })
  expect(requests).toHaveLength(1)
  expect((await (await testChannel('webhook', { url: await deadUrl() })).failure()).message).toContain(
    'nothing is listening',
  )
})

test.each([
  ['telegram', { token: 'bot123:abc' }, 'from BotFather'],
  ['telegram', { chat_id: 'my chat' }, "a chat's number"],
  ['slack', { token: 'xapp-1-abc' }, 'must be a bot token'],
  ['slack', { channel_id: '#alerts' }, 'not its name'],
  ['email', { to: 'a@example.com, b@example.com' }, 'one address'],
  ['email', { to: [] }, 'it is empty'],
  ['email', { host: 'smtp.example.com:587' }, 'no scheme or port'],
  ['twilio', { to: '5005550006' }, 'with its country'],
  ['pagerduty', { routing_key: 'u+short' }, '32-character'],
  ['opsgenie', { api_key: 'GenieKey abcd' }, 'no spaces'],
  ['webhook', { headers: { a: 'b\r\nc: d' } }, 'one line'],
  ['webhook', { headers: { 'a b': 'c' } }, 'name of a header'],
])('%s refuses %j', async (kind, settings, expectedText) => {
  await expect(testChannel(kind, settings)).rejects.toThrow(expectedText)
})

test('a cut text fits, splits nothing, and is whole where it can be', () => {
  const text = fc.string({ unit: fc.constantFrom('a', '&', '<', 'é', '😀'), maxLength: 40 })
  fc.assert(
    fc.property(text, fc.integer({ min: 3, max: 60 }), (whole, max) => {
      const cut = clip(whole, max, escapeMarkup)
      expect(Buffer.byteLength(cut)).toBeLessThanOrEqual(max)
      expect(cut).toMatch(/^(a|é|😀|&amp;|&lt;)*…?$/u)
      expect(cut === escapeMarkup(whole)).toBe(Buffer.byteLength(escapeMarkup(whole)) <= max)
    }),
  )
})

test('the manual has a valid example of each kind', async () => {
  const page = readFileSync('docs/reference/monitor/channels.md', 'utf8')
  const secrets = { TELEGRAM_TOKEN: '1:abcd', SLACK_TOKEN: 'xoxb-1', SLACK_APP_TOKEN: 'xapp-1' }
  const examples = [...page.matchAll(/```toml\n(.*?)```/gs)].flatMap(([, toml]) => {
    const filled = toml.replace(/\$\{(\w+)\}/g, (_, name) => secrets[name] ?? 'f'.repeat(32))
    return parseToml(filled, 'channels.md').data.channel
  })
  for (const { kind, name, chains, severities, ...settings } of examples) await testChannel(kind, settings)
  expect(new Set(examples.map(({ kind }) => kind))).toEqual(new Set(Object.keys(channelKinds)))
})
