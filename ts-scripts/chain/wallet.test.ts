import { createWalletClient, custom, fallback, http, parseEther, toHex } from 'viem'
import { getBalance } from 'viem/actions'
import { foundry, sepolia } from 'viem/chains'
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { createFeed, deployFundMe, deployMockAggregator, fund, readPrice, watchFeeds } from '../index.js'
import { useChain } from '../testing/chain.js'
import { createWallet } from '../testing/wallet.js'
import { pinChain } from './wallet.js'

const chain = useChain()
const otherChain = useChain('--chain-id', '5000001')
const rpc = (method, ...params) => chain.owner.request({ method, params })
let feed
let address

beforeAll(async () => {
  feed = (await deployMockAggregator(chain.owner)).address
  address = (await deployFundMe(chain.owner, { feed, minimumUsd: '1', maxAge: '1h' })).address
})

/** `payments` counts what reached the contract since this call. */
async function open(options = {}) {
  const wallet = createWallet(chain.url, chain.bob.address)
  const client = createWalletClient({ transport: custom(wallet), pollingInterval: 10, ...options })
  const before = await getBalance(chain.owner, { address })
  return {
    wallet,
    client,
    pay: (more) => fund(client, { address, eth: '1', ...more }),
    payments: async () => Number(((await getBalance(chain.owner, { address })) - before) / parseEther('1')),
  }
}

async function stopMining() {
  await rpc('evm_setAutomine', false)
  onTestFinished(async () => {
    await rpc('anvil_dropAllTransactions')
    await rpc('evm_setAutomine', true)
  })
}

/** Makes every wait run out, as minutes would. */
function speedUpClock() {
  const now = performance.now.bind(performance)
  let skipped = 0
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + skipped)
  const timer = setInterval(() => {
    skipped += 100_000
  }, 20)
  const restore = () => [clearInterval(timer), clock.mockRestore()]
  onTestFinished(restore)
  return restore
}

const fail = (code, message, data) => Promise.reject(Object.assign(new Error(message), { code, data }))
const doubledFees = ({ maxFeePerGas, maxPriorityFeePerGas }) => ({
  maxFeePerGas: toHex(2n * BigInt(maxFeePerGas)),
  maxPriorityFeePerGas: toHex(2n * BigInt(maxPriorityFeePerGas)),
})
const nonceOf = async (hash) => (await rpc('eth_getTransactionByHash', hash)).nonce

test('a client without an account or a chain takes those of the wallet, and names the chain in its request', async () => {
  const { wallet, pay, payments } = await open()
  await pay()
  expect(wallet.prompts).toMatchObject([{ from: chain.bob.address, chainId: '0x7a69' }])
  expect(wallet.prompts[0].nonce).toBeUndefined()
  expect(await payments()).toBe(1)
})

test('a refusal to connect is no-signer, and a client over HTTP is given no account', async () => {
  const { wallet } = await open()
  const request = (call) => (call.method === 'eth_requestAccounts' ? fail(4001, 'No.') : wallet.request(call))
  await expect(
    fund(createWalletClient({ transport: custom({ request }) }), { address, eth: '1' }),
  ).rejects.toMatchObject({
    code: 'no-signer',
    message: 'the wallet did not connect an account: the request was rejected in the wallet.',
  })
  await expect(fund(createWalletClient({ transport: http(chain.url) }), { address, eth: '1' })).rejects.toMatchObject({
    code: 'no-signer',
  })
})

test('a wallet on another chain than the client neither reads nor writes', async () => {
  const { wallet, client, pay } = await open({ chain: sepolia, account: chain.bob.address })
  const error = {
    code: 'wrong-chain',
    message: expect.stringContaining('on chain 31337, not on chain 11155111. Switch'),
  }
  await expect(readPrice(client, { feed })).rejects.toMatchObject(error)
  await expect(pay()).rejects.toMatchObject(error)
  expect(wallet.prompts).toEqual([])
})

test('a switch of chain before the prompt sends nothing, and the same client then reads the new chain', async () => {
  const { wallet, client, pay } = await open()
  await pay()
  const confirm = () => Boolean(Object.assign(wallet, { url: otherChain.url }))
  await expect(pay({ confirm })).rejects.toMatchObject({ code: 'wrong-chain' })
  expect(wallet.prompts).toHaveLength(1)

  await expect(readPrice(client, { feed })).rejects.toMatchObject({ code: 'not-a-feed' })
})

test('a switch of chain after the prompt is unconfirmed, and resume finds the payment', async () => {
  const { wallet, pay, payments } = await open({ chain: foundry })
  let restoreClock
  const onSent = () => {
    wallet.url = otherChain.url
    restoreClock = speedUpClock()
  }
  const error = await pay({ onSent }).catch((error) => error)
  expect(error).toMatchObject({
    code: 'unconfirmed',
    message: expect.stringContaining('the wallet is on chain 5000001'),
  })

  restoreClock()
  wallet.url = chain.url
  await pay({ resume: error.resume })
  expect([await payments(), wallet.prompts.length]).toEqual([1, 1])
})

test.each([
  [4001, 'User rejected the request.', undefined, 'the request was rejected in the wallet.'],
  [undefined, 'Transaction declined by user', undefined, 'the request was rejected in the wallet.'],
  [4100, 'Not authorized', undefined, 'the wallet says "Not authorized".'],
  [-32002, 'Request already pending', undefined, 'the wallet says "Request already pending".'],
  [-32603, 'Internal JSON-RPC error.', { message: 'insufficient funds' }, 'the wallet says "insufficient funds".'],
])('the error %s "%s" is not-sent, after one prompt', async (code, message, data, reason) => {
  const { wallet, pay } = await open()
  wallet.onPrompt = () => fail(code, message, data)
  const error = await pay().catch((error) => error)
  expect(error).toMatchObject({ code: 'not-sent', message: expect.stringContaining(`: ${reason}`) })
  expect([error.resume, wallet.prompts.length]).toEqual([undefined, 1])
})

test.each([
  [-32000, 'already known'],
  [-32005, 'Request is being rate limited'],
  [4900, 'The provider is disconnected'],
  // MetaMask's error when its node answers with HTTP 5xx.
  [-32002, 'RPC endpoint not found or unavailable.'],
  [-32602, 'nonce too low'],
])('a payment that the wallet sent before its error %s is found, after one prompt', async (code, message) => {
  const { wallet, pay, payments } = await open()
  wallet.onPrompt = (transaction) => wallet.send(transaction).then(() => fail(code, message))
  expect(await pay()).toMatchObject({ amount: parseEther('1') })
  expect([await payments(), wallet.prompts.length]).toEqual([1, 1])
})

test.each([
  ['first', (wallet, node) => [wallet, node]],
  ['last', (wallet, node) => [node, wallet]],
])('a wallet that is %s in a fallback is the only one asked to send', async (_, order) => {
  const { wallet, payments } = await open()
  wallet.onPrompt = (transaction) => wallet.send(transaction).then(() => fail(-32603, 'Request expired'))
  const transport = fallback(order(custom(wallet), http(chain.url)))
  await fund(createWalletClient({ account: chain.bob.address, transport, pollingInterval: 10 }), { address, eth: '1' })
  expect([await payments(), wallet.prompts.length]).toEqual([1, 1])
})

test('a wallet on another chain is not asked, though a node before it in a fallback is on the right one', async () => {
  const { wallet } = await open()
  wallet.url = otherChain.url
  const transport = fallback([http(chain.url), custom(wallet)])
  const client = createWalletClient({ account: chain.bob.address, transport })
  await expect(fund(client, { address, eth: '1' })).rejects.toMatchObject({
    code: 'not-sent',
    message: 'cannot fund: the wallet is on chain 5000001, not on chain 31337.',
  })
  expect(wallet.prompts).toEqual([])
})

test('the time that the user spends at the prompt does not shorten the search', async () => {
  const { wallet, pay, payments } = await open()
  wallet.onPrompt = async (transaction) => {
    const now = performance.now.bind(performance)
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + 60_000)
    onTestFinished(() => clock.mockRestore())
    await wallet.send(transaction)
    return fail(-32603, 'Request expired')
  }
  await pay()
  expect(await payments()).toBe(1)
})

test('a reply from another chain is refused, though the wallet has switched back when it arrives', async () => {
  const { wallet } = await open()
  const request = (call) =>
    wallet.request(call).finally(() => {
      if (call.method !== 'eth_chainId') wallet.url = chain.url
    })
  const client = await pinChain(createWalletClient({ chain: foundry, transport: custom({ request }) }))
  wallet.url = otherChain.url
  await expect(getBalance(client, { address })).rejects.toMatchObject({ code: 'wrong-chain' })
})

test('after an unclear error, an earlier payment of the same amount does not pass for this one', async () => {
  const { wallet, pay, payments } = await open()
  await pay()
  wallet.onPrompt = () => {
    speedUpClock()
    return fail(-32603, 'Request expired')
  }
  const error = await pay().catch((error) => error)
  expect(error).toMatchObject({ code: 'unconfirmed', message: expect.stringContaining('may have been sent') })
  await expect(pay({ resume: error.resume })).rejects.toMatchObject({ code: 'unconfirmed' })
  expect([await payments(), wallet.prompts.length]).toEqual([1, 2])
})

test('after an unclear error, a later call for the same amount does not pass for this one', async () => {
  const { wallet, pay, payments } = await open()
  const prompted = new Promise((resolve) => {
    wallet.onPrompt = () => {
      wallet.onPrompt = undefined
      resolve()
      return fail(-32603, 'Request expired')
    }
  })
  const first = pay().catch((error) => error)
  await prompted
  await pay()
  speedUpClock()
  expect(await first).toMatchObject({ code: 'unconfirmed', message: expect.stringMatching(/^transaction of 0x/) })
  expect(await payments()).toBe(1)
})

test('a transaction that is sped up before any node shows it is found', async () => {
  const { wallet, pay, payments } = await open()
  let mined
  wallet.onPrompt = async (transaction) => {
    mined = await wallet.send(transaction, doubledFees(transaction))
    return `0x${'ab'.repeat(32)}`
  }
  expect((await pay()).transactionHash).toBe(mined)
  expect(await payments()).toBe(1)
})

test.each([
  ['sped up succeeds', {}, { amount: parseEther('1') }, 1],
  ['cancelled is replaced', { to: `0x${'12'.repeat(20)}`, value: '0x0', data: '0x' }, { code: 'replaced' }, 0],
])('a pending transaction that is %s', async (_, changes, result, count) => {
  await stopMining()
  const { wallet, payments } = await open()
  let isReplaced = false
  const request = async (call) => {
    const reply = await wallet.request(call)
    if (call.method === 'eth_getTransactionByHash' && !isReplaced) {
      isReplaced = true
      const [first] = wallet.prompts
      await wallet.send(first, { ...doubledFees(first), ...changes, nonce: await nonceOf(call.params[0]) })
      await rpc('evm_mine')
    }
    return reply
  }
  const client = createWalletClient({ transport: custom({ request }), pollingInterval: 10 })
  expect(await fund(client, { address, eth: '1' }).catch((error) => error)).toMatchObject(result)
  expect([await payments(), wallet.prompts.length]).toEqual([count, 1])
})

test.each([
  ['alone', (wallet) => custom(wallet)],
  ['in a fallback', (wallet) => fallback([custom(wallet), http(chain.url)])],
])('resume never asks a wallet %s again for a transaction that is pending', async (_, transportOf) => {
  await stopMining()
  const { wallet, payments } = await open()
  const client = createWalletClient({ account: chain.bob.address, transport: transportOf(wallet), pollingInterval: 10 })
  const pay = (more) => fund(client, { address, eth: '1', ...more })

  const { resume } = await pay({ onSent: () => void speedUpClock() }).catch((error) => error)
  await expect(pay({ resume })).rejects.toMatchObject({
    code: 'unconfirmed',
    message: expect.stringContaining('shows it as pending'),
  })
  await expect(pay({ resume, resend: true })).rejects.toMatchObject({ code: 'unconfirmed' })
  await rpc('evm_mine')
  await pay({ resume, resend: true })
  expect([await payments(), wallet.prompts.length]).toEqual([1, 1])
})

test("a relayer's nonce is not taken for the account's", async () => {
  const { wallet, payments } = await open()
  await stopMining()
  wallet.onPrompt = (transaction) => wallet.send(transaction, { from: chain.actors[9].address })
  let looks = 0
  const request = async (call) => {
    if (call.method === 'eth_getTransactionByHash' && ++looks === 2) await rpc('evm_mine')
    return wallet.request(call)
  }
  await fund(createWalletClient({ transport: custom({ request }), pollingInterval: 10 }), { address, eth: '1' })
  expect([await payments(), wallet.prompts.length]).toEqual([1, 1])
})

test('after a rejection in the middle of createFeed, resume asks only for what is left', async () => {
  const { wallet, client } = await open()
  const parameters = { pair: 'ABC/USD', oracles: [chain.bob.address] }
  wallet.onPrompt = (transaction) => (wallet.prompts.length === 2 ? fail(4001, 'No.') : wallet.send(transaction))
  const error = await createFeed(client, parameters).catch((error) => error)
  expect(error.message).toContain('rejected in the wallet')

  await createFeed(client, { ...parameters, resume: error.resume })
  expect(wallet.prompts.filter(({ data }) => data === wallet.prompts[0].data)).toHaveLength(1)
})

test('after a reload at the second prompt of createFeed, resend asks only for what is left', async () => {
  const { wallet, client } = await open()
  const parameters = { pair: 'ABC/USD', oracles: [chain.bob.address], proxy: false }
  let saved
  let resume
  wallet.onPrompt = (transaction) => {
    if (wallet.prompts.length !== 2) return wallet.send(transaction)
    resume = saved
    return fail(4001, 'No.')
  }
  const onCheckpoint = (text) => {
    saved = text
  }
  await expect(createFeed(client, { ...parameters, onCheckpoint })).rejects.toThrow('rejected in the wallet')

  await expect(createFeed(client, { ...parameters, resume })).rejects.toThrow('add `resend: true`')
  await createFeed(client, { ...parameters, resume, resend: true })
  const [deployment, oracles] = wallet.prompts.map(({ data }) => data)
  expect(wallet.prompts.map(({ data }) => data)).toEqual([deployment, oracles, oracles])
})

test('a switch of chain ends a watch', async () => {
  const { wallet, client } = await open()
  const events = watchFeeds(client, { feeds: [feed], pollingInterval: 10 })
  await events.next()
  wallet.url = otherChain.url
  await expect(events.next()).rejects.toMatchObject({ code: 'wrong-chain' })
})
