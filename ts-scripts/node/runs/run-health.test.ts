import { expect, onTestFinished, test } from 'vitest'
import { useChain } from '../../testing/chain.js'
import { ownClocks } from '../../testing/clocks.js'
import { deployRequestKit, healthOf, ownSource, startTestNode } from '../../testing/node.js'
import { waitForNoProblems } from '../../testing/node-checks.js'
import { newKey } from '../../testing/oracles.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { eventually } from '../../testing/streams.js'

const chain = useChain()
const cron = (schedule, tasks) =>
  `type = "cron"\nschemaVersion = 1\nschedule = "${schedule}"\nobservationSource = '''\n${tasks}\n'''`
const problemsOf = async ({ url }) =>
  (await (await fetch(`${url}/health`)).json()).meta.problems.map(
    ({ job, kind, severity }) => `${job} ${kind} ${severity}`,
  )

test('a cron job has a fault while its runs fail, but not when its condition is false', async () => {
  const source = await ownSource(500)
  const node = await startTestNode({
    jobs: {
      fetches: cron('@every 1s', `get [type=http url="${source.url}"]`),
      declines: cron('@every 1s', 'no [type=memo value=false]; due [type=conditional]; no -> due'),
    },
  })
  await eventually(async () => expect(await problemsOf(node)).toEqual(['fetches runs-failing fault']))
  expect((await node.runs('declines'))[1].state).toBe('failed')
  source.reply = {}
  await waitForNoProblems(node)
})

test('a webhook job has a fault after one failure only if no caller can have caused it', async () => {
  const { url } = await ownSource(500)
  const token = 'a-token-of-some-length'
  const webhook = (tasks) => `type = "webhook"\nschemaVersion = 1\nobservationSource = '''\n${tasks}\n'''`
  const clocks = ownClocks()
  const node = await startTestNode({
    jobs: {
      fixed: webhook(`get [type=http url="${url}"]`),
      parses: webhook('parse [type=jsonparse data="$(jobRun.requestBody)" path=a]'),
    },
    config: `[api]\ntoken = "${token}"`,
  })
  for (const { id } of (await node.status()).jobs) {
    await fetch(`${node.url}/v2/jobs/${id}/runs`, { method: 'POST', headers: { 'x-api-secret': token }, body: '{}' })
  }
  await eventually(async () => {
    clocks.pass(2_000)
    expect(await problemsOf(node)).toEqual(['fixed runs-failing fault', 'parses runs-failing warning'])
  })
})

test('a request whose log was left out is found, and is a fault until its answer is mined', async () => {
  const key = await newKey(chain.owner)
  const kit = await deployRequestKit(chain.owner, [key.address])
  const source = await ownSource(500)
  let isDropping = true
  const proxy = await serveRpcProxy(chain.url, {
    intercept({ method, params }) {
      if (method === 'eth_getBlockReceipts' || (method === 'eth_getLogs' && params[0].blockHash)) return { result: [] }
      if (method === 'eth_sendRawTransaction' && isDropping) return { result: `0x${'00'.repeat(32)}` }
    },
  })
  onTestFinished(proxy.stop)
  const clocks = ownClocks()
  const jobs = { number: kit.jobs.number.replace('type=http', 'type=http maxAge="1h"') }
  const node = await startTestNode({ jobs, rpcUrls: [proxy.url], keys: [key], config: 'late_after = "200ms"' })
  const inTime = (check) =>
    eventually(async () => {
      clocks.pass(200)
      await check()
    })
  await eventually(() => expect(proxy.requests.some(({ params }) => params?.[0]?.blockHash)).toBe(true))

  await kit.ask('requestNumber', kit.jobIdOf('number'), source.url, 'price', 1n)
  await inTime(() => expect(source.hits).toBeGreaterThan(0))
  await eventually(async () => expect(await problemsOf(node)).toContain('request-number requests-unanswered fault'))
  source.reply = { price: 7 }
  await inTime(async () => expect(await problemsOf(node)).toContain('request-number run-late fault'))
  isDropping = false
  await inTime(async () => expect((await node.runs())[0].transactions).toMatchObject([{ status: 'succeeded' }]))
  await eventually(async () => expect((await healthOf(node)).status).toBe(200))
})
