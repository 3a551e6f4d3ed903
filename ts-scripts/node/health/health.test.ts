import { renameSync } from 'node:fs'
import { expect, test } from 'vitest'
import { readNodeStatus } from '../../services/node.js'
import { cli, startCli } from '../../testing/cli.js'
import { ownClocks } from '../../testing/clocks.js'
import { healthOf, startTestNode, writeNodeFiles } from '../../testing/node.js'
import { waitForNoProblems } from '../../testing/node-checks.js'
import { fluxSpec } from '../../testing/oracles.js'
import { eventually } from '../../testing/streams.js'
import { sharedProblemsOf } from './health.js'

test('a job that cannot run and a lost folder show in every view, and end with their cause', async () => {
  const node = await startTestNode({ jobs: { eth: fluxSpec(`0x${'11'.repeat(20)}`, ['http://127.0.0.1:1']) } })
  const { jobs, dataDir } = node.files
  await eventually(async () => expect(await healthOf(node)).toEqual({ status: 503, kinds: ['job-stopped'] }))
  expect((await fetch(`${node.url}/livez`)).status).toBe(200)
  expect(await node.metrics()).toMatch(
    /^feedwright_healthy 0$.*^feedwright_problem\{subject="job eth",kind="job-stopped",severity="fault"\} 1$/ms,
  )
  await eventually(async () => expect((await node.status()).isHealthy).toBe(false))
  expect(await cli(['node', 'status', '--data-dir', dataDir])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/Error +job eth: it cannot run: .* \(job-stopped, began \d+s ago\)/),
  })

  const lostAt = Date.now()
  renameSync(jobs, `${jobs}.gone`)
  await eventually(async () => expect((await healthOf(node)).kinds).toContain('bad-job-file'))
  const { since } = await eventually(async () => {
    const found = (await node.status()).problems.find(({ kind }) => kind === 'bad-job-file')
    expect(found).toBeDefined()
    return found
  })
  expect(since).toBeGreaterThanOrEqual(lostAt)
  renameSync(`${jobs}.gone/eth.toml`, `${jobs}.gone/eth.off`)
  renameSync(`${jobs}.gone`, jobs)
  await waitForNoProblems(node)
})

test('a killed node is detected at once, and a clock jump does not hide a running one', async () => {
  const { jobs, dataDir } = writeNodeFiles({ jobs: {} })
  const node = startCli(['node', '--jobs', jobs, '--data-dir', dataDir])
  await eventually(() => expect(node.output.stderr).toContain('the node has started'))
  ownClocks().step(6 * 3_600_000)
  expect(await readNodeStatus({ dataDir })).toMatchObject({ isHealthy: true })

  node.child.kill('SIGKILL')
  await node.ended
  expect(await readNodeStatus({ dataDir })).toMatchObject({ isHealthy: false, processes: [] })
})

test("another process's problems count here if they keep shared work from being done", () => {
  const fault = { severity: 'fault', text: 'why' }
  const report = {
    ...{ host: 'b', pid: 7, heldKeys: [], chains: [{ id: 1, problem: 'it is down' }], problems: ['a.toml:1: bad'] },
    openProblems: [
      { ...fault, part: 'log', kind: 'log-unwritable' },
      { ...fault, job: 'eth', jobId: '1', kind: 'heartbeat-missed' },
    ],
  }
  expect(sharedProblemsOf({ ...report, heldJobs: ['1'] })).toMatchObject([
    { kind: 'chain-unreachable', text: 'process 7 on b: it is down' },
    { kind: 'heartbeat-missed' },
  ])
  expect(sharedProblemsOf({ ...report, heldJobs: [], openProblems: [] })).toEqual([])
})
