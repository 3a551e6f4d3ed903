import { zeroAddress } from 'viem'
import { expect, test } from 'vitest'
import { feedProxyAbi as abi } from '../../chain/generated/abis.js'
import { passTime } from '../../dev/anvil-client.js'
import { deployReference, ownChain, send } from '../../testing/chain.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'
import { useEnsChain } from '../../testing/ens.js'
import { deployMock, moveProxy } from '../../testing/feed-fixtures.js'
import { deployFluxWithOracles } from '../../testing/flux.js'
import { deploySafe } from '../../testing/safe.js'
import { deployStandIn } from '../../testing/stand-ins.js'
import { createFeed } from '../flux/create-feed.js'
import { publishFeed } from '../publish/publish-feed.js'
import { diagnoseFeed } from './diagnose-feed.js'

const chain = useEnsChain()
const proxyOf = ({ address }) => deployReference(chain.owner, 'AggregatorProxy', address)
const ocrFeed = (...args) => deployStandIn(chain.owner, 'OcrFeed', ...args)

/** The diagnosis, with each check as `found.NAME = "level: message"`. */
async function diagnose({ address }, options = {}, client = chain.owner) {
  const diagnosis = await diagnoseFeed(client, { feed: address, ...options })
  const found = Object.fromEntries(diagnosis.checks.map(({ check, level, message }) => [check, `${level}: ${message}`]))
  return { ...diagnosis, found }
}

test('a listed feed behind a proxy that a multisig owns passes every check', async () => {
  const mock = await deployMock(chain.owner)
  const [proxy, safe] = [await proxyOf(mock), await deploySafe(chain.owner)]
  await send(chain.owner, proxy, 'transferOwnership', safe.address)
  await safe.send(proxy, 'acceptOwnership')
  await passTime(chain.owner, 100)
  await send(chain.owner, mock, 'setMockPrice', 2001e8)
  const directory = directoryFile(directoryRow('ETH / USD', proxy.address, { heartbeat: 3600 }))

  expect(await diagnose({ address: 'ETH/USD' }, { directory })).toMatchObject({
    verdict: 'ok',
    aggregator: mock.address,
    found: { heartbeat: 'ok: 1h, or a move of 0.5%', owner: `ok: ${safe.address}, a multisig of 2 in 3` },
    settings: { feed: proxy.address, maxAge: 3960, minPrice: '0', maxPrice: '0', sequencerFeed: zeroAddress },
  })
})

test("the owners of the proxy and the aggregator are judged by a Safe's threshold and modules, and by any offer", async () => {
  const { owner, alice } = chain
  const safe = await deploySafe(owner)
  const weak = await deploySafe(owner, { threshold: 1, signerCount: 2, shared: safe.shared })
  const feed = await createFeed(owner, { pair: 'ETH/USD', oracles: [alice.address] })
  const [proxy, aggregator] = [feed.address, feed.aggregator].map((address) => ({ address, abi }))
  const judged = async () => (await diagnose(proxy)).found.owner
  const [strong, single] = [`${safe.address}, a multisig of 2 in 3`, 'one signature can change what the feed reports']

  for (const part of [proxy, aggregator]) await send(owner, part, 'transferOwnership', safe.address)
  expect(await judged()).toBe(
    `warning: ${owner.address}, a single key; ${single}; the proxy and the aggregator are offered to ${strong}, which can accept at any time`,
  )
  await safe.send(proxy, 'acceptOwnership')
  expect(await judged()).toContain(`warning: ${strong}; the aggregator's is ${owner.address}, a single key; ${single}`)
  await safe.send(aggregator, 'acceptOwnership')
  expect(await judged()).toBe(`ok: ${strong}`)

  await safe.send(aggregator, 'transferOwnership', weak.address)
  expect(await judged()).toContain(
    `warning: ${strong}; the aggregator is offered to ${weak.address}, a multisig of 1 in 2`,
  )
  await weak.send(aggregator, 'acceptOwnership')
  expect(await judged()).toBe(
    `warning: ${strong}; the aggregator's is ${weak.address}, a multisig of 1 in 2; ${single}`,
  )

  await weak.send(weak, 'changeThreshold', 2)
  await safe.send(safe, 'enableModule', alice.address)
  const diagnosis = await diagnose(proxy)
  expect(diagnosis.found.owner).toBe(
    `warning: ${strong}; the aggregator's is ${weak.address}, a multisig of 2 in 2; a module of the multisig can act with no signature (${alice.address})`,
  )
  expect(diagnosis.owner.multisig).toEqual({ threshold: 2, signers: 3, modules: [alice.address] })
})

test('the longest gap spans phases and carried-over rounds, and may begin before the time asked for', async () => {
  const old = await deployMock(chain.owner)
  const proxy = await proxyOf(old)
  await passTime(chain.owner, 5000)
  await send(chain.owner, old, 'setCarriedOver')
  await passTime(chain.owner, 5000)
  const next = await deployMock(chain.owner)
  await moveProxy(chain.owner, proxy, next)
  await passTime(chain.owner, 60)
  await send(chain.owner, next, 'setMockPrice', 1)

  for (const since of [undefined, '2h']) {
    const { cadence, settings, found } = await diagnose(proxy, { since })
    expect(cadence.answers).toBe(3)
    expect(cadence.longestGap.seconds).toBeGreaterThanOrEqual(10_000)
    expect(settings.maxAge).toBeGreaterThanOrEqual(11_000)
    expect(found.heartbeat).toMatch(/^warning: unknown/)
  }
  expect((await diagnose(proxy, { maxAge: '1h' })).found.gaps).toMatch(/^warning: .*refused prices for 1h 4\dm/)

  await passTime(chain.owner, 20_000)
  expect((await diagnose(proxy)).found.price).toMatch(/^failure: the price is 5h/)
})

test.each([
  [500, 'ok: above 1 and below 10, reached by a fall of 80% or a rise of 100%'],
  [
    125,
    'warning: above 1 and below 10, reached by a fall of 20% or a rise of 700%; the feed cannot follow past a bound',
  ],
  [900, expect.stringMatching(/^warning: .*a rise of 11.11%/)],
  [100, expect.stringMatching(/^failure: .*1 is at a bound/)],
  [1000, expect.stringMatching(/^failure/)],
])('an answer of %d between bounds of 100 and 1000', async (answer, bounds) => {
  expect(await diagnose(await proxyOf(await ocrFeed(100, 1000, answer, false)))).toMatchObject({
    found: { bounds },
    settings: { minPrice: '1', maxPrice: '10' },
  })
})

test("one oracle, one key, a pending upgrade and outdated ENS records are reported, on Chainlink's contracts", async () => {
  const flux = await deployFluxWithOracles(chain.owner)
  await send(chain.owner, flux, 'submit', 1, 2000)
  const [proxy, next] = [await proxyOf(flux), await deployMock(chain.owner)]
  const ensRoot = await chain.register()
  const { name } = await publishFeed(chain.alice, { feed: proxy.address, ensRoot })
  expect((await diagnose(proxy, { ensRoot })).found).toMatchObject({
    ens: `ok: ${name} agrees`,
    upgrade: 'ok: none is pending',
  })

  await send(chain.owner, proxy, 'proposeAggregator', next.address)
  expect(await diagnose({ address: name })).toMatchObject({
    verdict: 'warning',
    found: {
      oracles: expect.stringMatching(/^warning: 1 of 1/),
      owner: expect.stringContaining(`warning: ${chain.owner.address}, a single key`),
      upgrade: expect.stringMatching(/^warning: .*it has 8 decimals, not 0$/),
      ens: `warning: ${name} agrees, but proposed.${name} points to nothing in place of ${next.address}`,
    },
  })
  expect((await diagnose(next, { ensRoot })).found.ens).toContain(`another address, ${proxy.address}`)
  expect((await diagnose({ address: `aggregator.${name}` })).found.proxy).toMatch(
    new RegExp(`^failure: .*${proxy.address}$`),
  )
})

test('a feed that reverts, refuses contracts or is being shut down fails, and a non-feed address is an error', async () => {
  const mock = await deployMock(chain.owner)
  const directory = directoryFile(directoryRow('ETH / USD', mock.address, { docs: { shutdownDate: 'May 1st' } }))
  expect((await diagnose(mock, { directory })).found.directory).toMatch(/^failure: .* on May 1st$/)

  await send(chain.owner, mock, 'setReverting')
  expect(await diagnose(mock)).toMatchObject({ verdict: 'failure', price: { status: 'reverted' } })
  expect((await diagnose(await ocrFeed(1, 9, 5, true))).found.price).toMatch(/^failure: .*No access/)
  for (const other of [chain.alice, await deployReference(chain.owner, 'LinkToken')]) {
    await expect(diagnose(other)).rejects.toMatchObject({ code: 'not-a-feed' })
  }
})

test('an L2 needs its sequencer checked, and an unknown chain gets a warning', async () => {
  const sequencerOn = async (id, options) => {
    const { owner } = await ownChain('--chain-id', id)
    return (await diagnose(await deployReference(owner, 'MockV3Aggregator', 8, 1n), options, owner)).found.sequencer
  }
  expect(await sequencerOn('8453', { sequencerFeed: zeroAddress })).toMatch(/^warning: Base needs the check/)
  expect(await sequencerOn('59144')).toMatch(/^warning: Chainlink lists no uptime feed for Linea/)
  expect(await sequencerOn('42170')).toMatch(/^warning: Arbitrum Nova is not in the network table/)

  const [mock, uptime] = [await deployMock(chain.owner), await deployMock(chain.owner)]
  const closed = await ocrFeed(0, 1, 0, true)
  expect((await diagnose(mock, { sequencerFeed: closed.address })).found.sequencer).toMatch(
    /^failure: .*refuses contracts/,
  )
  await send(chain.owner, uptime, 'setSequencerDown')
  expect((await diagnose(mock, { sequencerFeed: uptime.address })).found.sequencer).toMatch(/^failure/)
})
