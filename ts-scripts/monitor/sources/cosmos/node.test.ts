import { expect, test } from 'vitest'
import { consensusAddress, FakeChain, fakeNode, operatorAddress, versions } from '../../../testing/cosmos.js'
import { configFile } from '../../../testing/monitor.js'
import { testSource } from '../../../testing/sources.js'
import { readMonitorConfig } from '../../config/read-config.js'

async function setUp(settings = {}) {
  const chain = new FakeChain()
  const node = await fakeNode(chain)
  const rules = { height_stalled: false }
  const source = await testSource({ kind: 'cosmos-node', ...node.urls, rules, ...settings })
  expect(await source.poll()).toEqual([])
  return { chain, node, source }
}

const cases = Object.keys(versions).flatMap((one) => ['rpc', 'rest', 'prometheus'].map((name) => [one, name]))

test.each(cases)('%s reports its height and syncing through %s alone', async (version, name) => {
  const chain = new FakeChain()
  const node = await fakeNode(chain, version)
  const source = await testSource({ kind: 'cosmos-node', [`${name}_url`]: node.urls[`${name}_url`] })
  expect(await source.poll()).toEqual([])
  expect(await source.poll(120)).toMatchObject([{ message: 'test has been at block 1000 for 2m (warning at 2m).' }])
  chain.mine(1)
  source.highestPeer = 1_051
  expect(await source.brief()).toEqual(['INFO height_stalled', 'CRITICAL height_behind'])

  node.isSyncing = true
  expect(await source.poll()).toMatchObject([{ severity: 'INFO', message: 'test is syncing.' }])
  node.isSyncing = false
  chain.mine(50)
  expect(await source.brief()).toEqual(['INFO syncing', 'INFO height_behind'])
})

test.each(['rpc', 'rest', 'prometheus'])('%s has its own alerts for an outage and a wrong URL', async (name) => {
  const { node, source } = await setUp()
  let answer = 'cut'
  node.intercept = (endpoint) => (endpoint === name ? answer : undefined)
  expect(await source.brief()).toEqual([])
  expect(await source.brief(30)).toEqual([`WARNING ${name}_down`])
  source.restart()
  expect(await source.brief(90)).toEqual([`CRITICAL ${name}_down`])
  expect(await source.brief(300)).toEqual([`CRITICAL ${name}_down`])

  answer = [200, '<html>Welcome</html>']
  expect(await source.poll()).toMatchObject([
    { severity: 'ERROR', rule: `${name}_invalid_url`, message: expect.stringContaining('"<html>Welcome</html>"') },
  ])
  answer = undefined
  expect(await source.brief()).toEqual([`INFO ${name}_down`, `INFO ${name}_invalid_url`])
})

test('a node with no endpoint left is one incident, which ends when any answers', async () => {
  const { node, source } = await setUp({ operator_address: operatorAddress })
  node.intercept = () => [502, '']
  await source.poll()
  expect(await source.poll(120)).toMatchObject([
    {
      severity: 'CRITICAL',
      rule: 'down',
      message: expect.stringMatching(/RPC: .*502; REST: .*502; Prometheus: .*502/),
    },
  ])
  node.intercept = (endpoint) => (endpoint === 'rest' ? [502, ''] : undefined)
  expect(await source.brief()).toEqual(['INFO down'])
  expect(await source.brief(30)).toEqual(['WARNING rest_down'])
})

test('an endpoint that never answers does not hold up the others', async () => {
  const { chain, node, source } = await setUp({ request_timeout: '1500ms' })
  node.intercept = (endpoint) => (endpoint === 'prometheus' ? 'silent' : undefined)
  chain.mine(1)
  await source.poll()
  expect(source.findings).toMatchObject({ height: 1_001 })
  expect(source.findings.fault).toBeUndefined()
  expect(source.findings.readings).toContainEqual({
    rule: 'prometheus_down',
    reading: { value: true, detail: expect.stringContaining('did not answer within 1.5s') },
  })
})

test('metrics under another namespace are missing until it is named', async () => {
  const { node, source } = await setUp()
  node.namespace = 'celestia'
  expect(await source.poll()).toMatchObject([
    { rule: 'metric_missing', message: expect.stringContaining('metrics_namespace') },
  ])
  const named = await testSource({ kind: 'cosmos-node', ...node.urls, metrics_namespace: 'celestia' })
  expect(await named.poll()).toEqual([])
  node.namespace = undefined
  expect(await source.brief()).toEqual(['INFO metric_missing'])
})

test('the sentinel counts only on a node that has one', async () => {
  const { node, source } = await setUp()
  const said = []
  for (node.hasSentinel of [true, false, false, true, false, undefined]) {
    said.push((await source.poll()).map(({ message }) => message).join())
  }
  const lost = 'test is not peered with the sentinel.'
  const ended = 'test is no longer watched for sentinel_unpeered.'
  expect(said).toEqual(['', lost, '', 'test is peered with the sentinel.', lost, ended])
})

test("a provider's key stays in each request, and out of the alerts", async () => {
  const node = await fakeNode(new FakeChain())
  const source = await testSource({ kind: 'cosmos-node', rpc_url: `${node.urls.rpc_url}?key=open-sesame-1` })
  node.intercept = () => [401, 'open-sesame-1 has expired']
  expect(await source.poll()).toMatchObject([
    { rule: 'bad_reply', message: expect.stringContaining('[hidden] has expired') },
  ])
  expect(node.asked).toEqual(['/status?key=open-sesame-1'])
})

const rpc = 'rpc_url = "http://127.0.0.1:1"\n'
test.each([
  ['', 'it needs rpc_url, rest_url or prometheus_url'],
  ['rpc_url = "tcp://127.0.0.1:1"', ':4: source.rpc_url: it must be a URL with http://'],
  ['rest_url = "127.0.0.1:1"', 'rest_url: it must be a URL'],
  ['prometheus_url = "metrics"', 'prometheus_url: it must be a URL'],
  [`${rpc}operator_address = "${operatorAddress}"`, 'operator_address needs rest_url'],
  [`${rpc}operator_address = "${operatorAddress.replace('1p', '1q')}"`, 'right checksum'],
  [`${rpc}operator_address = "${consensusAddress}"`, 'write it as consensus_address'],
  [`${rpc}consensus_address = "${operatorAddress}"`, 'write it as operator_address'],
  [`${rpc}consensus_address = "ABCD"`, '40 hex digits'],
  [`rest_url = "http://127.0.0.1:1"\nconsensus_address = "${consensusAddress}"`, 'consensus_address needs rpc_url'],
  [`${rpc}metrics_namespace = "a|b"`, 'letters, digits and underscores'],
])('a config with %j is refused', async (lines, expectedText) => {
  const path = configFile(`[[source]]\nkind = "cosmos-node"\nname = "a"\n${lines}\n`)
  await expect(readMonitorConfig(path)).rejects.toThrow(expectedText)
})
