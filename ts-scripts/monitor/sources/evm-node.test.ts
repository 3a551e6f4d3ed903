import { expect, onTestFinished, test } from 'vitest'
import { useChain } from '../../testing/chain.js'
import { serve } from '../../testing/servers.js'
import { testSource } from '../../testing/sources.js'
import { anvilCall } from '../../testing/streams.js'
import { relayTo } from '../../testing/tcp-relay.js'

const chain = useChain()

test('a node that goes down warns, turns critical, repeats and recovers as one incident', async () => {
  const wire = await relayTo(chain.url)
  const rules = { down: { warning: '1s', critical: '4s', critical_repeat: '1m' } }
  const node = await testSource({ kind: 'evm-node', name: 'rpc-1', url: `http://127.0.0.1:${wire.port}`, rules })
  expect(await node.poll()).toEqual([])

  wire.cut()
  const alerts = []
  for (const seconds of [1, 1, 1, 2, 59, 1]) alerts.push(await node.poll(seconds))
  wire.restore()
  alerts.push(await node.poll())

  expect(alerts.map((some) => some.map(({ severity }) => severity).join())).toEqual([
    '',
    'WARNING',
    '',
    'CRITICAL',
    '',
    'CRITICAL',
    'INFO',
  ])
  expect(new Set(alerts.flat().map(({ key }) => key)).size).toBe(1)
  expect(alerts[3]?.[0]?.message).toMatch(/^rpc-1 has been down for 4s: .* the connection was cut\.$/)
  expect(alerts[6]).toMatchObject([{ rule: 'down', isRecovery: true, peak: 'CRITICAL', message: 'rpc-1 is back up.' }])
})

test('a stalled height, and one behind the other nodes', async () => {
  const node = await testSource({ kind: 'evm-node', url: chain.url })
  await node.poll()
  expect(await node.poll(120)).toMatchObject([{ message: 'test has been at block 0 for 2m (warning at 2m).' }])
  node.highestPeer = 60
  expect(await node.brief()).toEqual(['CRITICAL height_behind'])

  await anvilCall(chain.owner, 'anvil_mine', 70)
  expect(await node.poll()).toMatchObject([
    { rule: 'height_stalled', message: 'test has moved on to block 70.' },
    { rule: 'height_behind', isRecovery: true, value: '0' },
  ])
})

test.each([
  [200, '<html>Welcome</html>', 'not JSON: "<html>Welcome</html>"'],
  [200, '[]', 'unexpected form'],
  [200, '{}', 'gave no result'],
  [200, '{"result":null}', 'gave "null"'],
  [200, '{"result":"0x"}', 'gave "0x"'],
  [200, '{"result":"-0x5"}', 'gave "-0x5"'],
  [200, '{"result":"0xffffffffffffffff"}', 'gave "0xffffffffffffffff"'],
  [200, '{"error":{"message":"no such method"}}', 'refused eth_blockNumber: "no such method"'],
  [401, 'key secret-token-123 is wrong', 'HTTP 401, "key [hidden] is wrong"'],
])('HTTP %i with %s is an ERROR, and does not end an outage', async (status, body, expectedText) => {
  let reply: [number, string] = [502, '']
  const server = await serve((_, response) => response.writeHead(reply[0]).end(reply[1]))
  onTestFinished(server.stop)
  const node = await testSource({ kind: 'evm-node', url: `${server.url}/secret-token-123` })
  await node.poll()
  expect(await node.brief(30)).toEqual(['WARNING down'])

  reply = [status, body]
  expect(await node.poll()).toMatchObject([{ severity: 'ERROR', message: expect.stringContaining(expectedText) }])
  expect(await node.poll()).toEqual([])

  reply = [200, '{"result":"0x1"}']
  expect(await node.brief()).toEqual(['INFO down', 'INFO bad_reply'])
})
