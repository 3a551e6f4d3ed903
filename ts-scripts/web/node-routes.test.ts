import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { sql } from 'kysely'
import { expect, onTestFinished, test } from 'vitest'
import { withNodeStore } from '../node/status.js'
import { ownSource, startTestNode } from '../testing/node.js'
import { deadUrl, serve } from '../testing/servers.js'
import { eventually } from '../testing/streams.js'
import type { NodeView } from './dashboard/views.js'

const ID = '0eec7e1d-d0d2-476c-a1a8-72dfb6633f46'
const TOKEN = 'token-of-the-operator'
const asUser = { authorization: `Bearer ${TOKEN}` }
const asInitiator = (name) => ({
  'X-Chainlink-EA-AccessKey': `key-${name}`,
  'X-Chainlink-EA-Secret': `secret-of-initiator-${name}`,
})
const initiator = (name) =>
  `[[initiator]]\nname = "${name}"\naccess_key = "key-${name}"\nsecret = "secret-of-initiator-${name}"`
const api = `[api]\ntoken = "${TOKEN}"\n`

const webhook = (source, fields = '') =>
  `type = "webhook"\nschemaVersion = 1\nexternalJobID = "${ID}"\n${fields}\nobservationSource = '''${source}'''`
const doubler =
  'parse [type=jsonparse data="$(jobRun.requestBody)" path=n]; twice [type=multiply times=2]; parse -> twice'

const start = (node, headers = asUser, body = '{"n": 21}', id = ID) =>
  fetch(`${node.url}/v2/jobs/${id}/runs`, { method: 'POST', headers, body })
const attributesOf = async (response) => (await (await response).json()).data.attributes

/** A server that records each request, and answers with what `reply` gives. */
async function recorder(reply) {
  const requests = []
  const server = await serve(async (request, response) => {
    requests.push({ ...request, headers: request.headers, body: await json(request).catch(() => undefined) })
    const [status, body] = reply()
    response.writeHead(status).end(JSON.stringify(body))
  })
  onTestFinished(server.stop)
  return { url: server.url, requests }
}

test('a webhook runs for the token and for the initiators that it lists, and for nobody else', async () => {
  const jobs = { a: webhook(doubler, `externalInitiators = [{ name = "A", spec = '{}' }]`) }
  const node = await startTestNode({ jobs, config: [api, initiator('a'), initiator('b')].join('\n') })

  expect(await attributesOf(start(node, asUser, '{"n": 1565616210741547008}'))).toMatchObject({
    outputs: ['3131232421483094016'],
    errors: [null],
    taskRuns: [{ dotId: 'parse' }, { dotId: 'twice', error: null }],
  })
  expect((await attributesOf(start(node, asInitiator('a'), '\0'))).errors[0]).toMatch(/parse/)
  const refused = [
    start(node, {}),
    start(node, { authorization: 'Bearer wrong' }),
    start(node, { ...asInitiator('a'), 'X-Chainlink-EA-Secret': 'secret-of-initiator-b' }),
    start(node, asInitiator('b')),
    start(node, asInitiator('a'), '', '1'),
    start(node, asUser, '', 'x'),
    start(node, asUser, '', ID.replace('0', '1')),
    start(node, asUser, 'x'.repeat(2 ** 20 + 1)),
    fetch(`${node.url}/v2/jobs/1/runs`, { headers: asInitiator('a') }),
  ]
  expect((await Promise.all(refused)).map(({ status }) => status)).toEqual([
    401, 401, 401, 401, 422, 422, 404, 413, 401,
  ])

  const get = async (path) => (await (await fetch(`${node.url}/v2/jobs/${path}`, { headers: asUser })).json()).data
  expect((await get('1/runs')).map(({ id }) => id)).toEqual(['2', '1'])
  expect((await get('1/runs?size=1&page=2')).map(({ id }) => id)).toEqual(['1'])
  expect((await get(`${ID}/runs/1`)).attributes.outputs).toEqual(['3131232421483094016'])
})

test('with no token in the config every token is refused, and a flood is rate-limited', async () => {
  const node = await startTestNode({ jobs: { a: webhook(doubler) } })
  expect((await start(node, { 'x-api-secret': '' })).status).toBe(401)
  await eventually(async () => {
    const replies = await Promise.all(Array.from({ length: 300 }, () => fetch(`${node.url}/nowhere`)))
    expect(replies.map(({ status }) => status)).toContain(429)
  })
})

test('an async bridge resumes its run after a restart, with the spec that the run began with', async () => {
  const bridge = await recorder(() => [200, { pending: true }])
  const source = (times) =>
    `ask [type=bridge name=Slow async=true]; parse [type=jsonparse path=n]; scale [type=multiply times=${times}]; ask -> parse -> scale`
  const config = `${api}[[bridge]]\nname = "slow"\nurl = "${bridge.url}"\ntoken = "token-of-the-bridge"`
  const first = await startTestNode({ jobs: { a: webhook(source(2)) }, config })
  expect(await attributesOf(start(first))).toMatchObject({ finishedAt: null, outputs: [null] })
  const [{ headers, body }] = bridge.requests
  expect(headers.authorization).toBe('Bearer token-of-the-bridge')
  const path = body.responseURL.replace(first.url, '')
  expect(JSON.stringify(await first.runs())).not.toContain(path.slice(-36))
  await first.stop()

  writeFileSync(join(first.files.jobs, 'a.toml'), webhook(source(3)))
  const node = await startTestNode(first.files)
  const resume = async (text) => (await fetch(node.url + path, { method: 'PATCH', body: text })).status
  expect([await resume('{'), await resume('{"value": {"n": 4}}'), await resume('{"value": {"n": 5}}')]).toEqual([
    422, 200, 404,
  ])
  await eventually(async () => expect((await node.runs())[0].tasks.at(-1)).toMatchObject({ name: 'scale', value: '8' }))
  expect(bridge.requests).toHaveLength(1)
})

test("a bridge's cached reply survives a restart", async () => {
  let status = 200
  const bridge = await recorder(() => [status, { n: status }])
  const jobs = { a: webhook('ask [type=bridge name=b cacheTTL="10m"]') }
  const first = await startTestNode({ jobs, config: `${api}[[bridge]]\nname = "b"\nurl = "${bridge.url}"` })
  await start(first)
  await first.stop()
  status = 500
  expect((await attributesOf(start(await startTestNode(first.files)))).outputs).toEqual(['{"n":200}'])
})

test('a run that a shutdown interrupted is finished after the next start', async () => {
  const source = await ownSource('hang')
  const first = await startTestNode({ jobs: { a: webhook(`get [type=http url="${source.url}"]`) }, config: api })
  start(first).catch(() => {})
  await eventually(() => expect(source.hits).toBe(1))
  await first.stop()
  source.reply = {}
  const node = await startTestNode(first.files)
  await eventually(async () => expect(await node.runs()).toMatchObject([{ state: 'completed' }]))
})

test('an initiator is notified when its job is added and removed', async () => {
  const told = await recorder(() => [200, {}])
  const jobs = { a: webhook(doubler, `externalInitiators = [{ name = "a", spec = '{"n": 1}' }]`) }
  const node = await startTestNode({
    jobs,
    config: `${initiator('a')}\nurl = "${told.url}/jobs"\noutgoing_secret = "hello there"`,
  })
  await eventually(() => expect(told.requests).toHaveLength(1))
  rmSync(join(node.files.jobs, 'a.toml'))
  await eventually(() =>
    expect(told.requests).toMatchObject([
      {
        method: 'POST',
        url: '/jobs',
        body: { jobId: ID, type: 'a', params: { n: 1 } },
        headers: { 'x-chainlink-ea-secret': 'hello there' },
      },
      { method: 'DELETE', url: `/jobs/${ID}` },
    ]),
  )
})

test('health fails while a chain is unreachable, and neither it nor the log shows the full URL', async () => {
  const node = await startTestNode({ jobs: {}, rpcUrls: [`${await deadUrl()}/v3/0123456789abcdef`] })
  await eventually(async () => {
    const response = await fetch(`${node.url}/health`)
    const text = await response.text()
    expect([response.status, text]).toEqual([
      503,
      expect.stringMatching(/"passing".*"EVM\.31337".*"failing".*cannot use the RPC node/),
    ])
    expect(text + node.log.join()).not.toContain('0123456789abcdef')
  })
})

test("the dashboard's API shows a store that cannot be written, although the last stored report is healthy", async () => {
  const node = await startTestNode({ jobs: {} })
  await withNodeStore(node.files, async (db) => {
    await sql`pragma query_only = on`.execute(db)
    await expect(db.deleteFrom('node_reports').execute()).rejects.toThrow(/readonly/)
  })
  await expect.poll(() => node.log.join(''), { timeout: 15_000 }).toContain('store-unwritable')

  const shown = (await (await fetch(`${node.url}/api/node?name=node`)).json()) as NodeView
  expect(shown).toMatchObject({ isHealthy: false, problems: [{ kind: 'store-unwritable' }] })
  expect(await node.status()).toMatchObject({ isHealthy: true })
  await withNodeStore(node.files, (db) => sql`pragma query_only = off`.execute(db))
})
