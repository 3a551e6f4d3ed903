import { createClient, custom, toHex } from 'viem'
import { expect, test } from 'vitest'
import { RpcUnavailable } from '../../chain/rpc/rpc-faults.js'
import { compareHistory, withHead } from './compare-history.js'

const blockAt = (number, branch = 0, delay = 0) => ({
  number,
  hash: toHex(number * 10 + branch, { size: 32 }),
  timestamp: number * 12 + delay,
})
const followed = (to) => Array.from({ length: to + 1 }, (_, number) => blockAt(number)).reduce(withHead, [])
const known = { blocks: followed(1_000), genesis: blockAt(0).hash, maxReorgDepth: 64 }

/** A node whose blocks differ from the known ones after `sameUpTo`. */
function nodeWith({ height = 1_100, sameUpTo = Infinity, delay = 0, prunedBelow = 0, metadata }) {
  async function request({ method, params }) {
    if (method === 'web3_clientVersion') return metadata ? 'anvil/v1.7.1' : 'Geth/v1.16.0'
    if (method === 'hardhat_metadata' && metadata) return metadata
    if (method === 'eth_blockNumber') return toHex(height)
    if (method !== 'eth_getBlockByNumber') throw { code: -32601, message: 'the method does not exist' }
    const number = Number(params[0])
    if (number < prunedBelow) throw { code: 4444, message: 'pruned history unavailable' }
    return number <= sameUpTo ? blockAt(number) : blockAt(number, 1, delay)
  }
  return createClient({ transport: custom({ request }, { retryCount: 0 }) })
}

test.each([
  ['the same chain, further on', {}, 'same'],
  ['a reorg of 20 blocks', { sameUpTo: 980, delay: 12 }, 'same'],
  ['a reorg to a shorter chain', { sameUpTo: 990, height: 999 }, 'same'],
  ['a node that has pruned all that is known', { prunedBelow: 1_050 }, 'same'],
  ['a fork of it, made later', { metadata: { instanceId: 'a', forkedNetwork: {} } }, 'same'],
  ['a node that lags', { height: 900 }, 'behind'],
  [
    'a lagging backend that has just identified itself as anvil',
    { height: 900, metadata: { instanceId: 'a' } },
    'behind',
  ],
  ['a chain that diverged 200 blocks ago', { sameUpTo: 800 }, 'other'],
  ['a few blocks that were made an hour apart', { sameUpTo: 997, delay: -3_600 }, 'other'],
  ['a new, short chain', { sameUpTo: -1, height: 0 }, 'other'],
  ['a fork of an earlier block', { height: 900, metadata: { instanceId: 'a', forkedNetwork: {} } }, 'other'],
])('%s', async (_, node, comparison) => {
  expect((await compareHistory(nodeWith(node), known)).is).toBe(comparison)
})

test.each([
  ['rolled back, however far', { sameUpTo: 5, metadata: { instanceId: 'a' } }, 'same'],
  ['restarted from its saved state', { metadata: { instanceId: 'b' } }, 'same'],
  ['restarted from an earlier state', { sameUpTo: 999, metadata: { instanceId: 'b' } }, 'other'],
])('a development chain that is %s', async (_, node, comparison) => {
  const devNode = { instance: 'a', isFork: false }
  expect((await compareHistory(nodeWith(node), { ...known, devNode })).is).toBe(comparison)
})

test('an outage is not mistaken for leaving a fork', async () => {
  const request = () => Promise.reject(new RpcUnavailable('it is down', { fault: 'timeout' }))
  const devNode = { instance: 'a', isFork: true }
  await expect(compareHistory({ request }, { ...known, devNode })).rejects.toThrow('it is down')
})

test('a provider that fails on an unknown method is not treated as a fork', async () => {
  const geth = nodeWith({})
  const request = (call) =>
    call.method === 'hardhat_metadata'
      ? Promise.reject(new RpcUnavailable('HTTP 503', { fault: 'unavailable' }))
      : geth.request(call)
  const devNode = { instance: 'a', isFork: true }
  expect((await compareHistory({ request }, { ...known, devNode })).is).toBe('other')
})

test('few blocks are kept, and they reach from the first to the head', () => {
  const numbers = followed(20_000).map(({ number }) => number)
  expect(numbers.length).toBeLessThan(45)
  expect([numbers[0], ...numbers.slice(-2)]).toEqual([0, 19_999, 20_000])
  for (const distance of [8, 64, 1_024]) {
    expect(numbers.some((number) => 20_000 - number >= distance && 20_000 - number < 2 * distance)).toBe(true)
  }
})
