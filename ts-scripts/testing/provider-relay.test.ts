import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { type Hex, keccak256, parseEther, parseGwei, toHex } from 'viem'
import { type PrivateKeyAccount, privateKeyToAccount } from 'viem/accounts'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { root } from '../toolchain/shell.mjs'
import { useChain } from './chain.js'
import { rpcCallerFor } from './provider-relay/rpc.js'
import { allFaults, type Client, type ProviderRelay, type RelayOptions, startProviderRelay } from './provider-relay.js'
import { providerReplies } from './provider-replies.js'

const chain = useChain()
const SEND = 'eth_sendRawTransaction'
/** Creation code that reverts with the four bytes 0xdf2d9b42, and creation code that emits one log. */
const REVERTS = '0x63df2d9b425f526004601cfd'
const LOGS = '0x5f5fa0'

const direct = async (method: string, ...params: unknown[]) => (await rpcCallerFor(chain.url)(method, params)).result
const head = async () => Number(await direct('eth_blockNumber'))
const receiptOf = (raw: Hex) => direct('eth_getTransactionReceipt', keccak256(raw))
const mined = (raw: Hex) => vi.waitUntil(() => receiptOf(raw), { interval: 5, timeout: 20_000 })

async function relayWith(options: RelayOptions = {}) {
  const relay = await startProviderRelay(chain.url, options)
  onTestFinished(relay.stop)
  return { ...relay, ask: (method: string, ...params: unknown[]) => rpcCallerFor(relay.url)(method, params) }
}

const post = ({ url }: ProviderRelay, body: unknown = { id: 1, method: 'eth_chainId' }) =>
  fetch(url, { method: 'POST', body: JSON.stringify(body) })

let accounts = 0
const newAccount = () => privateKeyToAccount(keccak256(toHex(++accounts)))

async function fundedAccount() {
  const account = newAccount()
  await direct('anvil_setBalance', account.address, toHex(parseEther('10')))
  await direct('evm_mine')
  await direct('evm_mine')
  return account
}

const sign = (account: PrivateKeyAccount, fields: { to?: Hex; value?: bigint; data?: Hex } = {}) =>
  account.signTransaction({
    chainId: 31337,
    nonce: 0,
    gas: 100_000n,
    maxFeePerGas: parseGwei('2'),
    data: LOGS,
    ...fields,
  })

async function mine(raw: Hex) {
  await direct(SEND, raw)
  return (await mined(raw)) as { blockNumber: Hex; blockHash: Hex }
}

describe('the seed', () => {
  async function faultsOf(seed: number) {
    const relay = await relayWith({ ...allFaults, lag: 0, rateLimits: 0.2, seed })
    for (let i = 0; i < 20; i++) await relay.ask('eth_call', { data: REVERTS }).catch(() => {})
    return relay.faults
  }

  test('fixes the faults', async () => {
    const faults = await faultsOf(1)
    expect(new Set(faults.map(({ kind }) => kind)).size).toBeGreaterThan(2)
    expect(await faultsOf(1)).toEqual(faults)
    expect(await faultsOf(2)).not.toEqual(faults)
  })

  test('never gives a method more than three faults in a row', async () => {
    const relay = await relayWith({ rateLimits: 0.5, lostRequests: 1 })
    const results: unknown[] = []
    for (let i = 0; i < 8; i++) results.push((await relay.ask('eth_chainId').catch(() => undefined))?.result)
    expect(results.flatMap((result, i) => (result === '0x7a69' ? [i] : []))).toEqual([3, 7])
  })
})

describe('a lagging backend', () => {
  const lagging = (client: Client) => relayWith({ lag: 1, lagMs: 60_000, maxInARow: 1_000, clients: [client] })

  test('knows nothing of a new block, until it catches up', async () => {
    const account = await fundedAccount()
    const { ask, set } = await lagging('geth')
    const raw = await sign(account)
    const { blockNumber, blockHash } = await mine(raw)
    const before = toHex(Number(blockNumber) - 1)

    expect(await ask('eth_blockNumber')).toEqual({ result: before })
    expect(await ask('eth_getBlockByNumber', 'latest', false)).toMatchObject({ result: { number: before } })
    expect(await ask('eth_feeHistory', '0x1', 'latest', [])).toMatchObject({ result: { oldestBlock: before } })
    expect(await ask('eth_getTransactionCount', account.address, 'pending')).toEqual({ result: '0x0' })
    // This code returns the block's number.
    expect(Number((await ask('eth_call', { data: '0x435f5260205ff3' })).result)).toBe(Number(before))
    expect(await ask('eth_getBlockByHash', blockHash, false)).toEqual({ result: null })
    expect(await ask('eth_getTransactionReceipt', keccak256(raw))).toEqual({ result: null })
    expect(await ask('eth_getTransactionByHash', keccak256(raw))).toEqual({ result: null })
    expect((await ask('eth_getCode', account.address, { blockHash })).error?.message).toBe('header for hash not found')

    set({ lagMs: 0 })
    expect(await ask('eth_getTransactionReceipt', keccak256(raw))).toMatchObject({ result: { blockNumber } })
  })

  test.for([
    ['geth', { error: { message: 'header not found' } }, { error: { code: -32602 } }],
    ['reth', { error: { code: -32001 } }, { error: { code: -32602 } }],
    ['besu', { result: null }, { error: { message: 'Invalid params' } }],
    ['nitro', { error: { message: 'header not found' } }, { error: { message: 'invalid block range params' } }],
    ['erigon', { error: { message: expect.stringContaining('is not executed') } }, { result: [{ logIndex: '0x0' }] }],
    ['proxyd', { result: '0x0' }, { result: [] }],
  ] as const)('answers for a block that it lacks as %s does', async ([client, balance, logs]) => {
    const [first, second] = [await fundedAccount(), await fundedAccount()]
    const { blockNumber: fromBlock } = await mine(await sign(first))
    const { ask } = await lagging(client)
    const { blockNumber: toBlock } = await mine(await sign(second))

    expect(await ask('eth_getBalance', first.address, toBlock)).toMatchObject(balance)
    expect(await ask('eth_getLogs', { fromBlock, toBlock })).toMatchObject(logs)
  })

  test("gives its provider's HTTP status", async () => {
    const relay = await relayWith()
    relay.once({ method: 'eth_call' }, { kind: 'lag', client: 'alchemy' })
    await direct('evm_mine')
    const response = await post(relay, { id: 1, method: 'eth_call', params: [{}, toHex(await head())] })
    expect(response.status).toBe(400)
    expect(await response.json()).toEqual({ jsonrpc: '2.0', id: 1, error: { code: 3, message: 'Unknown block' } })
  })

  test('refuses funds that it has not seen, and takes a nonce that it does not know to be used', async () => {
    const [payer, payee] = [await fundedAccount(), newAccount()]
    const { ask } = await lagging('geth')
    await mine(await sign(payer, { to: payee.address, value: parseEther('1') }))

    expect((await ask(SEND, await sign(payee))).error?.message).toMatch(/^insufficient funds/)
    const rival = await sign(payer)
    expect(await ask(SEND, rival)).toEqual({ result: keccak256(rival) })
    expect(await direct('eth_getTransactionByHash', keccak256(rival))).toBeNull()
  })
})

describe('limits', () => {
  test('refusals come with and without status 429 and Retry-After', async () => {
    const relay = await relayWith({ rateLimits: 1, maxInARow: 1_000 })
    const forms = new Set<string>()
    for (let i = 0; i < 60; i++) {
      const { status, headers } = await post(relay)
      forms.add(`${status} ${headers.get('retry-after')}`)
    }
    expect([...forms]).toEqual(expect.arrayContaining(['200 null', '429 null', '429 1']))
  })

  test('requests that do not wait are recorded', async () => {
    const relay = await relayWith()
    relay.once({ method: 'eth_chainId' }, { kind: 'rate-limit', retryAfterSeconds: 60 })
    expect((await post(relay)).headers.get('retry-after')).toBe('60')
    await post(relay)
    await relay.ask('eth_blockNumber')
    expect(relay.early).toMatchObject([
      { method: 'eth_chainId', isRetry: true },
      { method: 'eth_blockNumber', isRetry: false },
    ])
  })

  test('logs are capped by addresses and by range', async () => {
    await direct('anvil_mine', 3)
    const { ask } = await relayWith({ maxLogAddresses: 1, maxLogRange: 2, clients: ['reth'] })
    const address = [chain.alice.address, chain.bob.address]
    const last = async (blocks: number) => ({ fromBlock: toHex((await head()) - blocks + 1), address: address[0] })

    expect(await ask('eth_getLogs', await last(2))).toEqual({ result: [] })
    expect((await ask('eth_getLogs', await last(3))).error?.message).toBe('query exceeds max block range 2')
    expect((await ask('eth_getLogs', { address })).error?.message).toMatch(/blocked parameter/)
  })
})

describe('a send', () => {
  test.for([502, 504, 'cut'] as const)(
    'is mined although its reply is lost (%s), unlike a lost request',
    async (as) => {
      const raw = await sign(await fundedAccount())
      const relay = await relayWith()
      const status = () =>
        post(relay, { id: 1, method: SEND, params: [raw] }).then(
          ({ status }) => status,
          () => 'cut',
        )
      relay.once({ method: SEND }, { kind: 'lost-request', as })
      relay.once({ method: SEND }, { kind: 'lost-reply', as })

      expect(await status()).toBe(as)
      expect(await direct('eth_getTransactionByHash', keccak256(raw))).toBeNull()
      expect(await status()).toBe(as)
      expect(await mined(raw)).toMatchObject({ status: '0x1' })
    },
  )

  test('gets its hash and is dropped', async () => {
    const raw = await sign(await fundedAccount())
    const { ask } = await relayWith({ droppedTransactions: 1 })
    expect(await ask(SEND, raw)).toEqual({ result: keccak256(raw) })
    expect(await direct('eth_getTransactionByHash', keccak256(raw))).toBeNull()
  })

  test.for([
    ['already-known', 'Known transaction'],
    ['nonce-too-low', 'Nonce too low'],
  ] as const)('is mined although it gets %s', async ([as, message]) => {
    const raw = await sign(await fundedAccount())
    const relay = await relayWith()
    relay.once({ method: SEND }, { kind: 'repeat', as, client: 'besu' })
    expect((await relay.ask(SEND, raw)).error?.message).toBe(message)
    expect(await mined(raw)).toMatchObject({ status: '0x1' })
  })
})

test("a batch is answered call by call, with the backend's error messages", async () => {
  const relay = await relayWith({ dialects: 1, clients: ['nethermind-2025'] })
  const response = await post(relay, [
    { id: 'a', method: 'eth_chainId' },
    { id: 'b', method: 'eth_call', params: [{ data: REVERTS }] },
    { id: 'c', method: SEND, params: [await sign(newAccount())] },
  ])
  expect(await response.json()).toMatchObject([
    { id: 'a', result: '0x7a69' },
    { id: 'b', error: { code: -32015, data: 'err: 0xdf2d9b42 (supplied gas 36000000)' } },
    { id: 'c', error: { message: expect.stringMatching(/^InsufficientFunds/) } },
  ])
  expect(relay.requests).toHaveLength(3)
})

test('a scripted fault applies only to the calls that match, as often as asked', async () => {
  const relay = await relayWith()
  const reply = providerReplies.find(({ kind }) => kind === 'pruned-state')
  if (!reply) throw new Error('the table has no pruned-state row')
  relay.once({ method: 'eth_getCode', when: ({ params }) => params?.[1] === '0x0', times: 2 }, { kind: 'reply', reply })
  const errors: unknown[] = []
  for (const block of ['latest', '0x0', '0x0', '0x0'])
    errors.push((await relay.ask('eth_getCode', chain.bob.address, block)).error)
  expect(errors).toEqual([undefined, reply.error, reply.error, undefined])
})

const cases = join(root, '../shared/cases/rpc-replies.json')

test.runIf(existsSync(cases))('the table has each of the shared replies', () => {
  const table = providerReplies.map(({ http, error }) => ({ http, error }))
  for (const { http, error } of JSON.parse(readFileSync(cases, 'utf8'))) expect(table).toContainEqual({ http, error })
})
