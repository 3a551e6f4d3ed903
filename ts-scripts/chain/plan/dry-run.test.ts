import {
  type Address,
  createPublicClient,
  createWalletClient,
  custom,
  http,
  parseEther,
  toFunctionSelector,
} from 'viem'
import { generatePrivateKey, privateKeyToAddress } from 'viem/accounts'
import {
  getBalance,
  getBlock,
  getBlockNumber,
  getCode,
  getStorageAt,
  getTransactionCount,
  readContract,
  sendTransaction,
  setBalance,
  setCode,
} from 'viem/actions'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { asAnvil } from '../../dev/anvil-client.js'
import * as library from '../../index.js'
import { useEnsChain } from '../../testing/ens.js'
import { deployLink } from '../../testing/flux.js'
import { expectLikeRealRun, type NodeKind, nodeKinds, nodeWith } from '../../testing/simulating-nodes.js'
import { assemble } from './assemble.js'

const { createFeed, deployFundMe, deployMockAggregator, dryRun, fund, fundMeAbi, refund, withdraw } = library
const chain = useEnsChain()
const simulating: NodeKind[] = ['eth_simulateV1', 'state overrides']
const stranger = (): Address => privateKeyToAddress(generatePrivateKey())
const newFeed = (client, options = {}) =>
  createFeed(client, { pair: 'ETH/USD', oracles: [chain.bob.address], ...options })
const failureOf = (running: Promise<unknown>) => running.then(expect.unreachable, (error) => error)

async function newFundMe(client) {
  const { address: feed } = await deployMockAggregator(client)
  return deployFundMe(client, { feed, minimumUsd: '5', maxAge: '1d', refundable: true })
}

describe.each(simulating)('on a node with %s', (kind) => {
  const tolerance = kind === 'eth_simulateV1' ? 0.01 : 0.2

  test('a new feed is planned as it is then sent', async () => {
    const { client } = await nodeWith(kind, chain, chain.alice.address)
    const { plan, result } = await expectLikeRealRun(client, newFeed, tolerance)
    expect(plan.result.address).toBe(result.address)
    expect(plan.cost.expectedFee).toBe(plan.transactions.reduce((sum, { expectedFee }) => sum + expectedFee, 0n))
  })

  test('seven ENS transactions build on each other, and the result has no hashes', async () => {
    const { client } = await nodeWith(kind, chain, chain.alice.address)
    const [{ address: feed }, ensRoot] = [await newFeed(chain.alice), await chain.register()]
    const publish = (client, hooks) => library.publishFeed(client, { feed, ensRoot, ...hooks })
    const { plan, result } = await expectLikeRealRun(client, publish, tolerance)
    expect(plan.transactions).toHaveLength(7)
    expect(plan.result).toEqual({ ...result, transactionHashes: [] })
  })

  test('so are a paid feed, an operator, an upgrade and a guard, each on the contracts before it', async () => {
    const { client } = await nodeWith(kind, chain, chain.alice.address)
    const { address: token } = await deployLink(chain.alice)
    async function act(client, hooks) {
      const owner = chain.bob.address
      const { address: feed } = await newFeed(client, { token, payment: '1', funds: '10', ...hooks })
      const { address: aggregator } = await deployMockAggregator(client, hooks)
      await library.upgradeFeed(client, { feed, aggregator, step: 'propose', ...hooks })
      await library.deployOperator(client, { link: token, senders: [owner], owner, ...hooks })
      await library.deployGuardedFeed(client, { feed: aggregator, maxAge: '1h', ...hooks })
      return library.withdrawFromFeed(client, { feed, ...hooks })
    }
    // Within one call, the withdrawal finds all of its storage written already.
    const { plan } = await expectLikeRealRun(client, act, kind === 'eth_simulateV1' ? tolerance : 0.6)
    expect(plan.result).toMatchObject({ amount: parseEther('8') })
  })

  test('reads and results show what the earlier transactions did', async () => {
    const { client } = await nodeWith(kind, chain)
    const from = chain.alice.address
    const [balance, nonce] = await Promise.all([
      getBalance(client, chain.alice),
      getTransactionCount(client, chain.alice),
    ])
    const { result, cost } = await dryRun(client, {
      from,
      async run(client) {
        const { address } = await newFundMe(client)
        const paid = await fund(client, { address, usd: '10' })
        const refunded = await refund(client, { address })
        await fund(client, { address, eth: '1' })
        const reads = await Promise.all([
          library.readFundMe(client, { address }),
          getCode(client, { address }),
          getTransactionCount(client, { address: from }),
          getBalance(client, { address: from }),
          failureOf(readContract(client, { address, abi: fundMeAbi, functionName: 'getFunder', args: [9n] })),
        ])
        return { paid, refunded, reads }
      },
    })

    const amount = parseEther('0.005')
    expect(result.paid).toEqual({ amount, usdValue: parseEther('10') })
    expect(result.refunded).toEqual({ amount })
    expect(result.reads).toMatchObject([
      { status: 'ok', balance: parseEther('1'), funders: [{ address: from, amount: parseEther('1') }] },
      expect.stringMatching(/^0x60/),
      nonce + 5,
      balance - parseEther('1') - cost.expectedFee,
      { message: expect.stringContaining('NoFunderAtIndex') },
    ])
  })

  test("a submission's new price is known", async () => {
    const { client } = await nodeWith(kind, chain, chain.bob.address)
    const run = async (client) => library.submitPrice(client, { feed: (await newFeed(client)).address, price: '7.5' })
    expect((await dryRun(client, { run })).result).toEqual({ roundId: 1, price: '7.5' })
  })

  test('a later transaction that would revert gives its reason', async () => {
    const { client } = await nodeWith(kind, chain, chain.alice.address)
    const run = async (client) => fund(client, { address: (await newFundMe(client)).address, usd: '1' })
    const { code, message, plan } = await failureOf(dryRun(client, { run }))
    expect([code, message]).toEqual(['BelowMinimum', 'cannot fund: 0.0005 ETH is worth $1.00; the minimum is $5.'])
    expect(plan.transactions.map(({ status }) => status)).toEqual(['would-succeed', 'would-succeed', 'would-fail'])
  })
})

test('storage is read after the transactions, and an earlier block as it was', async () => {
  const { address } = await deployMockAggregator(chain.owner)
  const blockNumber = (await getBlockNumber(chain.owner, { cacheTime: 0 })) - 1n
  const { result } = await dryRun(chain.owner, {
    async run(client) {
      const created = await deployMockAggregator(client)
      return Promise.all([getStorageAt(client, { ...created, slot: '0x1' }), getCode(client, { address, blockNumber })])
    },
  })
  expect(BigInt(result[0])).toBeGreaterThan(0n)
  expect(result[1]).toBeUndefined()
})

describe('on a node that can simulate only one transaction', () => {
  test('that one is enough for a payment', async () => {
    const { address } = await newFundMe(chain.owner)
    const { client } = await nodeWith('neither', chain, chain.alice.address)
    const { result } = await dryRun(client, { run: (client) => fund(client, { address, eth: '1' }) })
    expect(result).toEqual({ amount: parseEther('1'), usdValue: parseEther('2000') })
  })

  test('the later ones are named, and not said to succeed', async () => {
    const { client } = await nodeWith('neither', chain, chain.alice.address)
    const { code, message, plan } = await failureOf(dryRun(client, { run: newFeed }))
    expect(code).toBe('not-simulated')
    expect(message).toMatch(
      /transaction 2 \(add the oracles\), transaction 3 \(deploy FeedProxy\).*ignores state overrides/,
    )
    expect(plan.transactions.map(({ status }) => status)).toEqual(['would-succeed', 'not-simulated', 'not-simulated'])

    const early = await failureOf(dryRun(client, { run: newFundMe }))
    expect(early).toMatchObject({ code: 'not-simulated', plan: { isComplete: false } })
    expect(early.message).toContain('whatever follows transaction 1')
  })
})

test('a simulation that puts a contract elsewhere proves nothing', async () => {
  const { client } = await nodeWith(
    (request) => {
      for (const account of Object.values(request.params?.[2] ?? {})) if (account.nonce) account.nonce = '0xfff'
      return nodeKinds['state overrides'](request)
    },
    chain,
    chain.alice.address,
  )
  expect((await failureOf(dryRun(client, { run: newFeed }))).message).toContain('does not put the new contract at')
})

describe('the balance', () => {
  test('must cover all of the transactions, and the error says how much does', async () => {
    const address = stranger()
    const run = () => dryRun(chain.owner, { from: address, run: newFeed })
    const { plan } = await failureOf(run())
    await setBalance(asAnvil(chain.owner), { address, value: plan.transactions[0].maxFee })

    const { code, message } = await failureOf(run())
    expect(code).toBe('insufficient-funds')
    const [, needed] = /^cannot (?:add the oracles|deploy FeedProxy): .* needs (\S+) ETH for all 3 transactions/.exec(
      message,
    )
    await setBalance(asAnvil(chain.owner), { address, value: parseEther(needed) })
    expect((await run()).transactions).toHaveLength(3)
  })

  test('grows by a withdrawal', async () => {
    const owner = stranger()
    const { address: feed } = await deployMockAggregator(chain.owner)
    const { address } = await deployFundMe(chain.owner, { feed, minimumUsd: '5', maxAge: '1d', owner })
    await fund(chain.owner, { address, eth: '3' })
    await setBalance(asAnvil(chain.owner), { address: owner, value: parseEther('0.01') })
    const run = (eth) => (client) => withdraw(client, { address }).then(() => fund(client, { address, eth }))

    expect((await dryRun(chain.owner, { from: owner, run: run('2') })).cost.value).toBe(parseEther('2'))
    expect((await failureOf(dryRun(chain.owner, { from: owner, run: run('4') }))).code).toBe('insufficient-funds')
  })
})

test("an OP Stack chain's fee for data is part of the cost", async () => {
  const address = '0x420000000000000000000000000000000000000F'
  const run = () => dryRun(chain.owner, { run: deployMockAggregator })
  const plain = await run()
  // It charges 1,000 wei for each byte of its argument.
  await setCode(asAnvil(chain.owner), { address, bytecode: assemble('36 CALLDATALOAD 1000 MUL 0 MSTORE 32 0 RETURN') })
  onTestFinished(() => setCode(asAnvil(chain.owner), { address, bytecode: '0x' }))

  const { transactions, cost } = await run()
  const [{ l1Fee, data }] = transactions
  expect(plain.transactions[0]).not.toHaveProperty('l1Fee')
  expect(Number(l1Fee) / 1000 - data.length / 2).toSatisfy((envelope) => envelope > 0 && envelope < 50)
  expect([cost.expectedFee, cost.maxFee]).toEqual([plain.cost.expectedFee + l1Fee, plain.cost.maxFee + l1Fee])
})

test('nothing can be sent through its client, from any kind of client', async () => {
  const account = chain.alice.address
  const wallet = createWalletClient({ account, transport: custom({ request: chain.alice.request }) })
  const height = (await getBlock(wallet)).number
  expect((await dryRun(wallet, { run: newFeed })).transactions).toHaveLength(3)
  const run = (client) => sendTransaction(client, { account, chain: null, to: account })
  await expect(dryRun(wallet, { run })).rejects.toThrow('a dry run refuses eth_sendTransaction')
  await expect(dryRun(createPublicClient({ transport: http(chain.url) }), { run })).rejects.toThrow('needs "from"')
  expect((await getBlock(wallet)).number).toBe(height)
})

test('a batch needs no gas money, refuses a price, and warns of amounts that it fixes', async () => {
  const from = stranger()
  const { address: feed } = await deployMockAggregator(chain.owner)
  const { address } = await deployFundMe(chain.owner, { feed, minimumUsd: '5', maxAge: '1d', owner: from })
  await fund(chain.owner, { address, eth: '1' })
  const batch = (run) => dryRun(chain.owner, { from, safeBatch: true, run })
  const onWarning = vi.fn()

  const own = await batch((client) => withdraw(client, { address, to: from, onWarning }))
  expect(own.transactions[0].data).toBe(toFunctionSelector('withdraw()'))
  await batch((client) => withdraw(client, { address, to: chain.bob.address, onWarning }))
  expect(onWarning.mock.calls).toEqual([[expect.stringContaining("today's balance of 1 ETH")]])
  await expect(batch((client) => library.submitPrice(client, { feed, price: '1' }))).rejects.toThrow('cannot go in a')
})
