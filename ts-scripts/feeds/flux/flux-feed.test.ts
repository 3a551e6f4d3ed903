import { parseEther, zeroAddress } from 'viem'
import { getTransactionCount, readContract } from 'viem/actions'
import { beforeAll, describe, expect, test } from 'vitest'
import { fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { deployChainlinkFlux, deployLink, submitRound } from '../../testing/flux.js'
import { readPrice } from '../read-prices.js'
import { upgradeFeed } from '../upgrade/upgrade-feed.js'
import { createFeed } from './create-feed.js'
import { fundFeed, withdrawFromFeed } from './funds.js'
import { readFeedStatus, submitPrice } from './rounds.js'
import { changeOracles, configureFeed } from './settings.js'

const chain = useChain()
let link
let oracles
let addresses
beforeAll(async () => {
  link = await deployLink(chain.owner)
  oracles = chain.actors.slice(3, 6)
  addresses = oracles.map(({ address }) => address)
})

const create = (settings) => createFeed(chain.owner, { pair: 'eth-usd', oracles: addresses, ...settings })
const nonce = () => getTransactionCount(chain.owner, { address: chain.owner.address })
const balanceOf = (address) => readContract(chain.owner, { ...link, functionName: 'balanceOf', args: [address] })

async function chainlinksFeed() {
  const { address: aggregator } = await deployChainlinkFlux(chain.owner, link.address)
  const { address: feed } = await deployReference(chain.owner, 'AggregatorProxy', aggregator)
  await fundFeed(chain.owner, { feed, amount: '10' })
  await changeOracles(chain.owner, { feed, add: addresses })
  await configureFeed(chain.owner, { feed, payment: '1' })
  return feed
}

const ourFeed = async () => (await create({ token: link.address, payment: '1', funds: '10' })).address

describe.each([
  ['our contracts', ourFeed],
  ["Chainlink's contracts", chainlinksFeed],
])('on %s', (_, setUp) => {
  test('oracles submit, earn and withdraw, and the owner takes what is spare', async () => {
    const feed = await setUp()
    expect(await submitPrice(oracles[0], { feed, price: '2000' })).toMatchObject({ roundId: 1, price: undefined })
    expect(await submitPrice(oracles[1], { feed, price: '2001' })).toMatchObject({ roundId: 1, price: '2000.5' })
    expect(await readPrice(chain.owner, { feed })).toMatchObject({
      description: 'ETH / USD',
      price: '2000.5',
      status: 'ok',
    })
    expect(await readFeedStatus(chain.owner, { feed })).toMatchObject({
      minSubmissions: 2,
      maxSubmissions: 3,
      availableFunds: parseEther('8'),
      oracles: [
        { withdrawable: parseEther('1'), latestSubmission: 2000_00000000n, nextRoundId: 2 },
        { withdrawable: parseEther('1') },
        { withdrawable: 0n, nextRoundId: 1, eligible: true },
      ],
    })

    const before = await balanceOf(chain.bob.address)
    await withdrawFromFeed(oracles[0], { feed, oracle: addresses[0], to: chain.bob.address })
    await expect(withdrawFromFeed(chain.owner, { feed, amount: '3' })).rejects.toThrow('the feed has 2 LINK')
    await withdrawFromFeed(chain.owner, { feed, to: chain.bob.address })
    expect((await balanceOf(chain.bob.address)) - before).toBe(parseEther('3'))
  })

  test('the counts follow the oracles, and one that is added again keeps its admin', async () => {
    const feed = await setUp()
    const added = await changeOracles(chain.owner, {
      feed,
      add: [{ address: chain.alice.address, admin: chain.bob.address }],
    })
    expect(added).toMatchObject({ minSubmissions: 3, maxSubmissions: 4 })
    expect(await changeOracles(chain.owner, { feed, remove: [chain.alice.address] })).toMatchObject({
      minSubmissions: 2,
    })

    await changeOracles(chain.owner, { feed, add: [chain.alice.address] })
    expect((await readFeedStatus(chain.owner, { feed })).oracles[3].admin).toBe(chain.bob.address)
    await expect(configureFeed(chain.owner, { feed, payment: '2' })).rejects.toThrow('two rounds would need 16 LINK')
  })

  test('an upgrade is proposed, and confirmed only once the aggregator has an answer', async () => {
    const feed = await setUp()
    const { aggregator } = await create({ proxy: false })
    const step = (step, next = aggregator) => upgradeFeed(chain.owner, { feed, aggregator: next, step })

    await expect(step('confirm')).rejects.toThrow('Propose it first')
    await expect(step('propose', (await create({ proxy: false, decimals: 18 })).address)).rejects.toThrow(
      'has 18 decimals',
    )
    await expect(step('propose', link.address)).rejects.toMatchObject({ code: 'not-a-feed' })
    await step('propose')
    await step('cancel')
    expect((await readFeedStatus(chain.owner, { feed })).proposedAggregator).toBeUndefined()

    await step('propose')
    await expect(step('confirm')).rejects.toThrow('has no answer yet')
    await submitRound(aggregator, oracles, '3000')
    await step('confirm')
    expect(await readPrice(chain.owner, { feed })).toMatchObject({ price: '3000', roundId: 2n * 2n ** 64n + 1n })
  })
})

test.each([
  [{ minSubmissions: 4 }, 'a minimum of 4 submissions can never be reached by 3 oracles'],
  [{ maxSubmissions: 4 }, 'is more than the 3 oracles'],
  [{ maxSubmissions: 1 }, 'above the maximum of 1'],
  [{ minSubmissions: 0 }, 'at least 1'],
  [{ restartDelay: 3 }, 'none of the 3 oracles could start a round'],
  [{ oracles: [] }, 'at least one oracle'],
  [{ oracles: [zeroAddress] }, 'the zero address'],
  [{ oracles: Array(2).fill(`0x${'1'.repeat(40)}`) }, 'an oracle twice'],
  [{ pair: 'ETHUSD' }, 'is not a pair'],
  [{ minPrice: '5', maxPrice: '4' }, 'must not be below the lowest'],
  [{ decimals: 36, maxPrice: '1000' }, 'does not fit in 128 bits'],
  [{ payment: '1' }, 'need a token'],
  [{ paid: true, payment: '1', funds: '5' }, '6 LINK or more'],
  [{ paid: true, funds: '2000000' }, 'and needs 2000000 LINK'],
  [{ token: `0x${'1'.repeat(40)}` }, 'no ERC-20 token'],
  [{ validator: `0x${'1'.repeat(40)}` }, 'there is no contract at'],
])('creating with %j is refused before anything is sent', async ({ paid, ...settings }, cause) => {
  const before = await nonce()
  await expect(create({ token: paid && link.address, ...settings })).rejects.toThrow(cause)
  expect(await nonce()).toBe(before)
})

test('a creation that stops half way names the aggregator', async () => {
  const confirm = ({ action }) => action !== 'deploy FeedProxy'
  await expect(create({ confirm })).rejects.toThrow(/its aggregator is yours, at 0x/)
})

test('a refused submission says why', async () => {
  const { address: feed } = await create({ maxPrice: '5000' })
  await submitPrice(oracles[0], { feed, price: '1' })

  await expect(submitPrice(oracles[0], { feed, price: '1' })).rejects.toThrow('has submitted to round 1 already')
  await expect(submitPrice(chain.bob, { feed, price: '1' })).rejects.toThrow('is not an oracle of this feed')
  await expect(submitPrice(oracles[1], { feed, price: '5001' })).rejects.toThrow('from 0.00000001 to 5000')
  await expect(fundFeed(chain.owner, { feed, amount: '1' })).rejects.toThrow('this feed has no token')
  await expect(readFeedStatus(chain.owner, { feed: link.address })).rejects.toMatchObject({ code: 'not-a-flux-feed' })
})

test('configuring sends only what differs', async () => {
  const { address: feed, aggregator } = await create()
  expect((await configureFeed(chain.owner, { feed, timeout: '10m' })).transactionHashes).toEqual([])

  const change = { feed, timeout: '1h', validator: link.address, addRequester: chain.bob.address }
  expect((await configureFeed(chain.owner, change)).transactionHashes).toHaveLength(3)
  expect(await readFeedStatus(chain.owner, { feed })).toMatchObject({ timeout: 3600, validator: link.address })
  await send(chain.bob, { address: aggregator, abi: fluxAggregatorAbi }, 'requestNewRound')
})

test("a requester's delay can be changed", async () => {
  const { address: feed, aggregator } = await create()
  const request = () => send(chain.bob, { address: aggregator, abi: fluxAggregatorAbi }, 'requestNewRound')
  await configureFeed(chain.owner, { feed, addRequester: chain.bob.address })
  await configureFeed(chain.owner, { feed, addRequester: chain.bob.address, requesterDelay: 5 })
  await request()
  await submitRound(feed, oracles, '1')

  await expect(request()).rejects.toThrow('this account may start round 7')
})
