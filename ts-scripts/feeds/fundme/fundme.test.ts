import { numberToHex, parseEther, zeroAddress } from 'viem'
import { getBalance, setBalance } from 'viem/actions'
import { expect, test } from 'vitest'
import { fundMeAbi, mockAggregatorAbi } from '../../chain/generated/abis.js'
import { asAnvil } from '../../dev/anvil-client.js'
import { deployReference, ownChain, send, useChain } from '../../testing/chain.js'
import { deployFundMe } from '../deploy/deploy-consumers.js'
import { deployMockAggregator } from '../deploy/deploy-mock.js'
import { fund, refund, withdraw } from './payments.js'
import { readFundMe } from './status.js'

const chain = useChain('--auto-impersonate')

async function setUp(settings = {}, mock = {}) {
  const feed = { ...(await deployMockAggregator(chain.owner, mock)), abi: mockAggregatorAbi }
  const parameters = { feed: feed.address, minimumUsd: '5', maxAge: '1h', ...settings }
  return { ...(await deployFundMe(chain.owner, parameters)), feedMock: feed }
}

test('exactly the minimum in USD is accepted at a price that does not divide it', async () => {
  const { address } = await setUp({}, { price: '3333.33333333' })
  const { minimumWei } = await readFundMe(chain.owner, { address })

  expect(await fund(chain.alice, { address, usd: '5' })).toMatchObject({ amount: minimumWei })
  await expect(fund(chain.alice, { address, usd: '4.99' })).rejects.toThrow('is worth $4.99; the minimum is $5.')
})

test('an amount that is too large because it was typed in wei is refused with the amount that was meant', async () => {
  const { address } = await setUp()
  await fund(chain.alice, { address, eth: '1' })
  const wei = '500000000000000000'
  for (const amount of [{ eth: wei }, { usd: wei }]) {
    await expect(fund(chain.alice, { address, ...amount })).rejects.toThrow(/If the amount is in wei, write 0\.5\.$/)
  }
  await expect(fund(chain.alice, { address, eth: '500000' })).rejects.toThrow(/and needs [\d.]+ ETH\.$/)
})

test('money is never sent to an address that is not a FundMe', async () => {
  const before = await getBalance(chain.bob, { address: chain.bob.address })

  await expect(fund(chain.alice, { address: chain.bob.address, eth: '1' })).rejects.toMatchObject({
    code: 'not-a-fundme',
  })
  expect(await getBalance(chain.bob, { address: chain.bob.address })).toBe(before)
})

test('status, refunds and withdrawals work while the feed reverts', async () => {
  const { address, feedMock } = await setUp({ refundable: true })
  await fund(chain.alice, { address, eth: '1' })
  await fund(chain.bob, { address, eth: '2' })
  await send(chain.owner, feedMock, 'setReverting')

  expect(await refund(chain.alice, { address })).toMatchObject({ amount: parseEther('1') })
  expect(await readFundMe(chain.owner, { address })).toMatchObject({
    status: 'refusing',
    balance: parseEther('2'),
    funders: [
      { address: chain.bob.address, amount: parseEther('2') },
      { address: chain.alice.address, amount: 0n },
    ],
  })
  await expect(withdraw(chain.bob, { address })).rejects.toThrow('only the owner may do this')
  expect(await withdraw(chain.owner, { address, to: chain.alice.address, eth: '0.5' })).toMatchObject({
    amount: parseEther('0.5'),
    recipient: chain.alice.address,
  })
  await expect(refund(chain.bob, { address })).rejects.toMatchObject({ code: 'NothingToRefund' })
  expect(await withdraw(chain.owner, { address })).toMatchObject({ amount: parseEther('1.5') })
})

test('funders are listed across pages', async () => {
  const { address } = await setUp()
  const funders = Array.from({ length: 503 }, (_, i) => numberToHex(0x10000 + i, { size: 20 }))
  for (const from of funders) {
    await setBalance(asAnvil(chain.owner), { address: from, value: parseEther('2') })
    const payment = { from, to: address, value: numberToHex(parseEther('1')), gas: '0x20000' }
    await chain.owner.request({ method: 'eth_sendTransactionSync', params: [payment] })
  }

  const status = await readFundMe(chain.owner, { address })
  expect(status.funders.map((funder) => funder.address.toLowerCase())).toEqual(funders.reverse())
  expect((await readFundMe(chain.owner, { address, maxFunders: 2 })).funders).toHaveLength(2)
})

test("bounds are given as prices, and stored in the feed's decimals", async () => {
  const { address, feedMock } = await setUp({ minPrice: '100', maxPrice: '5000.5' }, { decimals: 2 })
  expect(await readFundMe(chain.owner, { address })).toMatchObject({ minAnswer: 10_000n, maxAnswer: 500_050n })

  await send(chain.owner, feedMock, 'setMockPrice', 10_000n)
  await expect(fund(chain.alice, { address, eth: '1' })).rejects.toMatchObject({ code: 'AnswerOutOfBounds' })
})

test('a deployment warns of the wrong pair, and of a price that it would refuse', async () => {
  const warnings = []
  await setUp({ minPrice: '3000', onWarning: (warning) => warnings.push(warning) }, { description: 'BTC / USD' })

  expect(warnings).toEqual([
    "the feed's price would be refused now: 2000 is outside the bounds",
    'the feed reports BTC / USD, and FundMe needs ETH / USD on this chain',
  ])
})

test('a pending owner is shown', async () => {
  const { address } = await setUp()
  await send(chain.owner, { address, abi: fundMeAbi }, 'transferOwnership', chain.bob.address)

  expect(await readFundMe(chain.owner, { address })).toMatchObject({ pendingOwner: chain.bob.address })
})

test("an L2's sequencer feed is used unless it is turned off", async () => {
  const { owner } = await ownChain('--chain-id', '42161')
  const { address: feed } = await deployReference(owner, 'MockV3Aggregator', 8, 2000_00000000n)
  const settings = { feed, minimumUsd: '5', maxAge: '1h' }

  await expect(deployFundMe(owner, settings)).rejects.toThrow('uptime feed 0xFdB631F5EE196F0ed6FAa767959853A9F217697D')
  expect(await deployFundMe(owner, { ...settings, sequencerFeed: zeroAddress })).toMatchObject({ gracePeriod: 0n })
})
