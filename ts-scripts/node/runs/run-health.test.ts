import { expect, test } from 'vitest'
import { useChain } from '../../testing/chain.js'
import { ownClocks } from '../../testing/clocks.js'
import { deployRequestKit, healthOf, ownSource, startTestNode } from '../../testing/node.js'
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

test('a cron job is at fault while its runs fail, and not when its condition declines', async () => {
  const source = await ownSource(500)
  const node = await startTestNode({
    jobs: {
      fetches: cron('@every 1s', `get [type=http url="${source.url}"]`),
      declines: cron('@every 1s', 'due [type=conditional data="false"]'),
    },
  })
  await eventually(async () => expect(await problemsOf(node)).toEqual(['fetches runs-failing fault']))
  expect((await node.runs('declines'))[1].state).toBe('failed')
  source.reply = {}
  await eventually(async () => expect(await healthOf(node)).toEqual({ status: 200, kinds: [] }))
})

test('a request whose log was left out is answered, and one that is not answered is a fault', async ({
  onTestFinished,
}) => {
  const key = await newKey(chain.owner)
  const kit = await deployRequestKit(chain.owner, [key.address])
  const source = await ownSource({ price: 7 })
  const hidden = new Set()
  const proxy = await serveRpcProxy(chain.url, {
    intercept({ method, params }) {
      if (method === 'eth_getBlockReceipts') return { result: [] }
      const query = JSON.stringify(params)
      if (method === 'eth_getLogs' && params[0].blockHash && hidden.add(query)) return { result: [] }
    },
  })
  onTestFinished(proxy.stop)
  const clocks = ownClocks()
  const node = await startTestNode({ jobs: { number: kit.jobs.number }, rpcUrls: [proxy.url], keys: [key] })
  await eventually(async () => expect((await healthOf(node)).status).toBe(200))
  const ask = () => kit.ask('requestNumber', kit.jobIdOf('number'), source.url, 'price', 1n)
  const inTime = (check) =>
    eventually(async () => {
      clocks.pass(500)
      await check()
    })

  source.reply = 500
  await ask()
  await inTime(async () =>
    expect(await problemsOf(node)).toContainEqual(expect.stringMatching(/requests-unanswered fault/)),
  )
  expect(hidden.size).toBeGreaterThan(0)
})
