import { setTimeout as sleep } from 'node:timers/promises'
import { encodeFunctionData } from 'viem'
import { expect, onTestFinished, test, vi } from 'vitest'
import { ownChain, useChain } from '../../testing/chain.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { deployLoggingFeed, expectSeen, follow, seen } from '../../testing/logs.js'
import { serve, serveRpcProxy } from '../../testing/servers.js'
import { anvilCall, eventually } from '../../testing/streams.js'
import { relayTo } from '../../testing/tcp-relay.js'
import { connect } from '../connect.js'
import { followLogs } from './follow-logs.js'

const chain = useChain()
const anvil = (method, ...params) => anvilCall(chain.owner, method, ...params)
const setting = (mock, answer) => ({
  from: chain.owner.address,
  to: mock.address,
  data: encodeFunctionData({ abi: mock.abi, functionName: 'setMockPrice', args: [answer] }),
})

const setUp = () => deployLoggingFeed(chain.owner)

async function provider(intercept) {
  const node = await serveRpcProxy(chain.url, { intercept })
  onTestFinished(node.stop)
  return { ...node, client: await connect({ urls: [node.url] }) }
}

test('old and new logs come in order, and a poll without a new block is one request', async () => {
  const { set, options } = await setUp()
  await set(1, 2, 3, 4)
  const { client, requests } = await provider()
  const updates = follow(client, options)
  await set(5, 6)
  await expectSeen(updates, [1, 2, 3, 4, 5, 6])

  requests.length = 0
  await eventually(() => expect(requests.length).toBeGreaterThan(5))
  expect(new Set(requests.map(({ method, params }) => `${method} ${params}`))).toEqual(
    new Set(['eth_getBlockByNumber latest,false']),
  )
})

test('a reorg says which logs it undid, at the same height too', async () => {
  const { mock, set, options } = await setUp()
  await set(1, 2, 3)
  const updates = follow(chain.owner, options)
  await expectSeen(updates, [1, 2, 3])

  await anvil('anvil_reorg', 2, [[setting(mock, 7), 1]])
  await expectSeen(updates, [1, 2, 3, -3, -2, 7])
  await anvil('anvil_reorg', 3, [[setting(mock, 8), 0]])
  await expectSeen(updates, [1, 2, 3, -3, -2, 7, -7, -1, 8])
})

test('a shorter chain is a reorg once it holds a block that differs', async () => {
  const { set, options } = await setUp()
  await set(1)
  const snapshot = await anvil('evm_snapshot')
  await set(2, 3, 4)
  const onOutage = vi.fn()
  const updates = follow(chain.owner, { ...options, onOutage })
  await expectSeen(updates, [1, 2, 3, 4])

  await anvil('evm_revert', snapshot)
  await eventually(() => expect(onOutage).toHaveBeenCalledWith(expect.objectContaining({ code: 'node-lags' })))
  expect(seen(updates)).toEqual([1, 2, 3, 4])
  await set(5)
  await expectSeen(updates, [1, 2, 3, 4, -4, -3, -2, 5])
})

test('a reorg while a range is read delivers nothing of the old chain', async () => {
  const { mock, set, options } = await setUp()
  await set(1, 2, 3, 4)
  let isDone = false
  const request = async (request) => {
    const reply = await chain.owner.request(request)
    if (request.params?.[0]?.blockHash && reply[0]?.topics[1].endsWith('04') && !isDone) {
      isDone = true
      await anvil('anvil_reorg', 3, [[setting(mock, 9), 0]])
    }
    return reply
  }
  await expectSeen(follow({ ...chain.owner, request }, options), [1, 9])
})

test('confirmations hide a shallow reorg', async () => {
  const { set, options } = await setUp()
  await set(1, 2, 3)
  const updates = follow(chain.owner, { ...options, confirmations: 2 })
  await expectSeen(updates, [1])
  await anvil('anvil_reorg', 2, [])
  await set(4, 5, 6)
  await expectSeen(updates, [1, 4])
})

test('nothing is read while the caller is busy, and a stored cursor resumes through a reorg', async () => {
  const { mock, set, options } = await setUp()
  const { client, requests } = await provider()
  const stream = followLogs(client, { ...options, fromBlock: undefined })
  expect((await stream.next()).value).toMatchObject({ logs: [], blockNumber: options.fromBlock - 1n })
  requests.length = 0
  await set(1, 2)
  await sleep(100)
  expect(requests).toEqual([])
  const cursor = JSON.parse(JSON.stringify((await stream.next()).value.cursor))
  await stream.return()

  await anvil('anvil_reorg', 1, [[setting(mock, 3), 0]])
  await set(4)
  await expectSeen(follow(client, { ...options, cursor }), [-2, 3, 4])
  await expect(followLogs(client, { ...options, cursor: { ...cursor, chainId: 1 } }).next()).rejects.toMatchObject({
    code: 'wrong-chain',
  })
})

test('a cursor stays small, and a reorg past it is an error', async () => {
  const { options } = await setUp()
  const snapshot = await anvil('evm_snapshot')
  await anvil('anvil_mine', 300)
  let cursor
  const filter = ({ fromBlock }) => ({ addresses: [], toBlock: fromBlock })
  for await (const update of followLogs(chain.owner, { ...options, filter })) {
    cursor = update.cursor
    if (update.blockNumber === options.fromBlock + 299n) break
  }
  expect(cursor.checkpoints).toHaveLength(257)

  await anvil('evm_revert', snapshot)
  await deployMock(chain.owner)
  await anvil('anvil_mine', 300)
  await expect(followLogs(chain.owner, { ...options, cursor }).next()).rejects.toMatchObject({ code: 'reorg-too-deep' })
})

test('the filter can change while it runs', async () => {
  const [first, second] = [await setUp(), await setUp()]
  let { filter } = first.options
  const updates = follow(chain.owner, { ...second.options, filter: () => filter })
  await second.set(1)
  await first.set(2)
  await expectSeen(updates, [2])
  filter = second.options.filter
  await first.set(3)
  await second.set(4)
  await expectSeen(updates, [2, 4])
})

test.each([
  [-32600, 'You can make eth_getLogs requests with up to a 10 block range.'],
  [-32005, 'query returned more than 10000 results'],
  [-32000, 'words that no provider has used yet'],
  [undefined, 'a cut connection'],
])('the range shrinks on %s "%s", and grows again', async (code, message) => {
  const { set, options } = await setUp()
  for (const answer of [1, 2, 3]) {
    await set(answer)
    await anvil('anvil_mine', 60)
  }
  const spans = []
  const { client } = await provider(({ method, params }) => {
    if (method !== 'eth_getLogs' || params[0].blockHash) return
    const span = Number(params[0].toBlock) - Number(params[0].fromBlock) + 1
    if (span <= 10 || BigInt(params[0].fromBlock) > options.fromBlock + 20n) return void spans.push(span)
    if (!code) throw new Error(message)
    return { error: { code, message } }
  })

  await expectSeen(follow(client, { ...options, pollingInterval: 1 }), [1, 2, 3])
  expect(spans[0]).toBeLessThanOrEqual(10)
  expect(Math.max(...spans)).toBeGreaterThan(20)
})

test('one block with more logs than a provider returns is read from its receipts', async () => {
  const { mock, options } = await setUp()
  await anvil('anvil_mine', 5)
  await anvil(
    'anvil_reorg',
    5,
    [1, 2, 3].map((answer) => [setting(mock, answer), 0]),
  )
  const error = { code: -32000, message: 'query exceeds max results 2' }
  const { client } = await provider(({ method }) => (method === 'eth_getLogs' ? { error } : undefined))

  await expectSeen(follow(client, options), [1, 2, 3])
})

test('a rate limit is waited out, with the range as it was', async () => {
  const { set, options } = await setUp()
  await set(1, 2, 3, 4, 5, 6)
  const ranges = []
  const { client } = await provider(({ params }) => {
    if (!params?.[0]?.toBlock || ranges.push(params[0].toBlock) > 4) return
    return { error: { code: -32005, message: 'project ID request rate exceeded' } }
  })

  await expectSeen(follow(client, options), [1, 2, 3, 4, 5, 6])
  // Four refusals, the answer, and the check that it was not cut short.
  expect(ranges).toEqual(Array(6).fill(ranges[0]))
})

test('a node that lags after a failover is abandoned, and is not mistaken for a reorg', async () => {
  const { set, options } = await setUp()
  await set(1)
  const behind = await ownChain('--fork-url', chain.url, '--no-storage-caching')
  await set(2, 3)
  const wire = await relayTo(chain.url)
  const [onOutage, onRecovery] = [vi.fn(), vi.fn()]
  const client = await connect({ urls: [`http://127.0.0.1:${wire.port}`, behind.url] })
  const updates = follow(client, { ...options, onOutage, onRecovery })
  await expectSeen(updates, [1, 2, 3])

  wire.cut()
  await set(4)
  await eventually(() => expect(onOutage).toHaveBeenCalledWith(expect.objectContaining({ code: 'node-lags' })))
  wire.restore()
  await expectSeen(updates, [1, 2, 3, 4])
  expect([onOutage.mock.calls.length, onRecovery.mock.calls.length]).toEqual([1, 1])
})

test('a node that has stopped syncing is abandoned, though it answers', async () => {
  const { set, options } = await setUp()
  await set(1)
  const stuck = await ownChain('--fork-url', chain.url, '--no-storage-caching')
  const updates = follow(await connect({ urls: [stuck.url, chain.url] }), { ...options, stallTimeout: 100 })
  await set(2)
  await expectSeen(updates, [1, 2])
})

test('a range that one node refuses is not read from another that lacks its blocks', async () => {
  const { set, options } = await setUp()
  await set(1, 2, 3, 4, 5)
  let refusals = 0
  const busy = await provider(({ params }) =>
    params?.[0]?.toBlock && refusals++ === 0 ? { error: { code: 429, message: 'too many requests' } } : undefined,
  )
  const behind = await provider(({ method, params }) => {
    if (method === 'eth_blockNumber') return { result: '0x1' }
    if (params?.[0]?.toBlock) return { result: [] }
  })
  await expectSeen(follow(await connect({ urls: [busy.url, behind.url] }), options), [1, 2, 3, 4, 5])
})

test('a node behind the same URL that lacks the newest block loses no log', async () => {
  const { set, options } = await setUp()
  await set(1, 2, 3, 4)
  let refusals = 0
  const { client } = await provider(({ method, params }) => {
    if (method === 'eth_getBlockReceipts') return { result: null }
    if (method !== 'eth_getLogs') return
    if (params[0].blockHash) return refusals++ < 2 ? { error: { code: -32000, message: 'unknown block' } } : undefined
    if (BigInt(params[0].toBlock) > options.fromBlock + 1n) return { result: [] }
  })
  await expectSeen(follow(client, options), [1, 2, 3, 4])
})

test('new heads wake it on a WebSocket, before and after the socket drops', async () => {
  const { set, options } = await setUp()
  const wire = await relayTo(chain.url)
  const updates = follow(await connect({ urls: [`ws://127.0.0.1:${wire.port}`] }), {
    ...options,
    pollingInterval: 3_600_000,
  })
  const answers = []
  for (const answer of [1, 2, 3, 4, 5]) {
    if (answer === 3) {
      wire.cut()
      wire.restore()
    }
    await set(answer)
    answers.push(answer)
    await expectSeen(updates, answers)
  }
})

test.each(['http', 'ws'])('an outage over %s loses and repeats nothing', async (scheme) => {
  const { set, options } = await setUp()
  const wire = await relayTo(chain.url)
  const onOutage = vi.fn()
  const updates = follow(await connect({ urls: [`${scheme}://127.0.0.1:${wire.port}`] }), { ...options, onOutage })
  await set(1)
  await expectSeen(updates, [1])

  wire.cut()
  await set(2, 3)
  await eventually(() => expect(onOutage).toHaveBeenCalled())
  wire.restore()
  await set(4)
  await expectSeen(updates, [1, 2, 3, 4])
})

test('a WebSocket that has gone silent is replaced', async () => {
  const { set, options } = await setUp()
  const wire = await relayTo(chain.url)
  const client = await connect({ urls: [`ws://127.0.0.1:${wire.port}`] })
  wire.freeze()
  await set(1)
  await expectSeen(follow(client, options), [1])
})

test('an abort ends it while a request hangs', async () => {
  const controller = new AbortController()
  const node = await serve(() => controller.abort())
  onTestFinished(node.stop)
  const client = { ...chain.owner, request: () => fetch(node.url) }

  expect(await followLogs(client, { filter: { addresses: [] }, signal: controller.signal }).next()).toEqual({
    done: true,
  })
})
