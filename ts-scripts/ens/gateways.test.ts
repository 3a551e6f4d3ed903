import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { deadUrl, serve } from '../testing/servers.js'
import { parseOrigin } from './gateway-options.js'
import { GATEWAY_LIMITS, openGateways } from './gateways.js'

const query = { sender: '0x000000000000000000000000000000000000dEaD', data: '0x1234' }
const sender = query.sender.toLowerCase()

async function start(answer = (response) => response.end('{"data":"0xabcd"}')) {
  const seen = []
  const { url, stop } = await serve(async (request, response) => {
    const { method, url: path, headers } = request
    seen.push({ method, path, type: headers['content-type'], body: await text(request) })
    answer(response)
  })
  onTestFinished(stop)
  return { url, seen }
}

const saying = (status, body) => start((response) => response.writeHead(status).end(body))
const open = (urls, limits) => openGateways(urls, { ...GATEWAY_LIMITS, ...limits })
const askAll = (urls, limits) => open(urls, limits)({ ...query, urls })

test('a template with {data} is a GET, and any other a POST', async () => {
  const { url, seen } = await start()
  for (const path of ['/{sender}/{data}.json?again={data}', '/{sender}.json']) {
    expect(await open([url])({ ...query, urls: [url + path] })).toEqual({ data: '0xabcd' })
  }
  expect(seen).toEqual([
    { method: 'GET', path: `/${sender}/0x1234.json?again=0x1234`, body: '' },
    {
      method: 'POST',
      path: `/${sender}.json`,
      type: 'application/json',
      body: `{"data":"0x1234","sender":"${sender}"}`,
    },
  ])
})

test('the next URL is tried after any failure but a 4xx, up to a limit', async () => {
  const [good, broken, refusing, garbled] = [await start(), await saying(502), await saying(404), await saying(200)]

  expect(await askAll([broken.url, await deadUrl(), garbled.url, good.url])).toEqual({ data: '0xabcd' })
  expect(await askAll(['ipfs://x', good.url])).toEqual({ data: '0xabcd' })
  expect(await askAll([refusing.url, good.url])).toMatchObject({ status: 404, error: { code: 'gateway-failed' } })
  expect(await askAll([...Array(4).fill(broken.url), good.url])).toMatchObject({ status: 502 })
  expect(good.seen).toHaveLength(2)
  expect((await askAll([])).error.message).toBe('its resolver names no gateway.')
})

test.each(['null', '{"data":"0x123"}', '{"data":"0xzz"}', '{"data":5}', '<html>'])('%s is no answer', async (body) => {
  expect((await askAll([(await saying(200, body)).url])).error.message).toContain('holds no hex data')
})

test('a private address is refused by number, by name and after a redirect, unless its origin is named', async () => {
  const far = await start()
  const near = await start((response) => response.writeHead(307, { location: far.url }).end())

  for (const url of [far.url, far.url.replace('127.0.0.1', 'localhost'), near.url]) {
    const { error } = await open([near.url])({ ...query, urls: [url] })
    expect(error).toMatchObject({ code: 'gateway-blocked', message: expect.stringContaining('--private-gateway') })
  }
  expect([near.seen.length, far.seen.length]).toEqual([1, 0])
  expect(await open([near.url, far.url])({ ...query, urls: [near.url] })).toEqual({ data: '0xabcd' })
})

test('only a bare origin names a private gateway', () => {
  expect(parseOrigin('HTTPS://Gateway.test:443/', 'it')).toBe('https://gateway.test')
  for (const text of ['gateway.test', 'localhost:80', 'http://gateway.test/path', 'http://me:pw@gateway.test', '*']) {
    expect(() => parseOrigin(text, 'it')).toThrow('it must be an origin')
  }
})

test("a gateway's message and a contract's URL stay short text", async () => {
  const loud = `\u001b[2J\n\u202e${'x'.repeat(5_000)}`
  const { url } = await saying(500, JSON.stringify({ message: loud }))
  const { message } = (await askAll([loud, url])).error

  expect(message.match(/"\\u001b\[2J\\u000a\\u202ex+\.\.\."/g)).toHaveLength(2)
  expect(message.length).toBeLessThan(600)
})

test('a reply has a limit of size, a request one of time, and so have all the queries of a read', async () => {
  const large = await saying(200, `0x${'00'.repeat(2 ** 19)}`)
  expect((await askAll([large.url])).error.message).toContain('larger than the limit of 1048576 bytes')

  const [silent, good] = [await start(() => {}), await start()]
  expect((await askAll([silent.url], { requestMs: 20 })).error.message).toContain('did not answer within 0.02s')

  const ask = open([silent.url, good.url], { totalMs: 20 })
  for (const urls of [[silent.url, good.url], [good.url]]) {
    expect((await ask({ ...query, urls })).error.message).toContain('the limit of 0.02s ran out')
  }
  expect(good.seen).toEqual([])
})

test('a gateway that hangs gets few requests at once, and does not hold up another', async () => {
  const held = []
  const [slow, good] = [await start((response) => held.push(response)), await start()]
  const ask = open([slow.url, good.url])
  const waiting = Array.from({ length: 40 }, () => ask({ ...query, urls: [slow.url] }))

  await expect.poll(() => held.length).toBe(8)
  expect(await ask({ ...query, urls: [good.url] })).toEqual({ data: '0xabcd' })
  expect(held).toHaveLength(8)

  held.push = (response) => response.end('0x')
  for (const response of held) response.end('0x')
  expect(await Promise.all(waiting)).toEqual(waiting.map(() => ({ data: '0x' })))
})
