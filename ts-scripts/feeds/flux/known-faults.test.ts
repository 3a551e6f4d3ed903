import { parseEther, zeroAddress } from 'viem'
import { expect, test } from 'vitest'
import { deployReference, useChain } from '../../testing/chain.js'
import { cli } from '../../testing/cli.js'
import { deployMock, moveProxy } from '../../testing/feed-fixtures.js'
import { deployFluxWithOracles, submitRound } from '../../testing/flux.js'
import { deployReleased, deployReleasedFeed, feedConfigOf } from '../../testing/released.js'
import { deployStandIn } from '../../testing/stand-ins.js'
import { deployFundMe } from '../deploy/deploy-consumers.js'
import { deployGuardedFeed } from '../deploy/deploy-guarded.js'
import { diagnoseFeed } from '../doctor/diagnose-feed.js'
import { createFeed } from './create-feed.js'
import { changeOracles, configureFeed } from './settings.js'

const chain = useChain()
const faults = ['old-submissions', 'overwritten-answer', 'removed-oracle', 'validator-gas']
const diagnose = ({ address }) => diagnoseFeed(chain.owner, { feed: address })
const linesOf = ({ checks }, name) =>
  checks.filter(({ check }) => check === name).map(({ level, message }) => `${level}: ${message}`)
const proxyOf = ({ address }) => deployReference(chain.owner, 'AggregatorProxy', address)

test("doctor names each fault of Chainlink's aggregator, alone and behind its proxy", async () => {
  const flux = await deployFluxWithOracles(chain.owner)
  for (const feed of [flux, await proxyOf(flux)]) {
    const diagnosis = await diagnose(feed)
    expect(diagnosis.knownFaults).toEqual([
      { address: flux.address, contract: 'FluxAggregator', maker: 'Chainlink', faults },
    ])
    expect(linesOf(diagnosis, 'faults')).toEqual(
      [/never expire/, /is overwritten/, /removed oracle/, /100,000 gas.*"feed upgrade"/].map((text) =>
        expect.stringMatching(text),
      ),
    )
  }
})

test("doctor finds the release's guard, and its proxy and aggregator behind the feed that it is not serving", async () => {
  const { owner } = chain
  const { aggregator, proxy } = await deployReleasedFeed(owner, chain.actors.slice(1, 4))
  const primary = feedConfigOf((await deployMock(owner)).address)
  const guard = await deployReleased(owner, 'GuardedFeed', primary, feedConfigOf(proxy.address), 0n)

  const diagnosis = await diagnose(guard)
  expect(diagnosis.knownFaults).toEqual([
    { address: guard.address, contract: 'GuardedFeed', maker: 'Feedwright', faults: ['older-fallback'] },
    { address: proxy.address, contract: 'FeedProxy', maker: 'Feedwright', faults: ['no-phase-times'] },
    { address: aggregator.address, contract: 'FluxAggregator', maker: 'Feedwright', faults },
  ])
  expect(linesOf(diagnosis, 'oracles')).toEqual([
    expect.stringMatching(
      `^warning: 2 of 3 .*${aggregator.address}.* 0 faulty oracles and 1 absent oracle; .*mean of 2`,
    ),
  ])

  const alone = await deployReleased(owner, 'GuardedFeed', primary, feedConfigOf(zeroAddress, { maxAge: 0n }), 0n)
  expect((await diagnose(alone)).knownFaults).toEqual([])
})

test("today's contracts, OCR aggregators and mocks have none", async () => {
  const { owner } = chain
  const oracles = chain.actors.slice(1, 5)
  const ours = await createFeed(owner, { pair: 'ETH/USD', oracles: oracles.map(({ address }) => address) })
  await submitRound(ours.address, oracles, '2000')
  const secondary = { feed: (await deployMock(owner)).address }
  const guard = await deployGuardedFeed(owner, { feed: ours.address, maxAge: '1h', secondary })
  const ocr = await proxyOf(await deployStandIn(owner, 'OcrFeed', 1, 900, 500, false))

  for (const feed of [guard, ocr]) expect((await diagnose(feed)).knownFaults).toEqual([])
  expect(linesOf(await diagnose(ours), 'oracles')).toEqual([
    'ok: 3 of 4 must submit for an answer, which withstands 1 faulty oracle and 1 absent oracle',
  ])
})

test('feed status names the faults, and a change that one affects gets a warning', async () => {
  const { owner, alice } = chain
  const { proxy } = await deployReleasedFeed(owner, chain.actors.slice(1, 7))
  const warnings = []
  const options = { feed: proxy.address, onWarning: (text) => warnings.push(text) }
  await changeOracles(owner, { ...options, remove: [alice.address] })
  await configureFeed(owner, { ...options, validator: proxy.address })
  await configureFeed(owner, { ...options, maxSubmissions: 4 })
  // A round that is full once it has an answer cannot time out.
  await configureFeed(owner, { ...options, maxSubmissions: 3 })

  expect(warnings).toEqual(
    [
      /is overwritten/,
      /a removed oracle can still submit/,
      /without validate/,
      /only 100,000 gas/,
      /is overwritten/,
    ].map((text) => expect.stringMatching(text)),
  )
  expect((await cli(['feed', 'status', proxy.address, '-r', chain.url])).stderr).toMatch(
    /^warning: .* FeedProxy of Feedwright's first release.*\nwarning: .* FluxAggregator .*never expire/,
  )
})

test.each([
  [8, 18, { minAnswer: 100n * 10n ** 8n }, 'its floor of 100 now means 0.00000001'],
  [8, 18, { maxAnswer: 10n ** 20n }, 'its cap of 1000000000000 now means 100'],
  [18, 8, { minAnswer: 100n * 10n ** 18n }, 'its floor of 100 now means 1000000000000'],
])(
  'after a move from %i to %i decimals, only a released consumer from before it has outdated bounds',
  async (from, to, bounds, words) => {
    const { owner } = chain
    const proxy = await proxyOf(await deployMock(owner, { decimals: from }))
    const released = (limits) =>
      deployReleased(owner, 'FundMe', feedConfigOf(proxy.address, limits), parseEther('5'), false, owner.address)
    const early = await released(bounds)
    const current = await deployFundMe(owner, {
      feed: proxy.address,
      minimumUsd: '5',
      maxAge: '1h',
      minPrice: '0.00000002',
    })
    expect(linesOf(await diagnose(early), 'consumer')).toEqual([`ok: ${early.address} reads this feed`])

    await moveProxy(owner, proxy, await deployMock(owner, { decimals: to }))
    const late = await released({ minAnswer: 100n * 10n ** BigInt(to) })
    const diagnosis = await diagnose(early)
    expect(diagnosis.address).toBe(proxy.address)
    expect(linesOf(diagnosis, 'consumer')).toEqual([expect.stringMatching(`^warning: .*${words}\\.`)])
    expect((await cli(['fundme', 'status', early.address, '-r', chain.url])).stderr).toContain(words)
    for (const unaffected of [current, late])
      expect((await diagnose(unaffected)).consumer.outdatedBounds).toBeUndefined()
  },
)
