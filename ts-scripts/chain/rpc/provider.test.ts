import { createPublicClient, createWalletClient, http, parseEther, toHex } from 'viem'
import { getBalance, getBlock, getTransactionCount, mine, revert, snapshot } from 'viem/actions'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { asAnvil } from '../../dev/anvil-client.js'
import { deployMockAggregator } from '../../feeds/deploy/deploy-mock.js'
import { readPrice, readPrices } from '../../feeds/read-prices.js'
import { send, useChain } from '../../testing/chain.js'
import { dialects } from '../../testing/provider-relay/dialects.js'
import { startProviderRelay } from '../../testing/provider-relay.js'
import { providerReplies } from '../../testing/provider-replies.js'
import { batchRead, read } from '../batch-read.js'
import { connect } from '../connect.js'
import { mockAggregatorAbi } from '../generated/abis.js'
import { fetchBlockLogs, fetchRangeLogs } from '../logs/fetch-logs.js'
import { resilientClient } from './provider.js'
import { describeError } from './rpc-error.js'

const chain = useChain()
const clients = Object.keys(dialects)
const replyOf = (from, kind) => providerReplies.find((reply) => reply.from === from && reply.kind === kind)

let feed
beforeAll(async () => {
  feed = (await deployMockAggregator(chain.owner, { price: '1234' })).address
})

async function startRelay(options) {
  const relay = await startProviderRelay(chain.url, options)
  onTestFinished(relay.stop)
  const count = (method) => relay.requests.filter((request) => request.method === method).length
  return { ...relay, count, client: await connect({ urls: [relay.url] }) }
}

const setPrice = (client, price) => send(client, { address: feed, abi: mockAggregatorAbi }, 'setMockPrice', price)

test.each(clients)('a price is read though a backend of %s is a block behind', async (client) => {
  const relay = await startRelay()
  for (const reader of [relay.client, resilientClient(createPublicClient({ transport: http(relay.url) }))]) {
    relay.once({ method: 'eth_call', times: 2 }, { kind: 'lag', client })
    expect(await readPrice(reader, { feed })).toMatchObject({ description: 'ETH / USD', status: 'ok' })
  }
  expect(relay.faults).toHaveLength(4)
})

test.each([
  ['geth lacks the state', { code: -32000, message: 'missing trie node 1f (path ) state 0x1f is not available' }],
  ['Nethermind lacks the state', { code: -32002, message: 'No state available for block 1 (0x1f)' }],
  ['Besu lacks the state', replyOf('besu', 'pruned-state').error],
  ['ZKsync lacks the block', { code: -32602, message: "Block with such an ID doesn't exist yet" }],
  ['the limit has only the words of EIP-1474', { code: -32005, message: 'limit exceeded' }],
  ['a node behind the provider is gone', { code: -32000, message: 'read tcp: connection reset by peer' }],
  ['an error comes with HTTP 500', { code: -32000, message: 'something went wrong' }, 500],
])('a read of the newest block is tried again, as one batch, when %s', async (_, error, http) => {
  const relay = await startRelay()
  await readPrices(relay.client, { feeds: [feed] })
  const usual = relay.count('eth_call')
  relay.once({ method: 'eth_call', times: 2 }, { kind: 'reply', reply: { error, http } })

  expect((await readPrices(relay.client, { feeds: [feed] })).prices).toMatchObject([{ status: 'ok' }])
  expect(relay.count('eth_call')).toBe(2 * usual + 2)
})

test("proxyd's zero for a block that it lacks is rejected, and a real zero is accepted", async () => {
  const relay = await startRelay()
  const { number: blockNumber } = await getBlock(relay.client)
  const { address } = chain.owner
  for (const method of ['eth_getBalance', 'eth_getTransactionCount']) {
    relay.once({ method, times: 3 }, { kind: 'lag', client: 'proxyd' })
  }

  expect(await getBalance(relay.client, { address, blockNumber })).toBeGreaterThan(parseEther('9000'))
  expect(await getTransactionCount(relay.client, { address, blockNumber })).toBeGreaterThan(0)
  expect(await getBalance(relay.client, { address: feed, blockNumber })).toBe(0n)
})

test('an old block that a node lacks is pruned, and is not waited for', async () => {
  await mine(asAnvil(chain.owner), { blocks: 70 })
  const relay = await startRelay()
  await getBlock(relay.client)
  relay.once({ method: 'eth_getBalance', times: 9 }, { kind: 'reply', reply: replyOf('geth', 'unknown-block') })

  await expect(getBalance(relay.client, { address: feed, blockNumber: 1n })).rejects.toThrow('header not found')
  expect(relay.count('eth_getBalance')).toBe(1)
})

test('a read sees what was just written, on another client of the same URL too', async () => {
  const relay = await startRelay()
  const transport = http(relay.url)
  await setPrice(createWalletClient({ account: chain.owner.address, transport, pollingInterval: 20 }), 1500_00000000n)
  for (const method of ['eth_getBlockByNumber', 'eth_blockNumber', 'eth_call']) {
    relay.once({ method, times: 2 }, { kind: 'lag', client: 'geth' })
  }

  const reader = resilientClient(createPublicClient({ transport }))
  expect(await batchRead(reader, [read(feed, mockAggregatorAbi, 'latestAnswer')])).toEqual([{ value: 1500_00000000n }])
  expect(await readPrice(reader, { feed })).toMatchObject({ price: '1500' })
})

test('a local chain that is rolled back past a write is read as it is', async () => {
  const { price } = await readPrice(chain.owner, { feed })
  const id = await snapshot(asAnvil(chain.owner))
  await setPrice(chain.owner, 1n)
  await revert(asAnvil(chain.owner), { id })

  expect(await readPrice(chain.owner, { feed })).toMatchObject({ price })
})

test.each([
  ['base', 1],
  ['infura', 1],
  ['alchemy', undefined],
  ['gateway', undefined],
])('a rate limit of %s is waited out, and the batch stays whole', async (from, retryAfterSeconds) => {
  const relay = await startRelay()
  await readPrices(relay.client, { feeds: [feed] })
  const usual = relay.count('eth_call')
  relay.once({ method: 'eth_call' }, { kind: 'rate-limit', reply: replyOf(from, 'rate-limit'), retryAfterSeconds })

  expect((await readPrices(relay.client, { feeds: [feed] })).prices).toMatchObject([{ status: 'ok' }])
  expect(relay.count('eth_call')).toBe(2 * usual + 1)
  expect(relay.early).toEqual([])
})

test('a long Retry-After fails at once, says so, and stops every request until it is over', async () => {
  const relay = await startRelay()
  relay.once({ method: 'eth_getBlockByNumber' }, { kind: 'rate-limit', retryAfterSeconds: 3_600 })

  for (let tries = 0; tries < 2; tries++) {
    expect(await readPrice(relay.client, { feed }).catch(describeError)).toBe(
      `cannot use the RPC node at ${relay.url}: it says "over rate limit", and asks for a wait of 1h.`,
    )
  }
  expect(relay.early).toEqual([])
})

test('a spent quota is reported at once, and splits no batch', async () => {
  const relay = await startRelay()
  relay.once({ method: 'eth_call', times: 99 }, { kind: 'reply', reply: replyOf('alchemy', 'quota-spent') })

  expect(await readPrice(relay.client, { feed }).catch(describeError)).toContain('Monthly capacity limit exceeded')
  expect(relay.count('eth_call')).toBe(1)
})

test('a node that asks for a wait is skipped for the next', async () => {
  const [first, second] = [await startRelay(), await startRelay()]
  const client = await connect({ urls: [first.url, second.url] })
  first.once({ method: 'eth_call' }, { kind: 'rate-limit', retryAfterSeconds: 60 })
  second.once({ method: 'eth_call' }, { kind: 'lost-request' })

  expect(await readPrice(client, { feed })).toMatchObject({ status: 'ok' })
  expect(first.early).toEqual([])
})

test.each(['geth', 'reth'])(
  'logs come whole from a %s that limits the addresses, which is learnt once',
  async (client) => {
    const { blockNumber, blockHash, logs } = await setPrice(chain.owner, 1600_00000000n)
    const addresses = Array.from({ length: 20 }, (_, i) => toHex(i + 1, { size: 20 })).with(13, feed)
    const relay = await startRelay({ maxLogAddresses: 6, clients: [client] })

    expect(await fetchRangeLogs(relay.client, { addresses }, Number(blockNumber), Number(blockNumber))).toHaveLength(
      logs.length,
    )
    expect(await fetchBlockLogs(relay.client, { addresses }, blockHash)).toHaveLength(logs.length)
    expect([logs.length, relay.faults.length, relay.count('eth_getBlockReceipts')]).toEqual([2, 2, 0])
  },
)
