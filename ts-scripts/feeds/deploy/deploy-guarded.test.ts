import { zeroAddress } from 'viem'
import { getBlockNumber, readContract } from 'viem/actions'
import { expect, test } from 'vitest'
import { fluxConsumerAbi, guardedFeedAbi } from '../../chain/generated/abis.js'
import { passTime } from '../../dev/anvil-client.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { deployStandIn } from '../../testing/stand-ins.js'
import { createFeed } from '../flux/create-feed.js'
import { submitPrice } from '../flux/rounds.js'
import { readPrice } from '../read-prices.js'
import { deployFluxConsumer, deployPriceConsumer } from './deploy-consumers.js'
import { deployGuardedFeed } from './deploy-guarded.js'

const chain = useChain()
const ocrFeed = async (...args) => (await deployStandIn(chain.owner, 'OcrFeed', ...args)).address

async function deploying(deploy, settings) {
  const warnings = []
  return { ...(await deploy(chain.owner, { ...settings, onWarning: (text) => warnings.push(text) })), warnings }
}

test("the bounds default to those of the aggregator behind Chainlink's proxy, and can be replaced", async () => {
  const { address: feed } = await deployReference(chain.owner, 'AggregatorProxy', await ocrFeed(100, 900, 500, false))
  const consumer = (limits) => deploying(deployPriceConsumer, { feed, maxAge: '1h', ...limits })

  expect(await consumer()).toMatchObject({ minAnswer: 100n, maxAnswer: 900n, warnings: [] })
  expect(await consumer({ minPrice: '2', maxPrice: '0' })).toMatchObject({ minAnswer: 200n, maxAnswer: 0n })
  await expect(consumer({ minPrice: '10' })).rejects.toThrow("A bound that is not given is the aggregator's own")
  expect(await consumer({ feed: await ocrFeed(-5, 2n ** 176n - 1n, 500, true) })).toMatchObject({
    minAnswer: 0n,
    maxAnswer: 0n,
    warnings: [expect.stringContaining('refuses contracts')],
  })
})

test('the maximum age defaults from the heartbeat, and is never guessed', async () => {
  const { address: feed } = await deployMock(chain.owner)
  const directory = directoryFile(directoryRow('ETH / USD', feed, { heartbeat: 3600 }))

  expect(await deploying(deployPriceConsumer, { feed: 'ETH/USD', directory })).toMatchObject({ feed, maxAge: 3960n })
  expect((await deploying(deployPriceConsumer, { feed, directory, maxAge: '1h' })).warnings).toEqual([
    "the feed's heartbeat is 1h, so a maximum age of 1h will refuse valid prices",
  ])
  await expect(deployPriceConsumer(chain.owner, { feed })).rejects.toThrow('Pass --max-age')
})

test('a guard falls back to a secondary that has the given bounds in its own decimals', async () => {
  const [primary, secondary] = [
    await deployMock(chain.owner),
    await deployMock(chain.owner, { price: '2010', decimals: 18 }),
  ]
  const settings = { feed: primary.address, maxAge: '2h', minPrice: '100', secondary: { feed: secondary.address } }
  const { address, warnings } = await deploying(deployGuardedFeed, { ...settings, maxDeviationBps: 50 })

  expect(warnings).toEqual([])
  expect(
    await readContract(chain.owner, { address, abi: guardedFeedAbi, functionName: 'getSecondaryConfig' }),
  ).toMatchObject({
    feed: secondary.address,
    maxAge: 7200n,
    minAnswer: 100n * 10n ** 18n,
    sequencerFeed: zeroAddress,
  })
  const strict = await deploying(deployGuardedFeed, { ...settings, maxDeviationBps: 49 })
  expect(strict.warnings).toEqual([expect.stringContaining('2000 and 2010 differ by more than 49')])
  await expect(readPrice(chain.owner, { feed: strict.address })).rejects.toMatchObject({ code: 'reverted' })

  expect(await readPrice(chain.owner, { feed: address })).toMatchObject({ price: '2000' })
  await send(chain.owner, primary, 'setReverting')
  expect(await readPrice(chain.owner, { feed: address })).toMatchObject({ price: '2010' })
})

test("mistakes in a guard's settings are reported before anything is sent", async () => {
  const { address: feed } = await deployMock(chain.owner)
  const other = await deployMock(chain.owner, { description: 'BTC / USD' })
  const guard = (more) => deploying(deployGuardedFeed, { feed, maxAge: '1h', ...more })
  const height = await getBlockNumber(chain.owner)

  await expect(guard({ maxDeviationBps: 100 })).rejects.toThrow('needs a secondary')
  await expect(guard({ secondary: { feed } })).rejects.toThrow('must be another')
  await expect(guard({ secondary: { feed: other.address }, maxDeviationBps: 0.5 })).rejects.toThrow('whole number')
  expect(await getBlockNumber(chain.owner)).toBe(height)
  expect((await guard({ secondary: { feed: other.address } })).warnings).toEqual([
    'the primary reports ETH / USD, and the secondary BTC / USD',
  ])
})

test('deploying a guard warns if its feeds are far apart, and if it will revert', async () => {
  const { address: earlier } = await deployMock(chain.owner)
  await passTime(chain.owner, 10)
  const { address: later } = await deployMock(chain.owner, { price: '2500', decimals: 18 })
  const guard = (feed, other, maxDeviationBps) =>
    deploying(deployGuardedFeed, { feed, maxAge: '1h', secondary: { feed: other }, maxDeviationBps })

  expect((await guard(earlier, later, 5_000)).warnings).toEqual([
    '2000 and 2500 differ by 25%, and a fallback would move consumers from one to the other',
  ])
  const [refusing, serving] = [await guard(earlier, later), await guard(later, earlier)]
  expect(refusing.warnings).toEqual([expect.stringContaining('would refuse now: 2000 and 2500 differ by 25%')])
  await expect(readPrice(chain.owner, { feed: refusing.address })).rejects.toThrow('will not serve')
  expect(serving.warnings).toEqual([
    expect.stringContaining('2500 and 2000 differ by 25%, so the guard will refuse once'),
  ])
  expect(await readPrice(chain.owner, { feed: serving.address })).toMatchObject({ price: '2500' })
})

test("a FluxConsumer takes a Flux feed's bounds, and its deployment warns of a feed without history", async () => {
  const terms = { pair: 'ETH/USD', oracles: [chain.alice.address], decimals: 0, minPrice: '10', maxPrice: '99' }
  const { address: feed } = await createFeed(chain.owner, terms)
  await submitPrice(chain.alice, { feed, price: '42' })
  const consumer = await deploying(deployFluxConsumer, { feed, maxAge: '1h' })

  expect(consumer).toMatchObject({ minAnswer: 10n, maxAnswer: 99n, owner: chain.owner.address, warnings: [] })
  const round = await readContract(chain.owner, {
    address: consumer.address,
    abi: fluxConsumerAbi,
    functionName: 'getLatestRound',
  })
  expect(round.answer).toBe(42n)
  expect((await deploying(deployFluxConsumer, { feed: await ocrFeed(1, 9, 5, false), maxAge: '1h' })).warnings).toEqual(
    [expect.stringContaining('past prices cannot be read')],
  )
})
