import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { MARKUP, serveProvider, spyControls, testChannel } from '../../testing/channels.js'
import { eventually } from '../../testing/streams.js'

let bots = 0

/** The Bot API's rules: one poll at a time, updates kept until confirmed, 4,096 characters, entities inside the text. */
async function serveTelegram() {
  const token = `${++bots}000:telegram-secret`
  const state = { updates: [], sent: [], nextId: 500, polls: [], moved: {} }
  const refuse = (code, description, parameters) => [code, { ok: false, error_code: code, description, parameters }]
  const methods = {
    getMe: () => [200, { ok: true, result: { username: 'Feed_bot' } }],
    async getUpdates({ offset = 0 }, isGone) {
      const turn = state.polls.push(offset)
      const waiting = () => {
        state.updates = state.updates.filter(({ update_id }) => update_id >= offset)
        return state.updates
      }
      for (let i = 0; i < 20 && waiting().length === 0 && !isGone(); i++) await sleep(5)
      if (turn !== state.polls.length) return refuse(409, 'Conflict: terminated by other getUpdates request')
      return [200, { ok: true, result: waiting() }]
    },
    sendMessage(message) {
      const { text, entities, chat_id } = message
      const migrate_to_chat_id = state.moved[chat_id]
      if (migrate_to_chat_id) return refuse(400, 'Bad Request: group chat was upgraded', { migrate_to_chat_id })
      if (text.length > 4096) return refuse(400, 'Bad Request: message is too long')
      if (!text.isWellFormed()) return refuse(400, 'Bad Request: text must be encoded in UTF-8')
      if (entities.some(({ offset, length }) => offset + length > text.length)) return refuse(400, 'Bad entity')
      return [200, { ok: true, result: { message_id: state.sent.push(message) } }]
    },
  }
  const server = await serveProvider(({ path, body, isGone }) => {
    const [, bot, method] = path.split('/')
    return bot === `bot${token}` ? methods[method](JSON.parse(body), isGone) : refuse(401, `Unauthorized ${bot}`)
  })
  const say = (id, text, fields = {}, field = 'message') =>
    state.updates.push({
      update_id: state.nextId++,
      [field]: { date: Date.now() / 1000, chat: { id }, text, ...fields },
    })
  const open = (settings) => testChannel('telegram', { url: `${server.url}/`, token, chat_id: -42, ...settings })
  const replies = (count) =>
    eventually(() => expect(state.sent).toHaveLength(count)).then(() => state.sent.map(({ text }) => text))
  return { ...server, state, say, open, replies, refuse }
}

test('an alert is text, with its message as code', async () => {
  const { open, state } = await serveTelegram()
  await (await open({ thread_id: 7 })).send({ source: '😀_rpc', message: MARKUP })

  const [{ text, entities, ...rest }] = state.sent
  expect(rest).toEqual({ chat_id: '-42', message_thread_id: 7, link_preview_options: { is_disabled: true } })
  expect(text.slice(0, entities[0].offset)).toBe('CRITICAL 😀_rpc (ethereum): down\n')
  expect(entities).toEqual([{ type: 'pre', offset: 33, length: text.length - 33 }])
  expect(text).toContain('2027-01-15T08:00:00Z\n<!channel> <https://a.example|bank> *b* @ops /muteall')
  expect(text).toContain('\\u001b[2J\\u202e')
})

test.each(['x', '😀', '\u0000'])('a long message of %j is cut to fit', async (character) => {
  const { open, replies } = await serveTelegram()
  await (await open()).send({ source: 'n'.repeat(5000), message: character.repeat(9000) })
  expect((await replies(1))[0]).toMatch(/…$/)
})

test('a flood limit gives its wait, and only a fault of the message is permanent', async () => {
  const { open, next, refuse } = await serveTelegram()
  const { failure } = await open()
  next.push(
    refuse(429, 'Too Many Requests: retry after 34', { retry_after: 34 }),
    refuse(400, 'Bad Request: chat not found'),
  )
  next.push([200, '<html>Log in</html>'], refuse(400, 'Bad Request: message is too long'))

  expect(await failure()).toMatchObject({ retryAfterMs: 34_000, isPermanent: false })
  expect(await failure()).toMatchObject({ message: expect.stringContaining('chat not found'), isPermanent: false })
  expect(await failure()).toMatchObject({ message: 'Telegram answered HTTP 200 in an unexpected form.' })
  expect(await failure()).toMatchObject({ isPermanent: true })
  expect(await (await open({ token: '1:wrong-secret' })).failure()).toMatchObject({
    message: 'Telegram answered HTTP 401: Unauthorized bot[hidden].',
    isPermanent: false,
  })
})

test('a group that becomes a supergroup keeps its alerts and commands', async () => {
  const { open, state, say, replies } = await serveTelegram()
  const { send, listen } = await open({ chat_id: -77 })
  state.moved[-77] = -10077
  await send()
  listen(spyControls())
  say(-10077, '/ping')
  expect((await replies(2))[1]).toBe('PONG!')
  expect(state.sent.map(({ chat_id }) => chat_id)).toEqual(['-10077', '-10077'])
})

test('commands count only from the configured chat, for this bot, and fresh', async () => {
  const { open, say, replies } = await serveTelegram()
  const controls = spyControls()
  say(-43, '/muteall')
  say(42, '/status')
  say(-42, '/muteall@other_bot')
  say(-42, 'do not /muteall')
  say(-42, '/muteall', { forward_origin: { type: 'user' } })
  say(-42, '/muteall', {}, 'edited_message')
  say(-42, 5)
  say(-42, '/muteall', { date: Date.now() / 1000 - 3600 })
  say(-42, '/mute@feed_BOT info')
  ;(await open()).listen(controls, ['base'])

  expect(await replies(2)).toEqual([expect.stringContaining('was not carried out'), 'Nothing is muted.'])
  expect(controls.mute.mock.calls).toEqual([[{ chains: ['base'], severities: ['INFO'] }]])
  expect(controls.status).not.toHaveBeenCalled()
  expect((await open({ commands: false })).channel.listen).toBeUndefined()
})

test('channels of one bot share a poll, and one that stops leaves the others', async () => {
  const { open, say, replies } = await serveTelegram()
  const controls = spyControls()
  const first = (await open({ chat_id: 1 })).listen(controls, ['a'])
  ;(await open({ chat_id: 1 })).listen(controls, ['b'])
  ;(await open({ chat_id: '@Ops' })).listen(controls, ['c'])
  say(1, '/mute')
  say(2, '/mute', { chat: { id: 2, username: 'OPS' } }, 'channel_post')
  await replies(2)
  await first.stop()
  say(1, '/mute')
  await replies(3)
  expect(controls.mute.mock.calls.map(([{ chains }]) => chains)).toEqual([['a', 'b'], ['c'], ['b']])
})

test('a command is not repeated after a failure, and lower update numbers are taken later', async () => {
  const { open, say, replies, next, state } = await serveTelegram()
  const controls = spyControls()
  const { listen } = await open()
  controls.mute.mockImplementationOnce(async () => {
    next.push([502, ''])
    return []
  })
  say(-42, '/mute')
  expect(await listen(controls).ended).toMatchObject({ message: 'Telegram answered HTTP 502.' })

  listen(controls)
  await eventually(() => expect(state.polls.slice(0, 3)).toEqual([0, 501, 0]))
  state.nextId = 3
  say(-42, '/ping')
  expect(await replies(1)).toEqual(['PONG!'])
  expect(controls.mute).toHaveBeenCalledOnce()
})
