import { gzipSync } from 'node:zlib'
import { expect, onTestFinished, test, vi } from 'vitest'
import { compileDot, outcomesOf, runDot, runTask, serveSource } from '../../testing/jobs.js'
import { runPipeline } from '../run.js'
import { toValue } from '../values/value.js'

test('http sends its method, headers and exact JSON, and returns the body as text', async () => {
  const { url, asked } = await serveSource(() => ({ status: 201, body: 'é' }))
  const data = '{"n": 0.1234567890123456789, "x": $(x)}'
  const headers = '["X-Key", $(x), "X-Key", "two", "Host", "other"]'
  expect(
    await runTask(`type=http method=get url="${url}/p?q=1" requestData=<${data}> headers=<${headers}>`, 'a"b'),
  ).toBe('é')
  await runTask(`type=http method=POST url="${url}"`)
  expect(asked).toMatchObject([
    {
      ...{ method: 'GET', path: '/p?q=1', body: '{"n":0.1234567890123456789,"x":"a\\"b"}' },
      headers: { 'x-key': 'a"b, two', 'content-type': 'application/json', host: new URL(url).host },
    },
    { method: 'POST', body: '' },
  ])
})

test('a body that is not UTF-8 keeps its bytes', async () => {
  const { url } = await serveSource(() => Buffer.of(0xff, 1))
  expect(await runTask(`type=http url="${url}"`)).toBe('0xff01')
})

test('an error status shows what the server said, and no credential', async () => {
  const { url } = await serveSource(({ path, headers, body }) => ({
    status: 401,
    body: `bad ${path}\n${headers.key} ${body}`,
  }))
  const attributes = `url="${url}/a?k=secret-one" headers=<["key", "Bearer secret-two"]> requestData=<{"k": "secret-three"}>`
  expect(await runTask(`type=http ${attributes}`)).toBe(
    `error: ${url} answered with status 401: bad /a?k=[hidden] Bearer [hidden] {"k":"[hidden]"}`,
  )
})

test('a URL from a variable may not reach loopback unless the task allows it', async () => {
  const { url, asked } = await serveSource(() => 'ok')
  expect(await runTask('type=http url="$(x)"', url)).toMatch(/loopback.*allowUnrestrictedNetworkAccess=true/)
  expect(await runTask('type=http url="$(x)"', url.replace('127.0.0.1', 'localhost'))).toContain('loopback')
  expect(await runTask(`type=http url="${url}/$(x)"`)).toContain('loopback')
  expect(await runTask(`type=http url="${url}" allowUnrestrictedNetworkAccess=false`)).toContain('loopback')
  expect(asked).toEqual([])
  expect(await runTask('type=http url="$(x)" allowUnrestrictedNetworkAccess=true', url)).toBe('ok')
})

test('a reply has limits of time and size', async () => {
  const bomb = { headers: { 'content-encoding': 'gzip' }, body: gzipSync(Buffer.alloc(11 * 2 ** 20)) }
  const { url } = await serveSource(({ path }) =>
    path === '/slow' ? new Promise(() => {}) : path === '/bomb' ? bomb : 'four',
  )
  expect(await runTask(`type=http url="${url}/slow" timeout="20ms"`)).toContain('within 0.02s')
  expect(await runTask(`type=http url="${url}/bomb"`)).toContain('limit of 10485760 bytes')
  expect(await runTask(`type=http url="${url}"`, null, { services: { maxReplyBytes: 3 } })).toContain(
    'limit of 3 bytes',
  )
})

test("a bridge gets its token, the run's meta and the input", async () => {
  const { url, asked } = await serveSource(() => '{"result": 1}')
  const run = await runDot(
    `n [type=multiply input=1.5 times=2] b [type=bridge name=Coins requestData=<{"id": 1, "meta": 0}> includeInputAtKey=result] n -> b
     other [type=bridge name=other]`,
    {
      variables: { jobRun: { meta: { a: 1 } } },
      services: { bridge: (name) => name === 'coins' && { url, token: 'k' } },
    },
  )
  expect(outcomesOf(run)).toMatchObject({ b: '{"result": 1}', other: 'error: the bridge "other" is not configured.' })
  expect(asked).toMatchObject([
    { method: 'POST', headers: { authorization: 'Bearer k' }, body: '{"id":1,"meta":{"a":1},"result":"3"}' },
  ])
})

test.each([
  ['', { status: 502, body: '{"error": {"name": "E", "message": "down"}}' }, 'status 502: down'],
  ['', '{"statusCode": 429}', 'status 429'],
  ['', '{"statusCode": 200, "providerStatusCode": 403}', 'status 403'],
  ['', '{"statusCode": 200, "error": "stale"}', 'status 500: stale'],
  ['', '{"statusCode": 200, "error": null}', /^{/],
  ['', '{"pending": true}', /^{/],
  ['async=true', '{"pending": false}', /^{/],
  ['async=true', { status: 202, body: '{"pending": true}' }, /^pending$/],
  ['async=true', { headers: { 'X-Chainlink-Pending': '1' } }, /^pending$/],
])('a bridge with "%s" reads the reply %j', async (attributes, reply, expected) => {
  const { url } = await serveSource(() => reply)
  expect(await runTask(`type=bridge name=b ${attributes}`, null, { services: { bridge: () => ({ url }) } })).toMatch(
    expected,
  )
})

test.each([undefined, new Map()])(
  'a failed bridge gives its last good reply while that is young (cache: %o)',
  async (bridgeCache) => {
    vi.useFakeTimers({ toFake: ['Date'] })
    onTestFinished(() => vi.useRealTimers())
    const replies = ['old', 'new']
    const { url } = await serveSource(() => replies.shift() ?? { status: 500 })
    const { pipeline } = compileDot('b [type=bridge name=b cacheTTL="2h"]')
    const after = async (minutes) => {
      vi.advanceTimersByTime(minutes * 60_000)
      return outcomesOf(await runPipeline(pipeline, { services: { bridge: () => ({ url }), bridgeCache } })).b
    }
    expect([await after(0), await after(1), await after(29), await after(2)]).toEqual([
      'old',
      'new',
      'new',
      expect.stringContaining('500'),
    ])
    if (bridgeCache) expect([...bridgeCache.values()]).toMatchObject([{ body: 'new' }])
  },
)

test('a cache that fails does not fail a good reply', async () => {
  const { url } = await serveSource(() => 'ok')
  const services = { bridge: () => ({ url }), bridgeCache: { set: () => Promise.reject(new Error('full')) } }
  expect(await runTask('type=bridge name=b cacheTTL="1m"', null, { services })).toBe('ok')
})

test.each([undefined, new Map()])(
  'a cached reply is reused only for the same request (cache: %o)',
  async (bridgeCache) => {
    const replies = ['of ETH']
    const { url } = await serveSource(() => replies.shift() ?? { status: 500 })
    const { pipeline } = compileDot(
      'b [type=bridge name=b cacheTTL="1m" requestData=<{"coin": $(jobRun.requestBody)}>]',
    )
    const ask = async (requestBody, meta) => {
      const variables = toValue({ jobRun: { requestBody, meta } })
      return outcomesOf(await runPipeline(pipeline, { variables, services: { bridge: () => ({ url }), bridgeCache } }))
        .b
    }
    expect(await ask('ETH', { id: 1 })).toBe('of ETH')
    expect(await ask('BTC', { id: 2 })).toContain('500')
    expect(await ask('ETH', { id: 3 })).toBe('of ETH')
  },
)
