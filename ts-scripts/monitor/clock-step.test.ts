import { expect, test } from 'vitest'
import { scratchFolder } from '../testing/cli.js'
import { ownClocks } from '../testing/clocks.js'
import { fakeNodes, openInbox, testMonitor } from '../testing/monitor.js'
import { eventually } from '../testing/streams.js'
import { createPeers } from './polling/peers.js'

const HOUR_MS = 3_600_000

async function watchDeadNode(limits) {
  const [nodes, inbox] = await Promise.all([fakeNodes(), openInbox()])
  nodes.behaviours.a = 'down'
  const store = { dataDir: scratchFolder() }
  const start = () => testMonitor(nodes.source('a', `rules.down = ${limits}`) + inbox.channel(), store)
  const monitor = await start()
  await eventually(() => expect(inbox.brief()).toEqual(['WARNING a down']))
  return { nodes, inbox, monitor, start }
}

test('a step forwards does not make a short outage critical, and its end closes the same incident', async () => {
  const { nodes, inbox } = await watchDeadNode('{ warning = "0", critical = "1h" }')
  ownClocks().step(3 * HOUR_MS)
  const asked = nodes.asked.a
  await eventually(() => expect(nodes.asked.a).toBeGreaterThan(asked + 2))
  nodes.behaviours.a = undefined
  await eventually(() => expect(inbox.brief()).toContain('INFO a down'))
  expect(inbox.brief()).toEqual(['WARNING a down', 'INFO a down'])
  expect(inbox.alerts[1].key).toBe(inbox.alerts[0].key)
})

test.each(['runs', 'is stopped'])('a step backwards while it %s delays no alert', async (state) => {
  const { inbox, monitor, start } = await watchDeadNode('{ warning = "0", critical = "1s" }')
  if (state !== 'runs') await monitor.stop()
  ownClocks().step(-3 * HOUR_MS)
  if (state !== 'runs') await start()
  await eventually(() => expect(inbox.brief()).toEqual(['WARNING a down', 'CRITICAL a down']))
})

test.each([
  [3 * HOUR_MS, 200],
  [500, 100],
])('a height that was seen %ims ahead of the clock leaves %i as the highest', (aheadMs, highest) => {
  const peers = createPeers()
  const node = { name: 'a', kind: 'evm-node', chain: 'x', stale_at: Infinity }
  peers.record({ ...node, height: 100, polled_at: Date.now() + aheadMs })
  peers.record({ ...node, height: 200, polled_at: Date.now() })
  expect(peers.highestOther({ ...node, name: 'b' }, Date.now())).toBe(highest)
})
