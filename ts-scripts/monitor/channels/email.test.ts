import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import PostalMime from 'postal-mime'
import { SMTPServer } from 'smtp-server'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { makeCertificate } from '../../testing/certificate.js'
import { MARKUP, testChannel } from '../../testing/channels.js'
import { eventually } from '../../testing/streams.js'

const folder = mkdtempSync(join(tmpdir(), 'feedwright-mail-'))
afterAll(() => rmSync(folder, { recursive: true }))
const { key, cert: ca_file } = makeCertificate(folder)

const refusal = (responseCode, message) => Object.assign(new Error(message), { responseCode })

async function serveMail(settings = {}, options = {}) {
  const [mails, logins, greylisted] = [[], [], new Set()]
  const server = new SMTPServer({
    key: readFileSync(key),
    cert: readFileSync(ca_file),
    disableReverseLookup: true,
    closeTimeout: 10,
    onAuth({ username, password }, _, done) {
      logins.push(username)
      done(password === 'mail-secret' ? null : refusal(535, `${password} is wrong`), { user: username })
    },
    onRcptTo({ address }, _, done) {
      if (greylisted.delete(address)) return done(refusal(451, 'Try later'))
      done(address.startsWith('gone') ? refusal(550, 'No such user') : null)
    },
    async onData(stream, { envelope, secure }, done) {
      const mail = await PostalMime.parse(await buffer(stream))
      mails.push({ ...mail, secure, recipients: envelope.rcptTo.map(({ address }) => address) })
      done()
    },
    ...options,
  })
  // A client that refuses the certificate is an error to the server.
  server.on('error', () => {})
  const listener = server.listen(0, '127.0.0.1')
  await once(listener, 'listening')
  onTestFinished(() => new Promise((done) => server.close(done)))
  const login = { user: 'monitor', password: 'mail-secret' }
  const base = { host: '127.0.0.1', port: listener.address().port, ca_file, login, from: 'monitor@example.com' }
  const channel = await testChannel('email', { ...base, to: 'ops@example.com', ...settings })
  return { ...channel, mails, logins, greylisted, server }
}

test.each([
  ['starttls', {}, {}, true],
  ['tls', { security: 'tls' }, { secure: true }, true],
  ['none', { security: 'none', login: undefined }, { authOptional: true }, false],
])('with %s, an incident is one thread', async (_, settings, options, secure) => {
  const { send, mails } = await serveMail(settings, options)
  await send({ id: 'one' })
  await send({ id: 'two', severity: 'INFO', isRecovery: true })

  const common = { secure, recipients: ['ops@example.com'], references: '<incident.k1@example.com>' }
  expect(mails).toMatchObject([
    { ...common, subject: 'CRITICAL rpc-1 (ethereum): down', messageId: '<one@example.com>' },
    { ...common, subject: 'RESOLVED rpc-1 (ethereum): down', messageId: '<two@example.com>' },
  ])
})

test('names and messages add no header and end no message', async () => {
  const { send, mails } = await serveMail()
  await send({
    source: 'é\r\nBcc: x@example.com =?utf-8?q?x?=',
    message: `${MARKUP}\r\n.\r\nQUIT\n${'y'.repeat(2000)}`,
  })

  const [{ subject, text, html, bcc, recipients }] = mails
  expect(subject).toBe('CRITICAL é\\u000d\\u000aBcc: x@example.com = ?utf-8?q?x?= (ethereum): down')
  expect(text).toContain(`\n.\nQUIT\n${'y'.repeat(2000)}\n`)
  expect([html, bcc, recipients]).toEqual([undefined, undefined, ['ops@example.com']])
})

test.each([
  ['offers no TLS', {}, { disabledCommands: ['STARTTLS'], allowInsecureAuth: true }, /STARTTLS/],
  ['has an unknown certificate', { ca_file: undefined }, {}, /self.signed certificate/],
])('a server that %s gets no password', async (_, settings, options, expectedText) => {
  const { failure, logins } = await serveMail(settings, options)
  expect(await failure()).toMatchObject({ message: expect.stringMatching(expectedText), isPermanent: false })
  expect(logins).toEqual([])
})

test('a wrong password or sender keeps the alert, and a message too large does not', async () => {
  const wrong = await serveMail({ login: { user: 'monitor', password: 'other-secret' } })
  expect(await wrong.failure()).toMatchObject({
    message: expect.stringContaining('535 [hidden] is wrong'),
    isPermanent: false,
  })
  const codes = [554, 552]
  const onData = (stream, _, done) => stream.resume().on('end', () => done(refusal(codes.shift(), 'No')))
  const { failure } = await serveMail({}, { onData })
  expect([await failure(), await failure()]).toMatchObject([{ isPermanent: false }, { isPermanent: true }])
})

test('a retry goes only to deferred recipients, and an unknown address delays nobody', async () => {
  const { failure, mails, greylisted } = await serveMail({ to: ['a@example.com', 'b@example.com', 'gone@example.com'] })
  greylisted.add('b@example.com')
  expect(await failure({ id: 'one' })).toMatchObject({ isPermanent: false })
  expect(await failure({ id: 'one' })).toMatchObject({
    isPermanent: true,
    message: expect.stringMatching(/^gone@.* 550/),
  })
  expect(mails.map(({ recipients }) => recipients)).toEqual([['a@example.com'], ['b@example.com']])
  expect(await (await serveMail({ to: 'gone@example.com' })).failure()).toMatchObject({ isPermanent: false })
})

test('an abort closes the connection to a server that hangs', async () => {
  const controller = new AbortController()
  const { failure, server } = await serveMail({}, { onMailFrom: () => controller.abort() })
  expect(await failure({}, controller.signal)).toMatchObject({ isPermanent: false })
  await eventually(() => expect(server.connections.size).toBe(0))
})
