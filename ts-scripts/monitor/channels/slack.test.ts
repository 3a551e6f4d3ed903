import { once } from 'node:events'
import { expect, onTestFinished, test, vi } from 'vitest'
import { WebSocketServer } from 'ws'
import { MARKUP, serveProvider, spyControls, testChannel } from '../../testing/channels.js'
import { eventually } from '../../testing/streams.js'

/** The Web API's rules, with its faults in a 200, and a Socket Mode server. */
async function serveSlack({ autoPong = true } = {}) {
  const [sent, acks, sockets] = [[], [], []]
  const gateway = new WebSocketServer({ host: '127.0.0.1', port: 0, autoPong })
  await once(gateway, 'listening')
  onTestFinished(() => gateway.close())
  gateway.on('connection', (socket) => {
    sockets.push(socket.on('message', (data) => acks.push(JSON.parse(data))))
    socket.send('{"type":"hello"}')
  })
  const server = await serveProvider(({ path, headers, body }) => {
    const refuse = (error) => [200, { ok: false, error }]
    const isOpening = path === '/apps.connections.open'
    if (headers.authorization !== `Bearer ${isOpening ? 'xapp-1-app' : 'xoxb-1-bot'}`) return refuse('invalid_auth')
    if (headers['content-type'] !== 'application/json; charset=utf-8') return refuse('missing_charset')
    if (isOpening) return [200, { ok: true, url: `ws://127.0.0.1:${gateway.address().port}/link/?ticket=1` }]
    const message = JSON.parse(body)
    if (path !== '/chat.postMessage') return refuse('unknown_method')
    if (message.channel === 'C404') return refuse('not_in_channel')
    if (message.text.length > 4000) return refuse('msg_too_long')
    return [200, { ok: true, ts: String(sent.push(message)) }]
  })
  const settings = { url: server.url, token: 'xoxb-1-bot', app_token: 'xapp-1-app', channel_id: 'C001' }
  let envelopes = 0
  return {
    ...server,
    sent,
    acks,
    sockets,
    open: (own) => testChannel('slack', { ...settings, ...own }),
    connected: (count) => eventually(() => expect(sockets).toHaveLength(count)),
    type(channel_id, command, text = '', socket = sockets.at(-1)) {
      const envelope = { envelope_id: `e${++envelopes}`, type: 'slash_commands', accepts_response_payload: true }
      socket.send(JSON.stringify({ ...envelope, payload: { channel_id, command, text } }))
    },
  }
}

test('an alert can mention nobody, and is cut to fit once escaped', async () => {
  const { open, sent } = await serveSlack()
  const { send } = await open()
  await send({ source: '<!here>', message: MARKUP })
  await send({ message: '&'.repeat(3000) })

  expect(sent[0]).toMatchObject({
    channel: 'C001',
    mrkdwn: false,
    parse: 'none',
    link_names: false,
    unfurl_links: false,
  })
  expect(sent[0].text).toMatch(/^CRITICAL &lt;!here&gt; \(ethereum\): down\n.*\n&lt;!channel&gt; .* &amp;amp;/)
  expect(sent[0].text).not.toMatch(/[<>]/)
  expect(sent[1].text).toMatch(/&amp;…$/)
})

test('a 200 that is not ok is a failure', async () => {
  const { open, next } = await serveSlack()
  expect(await (await open({ token: 'xoxb-wrong' })).failure()).toMatchObject({
    message: 'Slack answered HTTP 200: invalid_auth.',
    isPermanent: false,
  })
  expect((await (await open({ channel_id: 'C404' })).failure()).message).toContain('invite the app')
  next.push([429, { ok: false, error: 'ratelimited' }, { 'retry-after': '30' }])
  expect(await (await open()).failure()).toMatchObject({ retryAfterMs: 30_000, isPermanent: false })
  expect((await open({ app_token: undefined })).channel.listen).toBeUndefined()
})

test('every envelope is acknowledged, and only configured channels can give commands, over one connection', async () => {
  const { open, sent, acks, sockets, connected, type } = await serveSlack()
  const controls = spyControls()
  ;(await open()).listen(controls, ['a'])
  ;(await open({ channel_id: 'C002' })).listen(controls, ['b'])
  await connected(1)

  type('C999', '/muteall')
  sockets[0].send('not JSON')
  sockets[0].send('{"type":"events_api","envelope_id":"other","payload":{}}')
  type('C001', '/panicmute', 'INFO')
  type('C002', '/feedwright', 'mute 1h')
  type('C001', '/panicstatus')
  type('C001', '/feedwright')
  await eventually(() => expect([sent.length, acks.length]).toEqual([4, 6]))

  expect(acks[0]).toEqual({ envelope_id: 'e1', payload: { text: 'Feedwright takes no commands from this channel.' } })
  expect(acks.map(({ envelope_id }) => envelope_id)).toEqual(['e1', 'other', 'e2', 'e3', 'e4', 'e5'])
  expect(controls.mute.mock.calls).toEqual([
    [{ chains: ['a'], severities: ['INFO'] }],
    [{ chains: ['b'], forMs: 3_600_000 }],
  ])
  expect(sent.map(({ channel }) => channel)).toEqual(['C001', 'C002', 'C001', 'C001'])
  expect(sent[2].text).toContain('The monitor is running.')
  expect(sent[3].text).toContain('/feedwright unmuteall')
  expect(sockets).toHaveLength(1)
})

test('a renewal loses no command, and a lost connection is an error', async () => {
  const { open, sent, sockets, connected, type } = await serveSlack()
  const { listen } = await open()
  const { ended } = listen(spyControls())
  await connected(1)
  sockets[0].send('{"type":"disconnect","reason":"warning"}')
  sockets[0].send('{"type":"disconnect","reason":"refresh_requested"}')
  type('C001', '/ping')
  await connected(2)
  sockets[0].close()
  type('C001', '/ping')
  await eventually(() => expect(sent.map(({ text }) => text)).toEqual(['PONG!', 'PONG!']))

  sockets[1].terminate()
  expect(await ended).toMatchObject({ message: 'the connection to Slack ended: Slack closed it.' })
  const again = listen(spyControls())
  await connected(3)
  sockets[2].send('{"type":"disconnect","reason":"link_disabled"}')
  expect(await again.ended).toMatchObject({ message: 'Socket Mode is off in the Slack app.' })
  await eventually(() => expect(sockets[2].readyState).toBe(sockets[2].CLOSED))
})

test('a connection that answers no ping is closed', async () => {
  const { open, connected } = await serveSlack({ autoPong: false })
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
  onTestFinished(() => vi.useRealTimers())
  const { ended } = (await open()).listen(spyControls())
  await connected(1)
  vi.advanceTimersByTime(60_000)
  expect(await ended).toMatchObject({ message: expect.stringContaining('the connection to Slack ended') })
})
