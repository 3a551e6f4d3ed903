// The test chain against go-ethereum's params/protocol_params.go, and then every command that writes, on that chain.
import { type Address, type Hex, parseEther, toHex } from 'viem'
import {
  getBalance,
  getCode,
  getLogs,
  getStorageAt,
  getTransactionReceipt,
  sendTransaction,
  setCode,
} from 'viem/actions'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { connect } from '../chain/connect.js'
import { hasStateGas, typicalCallGas } from '../chain/write/gas.js'
import { asAnvil } from '../dev/anvil-client.js'
import { deployLocalEns } from '../dev/local-ens.js'
import * as feedwright from '../index.js'
import { useAmsterdamChain } from './amsterdam.js'
import { cliJson, signingAs } from './cli.js'
import { proxyKinds } from './ens.js'
import { deployLink } from './flux.js'
import { serveRpcProxy } from './servers.js'

const chain = useAmsterdamChain()
const addressOf = (number: number): Address => toHex(0x10000 + number, { size: 20 })

async function mined(transaction: { to?: Address; data?: Hex; value?: bigint; gas?: bigint }) {
  const hash = await sendTransaction(chain.owner, { ...transaction, chain: null })
  return getTransactionReceipt(chain.owner, { hash })
}

async function contractWith(number: number, bytecode: Hex): Promise<Address> {
  await setCode(asAnvil(chain.owner), { address: addressOf(number), bytecode })
  return addressOf(number)
}

describe('the test chain', () => {
  test('charges 97,920 more for a new slot than for a used one, and keeps the state of past blocks', async () => {
    const to = await contractWith(1, '0x435f55') // Stores the block's number.
    const [first, second] = [await mined({ to, gas: 200_000n }), await mined({ to, gas: 200_000n })]
    expect(first.gasUsed - second.gasUsed).toBe(97_920n)
    // The transaction, its recipient, two opcodes, a cold slot and a write.
    expect(second.gasUsed).toBe(12_000n + 3_000n + 4n + 2_100n + 10_000n)

    const { blockNumber } = first
    expect(BigInt(await getStorageAt(chain.owner, { address: to, slot: '0x0', blockNumber }))).toBe(blockNumber)
    expect(await mined({ to: await contractWith(2, '0x435f55'), gas: first.gasUsed - 1n })).toMatchObject({
      status: 'reverted',
    })
  })

  test("charges 1,530 for a byte of code, which may exceed EIP-7825's cap, while work may not", async () => {
    const [small, large] = [await mined({ data: '0x613ffe5ff3' }), await mined({ data: '0x613fff5ff3' })]
    expect(large.gasUsed - small.gasUsed).toBe(1_530n)
    expect(large.gasUsed).toBeGreaterThan(2n ** 24n)

    // It uses 3 MB of memory, which costs 19 million.
    const work = await mined({ to: await contractWith(3, '0x6230000051'), gas: 40_000_000n })
    expect(work).toMatchObject({ status: 'reverted', gasUsed: 2n ** 24n })
    await expect(mined({ to: addressOf(3), gas: 60_000_001n })).rejects.toThrow(/higher gas limit than the block/)
  })

  test('finds logs by block, address and topic', async () => {
    const address = await contractWith(4, '0x60075f5fa1') // Logs the topic 7.
    const [first, second] = [await mined({ to: address }), await mined({ to: address })]
    const find = (filter: object) => chain.owner.request({ method: 'eth_getLogs', params: [filter] })
    expect(await getLogs(chain.owner, { address, fromBlock: 0n })).toEqual([...first.logs, ...second.logs])
    expect(await find({ fromBlock: toHex(second.blockNumber), topics: [toHex(7, { size: 32 })] })).toHaveLength(1)
    expect(await find({ fromBlock: '0x0', topics: [toHex(8, { size: 32 })] })).toEqual([])
  })

  test('is detected from its gas costs', async () => {
    expect(await hasStateGas(chain.owner)).toBe(true)
  })
})

describe('the commands', { timeout: 180_000 }, () => {
  let feed: Address
  let link: Address
  beforeAll(async () => {
    feed = (await feedwright.deployMockAggregator(chain.owner)).address
    link = (await deployLink(chain.owner)).address
  })

  test('deploy a FundMe, fund it, refund and withdraw', async () => {
    const { owner, alice, bob } = chain
    const settings = ['--feed', feed, '--max-age', '1d', '--minimum-usd', '5', '--refundable']
    const { address } = await cliJson(['deploy', 'fundme', ...settings, ...signingAs(chain, owner)])
    await feedwright.fund(alice, { address, usd: '10' })
    await feedwright.fund(bob, { address, eth: '1' })
    await feedwright.refund(alice, { address })
    // An account that does not exist yet is new state too.
    await feedwright.withdraw(owner, { address, to: addressOf(5) })
    expect(await getBalance(owner, { address: addressOf(5) })).toBe(parseEther('1'))
  })

  test('deploy the other kinds', async () => {
    const { owner, alice } = chain
    const settings = { feed, maxAge: '1d' }
    const operator = await feedwright.deployOperator(owner, { link, senders: [alice.address] })
    for (const { address } of [
      operator,
      await feedwright.deployApiConsumer(owner, { operator: operator.address, fee: '0.1' }),
      await feedwright.deployPriceConsumer(owner, settings),
      await feedwright.deployFluxConsumer(owner, settings),
      await feedwright.deployGuardedFeed(owner, settings),
    ]) {
      expect(await getCode(owner, { address })).toBeDefined()
    }
  })

  test('create a feed, change it, submit, pay out and upgrade', async () => {
    const { owner, alice, bob } = chain
    const terms = { pair: 'BTC / USD', oracles: [alice.address], token: link, payment: '1', funds: '10' }
    const { address: feed } = await feedwright.createFeed(owner, terms)
    await feedwright.fundFeed(owner, { feed, amount: '10' })
    await feedwright.changeOracles(owner, { feed, add: [bob.address], minSubmissions: 2, maxSubmissions: 2 })
    await feedwright.configureFeed(owner, { feed, timeout: '5m', addRequester: bob.address })
    await feedwright.submitPrice(alice, { feed, price: '60000' })
    await feedwright.submitPrice(bob, { feed, price: '60002' })
    expect(await feedwright.readPrice(owner, { feed })).toMatchObject({ price: '60001' })

    await feedwright.withdrawFromFeed(alice, { feed, oracle: alice.address })
    await feedwright.withdrawFromFeed(owner, { feed, amount: '3' })
    expect(await feedwright.readFeedStatus(owner, { feed })).toMatchObject({ availableFunds: parseEther('15') })

    const next = await feedwright.deployMockAggregator(owner, { price: '61000', description: 'BTC / USD' })
    for (const step of ['propose', 'confirm'] as const) {
      await feedwright.upgradeFeed(owner, { feed, aggregator: next.address, step })
    }
    expect(await feedwright.readPrice(owner, { feed })).toMatchObject({ price: '61000' })
  })

  test('write ENS records, publish a feed and deploy its resolver', async () => {
    const { owner, alice } = chain
    const name = 'alice.eth'
    await deployLocalEns(owner)
    const { transactionHashes } = await feedwright.setEnsAddress(owner, { name, address: alice.address })
    for (const hash of transactionHashes) {
      expect((await getTransactionReceipt(owner, { hash })).gasUsed).toBeLessThan(await typicalCallGas(owner))
    }
    await feedwright.setEnsOwner(owner, { name, owner: alice.address })
    await feedwright.setEnsText(alice, { name, key: 'url', value: 'https://example.org' })
    await feedwright.setEnsName(alice, { name })
    expect(await feedwright.readEnsName(owner, { address: alice.address })).toBe(name)

    const proxy = await proxyKinds.FeedProxy(owner, feed)
    await feedwright.publishFeed(owner, { feed: proxy.address, name: 'eth-usd.data.eth' })
    expect(await feedwright.readPrice(owner, { feed: 'eth-usd.data.eth' })).toMatchObject({ price: '2000' })
    expect(await getCode(owner, await feedwright.deployEnsFeedResolver(owner))).toBeDefined()
  })

  test('read 100 feeds in a handful of requests, though a batch pays for its reply as code', async () => {
    const { owner } = chain
    const feeds = Array.from({ length: 100 }, (_, i) => addressOf(100 + i))
    // Each passes its calls on to the one mock.
    const relay: Hex = `0x365f5f375f5f365f73${feed.slice(2)}5afa3d5f5f3e6029573d5ffd5b3d5ff3`
    for (const address of feeds) await setCode(asAnvil(owner), { address, bytecode: relay })

    const provider = await serveRpcProxy(chain.url)
    onTestFinished(provider.stop)
    const { prices } = await feedwright.readPrices(await connect({ urls: [provider.url] }), { feeds })
    expect(prices.map(({ price }) => price)).toEqual(Array(100).fill('2000'))
    expect(provider.requests.length).toBeLessThanOrEqual(6)
  })
})
