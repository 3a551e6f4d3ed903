import { describe, expect, test } from 'vitest'
import { fakeNodes, openInbox, testMonitor } from './monitor.js'
import { startTestNode } from './node.js'
import { behindPgBouncer, hasPgBouncer, usePostgres } from './postgres.js'
import { eventually } from './streams.js'
import { relayTo } from './tcp-relay.js'

const token = 'a-long-enough-token'
const hook = 'type = "webhook"\nschemaVersion = 1\nobservationSource = "a [type=memo value=7]"'

describe.runIf(hasPgBouncer)('behind PgBouncer', () => {
  const postgres = usePostgres()

  test.each([undefined, 'transaction'])('two nodes and a monitor share a database, pool mode %s', async (poolMode) => {
    const databaseUrl = await behindPgBouncer(await postgres.createDatabase(), poolMode)
    const [sources, inbox] = await Promise.all([fakeNodes(), openInbox()])
    sources.behaviours.a = 'down'
    const setup = { jobs: { hook }, config: `[api]\ntoken = "${token}"`, databaseUrl }
    const nodes = [await startTestNode(setup), await startTestNode(setup)]
    await testMonitor(sources.source('a') + inbox.channel(), { databaseUrl })

    const [{ id }] = (await nodes[0].status()).jobs
    const call = ({ url }) => fetch(`${url}/v2/jobs/${id}/runs`, { method: 'POST', headers: { 'x-api-secret': token } })
    const replies = await Promise.all(Array.from({ length: 40 }, (_, i) => call(nodes[i % 2])))
    for (const reply of replies) expect((await reply.json()).data.attributes.outputs).toEqual(['7'])
    await eventually(() => expect(inbox.brief()).toEqual(['CRITICAL a down']))
    expect(await nodes[1].status()).toMatchObject({ isHealthy: true, processes: [{}, {}] })
    expect(nodes[0].log.join('')).toMatch(/as DATABASE_URL says, and \S+node\.sqlite is not used/)
  })

  test('a node that loses its connection says so, and works again once it is back', async () => {
    const pooled = await behindPgBouncer(await postgres.createDatabase())
    const wire = await relayTo(pooled)
    const databaseUrl = pooled.replace(/:\d+/, `:${wire.port}`)
    const { url } = await startTestNode({ jobs: { hook }, config: `[api]\ntoken = "${token}"`, databaseUrl })
    const kinds = async () => (await (await fetch(`${url}/health`)).json()).meta.problems.map(({ kind }) => kind)

    wire.cut()
    await eventually(async () => expect(await kinds()).toContain('store-unwritable'))
    wire.restore()
    const reply = await fetch(`${url}/v2/jobs/1/runs`, { method: 'POST', headers: { 'x-api-secret': token } })
    expect((await reply.json()).data.attributes.outputs).toEqual(['7'])
    await eventually(async () => expect(await kinds()).toEqual([]))
  })
})
