import { getEventListeners } from 'node:events'
import { text } from 'node:stream/consumers'
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import { expect, onTestFinished, test } from 'vitest'
import { deadUrl, serve } from '../../testing/servers.js'
import { publicOnly } from './address-guard.js'
import { httpRequest } from './request.js'

async function start(answer = (_request, response) => response.end('ok')) {
  const seen = []
  const { url, stop } = await serve(async (request, response) => {
    const { method, url: path, headers, socket } = request
    seen.push({ method, path, headers, port: socket.remotePort, body: await text(request) })
    answer(request, response)
  })
  onTestFinished(stop)
  return { url, seen }
}

const redirect = (status, location) => (request, response) =>
  request.url === '/end' ? response.end('ok') : response.writeHead(status, { location }).end()

test('returns any status with its headers and body, and keeps the connection', async () => {
  const { url, seen } = await start((_, response) => response.writeHead(429, { 'Retry-After': '3' }).end('slow'))
  const reply = await httpRequest({ url, body: 'é', headers: { 'X-Key': 'k', 'Content-Length': '1' } })
  expect(reply).toMatchObject({ status: 429, headers: { 'retry-after': '3' }, body: Buffer.from('slow') })
  await httpRequest({ url, method: 'post' })
  expect(seen).toMatchObject([
    { method: 'GET', body: 'é', headers: { 'x-key': 'k' } },
    { method: 'POST', port: seen[0].port },
  ])
})

test.each([
  ['gzip', gzipSync],
  ['br', brotliCompressSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['identity', (bytes) => bytes],
])('limits a %s body by its true size', async (encoding, compress) => {
  const body = Buffer.alloc(100_000, 'a')
  const { url } = await start((_, response) => response.setHeader('content-encoding', encoding).end(compress(body)))
  expect((await httpRequest({ url, maxBytes: 100_000 })).body.equals(body)).toBe(true)
  await expect(httpRequest({ url, maxBytes: 99_999 })).rejects.toMatchObject({ code: 'http-too-large' })
  await expect(httpRequest({ url, maxBytes: 10 })).rejects.toMatchObject({ code: 'http-too-large' })
})

test('a body that is cut short or garbled is an error', async () => {
  const cut = await start((_, response) => response.setHeader('content-length', 9).write('1', () => response.destroy()))
  await expect(httpRequest(cut)).rejects.toThrow('the connection was cut')
  const garbled = await start((_, response) => response.setHeader('content-encoding', 'gzip').end('plain'))
  await expect(httpRequest(garbled)).rejects.toThrow('cannot be decompressed')
})

test('the timeout covers a body that never ends', async () => {
  const { url } = await start((_, response) => response.write('a'))
  await expect(httpRequest({ url: `${url}/key`, timeoutMs: 50 })).rejects.toThrow(`${url} did not answer within 0.05s.`)
})

test('one signal aborts many requests through one listener', async () => {
  const { url } = await start(() => {})
  const controller = new AbortController()
  const requests = Array.from({ length: 30 }, () => httpRequest({ url, signal: controller.signal }).catch((e) => e))
  expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1)
  controller.abort('stop')
  expect(new Set(await Promise.all(requests))).toEqual(new Set(['stop']))
  await expect(httpRequest({ url, signal: controller.signal })).rejects.toBe('stop')
})

test('a read is sent again when a kept connection has died, and a write is not', async () => {
  const used = new WeakSet()
  const { url, seen } = await start(({ socket }, response) =>
    used.has(socket) ? socket.destroy() : used.add(socket) && response.end(),
  )
  await httpRequest({ url })
  expect((await httpRequest({ url })).status).toBe(200)
  await expect(httpRequest({ url, method: 'POST' })).rejects.toThrow('the connection was cut')
  expect(seen.map(({ method }) => method)).toEqual(['GET', 'GET', 'GET', 'POST'])
})

test.each([
  [302, { method: 'GET', body: '' }],
  [307, { method: 'POST', body: 'b' }],
])('follows a %i within an origin with its credentials', async (status, expected) => {
  const { url, seen } = await start(redirect(status, '/end'))
  await httpRequest({ url, method: 'POST', body: 'b', headers: { 'x-key': 'k' } })
  expect(seen[1]).toMatchObject({ ...expected, headers: { 'x-key': 'k' } })
})

test('carries no credentials to another origin', async () => {
  const far = await start()
  const near = await start(redirect(302, far.url))
  await httpRequest({ url: near.url.replace('//', '//me:pw@'), headers: { 'x-key': 'k', cookie: 'c', accept: 'a/b' } })
  expect(near.seen[0].headers.authorization).toBe(`Basic ${btoa('me:pw')}`)
  expect(Object.keys(far.seen[0].headers).sort().join()).toBe('accept,accept-encoding,connection,host,user-agent')
})

test('limits redirects, and follows only http', async () => {
  const { url, seen } = await start(redirect(301, '/again'))
  await expect(httpRequest({ url, maxRedirects: 2 })).rejects.toThrow('redirects more than 2 times')
  expect(seen).toHaveLength(3)
  expect((await httpRequest({ url, maxRedirects: 0 })).status).toBe(301)
  await expect(httpRequest(await start(redirect(301, 'about:blank')))).rejects.toThrow('not an http URL')
})

test('the guard refuses loopback in any spelling, even with a connection at hand', async () => {
  const { url, seen } = await start()
  for (const host of ['127.0.0.1', 'localhost']) await httpRequest({ url: url.replace('127.0.0.1', host) })
  for (const host of ['127.0.0.1', 'localhost', '2130706433', '0x7f.1', '[::ffff:127.0.0.1]']) {
    const refused = httpRequest({ url: url.replace('127.0.0.1', host), guard: publicOnly })
    await expect(refused).rejects.toMatchObject({ code: 'http-blocked', message: expect.stringContaining('loopback') })
  }
  expect(seen).toHaveLength(2)
})

test.each(['127.0.0.1', 'localhost'])('the guard checks a redirect to %s', async (host) => {
  const far = await start()
  const near = await start(redirect(302, far.url.replace('127.0.0.1', host)))
  const guard = (address) => (near.seen.length === 0 ? undefined : publicOnly(address))
  const url = near.url.replace('127.0.0.1', 'localhost')
  await expect(httpRequest({ url, guard })).rejects.toMatchObject({ code: 'http-blocked' })
  expect([near.seen.length, far.seen.length]).toEqual([1, 0])
})

test('errors show the origin alone', async () => {
  const dead = await deadUrl()
  await expect(httpRequest({ url: `${dead}/secret?key=secret` })).rejects.toThrow(
    `the request to ${dead} failed: nothing is listening there.`,
  )
  await expect(httpRequest({ url: 'secret' })).rejects.toThrow(/^the URL is not valid(?!.*secret)/)
  const { url } = await start()
  await expect(httpRequest({ url: url.replace('http', 'https') })).rejects.toThrow('TLS handshake')
  await expect(httpRequest({ url, headers: { key: 'secret\r\nx: y' } })).rejects.toThrow(/header(?!.*secret)/)
})
