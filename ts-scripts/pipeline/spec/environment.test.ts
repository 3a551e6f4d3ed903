// biome-ignore-all lint/suspicious/noTemplateCurlyInString: that is how a spec names a variable
import { afterEach, expect, test, vi } from 'vitest'
import { redact } from '../../common/secrets.js'
import { outcomesOf, parseDotJob, runDot, runTask, serveSource } from '../../testing/jobs.js'

afterEach(() => vi.unstubAllEnvs())

const HOSTILE = 'a&b=c/../#?+% "q" \\ <$(x)> ${OTHER}'

test('a value stays text in a URL, a header and a body', async () => {
  vi.stubEnv('KEY', HOSTILE)
  const { url, asked } = await serveSource(() => 'ok')
  const target = `${url.replace('//', '//me:${KEY}@')}/v1/\${KEY}/p?key=\${KEY}&x=1`
  const rest = 'headers=<["x-api-key", "Token ${KEY}"]> requestData=<{"auth": ["${KEY}"], "x": $(x)}>'
  expect(await runTask(`type=http url="${target}" ${rest}`, 1)).toBe('ok')

  const [{ path, headers, body }] = asked
  const { pathname, searchParams } = new URL(path, url)
  expect(pathname.split('/').map(decodeURIComponent)).toEqual(['', 'v1', HOSTILE, 'p'])
  expect(Object.fromEntries(searchParams)).toEqual({ key: HOSTILE, x: '1' })
  expect(headers).toMatchObject({ 'x-api-key': `Token ${HOSTILE}`, authorization: `Basic ${btoa(`me:${HOSTILE}`)}` })
  expect(JSON.parse(body)).toEqual({ auth: [HOSTILE], x: 1 })
})

test('a variable may be a whole URL, its start, its host or its port', async () => {
  const { url, asked } = await serveSource(() => 'ok')
  const { port, host } = new URL(url)
  const values = { WHOLE: `${url}/p?a=1`, BASE: url, HOST: host, PORT: port, BAD: `${host}/x?` }
  for (const [name, value] of Object.entries(values)) vi.stubEnv(name, value)
  for (const written of ['${WHOLE}', '${BASE}/p?a=1', 'http://${HOST}/p?a=1', 'http://127.0.0.1:${PORT}/p?a=1']) {
    expect(await runTask(`type=http url="${written}"`)).toBe('ok')
  }
  expect(asked.map(({ path }) => path)).toEqual(Array(4).fill('/p?a=1'))
  expect(await runTask('type=http url="http://${BAD}/p"')).toContain('BAD is used as the host')
  expect(redact(`${url} failed`)).toBe(`${url} failed`)
})

test("a bridge's request, other attributes and the job's fields take variables", async () => {
  const values = { KEY: 'bridge-key', TIMES: '100000000', WAIT: '2s', CHAIN: '10' }
  for (const [name, value] of Object.entries(values)) vi.stubEnv(name, value)
  const { url, asked } = await serveSource(() => 'ok')
  const dot = `b [type=bridge name=b headers=<["k", "\${KEY}"]> requestData=<{"k": "\${KEY}"}> timeout="\${WAIT}"]
    m [type=multiply input=2 times="\${TIMES}"]`
  expect(outcomesOf(await runDot(dot, { services: { bridge: () => ({ url }) } }))).toEqual({ b: 'ok', m: '200000000' })
  expect(asked).toMatchObject([{ headers: { k: 'bridge-key' }, body: '{"k":"bridge-key"}' }])
  expect(parseDotJob(dot, { fields: 'evmChainID = "${CHAIN}"' }).job.chainId).toBe(10)
  expect(redact('bridge-key 100000000')).toBe('[hidden] 100000000')
})

test.each([
  'url="http://h/?k=${UNSET}"',
  'url="${UNSET}"',
  'url="http://h" headers=<["k", "${UNSET}"]>',
  'url="http://h" requestData=<{"a": $(jobRun.meta), "k": "${UNSET}"}>',
])('a variable that is missing or empty keeps the job from running: %s', (attributes) => {
  for (const value of [undefined, ' ']) {
    vi.stubEnv('UNSET', value)
    expect(parseDotJob(`\nt [type=http ${attributes}]`)).toMatchObject({
      job: undefined,
      errors: [{ line: 2, task: 't', message: expect.stringContaining('variable UNSET is not set') }],
    })
  }
})

test('what a requester or a source supplied is never expanded, nor a comment, and $${ is ${', async () => {
  vi.stubEnv('KEY', 'never-sent')
  const { url, asked } = await serveSource(() => '${KEY}')
  await runDot(
    `a [type=http url="$(url)" allowUnrestrictedNetworkAccess=true headers="$(headers)"] // \${UNSET}
     b [type=http url="${url}" headers=<["k", $(a), "own", "$\${KEY}"]> requestData=<{"k": $(a)}>]`,
    { variables: { url: `${url}/?k=\${KEY}`, headers: '["k", "${KEY}"]' } },
  )
  expect(asked).toMatchObject([
    { path: '/?k=${KEY}', headers: { k: '${KEY}' } },
    { headers: { k: '${KEY}', own: '${KEY}' }, body: '{"k":"${KEY}"}' },
  ])
})

test.each([
  ['url="http://h" requestData=<{"n": ${KEY}}>', 'errors', 'needs quotes'],
  ['url="http://h/?k=${PRIVATE_KEY}"', 'errors', "the node's own"],
  ['url="http://h" headers=<["k", "${LINES}"]>', 'errors', 'HTTP does not allow'],
  ['url="http://h/?k=${KEY:-none}"', 'warnings', 'is not replaced'],
  ['url="http://h/?k=$API_KEY"', 'warnings', 'Write ${API_KEY}'],
  ['url="$(jobRun.requestBody)" headers=<["k", "${KEY}"]>', 'warnings', 'the requester chooses the URL'],
])('%s is among the %s', (attributes, kind, message) => {
  const values = { KEY: 'some-key', PRIVATE_KEY: 'other-key', LINES: 'a\r\nx: y' }
  for (const [name, value] of Object.entries(values)) vi.stubEnv(name, value)
  expect(parseDotJob(`t [type=http ${attributes}]`)[kind]).toMatchObject([
    { message: expect.stringContaining(message) },
  ])
})
