import { expect, test } from 'vitest'
import { MARKUP, serveProvider, testChannel } from '../../testing/channels.js'

const SID = `AC${'0a'.repeat(16)}`
const [ANN, BOB, INVALID] = ['+15005550010', '+15005550011', '+15005550001']

async function twilio(settings) {
  const calls = []
  const busy = new Set()
  const server = await serveProvider(({ path, headers, body }) => {
    const user = settings.api_key_sid ?? SID
    if (headers.authorization !== `Basic ${btoa(`${user}:twilio-token`)}`)
      return [401, { code: 20003, message: 'Authenticate' }]
    if (path !== `/2010-04-01/Accounts/${SID}/Calls.json`) return [404, { code: 20404 }]
    if (headers['content-type'] !== 'application/x-www-form-urlencoded') return [400, { code: 21201 }]
    const call = Object.fromEntries(new URLSearchParams(body))
    if (call.Twiml.length > 4000) return [400, { code: 32018 }]
    if (call.To === INVALID) return [400, { code: 21211, message: "Invalid 'To' Phone Number" }]
    if (busy.delete(call.To)) return [429, { code: 20429, message: 'Too Many Requests' }, { 'retry-after': '2' }]
    return [201, { sid: `CA${calls.push(call)}` }]
  })
  const base = { url: server.url, account_sid: SID, token: 'twilio-token', from: '+1 (500) 555-0006' }
  return { ...(await testChannel('twilio', { ...base, ...settings })), calls, busy }
}

test('only a critical alert calls, and its text is only spoken', async () => {
  const { send, calls, channel } = await twilio({ to: ANN, api_key_sid: `SK${'1b'.repeat(16)}` })
  await send({ severity: 'WARNING' })
  await send({ severity: 'INFO', peak: 'CRITICAL', isRecovery: true })
  await send({ message: `0x${'0'.repeat(36)}8419 ${MARKUP}${'&'.repeat(5000)}` })

  expect(channel.severities).toEqual(['CRITICAL'])
  expect(calls).toMatchObject([{ To: ANN, From: '+15005550006' }])
  expect(calls[0].Twiml).toMatch(/^<Response><Say loop="2">([^<>&\p{Cc}]|&(amp|lt|gt);)+<\/Say><\/Response>$/u)
  expect(calls[0].Twiml).toContain('down (ethereum): ending 8 4 1 9 ')
})

test('a retry calls only those who were missed', async () => {
  const { send, failure, calls, busy } = await twilio({ to: [ANN, BOB, ANN] })
  busy.add(BOB)
  expect(await failure({ id: 'one' })).toMatchObject({ isPermanent: false, retryAfterMs: 2000 })
  await send({ id: 'one' })
  expect(calls.map(({ To }) => To)).toEqual([ANN, BOB])
  await send({ id: 'two' })
  expect(calls).toHaveLength(4)
})

test('one wrong number delays nobody, and a wrong config loses nothing', async () => {
  const some = await twilio({ to: [INVALID, ANN] })
  expect(await some.failure()).toMatchObject({
    isPermanent: true,
    message: expect.stringContaining(`${INVALID} was not`),
  })
  expect(some.calls).toMatchObject([{ To: ANN }])
  expect(await (await twilio({ to: INVALID })).failure()).toMatchObject({ isPermanent: false })
  expect(await (await twilio({ to: [ANN, BOB], token: 'wrong-token' })).failure()).toMatchObject({ isPermanent: false })
})
