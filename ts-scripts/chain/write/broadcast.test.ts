import { createWalletClient, custom, http, nonceManager, parseEther, parseGwei } from 'viem'
import { generatePrivateKey, privateKeyToAccount } from 'viem/accounts'
import {
  getBalance,
  getTransaction,
  getTransactionCount,
  mine,
  sendTransaction,
  setAutomine,
  setBalance,
  setNextBlockBaseFeePerGas,
} from 'viem/actions'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { asAnvil } from '../../dev/anvil-client.js'
import { deployFundMe } from '../../feeds/deploy/deploy-consumers.js'
import { deployMockAggregator } from '../../feeds/deploy/deploy-mock.js'
import { createFeed } from '../../feeds/flux/create-feed.js'
import { changeOracles } from '../../feeds/flux/settings.js'
import { fund, withdraw } from '../../feeds/fundme/payments.js'
import { useChain } from '../../testing/chain.js'
import { dialects } from '../../testing/provider-relay/dialects.js'
import { startProviderRelay } from '../../testing/provider-relay.js'
import { providerReplies } from '../../testing/provider-replies.js'
import { connect } from '../connect.js'
import { resilientClient } from '../rpc/provider.js'

const chain = useChain()
const SEND = { method: 'eth_sendRawTransaction' }
const replyOf = (from, kind) => providerReplies.find((reply) => reply.from === from && reply.kind === kind)

let address
beforeAll(async () => {
  const feed = (await deployMockAggregator(chain.owner)).address
  address = (await deployFundMe(chain.owner, { feed, minimumUsd: '5', maxAge: '1d' })).address
})

const transports = {
  'our transport': async (url, account) => ({ ...(await connect({ urls: [url], account })), pollingInterval: 20 }),
  "a caller's": (url, account) =>
    resilientClient(createWalletClient({ account, transport: http(url), pollingInterval: 20 })),
}

async function startPayer(open = transports['our transport'], account = privateKeyToAccount(generatePrivateKey())) {
  await setBalance(asAnvil(chain.owner), { address: account.address, value: parseEther('10') })
  const relay = await startProviderRelay(chain.url)
  onTestFinished(relay.stop)
  const client = await open(relay.url, account)
  const before = await getBalance(chain.owner, { address })
  return {
    relay,
    client,
    account,
    pay: (options) => fund(client, { address, eth: '1', ...options }),
    paid: async () => Number(((await getBalance(chain.owner, { address })) - before) / parseEther('1')),
  }
}

async function withoutAutomine() {
  await setAutomine(asAnvil(chain.owner), false)
  onTestFinished(() => setAutomine(asAnvil(chain.owner), true))
}

async function setBaseFee(gwei) {
  await setNextBlockBaseFeePerGas(asAnvil(chain.owner), { baseFeePerGas: parseGwei(gwei) })
  await mine(asAnvil(chain.owner), { blocks: 1 })
}

describe.each(Object.entries(transports))('on %s', (_, open) => {
  test.each([
    ['takes it and answers 502', { kind: 'lost-reply', as: 502 }],
    ['takes it and cuts the connection', { kind: 'lost-reply', as: 'cut' }],
    ['loses it and answers 504', { kind: 'lost-request', as: 504 }],
    ['takes it and drops it', { kind: 'dropped-transaction' }],
    ['says that it is known', { kind: 'repeat', as: 'already-known' }],
    ['says that its own nonce is too low', { kind: 'repeat', as: 'nonce-too-low' }],
    ['limits the rate', { kind: 'rate-limit' }],
    ['has not seen the funds', { kind: 'reply', reply: replyOf('geth', 'insufficient-funds') }],
    ['cannot reach the sequencer', { kind: 'reply', reply: replyOf('nitro', 'unavailable') }],
  ])('a payment is made once when the provider %s', async (_, fault) => {
    const { relay, pay, paid } = await startPayer(open)
    const onSent = vi.fn()
    relay.once(SEND, fault)

    const { transactionHash } = await pay({ onSent })
    expect([await paid(), relay.faults.length]).toEqual([1, 1])
    expect(onSent.mock.calls.map(([, hash]) => hash)).toEqual([transactionHash])
  })
})

test.each([
  ['a broken connection to the sequencer', { error: { code: -32000, message: 'Post "http://sequencer": EOF' } }],
  ['an error with HTTP 500', { http: 500, error: { code: -32000, message: 'something went wrong' } }],
  ['words that nobody knows', { error: { code: -32000, message: 'relay attempt 3 ended' } }],
  ['no hash', { result: null }],
])('a payment that is answered with %s, and waits where no node shows it, is no failure', async (_, reply) => {
  const { relay, pay, paid } = await startPayer()
  await withoutAutomine()
  const take = ({ params }) => chain.owner.request({ ...SEND, params }).catch(() => {})
  relay.once({ ...SEND, when: take }, { kind: 'reply', reply })
  relay.once({ method: 'eth_getTransactionByHash', times: 1_000 }, { kind: 'reply', reply: { result: null } })

  // It is mined only once the payer has found out that it was accepted.
  await pay({ onSent: () => void mine(asAnvil(chain.owner), { blocks: 1 }) })
  expect(await paid()).toBe(1)
})

test("Rootstock's receipt status of 0x01 is a success", async () => {
  const request = async (call) => {
    const result = await chain.bob.request(call)
    return call.method === 'eth_getTransactionReceipt' && result ? { ...result, status: '0x01' } : result
  }
  const client = createWalletClient({ account: chain.bob.address, transport: custom({ request }), pollingInterval: 20 })

  expect(await fund(client, { address, eth: '1' })).toMatchObject({ amount: parseEther('1') })
})

test.each(['lost-reply', 'lost-request'])('a node that signs pays once after a %s', async (kind) => {
  const { relay, pay, paid } = await startPayer(undefined, { type: 'json-rpc', address: chain.alice.address })
  relay.once({ method: 'eth_sendTransaction' }, { kind })

  expect(await pay()).toMatchObject({ amount: parseEther('1') })
  expect([await paid(), relay.faults.length]).toEqual([1, 1])
})

test('a wallet is given no nonce, and is asked once', async () => {
  const asked = []
  const request = async (call) => {
    if (call.method === 'eth_sendTransaction' && asked.push(call.params[0]) === 1) {
      throw { code: 4001, message: 'User rejected the request.' }
    }
    return chain.bob.request(call)
  }
  const wallet = createWalletClient({ account: chain.bob.address, transport: custom({ request }), pollingInterval: 20 })

  await expect(fund(wallet, { address, eth: '1' })).rejects.toMatchObject({ code: 'not-sent' })
  expect(await fund(wallet, { address, eth: '1' })).toMatchObject({ amount: parseEther('1') })
  expect(asked.map(({ nonce }) => nonce)).toEqual([undefined, undefined])
})

test('rate limits, outages and late indexes do not end the wait for a receipt', async () => {
  const { relay, pay, paid } = await startPayer()
  const receipt = { method: 'eth_getTransactionReceipt' }
  relay.once(receipt, { kind: 'rate-limit', retryAfterSeconds: 1 })
  relay.once(receipt, { kind: 'reply', reply: replyOf('geth', 'receipt-not-indexed') })
  relay.once({ ...receipt, times: 2 }, { kind: 'lost-request' })
  relay.once({ ...receipt, times: 5 }, { kind: 'lag' })

  await pay()
  expect([await paid(), relay.faults.length, relay.early]).toEqual([1, 9, []])
})

test.each([
  ['a plain refusal', replyOf('reth', 'underpriced'), 1],
  [
    'a refusal in unknown words that comes each time',
    { error: { code: -32000, message: 'sender not allowed' } },
    1_000,
  ],
])('%s is reported as not sent', async (_, reply, times) => {
  const { relay, pay, paid } = await startPayer()
  relay.once({ ...SEND, times }, { kind: 'reply', reply })

  await expect(pay()).rejects.toMatchObject({ code: 'not-sent', message: expect.stringContaining(reply.error.message) })
  expect(await paid()).toBe(0)
})

test('a nonce that a lagging backend gave is replaced, though it was used by an equal payment', async () => {
  const { relay, account, pay, paid } = await startPayer()
  await fund(await transports['our transport'](chain.url, account), { address, eth: '1' })
  relay.once({ method: 'eth_getTransactionCount', times: 2 }, { kind: 'reply', reply: { result: '0x0' } })
  relay.once(
    { method: 'eth_getTransactionCount', when: ({ params }) => params[1].blockHash },
    { kind: 'reply', reply: { result: '0x0' } },
  )

  await pay()
  expect(await paid()).toBe(2)
  expect(relay.requests.filter(({ method }) => method === SEND.method)).toHaveLength(2)
})

test.each([undefined, nonceManager])('payments that are made at once each get a nonce', async (manager) => {
  const { relay, pay, paid } = await startPayer(
    undefined,
    privateKeyToAccount(generatePrivateKey(), { nonceManager: manager }),
  )
  relay.once(SEND, { kind: 'dropped-transaction' })

  await Promise.all([pay(), pay(), pay()])
  expect(await paid()).toBe(3)
})

test.each([
  ['cancelled is not sent again', (payer) => ({ to: payer }), 0],
  ['sped up counts as sent', (_, sent) => ({ to: sent.to, data: sent.input, value: sent.value, gas: sent.gas }), 1],
])('a transaction that its sender %s', async (_, replacement, payments) => {
  const { account, pay, paid } = await startPayer()
  await withoutAutomine()
  const replacing = []
  const replace = async (hash) => {
    const sent = await getTransaction(chain.owner, { hash })
    const fees = { maxFeePerGas: sent.maxFeePerGas * 3n, maxPriorityFeePerGas: sent.maxFeePerGas * 2n }
    await sendTransaction(chain.owner, { account, nonce: sent.nonce, ...fees, ...replacement(account.address, sent) })
    await mine(asAnvil(chain.owner), { blocks: 1 })
  }

  const outcome = await pay({ onSent: (_, hash) => replacing.push(replace(hash)) }).catch(({ code }) => code)
  await Promise.all(replacing)
  expect(outcome).toEqual(payments ? expect.objectContaining({ amount: parseEther('1') }) : 'replaced')
  expect([await paid(), await getTransactionCount(chain.owner, account)]).toEqual([payments, 1])
})

test.each([
  ['a little is sent within what was approved', '13', 1],
  ['far is asked about again', '100', 2],
])('a fee that rises during the question by %s', async (_, gwei, questions) => {
  const { pay } = await startPayer()
  await setBaseFee('10')
  onTestFinished(() => setBaseFee('1'))
  const approved = []
  const confirm = async ({ maxFee }) => {
    if (approved.push(maxFee) === 1) await setBaseFee(gwei)
    return true
  }

  const { gas, maxFeePerGas } = await getTransaction(chain.owner, { hash: (await pay({ confirm })).transactionHash })
  expect(approved).toHaveLength(questions)
  expect(maxFeePerGas).toBeGreaterThan(parseGwei(gwei))
  expect(gas * maxFeePerGas).toBeLessThanOrEqual(approved.at(-1))
})

test('what would revert by the time of the answer is not sent', async () => {
  await fund(chain.alice, { address, eth: '1' })
  const confirm = () => withdraw(chain.owner, { address }).then(() => true)

  await expect(withdraw(chain.owner, { address, confirm })).rejects.toMatchObject({ code: 'NothingToWithdraw' })
})

test('an estimate from a backend that lacks the contract is not used', async () => {
  const { relay, client } = await startPayer()
  const { address: feed } = await deployMockAggregator(client)
  const { address: aggregator } = await createFeed(client, { pair: 'A/B', oracles: [feed], proxy: false })
  const add = chain.actors.map(({ address }) => address)
  relay.once({ method: 'eth_estimateGas' }, { kind: 'reply', reply: { result: '0x7530' } })

  expect(await changeOracles(client, { feed: aggregator, add })).toMatchObject({ maxSubmissions: 11 })
  expect(relay.faults).toHaveLength(1)
})

test.each(Object.keys(dialects))("a revert keeps our error's name in the error format of %s", async (client) => {
  const { relay, pay } = await startPayer()
  relay.set({ dialects: 1, clients: [client] })

  await expect(pay({ eth: '0.0001' })).rejects.toMatchObject({ code: 'BelowMinimum' })
})
