import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { generatePrivateKey, privateKeyToAddress } from 'viem/accounts'
import { expect, onTestFinished, test } from 'vitest'
import { ownChain } from '../../testing/chain.js'
import { startTestNode } from '../../testing/node.js'
import { deadUrl, serve } from '../../testing/servers.js'
import { testSource } from '../../testing/sources.js'
import { anvilCall, eventually } from '../../testing/streams.js'

test('our own node has the metrics for every rule', async () => {
  const chain = await ownChain()
  const privateKey = generatePrivateKey()
  const address = privateKeyToAddress(privateKey)
  const failing = `type = "cron"\nschemaVersion = 1\nname = "broken"\nschedule = "@every 1s"\nobservationSource = 'a [type=fail msg="no"]'`
  const node = await startTestNode({ jobs: { failing }, rpcUrls: [chain.url], keys: [{ privateKey, address }] })
  await eventually(async () => expect(await (await fetch(`${node.url}/metrics`)).text()).toMatch(/^eth_balance/m))
  const watched = await testSource({
    kind: 'chainlink-node',
    url: node.url,
    rules: { run_errors: { warning: 1, critical: false, window: '1h' }, node_fault: { critical: '0' } },
  })
  const alerts = []
  const expectAlerts = (rule, more) =>
    eventually(async () => {
      alerts.push(...(await watched.poll(0)))
      expect(alerts).toContainEqual(expect.objectContaining({ rule, ...more }))
    })

  await expectAlerts('balance_low', { severity: 'CRITICAL', subject: `${address} on chain 31337` })
  await expectAlerts('run_errors', { message: expect.stringContaining('recently in broken') })
  await expectAlerts('node_fault', {
    severity: 'CRITICAL',
    message: expect.stringContaining('runs-failing for job broken'),
  })
  rmSync(join(node.files.jobs, 'failing.toml'))
  await expectAlerts('node_fault', { subject: 'runs-failing', isRecovery: true })
  alerts.push(...(await watched.poll(120)))
  await expectAlerts('height_stalled', { severity: 'WARNING' })
  await expectAlerts('headers_stalled', { severity: 'WARNING' })

  await anvilCall(chain.owner, 'anvil_setBalance', address, `0x${(2n * 10n ** 18n).toString(16)}`)
  await anvilCall(chain.owner, 'anvil_mine', 1)
  await expectAlerts('balance_topped_up', { message: expect.stringContaining('from 0 to 2') })
  await expectAlerts('height_stalled', { isRecovery: true })
  expect(alerts.filter(({ severity }) => severity === 'ERROR')).toEqual([])

  await node.stop()
  await watched.poll()
  expect(await watched.brief(30)).toEqual(['WARNING down'])
})

const old = ({
  head = 1,
  errors = 0,
  capped = 0,
  started = 100,
  blocks = 0,
  waiting = 0,
} = {}) => `head_tracker_current_head ${head}
head_tracker_heads_received_total ${head}
max_unconfirmed_blocks ${blocks}
unconfirmed_transactions ${waiting}
eth_balance{account="0xa"} 3
process_start_time_seconds ${started}
tx_manager_gas_bump_exceeds_limit_total ${capped}
run_status_update_total{from_status="in_progress",job_spec_id="j",status="completed"} ${head * 1000}
run_status_update_total{from_status="in_progress",job_spec_id="j",status="errored"} ${errors}
`

const current = (id, head) => `head_tracker_current_head{evmChainID="${id}"} ${head}
head_tracker_heads_received{ChainID="${id}"} ${head}
max_unconfirmed_blocks{evmChainID="${id}"} 0
unconfirmed_transactions{evmChainID="${id}"} 0
eth_balance{account="0xa",evmChainID="${id}"} 3
`

/** A page that is undefined is a node that is down. */
async function fakeNode(count, rules = {}) {
  let pages = []
  const server = await serve(({ url }, response) =>
    pages[url.slice(1)] === undefined ? response.destroy() : response.end(pages[url.slice(1)]),
  )
  onTestFinished(server.stop)
  const node = await testSource({
    kind: 'chainlink-node',
    url: Array.from({ length: count }, (_, i) => `${server.url}/${i}`),
    rules,
  })
  return (seconds, ...next) => {
    pages = next
    node.restart()
    return node.poll(seconds)
  }
}

test('old counts raise no alerts, and a restart of the node neither hides errors nor makes them negative', async () => {
  const poll = await fakeNode(1)
  expect(await poll(1, old({ errors: 500, capped: 7 }))).toEqual([])
  expect(await poll(1, old({ errors: 503, capped: 8 }))).toMatchObject([
    { rule: 'run_errors', value: '3' },
    { rule: 'gas_cap', severity: 'CRITICAL' },
  ])
  expect(await poll(1, old({ errors: 1 }))).toEqual([])
  expect(await poll(1, old({ errors: 6, started: 900 }))).toMatchObject([{ severity: 'CRITICAL', value: '10' }])
  expect(await poll(300, old({ head: 2, errors: 6, started: 901 }))).toMatchObject([{ isRecovery: true, value: '0' }])
})

test('transactions that wait', async () => {
  const poll = await fakeNode(1)
  expect(await poll(1, old({ blocks: -1, waiting: 10 }))).toEqual([])
  expect(await poll(120, old({ head: 2, blocks: 50, waiting: 10 }))).toMatchObject([
    { message: 'test has a transaction that has waited for 50 blocks (critical at 50).' },
    { message: 'test has 10 unconfirmed transactions (warning at 10).' },
  ])
  expect(await poll(1, old({ head: 3, blocks: 50, waiting: -1 }))).toMatchObject([{ rule: 'bad_reply' }])
})

test('each chain of a current node has its own incidents', async () => {
  const poll = await fakeNode(1, { headers_stalled: false })
  await poll(1, current(1, 5) + current(10, 7))
  expect(await poll(120, current(1, 6) + current(10, 7))).toMatchObject([
    { subject: 'chain 10', message: 'test has been at block 7 on chain 10 for 2m (warning at 2m).' },
  ])
  expect(await poll(1, current(1, 6).replace('eth_balance', 'renamed'))).toMatchObject([
    { severity: 'ERROR', message: expect.stringContaining('eth_balance for balance_low') },
    { subject: 'chain 10', isRecovery: true },
  ])
})

test('a failover raises one alert, and an idle standby does not count as the node', async () => {
  const poll = await fakeNode(2)
  const standby = 'process_start_time_seconds 5\n'
  expect(await poll(1, standby, old())).toEqual([])
  expect(await poll(1, old({ errors: 90 }), undefined)).toMatchObject([
    { severity: 'WARNING', message: expect.stringMatching(/now runs at endpoint 1 .* in place of endpoint 2/) },
  ])
  expect(await poll(1, old({ errors: 90 }), old())).toEqual([])
  await poll(1, undefined, standby)
  expect(await poll(30, undefined, standby)).toMatchObject([
    { rule: 'down', message: expect.stringMatching(/endpoint 1 .*cut; endpoint 2 .* follows no chain/) },
  ])
})

test("a URL's password appears in neither the store nor an alert", async () => {
  const url = (await deadUrl()).replace('//', '//user:hunter2-secret@')
  const node = await testSource({ kind: 'chainlink-node', url: [url, `${url}/b`], rules: { down: { warning: '0' } } })
  const alerts = await node.poll()
  expect(alerts).toHaveLength(1)
  expect(JSON.stringify([alerts, node.findings])).not.toContain('hunter2')
})
