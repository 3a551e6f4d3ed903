import { createWalletClient, http, parseEther, parseGwei, toHex } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { getTransaction, getTransactionCount } from 'viem/actions'
import { expect, test } from 'vitest'
import { ownChain } from '../../testing/chain.js'
import { startTestNode } from '../../testing/node.js'
import { newKey } from '../../testing/oracles.js'
import { callSpec, senderRig, TOKEN } from '../../testing/sender.js'
import { deadUrl } from '../../testing/servers.js'
import { eventually } from '../../testing/streams.js'

const jobFor = (attributes = '', fields = '') =>
  callSpec({ attributes: `minConfirmations=1 ${attributes}`, fields: `type = "webhook"\n${fields}` })

async function setUp({ config = '', chainId = 31337, coins = '100', intercept, jobs = {} } = {}) {
  const rig = await senderRig('--chain-id', String(chainId))
  const { chain, key } = rig
  rig.intercept = intercept
  await rig.setBalance(parseEther(coins))
  await rig.start({ plain: jobFor(), ...jobs }, config, { rpcUrls: [await deadUrl(), rig.url], chainId })
  return {
    ...rig,
    elsewhere: createWalletClient({ account: privateKeyToAccount(key.privateKey), transport: http(chain.url) }),
    count: () => getTransactionCount(chain.owner, key),
    queue: (name = 'plain') => rig.trigger(name),
  }
}

test.each([
  [31337, 'eip1559'],
  [31, 'legacy'],
])('on chain %i it fails over, sends a %s transaction, and gives the run its receipt', async (chainId, type) => {
  const { chain, node, queue, waitForTransactions } = await setUp({ chainId })
  await queue()
  const [{ hash }] = await waitForTransactions({ status: 'succeeded', nonce: 0 })
  expect(await getTransaction(chain.owner, { hash })).toMatchObject({ type, input: '0x1234' })
  await eventually(async () =>
    expect(await node.runs()).toMatchObject([{ state: 'completed', tasks: [{ value: { transactionHash: hash } }] }]),
  )
})

test('a transaction is stored before it is broadcast, and the same one is sent after a restart', async () => {
  const { node, queue, waitForTransactions, count } = await setUp({
    intercept: ({ method }) =>
      method === 'eth_sendRawTransaction' && isFull
        ? { error: { code: -32000, message: 'txpool is full' } }
        : undefined,
  })
  let isFull = true
  await queue()
  const [{ hash }] = await waitForTransactions({
    status: 'sent',
    nonce: 0,
    problem: expect.stringContaining('txpool is full'),
  })
  await node.stop()
  isFull = false
  await startTestNode(node.files)
  await waitForTransactions({ status: 'succeeded', hash })
  expect(await count()).toBe(1)
})

test('a dropped transaction is sent again', async () => {
  const { rpc, queue, waitForTransactions, waitInPool, count } = await setUp()
  await rpc('evm_setAutomine', false)
  await queue()
  const [{ hash }] = await waitForTransactions({ status: 'sent' })
  await waitInPool(hash)
  await rpc('anvil_dropTransaction', hash)
  await waitInPool(hash)
  await rpc('evm_mine')
  await waitForTransactions({ status: 'succeeded', hash })
  expect(await count()).toBe(1)
})

test('in a fee spike it pays more, but never past the cap', async () => {
  const { chain, node, rpc, queue, waitForTransactions, waitInPool } = await setUp({ config: 'max_fee_gwei = 100' })
  const spike = async (gwei) => {
    await rpc('anvil_setNextBlockBaseFeePerGas', toHex(parseGwei(gwei)))
    await rpc('evm_mine')
    await rpc('anvil_setNextBlockBaseFeePerGas', toHex(parseGwei(gwei)))
  }
  await rpc('evm_setAutomine', false)
  await queue()
  await waitInPool((await waitForTransactions({ status: 'sent' }))[0].hash)

  await spike('300')
  await waitForTransactions({ status: 'sent', problem: 'its fee is too low, and the cap of 100 gwei allows no more' })
  expect(await node.metrics()).toMatch(/gas_bump_exceeds_limit\{chainID="31337"\} [1-9]/)

  await rpc('anvil_setNextBlockBaseFeePerGas', toHex(parseGwei('80')))
  await waitInPool((await waitForTransactions({ status: 'sent' }))[0].hash)
  await rpc('evm_mine')
  const [{ hash }] = await waitForTransactions({ status: 'succeeded', nonce: 0 })
  expect((await getTransaction(chain.owner, { hash })).maxFeePerGas).toBe(parseGwei('100'))
})

test('nothing is signed while the market is above the cap', async () => {
  const { node, rpc, queue, waitForTransactions } = await setUp({ config: 'max_fee_gwei = 100' })
  async function setBaseFee(gwei) {
    await rpc('anvil_setNextBlockBaseFeePerGas', toHex(parseGwei(gwei)))
    await rpc('evm_mine')
    const head = `head{evmChainID="31337"} ${Number(await rpc('eth_blockNumber'))}\n`
    await eventually(async () => expect(await node.metrics()).toContain(head))
  }
  await setBaseFee('101')
  await queue()
  await waitForTransactions({ status: 'queued', nonce: null, problem: "the market's fee is above the cap of 100 gwei" })
  await setBaseFee('90')
  await waitForTransactions({ status: 'succeeded' })
})

test('a transaction that a reorg undoes is mined again, once', async () => {
  const { rpc, queue, waitForTransactions, count, node } = await setUp()
  const snapshot = await rpc('evm_snapshot')
  await queue()
  await waitForTransactions({ status: 'succeeded' })
  await rpc('evm_revert', snapshot)
  await rpc('anvil_mine', 3)
  await eventually(async () => expect(await count()).toBe(1))
  await waitForTransactions({ status: 'succeeded', nonce: 0 })
  expect(node.log.join()).toContain('a reorg has undone a transaction')
})

test('it skips nonces that were used elsewhere, before it signed or after', async () => {
  const { key, rpc, queue, waitForTransactions, waitInPool, elsewhere, count } = await setUp()
  await elsewhere.sendTransaction({ to: key.address })
  await eventually(async () => expect(await count()).toBe(1))
  await rpc('evm_setAutomine', false)
  await queue()
  await waitInPool((await waitForTransactions({ status: 'sent', nonce: 1 }))[0].hash)

  const fees = { maxFeePerGas: parseGwei('900'), maxPriorityFeePerGas: parseGwei('900') }
  await elsewhere.sendTransaction({ to: key.address, nonce: 1, gas: 21_000n, ...fees })
  await rpc('evm_mine')
  await rpc('evm_setAutomine', true)
  await waitForTransactions({ status: 'succeeded', nonce: 2 })
})

test('a late receipt is not mistaken for a lost transaction', async () => {
  let asked = 0
  const { queue, waitForTransactions, count } = await setUp({
    intercept: ({ method }) => (method === 'eth_getTransactionReceipt' && ++asked < 15 ? { result: null } : undefined),
  })
  await queue()
  await waitForTransactions({ status: 'succeeded', nonce: 0 })
  expect([asked >= 15, await count()]).toEqual([true, 1])
})

test('it fills a nonce that was used elsewhere and dropped', async () => {
  const { key, rpc, queue, waitForTransactions, elsewhere } = await setUp()
  await rpc('evm_setAutomine', false)
  const foreign = await elsewhere.sendTransaction({ to: key.address })
  await queue()
  await waitForTransactions({ status: 'sent', nonce: 1 })
  await rpc('anvil_dropTransaction', foreign)
  await rpc('evm_setIntervalMining', 1)
  await waitForTransactions({ status: 'succeeded', nonce: 1 })
})

test('an empty account is reported, and sends once it is funded', async () => {
  const { key, rpc, queue, waitForTransactions } = await setUp({ coins: '0' })
  await queue()
  await waitForTransactions({
    status: 'queued',
    nonce: null,
    problem: expect.stringMatching(/has 0 ETH, and needs 0\.\d+ ETH/),
  })
  await rpc('anvil_setBalance', key.address, '0xde0b6b3a7640000')
  await waitForTransactions({ status: 'succeeded' })
})

test('transactions that cannot be paid for, mined or signed hold up no other', async () => {
  const jobs = {
    dear: jobFor('gasLimit=29000000'),
    invalid: jobFor('gasLimit=21001'),
    keyless: jobFor(`from=<["0x${'34'.repeat(20)}"]>`),
    chainless: jobFor('', 'evmChainID = 5'),
  }
  const { node, queue, waitForTransactions } = await setUp({ coins: '0.01', jobs })
  for (const name of [...Object.keys(jobs), 'plain']) await queue(name)
  await waitForTransactions(
    { status: 'queued', problem: expect.stringContaining('needs') },
    { status: 'failed', nonce: 0, problem: expect.stringContaining('not mined in 10 attempts') },
    { status: 'succeeded', nonce: 1 },
  )
  expect((await node.runs('keyless'))[0].note).toMatch(/none of the keys in "from"/)
  expect((await node.runs('chainless'))[0].note).toMatch(/no chain 5: it has 31337/)
})

test('a transaction that the RPC node permanently refuses gives up its nonce', async () => {
  const { queue, waitForTransactions } = await setUp({ jobs: { huge: jobFor('gasLimit=90000000') } })
  await queue('huge')
  await queue()
  await waitForTransactions(
    { status: 'failed', nonce: 0, problem: expect.stringMatching(/gas/) },
    { status: 'succeeded', nonce: 1 },
  )
})

test('each chain has its own keys, which are used in rotation', async () => {
  const chains = [await ownChain(), await ownChain('--chain-id', '10')]
  const keys = [await newKey(chains[0].owner), await newKey(chains[0].owner), await newKey(chains[1].owner)]
  const config = [
    ...keys.map(({ privateKey }, i) => `[[key]]\nprivate_key = "${privateKey}"\nchains = [${i < 2 ? 31337 : 10}]`),
    `[[chain]]\nid = 10\nrpc_urls = ["${chains[1].url.replace('http', 'ws')}"]\npoll_interval = "50ms"\n[api]\ntoken = "${TOKEN}"`,
  ].join('\n')
  const jobs = { a: jobFor('', 'evmChainID = 31337'), b: jobFor('', 'evmChainID = 10'), c: jobFor() }
  const node = await startTestNode({ jobs, rpcUrls: [chains[0].url], config })
  for (const job of [1, 1, 2, 3])
    await fetch(`${node.url}/v2/jobs/${job}/runs`, { method: 'POST', headers: { 'x-api-secret': TOKEN } })

  const counts = () => Promise.all(keys.map((key, i) => getTransactionCount(chains[i >> 1].owner, key)))
  await eventually(async () => expect(await counts()).toEqual([1, 1, 1]))
  expect((await node.runs('c'))[0].note).toMatch(/no evmChainID says which chain/)
})
