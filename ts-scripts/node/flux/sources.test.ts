// A running node, and sources that fail, give wrong values, go stale and echo their keys.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: that is how a spec names a variable

import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { getTransactionCount } from 'viem/actions'
import { afterEach, expect, test, vi } from 'vitest'
import { createFeed } from '../../feeds/flux/create-feed.js'
import { submitPrice } from '../../feeds/flux/rounds.js'
import { ownChain, useChain } from '../../testing/chain.js'
import { cli, scratchFolder } from '../../testing/cli.js'
import { serveSource, specOf } from '../../testing/jobs.js'
import { deployTestFeed, healthOf, ownSource, startTestNode } from '../../testing/node.js'
import { waitForRound } from '../../testing/node-checks.js'
import { fluxSpec, newKey } from '../../testing/oracles.js'
import { eventually } from '../../testing/streams.js'

const chain = useChain()
afterEach(() => vi.unstubAllEnvs())

const waitForSourceProblems = (node, status, ...kinds) =>
  eventually(async () => {
    const health = await healthOf(node)
    expect([health.status, health.kinds.filter((kind) => /source|price/.test(kind)).sort()]).toEqual([status, kinds])
  })

function writeJob(feed, sources) {
  const file = join(scratchFolder(), 'job.toml')
  const urls = sources.map(({ url }) => url)
  writeFileSync(file, fluxSpec(feed, urls))
  return file
}

async function setUp(replies, { fields, others = [], edit = (spec) => spec } = {}) {
  const key = await newKey(chain.owner)
  const feed = await deployTestFeed(chain.owner, [key, ...others])
  const sources = await Promise.all(replies.map(ownSource))
  const spec = edit(
    fluxSpec(
      feed,
      sources.map(({ url }) => url),
      fields,
    ),
  )
  const node = await startTestNode({ jobs: { eth: spec }, rpcUrls: [chain.url], keys: [key] })
  return { key, feed, sources, node }
}

test('a lost source, a null, a wrong value and a frozen source are reported, and no wrong price is sent', async () => {
  const edit = (spec) => spec.replace('type=median', 'type=median countNilsAsFaults=true')
  const { feed, key, sources, node } = await setUp(Array(3).fill({ price: 2000 }), { edit })
  const [first, second, third] = sources
  await waitForRound(chain.owner, feed, { price: '2000' })
  await waitForSourceProblems(node, 200)

  second.reply = 503
  await waitForSourceProblems(node, 200, 'no-spare-source', 'source-lost')
  expect(node.log.join()).toMatch(/get1.*status 503/)

  third.reply = { price: 2_000_000 }
  await waitForSourceProblems(node, 503, 'source-lost', 'sources-disagree')
  expect((await node.runs())[0]).toMatchObject({ state: 'failed', note: expect.stringContaining('parse2 = 2000000') })

  second.reply = { price: null }
  first.reply = third.reply = { price: 2100 }
  await waitForRound(chain.owner, feed, { price: '2100' })
  await waitForSourceProblems(node, 200, 'no-spare-source', 'source-lost')
  expect(await getTransactionCount(chain.owner, key)).toBe(2)

  second.reply = { price: 2100 }
  await waitForSourceProblems(node, 200)
  let price = 2100
  first.reply = third.reply = { toJSON: () => ({ price: ++price }) }
  await waitForSourceProblems(node, 200, 'source-frozen')
})

test.each([
  ['heartbeat', { idleTimerPeriod: '200ms' }],
  ['drumbeat', { idleTimerDisabled: true, drumbeatEnabled: true, drumbeatSchedule: '@every 1s' }],
  ["another oracle's round", {}],
])('the guard holds for %s', async (trigger, fields) => {
  const others = trigger.endsWith('round') ? [chain.alice] : []
  const replies = [{ price: 2000 }, 503, { price: 2_000_000 }]
  const { feed, key, sources, node } = await setUp(replies, { fields: { pollTimerDisabled: true, ...fields }, others })
  await waitForSourceProblems(node, 503, 'source-lost', 'sources-disagree')
  const { hits } = sources[0]
  for (const other of others) await submitPrice(other, { feed, price: '2000', round: 1 })
  await eventually(() => expect(sources[0].hits).toBeGreaterThan(hits + 1))
  expect(await getTransactionCount(chain.owner, key)).toBe(0)

  sources[2].reply = { price: 2000 }
  await waitForRound(chain.owner, feed, { price: '2000' })
})

test('job run gives the verdict that the node would', async () => {
  const sources = await Promise.all([{ price: 2000 }, 503, { price: 2_000_000 }].map(ownSource))
  const file = writeJob(`0x${'1'.repeat(40)}`, sources)
  const refused = await cli(['job', 'run', file, '--json'])
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringMatching(/would not submit.*parse2 = 2000000/) })
  expect(JSON.parse(refused.stdout)).toMatchObject({ ok: false, guard: { refusal: { kind: 'sources-disagree' } } })

  sources[2].reply = { price: 2001 }
  expect(await cli(['job', 'run', file])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('no spare source'),
  })
})

test("job run compares the last source with the feed's answer, given a chain", async () => {
  const { aggregator: feed } = await createFeed(chain.owner, { pair: 'ETH/USD', oracles: [chain.alice.address] })
  await submitPrice(chain.alice, { feed, price: '2000' })
  const sources = await Promise.all([503, { price: 3000 }].map(ownSource))
  const file = writeJob(feed, sources)
  expect(await cli(['job', 'run', file, '--rpc-url', chain.url])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/would not submit.*one value left.*200000000000/),
  })
})

test('keys that sources echo reach no store, route, command or log, and a waiting run still ends right', async () => {
  vi.stubEnv('API_KEY', 'Env/Key+4f9a1c77e2')
  const { url, asked } = await serveSource(({ path, headers, body }) => {
    const echo = JSON.stringify({ price: 7, path, headers, pending: body.includes('responseURL') }).replaceAll(
      '/',
      '\\/',
    )
    return path.startsWith('/refuse') ? { status: 401, body: `bad key ${headers['x-api-key'].slice(0, 12)}...` } : echo
  })
  const headers = 'headers=<["x-api-key", "${API_KEY}", "x-app-token", "LitKey-plainwords"]>'
  const spec = specOf(
    `get [type=http url="${url}/p?key=\${API_KEY}" ${headers}]
    refused [type=http url="${url}/refuse" ${headers}]
    cached [type=bridge name=b cacheTTL="1m"]
    wait [type=bridge name=b async=true]
    echoed [type=jsonparse data="$(get)" path="headers,x-api-key"]
    again [type=http url="${url}/again" headers=<["k", $(echoed)]>]
    wait -> again`,
    'externalJobID = "0eec7e1d-d0d2-476c-a1a8-72dfb6633f46"',
  )
  const token = 'an-api-token-of-some-length'
  const config = `[api]\ntoken = "${token}"\n[[bridge]]\nname = "b"\nurl = "${url}/b"\ntoken = "BridgeKey-81d0"`
  const node = await startTestNode({ jobs: { keys: spec }, config })
  const call = async (path, options) =>
    (await fetch(new URL(path, node.url), { headers: { authorization: `Bearer ${token}` }, ...options })).text()
  const runs = '/v2/jobs/0eec7e1d-d0d2-476c-a1a8-72dfb6633f46/runs'
  const { dataDir } = node.files
  const expectNoKey = async (...more) => {
    const stored = readdirSync(dataDir).map((name) => readFileSync(join(dataDir, name), 'latin1'))
    const shown = [await call(runs), await call('/metrics'), await call('/health'), JSON.stringify(await node.runs())]
    for (const text of [...stored, ...shown, ...node.log, ...more]) {
      expect(/.{0,60}(Env\\*(\/|%2F)Key|4f9a1c77|LitKey|BridgeKey)/.exec(text)?.[0]).toBeUndefined()
    }
  }

  const waiting = await call(runs, { method: 'POST' })
  expect(waiting).toContain('[hidden]')
  const commands = await Promise.all([
    cli(['job', 'runs', '--run', '1', '--json', '--data-dir', dataDir]),
    cli(['job', 'run', join(node.files.jobs, 'keys.toml'), '--json'], { API_KEY: process.env.API_KEY }),
  ])
  for (const { stdout } of commands) expect(stdout).toContain('[hidden]')
  await expectNoKey(waiting, JSON.stringify(commands))

  const { responseURL } = JSON.parse(asked.find(({ body }) => body.includes('responseURL')).body)
  await call(responseURL, { method: 'PATCH', body: '{"value": "BridgeKey-81d0"}' })
  await eventually(() => expect(asked.at(-1)).toMatchObject({ path: '/again', headers: { k: process.env.API_KEY } }))
  await eventually(async () => expect((await node.runs())[0].finishedAt).toBeTruthy())
  await expectNoKey()
})

test('an idle chain whose last block is as old as a frozen source does not make that source fresh', async () => {
  const frozenAt = Math.floor(Date.now() / 1000) - 6 * 3600
  const idle = await ownChain('--timestamp', `${frozenAt}`)
  const key = await newKey(idle.owner)
  const feed = await deployTestFeed(idle.owner, [key])
  const { url } = await ownSource({ price: 2000, at: frozenAt })
  const eth = fluxSpec(feed, [url]).replace('type=http', 'type=http timestampPath=at')
  const node = await startTestNode({ jobs: { eth }, rpcUrls: [idle.url], keys: [key] })
  await eventually(async () => expect((await node.runs()).at(-1)?.note).toMatch(/6h.* old/))
  expect(await getTransactionCount(idle.owner, key)).toBe(0)
  await waitForSourceProblems(node, 503, 'sources-failed')
})
