import { createBech32Encoder } from '@ensdomains/address-encoder/utils'
import { expect, test, vi } from 'vitest'
import { scratchFolder } from '../../../testing/cli.js'
import {
  consensusAddress,
  FakeChain,
  fakeNode,
  hexAddress,
  operatorAddress,
  rpcRefusal,
  versions,
} from '../../../testing/cosmos.js'
import { openInbox, testMonitor } from '../../../testing/monitor.js'
import { testSource } from '../../../testing/sources.js'
import { addressOfKey } from './addresses.js'

const slash = { address: consensusAddress, power: '10', reason: 'missing_signature', burned_coins: '1000' }
const messagesOf = (alerts) => alerts.map(({ message }) => message)
const heightsAsked = ({ asked }, method) =>
  asked.filter((path) => path.startsWith(`/${method}?`)).map((path) => Number(/height=(\d+)/.exec(path)[1]))

async function setUp(settings = {}, { version = '0.38', hasFallback = false } = {}) {
  const chain = new FakeChain()
  chain.mine(10, { vote: 'absent', slash })
  chain.mine(2)
  const [node, other] = [await fakeNode(chain, version), await fakeNode(chain, version)]
  const fallbacks = hasFallback ? { fallback_rpc_url: other.urls.rpc_url, fallback_rest_url: other.urls.rest_url } : {}
  const table = { kind: 'cosmos-node', ...node.urls, ...fallbacks, operator_address: operatorAddress, ...settings }
  const source = await testSource(table)
  expect(await source.poll()).toEqual([])
  return { chain, node, other, source }
}

test("a key's address is the one that CometBFT's documentation gives for it", () => {
  const key = { '@type': '/cosmos.crypto.ed25519.PubKey', key: 'A6DoBUypNtUAyEHWtQ9bFjfNg8Bo9CrnkUGl6k6OHN4=' }
  expect(addressOfKey(key)).toBe('5D6A51A8E9899C44079C6AF90618BA0369070E6E')
})

test("a secp256k1 key's address is Bitcoin's hash of it", () => {
  const generator = Buffer.from('0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798', 'hex')
  const key = { '@type': '/cosmos.crypto.secp256k1.PubKey', key: generator.toString('base64') }
  expect(addressOfKey(key)).toBe('751E76E8199196D454941C45D1B3A323F1433BD6')
})

test.each(Object.keys(versions))(
  'on %s a validator misses blocks, is slashed and jailed, and returns',
  async (version) => {
    const { chain, source } = await setUp({ missed_window: 30 }, { version })
    chain.mine(6, { vote: 'nil' })
    chain.mine(1, { slash: { ...slash, address: createBech32Encoder('cosmosvalcons')(Buffer.alloc(20)) } })
    chain.mine(5, { vote: 'absent' })
    expect(await source.poll()).toEqual([])
    chain.mine(1, { vote: 'absent' })
    expect(messagesOf(await source.poll())).toEqual(['test missed 5 of the 30 blocks up to 1024 (warning at 5).'])
    chain.mine(15, { vote: 'absent' })
    expect(await source.brief()).toEqual(['CRITICAL missed_blocks'])

    chain.mine(1, { vote: 'absent', slash })
    chain.mine(2, { vote: 'not-in-set' })
    chain.validator.isJailed = true
    expect(messagesOf(await source.poll()).sort()).toEqual([
      'test is jailed.',
      'test is not in the active set of validators.',
      'test was slashed in block 1041 for missing too many blocks, which burned 1000 base units.',
    ])
    source.restart()
    chain.mine(30, { vote: 'not-in-set' })
    expect(await source.poll()).toMatchObject([{ rule: 'missed_blocks', isRecovery: true, value: '0' }])

    chain.mine(2)
    chain.validator.isJailed = false
    expect(await source.brief()).toEqual(['INFO jailed', 'INFO inactive'])
  },
)

test.each(['0.33', '0.38'])('without an RPC, the staking record of %s says whether it is active', async (version) => {
  const { chain, source } = await setUp({ rpc_url: undefined }, { version })
  chain.validator.isBonded = false
  expect(await source.brief()).toEqual(['CRITICAL inactive'])
})

test.each([consensusAddress, hexAddress.toLowerCase()])('%s needs no REST', async (consensus_address) => {
  const { chain, source } = await setUp({ rest_url: undefined, operator_address: undefined, consensus_address })
  chain.mine(1, { slash: { address: consensusAddress, reason: 'double_sign' } })
  chain.mine(1)
  expect(messagesOf(await source.poll())).toEqual([
    'test was slashed in block 1013 for signing two blocks at one height.',
  ])
})

test("for an unknown kind of key it takes the node's own, or asks for the address", async () => {
  const { chain, node } = await setUp()
  chain.validator.keyType = 'bn254'
  const table = { kind: 'cosmos-node', ...node.urls, operator_address: operatorAddress }
  const own = await testSource(table)
  await own.poll()
  expect(JSON.parse(own.findings.memory).address).toBe(hexAddress)
  const remote = await testSource({ ...table, rpc_url: undefined, fallback_rpc_url: node.urls.rpc_url })
  expect(messagesOf(await remote.poll())).toEqual([expect.stringContaining('Set consensus_address')])
})

test('events from an outage are reported afterwards, and each block is read once', async () => {
  const { chain, node, source } = await setUp({ missed_window: 30 })
  node.intercept = () => 'cut'
  chain.mine(25, { vote: 'absent' })
  chain.mine(1, { slash })
  chain.mine(40)
  expect(await source.poll()).toEqual([])
  source.restart()
  node.intercept = undefined
  expect(await source.poll()).toMatchObject([
    { rule: 'slashed', subject: 'block 1038' },
    { severity: 'CRITICAL', message: 'test missed 25 of the 30 blocks up to 1037 (critical at 20).' },
    { rule: 'missed_blocks', isRecovery: true },
  ])
  expect(await source.poll()).toEqual([])
  const all = Array.from({ length: 67 }, (_, i) => 1_011 + i)
  for (const method of ['commit', 'block_results']) expect(heightsAsked(node, method).sort()).toEqual(all)
  expect(heightsAsked(node, 'validators')).toHaveLength(2)
})

test('misses that lie far apart do not add up because they are read at once', async () => {
  const { chain, source } = await setUp({ missed_window: 10 })
  for (let i = 0; i < 8; i++) {
    chain.mine(1, { vote: 'absent' })
    chain.mine(4)
  }
  expect(await source.poll()).toEqual([])
})

test('it catches up on max_catch_up blocks, and names those that it skipped', async () => {
  const { chain, source } = await setUp({ max_catch_up: 20 })
  chain.mine(500)
  chain.mine(2, { slash })
  chain.mine(19)
  expect(messagesOf(await source.poll())).toEqual([
    expect.stringContaining('slashed in block 1513'),
    expect.stringContaining('slashed in block 1514'),
    'test was not checked for signatures in blocks 1012 to 1512 and slashes in blocks 1012 to 1512, which are past max_catch_up or pruned.',
  ])
  expect(await source.poll()).toEqual([])
})

test('blocks that the node has pruned come from a fallback, or are skipped', async () => {
  const { chain, node, other, source } = await setUp({}, { hasFallback: true })
  for (const expected of ['CRITICAL slashed block 1013', 'WARNING blocks_skipped']) {
    chain.mine(1, { slash })
    chain.mine(20)
    node.earliest = chain.height - 5
    if (expected.includes('skipped')) other.earliest = node.earliest
    expect(await source.brief()).toEqual([expected])
  }
})

test('a block that cannot be read is not lost', async () => {
  const { chain, node, source } = await setUp()
  chain.mine(3, { slash })
  chain.mine(1)
  node.intercept = (_, url) => (url.href.endsWith('block_results?height=1014') ? [429, 'slow down'] : undefined)
  expect(await source.brief()).toEqual(['CRITICAL slashed block 1013', 'ERROR rpc_unreadable'])
  node.intercept = undefined
  expect(await source.brief()).toEqual([
    'CRITICAL slashed block 1014',
    'CRITICAL slashed block 1015',
    'INFO rpc_unreadable',
  ])
})

test('a node that keeps no block results still shows missed blocks', async () => {
  const { chain, node, source } = await setUp({ max_catch_up: 10 })
  const refusal = rpcRefusal('node is not persisting finalize block responses')
  node.intercept = (_, { pathname }) => (pathname === '/block_results' ? refusal : undefined)
  chain.mine(6, { vote: 'absent' })
  expect(await source.poll()).toMatchObject([
    { rule: 'missed_blocks' },
    { rule: 'rpc_unreadable', message: expect.stringMatching(/for slashes: .*not persisting/) },
  ])
  chain.mine(8)
  expect(await source.poll()).toEqual([])
})

test.each([
  ['down', (node) => Object.assign(node, { intercept: () => 'cut' }), []],
  ['syncing', (node) => Object.assign(node, { isSyncing: true }), ['WARNING validator_syncing']],
  ['stuck', (node) => Object.assign(node, { stuckAt: 1_012 }), ['WARNING height_behind']],
])('while its node is %s, the validator is read from the fallbacks', async (_, harm, own) => {
  const { chain, node, other, source } = await setUp({}, { hasFallback: true })
  harm(node)
  chain.mine(25, { vote: 'absent' })
  chain.validator.isJailed = true
  expect(await source.brief()).toEqual([...own, 'CRITICAL jailed', 'CRITICAL missed_blocks'])

  other.isSyncing = true
  expect(await source.brief()).toEqual(['ERROR no_synced_rest', 'ERROR no_synced_rpc'])
  other.isSyncing = false
  expect(await source.brief()).toEqual(['INFO no_synced_rest', 'INFO no_synced_rpc'])
})

test('a fallback on another chain is ignored', async () => {
  const foreignNode = await fakeNode(Object.assign(new FakeChain(), { id: 'other-7', height: 9_000 }))
  const { node, source } = await setUp({ fallback_rpc_url: foreignNode.urls.rpc_url })
  node.intercept = () => 'cut'
  expect(messagesOf(await source.poll())).toEqual([expect.stringContaining('it is on "other-7", not on "testhub-1"')])
})

test('a chain that restarts under another id is followed from there', async () => {
  const { chain, source } = await setUp()
  Object.assign(chain, { id: 'testhub-2', height: 1 })
  expect(await source.poll()).toEqual([])
  chain.mine(1, { slash })
  chain.mine(1)
  expect(await source.brief()).toEqual(['CRITICAL slashed block 2'])
})

test('an operator whom the chain does not know is an error', async () => {
  const { chain, source } = await setUp()
  chain.validator.operator = 'another'
  expect(await source.poll()).toMatchObject([
    { rule: 'rest_unreadable', message: expect.stringContaining('not found') },
  ])
  chain.validator.operator = operatorAddress
  expect(await source.brief()).toEqual(['INFO rest_unreadable'])
})

test('a restarted monitor reports a slash and a proposal from while it was stopped', async () => {
  const chain = new FakeChain()
  const [{ urls }, inbox] = [await fakeNode(chain), await openInbox()]
  const common = `period = "100ms"\nrest_url = "${urls.rest_url}"`
  const config = `${inbox.channel()}
[[source]]\nkind = "cosmos-node"\nname = "val"\n${common}\nrpc_url = "${urls.rpc_url}"\noperator_address = "${operatorAddress}"
[[source]]\nkind = "cosmos-network"\nname = "hub"\n${common}`
  const store = { dataDir: scratchFolder() }
  const first = await testMonitor(config, store)
  const polled = (name) => first.logged.some((line) => line.includes('polled') && line.includes(name))
  await vi.waitUntil(() => polled('val') && polled('hub'), 20_000)
  await first.stop()

  chain.mine(1, { slash })
  chain.mine(30)
  chain.proposals.push({ id: 1, status: 'Voting' })
  await testMonitor(config, store)
  await vi.waitUntil(() => inbox.alerts.length >= 2, 20_000)
  expect(inbox.brief().sort()).toEqual(['CRITICAL val slashed', 'INFO hub proposal_submitted'])
})
