import { renameSync } from 'node:fs'
import { expect, test } from 'vitest'
import { cli } from '../testing/cli.js'
import { healthOf, startTestNode } from '../testing/node.js'
import { fluxSpec } from '../testing/oracles.js'
import { eventually } from '../testing/streams.js'

test('a job that cannot run and a lost folder show in every view, and end with their cause', async () => {
  const node = await startTestNode({ jobs: { eth: fluxSpec(`0x${'11'.repeat(20)}`, ['http://127.0.0.1:1']) } })
  const { jobs, dataDir } = node.files
  await eventually(async () => expect(await healthOf(node)).toEqual({ status: 503, kinds: ['job-stopped'] }))
  expect((await fetch(`${node.url}/livez`)).status).toBe(200)
  expect(await (await fetch(`${node.url}/metrics`)).text()).toMatch(
    /^feedwright_healthy 0$.*^feedwright_problem\{subject="job eth",kind="job-stopped",severity="fault"\} 1$/ms,
  )
  await eventually(async () => expect((await node.status()).isHealthy).toBe(false))
  expect(await cli(['node', 'status', '--data-dir', dataDir])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/Error +job eth: it cannot run: .* \(job-stopped, began \d+s ago\)/),
  })

  renameSync(jobs, `${jobs}.gone`)
  await eventually(async () => expect((await healthOf(node)).kinds).toContain('bad-job-file'))
  renameSync(`${jobs}.gone/eth.toml`, `${jobs}.gone/eth.off`)
  renameSync(`${jobs}.gone`, jobs)
  await eventually(async () => expect(await healthOf(node)).toEqual({ status: 200, kinds: [] }))
})
