import { afterEach, expect, test, vi } from 'vitest'
import { watchFeeds } from '../../feeds/watch/watch-feeds.js'
import { useChain } from '../../testing/chain.js'
import { deployLoggingFeed, expectSeen, follow, seen } from '../../testing/logs.js'
import { anvilCall, eventually, gather } from '../../testing/streams.js'
import { rangeSizer } from './fetch-logs.js'
import { catchUpLogs } from './follow-logs.js'

const chain = useChain()
const later = () => vi.setSystemTime(Date.now() + 60_000)
afterEach(() => vi.useRealTimers())

const setUp = () => deployLoggingFeed(chain.owner)

/** A node whose replies pass through `change`. */
const changed = (change) => ({
  ...chain.owner,
  request: async (request) => change(request.method, await chain.owner.request(request), request.params),
})
const withoutBloom = (reply) => (reply?.logsBloom ? { ...reply, logsBloom: `0x${'00'.repeat(256)}` } : reply)

test("logs that a block's bloom shows are read from its receipts", async () => {
  const { set, options } = await setUp()
  let lags = 1
  const client = changed((method, reply) => {
    if (method === 'eth_getBlockReceipts' && lags-- > 0) return null
    return method === 'eth_getLogs' ? [] : reply
  })
  const updates = follow(client, options)
  await set(1)
  await expectSeen(updates, [1])
})

test('missing logs are requested again where the node serves no receipts', async () => {
  const { set, options } = await setUp()
  let lags = 2
  const client = changed((method, reply) => {
    if (method === 'eth_getBlockReceipts') throw Object.assign(new Error('no such method'), { code: -32601 })
    return method === 'eth_getLogs' && lags-- > 0 ? [] : reply
  })
  const updates = follow(client, options)
  await set(1)
  await expectSeen(updates, [1])
})

test('without a bloom, a later read finds a missed log, and the logs come again in order', async () => {
  const { set, options } = await setUp()
  // By hash, this node never shows the log.
  const client = changed((method, reply, params) =>
    method === 'eth_getLogs' && params[0].blockHash
      ? reply.filter((log) => Number(log.topics[1]) !== 2)
      : withoutBloom(reply),
  )
  const updates = follow(client, options)
  await set(1)
  await expectSeen(updates, [1])
  await set(2, 3)
  await expectSeen(updates, [1, 3])
  later()
  await expectSeen(updates, [1, 3, -3, 2, 3])
  expect(updates.find(({ removed }) => removed)).toMatchObject({ isReread: true })

  later()
  await set(4)
  await expectSeen(updates, [1, 3, -3, 2, 3, 4])
})

test('a stored cursor keeps the blocks that are still to be read again', async () => {
  const { set, options } = await setUp()
  const updates = []
  const poll = async (client) => {
    const cursor = updates.length > 0 ? JSON.parse(JSON.stringify(updates.at(-1).cursor)) : undefined
    const following = { filter: options.filter, cursor, confirmations: 0, sizer: rangeSizer() }
    for await (const update of catchUpLogs(client, following)) updates.push(update)
  }
  await poll(chain.owner)
  await set(1)
  await poll(changed((method, reply) => (method === 'eth_getLogs' ? [] : withoutBloom(reply))))
  expect(seen(updates)).toEqual([])
  later()
  await poll(chain.owner)
  expect(seen(updates)).toEqual([1])
})

test.each([
  ['is once answered with nothing', (reply, count) => (count === 0 ? [] : reply)],
  ['is always cut after two logs', (reply) => reply.slice(0, 2)],
])('an old range that %s loses no log', async (_, spoil) => {
  const { set, options } = await setUp()
  await set(1, 2, 3, 4, 5)
  await anvilCall(chain.owner, 'anvil_mine', 40)
  let count = 0
  const client = changed((method, reply) => (method === 'eth_getLogs' ? spoil(reply, count++) : reply))
  await expectSeen(follow(client, options), [1, 2, 3, 4, 5])
})

test('a watch reports the newest answer though no log of it ever comes', async () => {
  const { mock, set } = await setUp()
  const client = changed((method, reply) => (method === 'eth_getLogs' ? [] : withoutBloom(reply)))
  const events = gather((signal) => watchFeeds(client, { feeds: [mock.address], pollingInterval: 10, signal }))
  await eventually(() => expect(events).toHaveLength(1))
  await set(7)
  await eventually(() => expect(events.at(-1)).toMatchObject({ type: 'answer', answer: 7n }))
})
