import { once } from 'node:events'
import { connect } from 'node:net'
import { gzipSync } from 'node:zlib'
import { Hono } from 'hono'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { pause } from '../common/abort.js'
import { createLog } from '../common/log.js'
import { listen, MAX_BODY_BYTES } from './server.js'

const logged = []
let server
beforeAll(async () => {
  server = await listen(
    { host: '127.0.0.1', port: 0 },
    createLog('info', (line) => logged.push(line)),
  )
  const echo = async (context) => {
    await pause(5)
    return context.text(`<${await context.req.text()}>`)
  }
  server.serve(new Hono().all('/echo', echo).get('/host', (context) => context.text(`<${context.req.header('host')}>`)))
})
afterAll(() => server.close())

function open() {
  const socket = connect(new URL(server.url).port, '127.0.0.1')
  const seen = { text: '' }
  socket.on('error', () => {}).on('data', (bytes) => (seen.text += bytes))
  return { socket, seen, closed: new Promise((done) => socket.on('close', () => done(seen.text))) }
}

function exchange(...parts) {
  const { socket, closed } = open()
  for (const part of parts) socket.write(part)
  return closed
}

const head = (line, ...headers) => [line, 'Host: localhost', 'Connection: close', ...headers, '', ''].join('\r\n')
const post = (...headers) => head('POST /echo HTTP/1.1', ...headers)
const chunked = 'Transfer-Encoding: chunked'
const zipped = gzipSync('hello')

test.each([
  ['a length', [post('Content-Length: 5'), 'hello'], '<hello>'],
  ['chunks', [post(chunked), '2\r\nhe\r\n3;note=1\r\nllo\r\n0\r\nTrailer: 1\r\n\r\n'], '<hello>'],
  ['no chunks', [post(chunked), '0\r\n\r\n'], '<>'],
  ['neither a length nor a body', [post()], '<>'],
  ['PATCH and no body', [head('PATCH /echo HTTP/1.1')], '<>'],
  ['GET and a body', [head('GET /echo HTTP/1.1', chunked), '1\r\nx\r\n0\r\n\r\n'], '<>'],
  ['HTTP/1.0 and no host', ['GET /echo HTTP/1.0\r\n\r\n'], '<>'],
  ['HTTP/1.0 and a body', ['POST /echo HTTP/1.0\r\nContent-Length: 5\r\n\r\nhello'], '<hello>'],
  ['a host in capitals', [post().replace('localhost', 'LocalHost:80')], '<>'],
  ['a host, which routes see as it was sent', [head('GET /host HTTP/1.1').replace('localhost', 'a.test')], '<a.test>'],
  ['an empty host', [post().replace('localhost', '')], '<>'],
  ['an address in full', [post().replace('localhost', '[0:0:0:0:0:0:0:1]:80')], '<>'],
  ['an absolute URL', [head('GET http://localhost/echo HTTP/1.1')], '<>'],
  ['an offer of HTTP/2', [post('Connection: Upgrade', 'Upgrade: h2c', 'Content-Length: 5'), 'hello'], '<hello>'],
  ['gzip', [post('Content-Encoding: gzip', `Content-Length: ${zipped.length}`), zipped], '<hello>'],
  [
    'gzip in transfer',
    [post('Transfer-Encoding: gzip, chunked'), `${zipped.length.toString(16)}\r\n`, zipped, '\r\n0\r\n\r\n'],
    '<hello>',
  ],
])('accepts a request with %s', async (_, parts, body) => {
  const reply = await exchange(...parts)
  expect(reply).toMatch(/^HTTP\/1\.1 200 /)
  expect(reply).toContain(body)
})

test('HEAD gets no body, and OPTIONS * an answer', async () => {
  expect(await exchange(head('HEAD /echo HTTP/1.1'))).toMatch(/^HTTP\/1\.1 200 [^<]*\r\n\r\n$/)
  expect(await exchange(head('OPTIONS * HTTP/1.1'))).toMatch(/^HTTP\/1\.1 204 /)
})

test('answers a client that has closed its own side, and pipelined requests', async () => {
  const { socket, closed } = open()
  socket.end(`${post(chunked).replace('close', 'keep-alive')}1\r\na\r\n0\r\n\r\n${post('Content-Length: 1')}b`)
  expect(await closed).toMatch(/<a>.*<b>/s)
})

test('answers Expect: 100-continue before the body is sent', async () => {
  const { socket, seen, closed } = open()
  socket.write(post('Expect: 100-continue', chunked))
  await once(socket, 'data')
  expect(seen.text).toBe('HTTP/1.1 100 Continue\r\n\r\n')
  socket.write('5\r\nhello\r\n0\r\n\r\n')
  expect(await closed).toContain('<hello>')

  const tooLarge = post('Expect: 100-continue', `Content-Length: ${MAX_BODY_BYTES + 1}`)
  expect(await exchange(tooLarge)).toMatch(/^HTTP\/1\.1 413 /)
})

test('the limit holds for chunks, and after decompression', async () => {
  const send = (body, headers) => fetch(`${server.url}/echo`, { method: 'POST', body, headers, duplex: 'half' })
  const inChunks = (size) => send(new Blob([Buffer.alloc(size, 'x')]).stream())
  expect(await (await inChunks(MAX_BODY_BYTES)).text()).toHaveLength(MAX_BODY_BYTES + 2)
  expect((await inChunks(MAX_BODY_BYTES + 1)).status).toBe(413)
  const gzip = { 'content-encoding': 'gzip' }
  expect((await send(gzipSync(Buffer.alloc(MAX_BODY_BYTES + 1)), gzip)).status).toBe(413)
  expect((await send('not gzip', gzip)).status).toBe(400)
})

test('a truncated body reaches no route, and logs no error', async () => {
  const { socket, closed } = open()
  socket.end(`${post('Content-Length: 9')}half`)
  expect(await closed).not.toContain('half')
  await pause(20)
  expect(logged).toEqual([])
})
