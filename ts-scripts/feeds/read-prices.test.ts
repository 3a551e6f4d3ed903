import { beforeAll, expect, test } from 'vitest'
import { batchRead, read } from '../chain/batch-read.js'
import { mockAggregatorAbi, priceConsumerAbi } from '../chain/generated/abis.js'
import { passTime } from '../dev/anvil-client.js'
import { deployLocalEns, pointName } from '../dev/local-ens.js'
import { deployReference, ownChain, send, useChain } from '../testing/chain.js'
import { deployPriceConsumer } from './deploy/deploy-consumers.js'
import { deployMockAggregator } from './deploy/deploy-mock.js'
import { readPrice, readPrices } from './read-prices.js'

const chain = useChain()
let ens
beforeAll(async () => {
  ens = await deployLocalEns(chain.owner)
})

const mock = async (parameters) => ({
  ...(await deployMockAggregator(chain.owner, parameters)),
  abi: mockAggregatorAbi,
})

test('a price keeps every digit', async () => {
  const price = '1234.567890123456789012345678901234567891'
  const { address } = await mock({ price, decimals: 36 })

  expect(await readPrice(chain.owner, { feed: address })).toMatchObject({ price, decimals: 36, status: 'ok' })
})

test("a pair, a name and an address reach one feed, through Chainlink's proxy", async () => {
  const proxy = await deployReference(chain.owner, 'AggregatorProxy', (await mock()).address)
  await pointName(chain.owner, ens, 'eth-usd.data.eth', proxy.address)

  const { prices } = await readPrices(chain.owner, { feeds: ['ETH / USD', 'eth-usd.data.eth', proxy.address] })
  expect(prices).toMatchObject(Array(3).fill({ address: proxy.address, price: '2000', roundId: 2n ** 64n + 1n }))
})

test.each([
  ['feed', 'setZeroAnswer', [], 'not-positive'],
  ['feed', 'setNegativeAnswer', [], 'not-positive'],
  ['feed', 'setUnfinishedRound', [], 'unfinished'],
  ['feed', 'setFutureTimestamp', [600n], 'future-timestamp'],
  ['feed', 'setStale', [3600n], 'ok'],
  ['feed', 'setStale', [3601n], 'stale'],
  ['feed', 'setCarriedOver', [], 'carried-over'],
  ['feed', 'setReverting', [], 'reverted'],
  ['sequencer', 'setSequencerDown', [], 'sequencer-down'],
  ['sequencer', 'setSequencerNotStarted', [], 'sequencer-not-started'],
  ['sequencer', 'setSequencerUp', [3600n], 'sequencer-grace-period'],
  ['sequencer', 'setSequencerUp', [3601n], 'ok'],
])('%s.%s(%s) is %s, as in the contracts', async (target, functionName, args, status) => {
  const mocks = { feed: await mock(), sequencer: await mock() }
  await send(chain.owner, mocks.sequencer, 'setSequencerUp', 1_000_000n)
  const settings = { feed: mocks.feed.address, sequencerFeed: mocks.sequencer.address, maxAge: '1h' }
  const consumer = await deployPriceConsumer(chain.owner, settings)
  await send(chain.owner, mocks[target], functionName, ...args)

  const { prices, blockNumber } = await readPrices(chain.owner, { ...settings, feeds: [settings.feed] })
  const [onChain] = await batchRead(
    chain.owner,
    [read(consumer.address, priceConsumerAbi, 'getLatestPrice')],
    blockNumber,
  )
  expect(prices[0].status).toBe(status)
  expect(prices[0].reason).toBe(onChain.error?.message)
})

test('an address that is not a feed does not fail the others', async () => {
  const token = await deployReference(chain.owner, 'LinkToken')
  const feeds = [chain.alice.address, token.address, 'NO/PAIR', 'resolver.eth', (await mock()).address]

  const { prices } = await readPrices(chain.owner, { feeds })
  expect(prices.map(({ status }) => status)).toEqual(['not-a-feed', 'not-a-feed', 'unresolved', 'not-a-feed', 'ok'])
})

test("age is measured by the chain's clock", async () => {
  const { owner } = await ownChain('--timestamp', '1000000')
  const { address: feed } = await deployMockAggregator(owner)
  expect(await readPrice(owner, { feed })).toMatchObject({ status: 'ok', age: 0 })

  await passTime(owner, 7500)
  expect((await readPrice(owner, { feed })).reason).toBe('the price is 2h 5m old; the limit is 1h')
})
