import { expect, onTestFinished, test, vi } from 'vitest'
import { deadUrl, serve } from '../../../testing/servers.js'
import { testSource } from '../../../testing/sources.js'
import { ALICE, runtimeNamed, serveChain, TestChain } from '../../../testing/substrate.js'
import { relayTo } from '../../../testing/tcp-relay.js'
import { sourceSchema } from '../../config/source-config.js'
import { kind } from './node.js'
import { socketTo } from './socket.js'

const runtime = runtimeNamed('v14/substrate-contracts-node')
const watch = (url, more = {}) => testSource({ kind: 'substrate-node', url, ...more })

test('best and finalized heights, and syncing, need no metadata', async () => {
  const chain = new TestChain(runtime).mine(5)
  const server = await serveChain(chain)
  const node = await watch(server.url)
  expect(await node.poll()).toEqual([])

  chain.mine(1, { isFinal: false })
  expect(await node.poll(120)).toMatchObject([
    { rule: 'finality_stalled', message: 'test has finalized nothing after block 5 for 2m (warning at 2m).' },
  ])
  expect(await node.brief(180)).toEqual(['WARNING height_stalled', 'CRITICAL finality_stalled'])
  chain.mine()
  server.behind = 10
  expect(await node.brief()).toEqual(['WARNING syncing', 'INFO height_stalled', 'INFO finality_stalled'])
  server.behind = 100
  node.highestPeer = 107
  expect(await node.brief()).toEqual(['CRITICAL syncing', 'CRITICAL height_behind'])

  node.highestPeer = 0
  server.intercept = (method) => (method === 'system_syncState' ? { result: { currentBlock: 7 } } : undefined)
  expect(await node.brief()).toEqual(['INFO syncing', 'INFO height_behind'])
  expect(server.calls).not.toContain('state_getMetadata')
  expect(server.server.clients.size).toBe(1)
})

test('a node goes down, repeats, and is connected again, also after a lost route', async () => {
  const server = await serveChain(new TestChain(runtime))
  const wire = await relayTo(server.url)
  const rules = { height_stalled: false, finality_stalled: false }
  const node = await watch(`ws://127.0.0.1:${wire.port}/key-1234567`, { timeout: '2s', rules })
  expect(await node.poll()).toEqual([])

  wire.cut()
  await node.poll()
  expect(await node.poll(30)).toMatchObject([{ message: expect.stringMatching(/down for 30s: the connection failed/) }])
  expect(await node.brief(90)).toEqual(['CRITICAL down'])
  expect(await node.brief(300)).toEqual(['CRITICAL down'])
  wire.restore()
  expect(await node.brief()).toEqual(['INFO down'])

  wire.freeze()
  await node.poll()
  expect(node.findings.fault).toMatchObject({ rule: 'down', message: 'it did not answer within 2s' })
  await node.poll()
  expect(node.findings.fault).toBeUndefined()
})

test('a connection that is closed in the middle of a poll is no fault', async () => {
  const server = await serveChain(new TestChain(runtime))
  const node = await watch(server.url)
  server.intercept = (method) => {
    if (method !== 'chain_getHeader') return
    server.intercept = undefined
    for (const socket of server.server.clients) socket.terminate()
  }
  await node.poll()
  expect(server.intercept).toBeUndefined()
  expect(node.findings.height).toBe(0)
  expect(node.findings.fault).toBeUndefined()
})

test('a request has its own time limit, and the connection ends with the source', async () => {
  const server = await serveChain(new TestChain(runtime))
  const lifetime = new AbortController()
  const call = socketTo(server.url, lifetime.signal)(new AbortController().signal)
  server.intercept = () => '{"method":"chain_newHead"}'
  await expect(call('system_health', [], kind.schema.url, 50)).rejects.toThrow('it did not answer within 0.05s')

  server.intercept = () => ({ result: server.url })
  await call('system_name', [], kind.schema.url)
  lifetime.abort()
  await vi.waitFor(() => expect(server.server.clients.size).toBe(0), 10_000)
  await expect(call('system_name', [], kind.schema.url)).rejects.toMatchObject({ rule: 'down' })
})

test.each([
  ['<html>', 'its reply is not JSON-RPC: "<html>"'],
  ['null', 'its reply is not JSON-RPC'],
  [' '.repeat(16 * 2 ** 20 + 1), 'Max payload size exceeded'],
  ['{"id":null,"error":{"message":"Too many requests"}}', 'it refused a request: "Too many requests"'],
  [{ error: { message: 'key secret-token-123 is wrong' } }, 'it refused chain_getHeader: "key [hidden] is wrong"'],
  [{ result: null }, 'its reply to chain_getHeader has an unexpected form'],
  [{ result: { number: '0xffffffffffffffff', parentHash: '0x' } }, 'at number (expected a height)'],
])('bad reply %# is an ERROR until it is fixed', async (reply, expectedText) => {
  const server = await serveChain(new TestChain(runtime))
  const node = await watch(`${server.url}/secret-token-123`)
  server.intercept = (method) => (method === 'chain_getHeader' ? reply : undefined)
  expect(await node.poll()).toMatchObject([{ rule: 'bad_reply', message: expect.stringContaining(expectedText) }])
  server.intercept = undefined
  expect(await node.brief()).toEqual(['INFO bad_reply'])
})

test.each([
  [401, 'bad_reply'],
  [502, 'down'],
])('HTTP %i in place of a WebSocket is %s', async (status, rule) => {
  const server = await serve((_, response) => response.writeHead(status).end())
  onTestFinished(server.stop)
  const node = await watch(server.url.replace('http', 'ws'))
  await node.poll()
  expect(node.findings.fault).toMatchObject({ rule, message: `it answered with HTTP ${status}, not a WebSocket` })
})

test('mistakes in a config, where no URL has a default', async () => {
  const url = (await deadUrl()).replace('http', 'ws')
  const parse = (table) =>
    sourceSchema('substrate-node', kind).safeParse({ kind: 'substrate-node', name: 'a', ...table })
  const mistake = (table) => parse(table).error?.issues.map(({ path, message }) => `${path}: ${message}`)[0]

  expect(mistake({})).toMatch(/^url: /)
  for (const wrong of ['', url.replace('ws', 'http'), `${url}/#a`, 'ws://']) {
    expect(mistake({ url: wrong })).toBe('url: it must be a URL with ws:// or wss://')
  }
  expect(mistake({ url, staking_url: url })).toContain('set stash')
  expect(mistake({ url, stash: ALICE, fallback_url: [] })).toBe('fallback_url: it is empty')
  for (const stash of ['', '0x1234', '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQZ', 'F7NZ']) {
    expect(mistake({ url, stash })).toMatch(/^stash: it must be an SS58 address/)
  }
  for (const stash of [
    ' 5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY ',
    '15oF4uVJwmo4TdGW7VfQxNLavjCXviqxT9S1MgbjMNHr6Sp5',
    `0x${ALICE.slice(2).toUpperCase()}`,
  ]) {
    expect(kind.identity(parse({ url, stash }).data.settings)).toBe(ALICE)
  }
  expect(mistake({ url, stash: `0x${'aB'.repeat(20)}` })).toBeUndefined()
})
