// What each deployment and owner's action shows and warns of, through the library, on real contracts.
import { type Address, getAddress, zeroAddress } from 'viem'
import { privateKeyToAddress } from 'viem/accounts'
import { getTransactionCount, readContract, setCode } from 'viem/actions'
import { beforeAll, describe, expect, test } from 'vitest'
import { feedProxyAbi } from '../../chain/generated/abis.js'
import { isDryRun } from '../../chain/plan/hooks.js'
import { asAnvil } from '../../dev/anvil-client.js'
import * as library from '../../index.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { cli, signingAs } from '../../testing/cli.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { deployLink, submitRound } from '../../testing/flux.js'
import { deploySafe } from '../../testing/safe.js'
import { deployMockAggregator } from '../deploy/deploy-mock.js'
import { describeSettings } from './describe-settings.js'
import { mockWarnings } from './feed-warnings.js'
import { roleWarnings } from './role-warnings.js'
import { settingsOf } from './rows.js'
import { runChecked } from './strict.js'

const feedwright = { ...library }
const BURN = '0x000000000000000000000000000000000000dEaD'
const chain = useChain()
const at: Record<string, Address> = {}
const nonce = () => getTransactionCount(chain.owner, chain.owner.account)
const oracles = () => chain.actors.slice(1, 5).map(({ address }) => address)

beforeAll(async () => {
  const { owner, actors } = chain
  const mock = async (parameters) => (await deployMock(owner, parameters)).address
  at.feed = await mock()
  at.other = await mock({ decimals: 18 })
  at.uptime = await mock({ price: '0', decimals: 0, description: 'L2 Sequencer Uptime Status Feed' })
  at.link = (await deployLink(owner)).address
  at.safe = (await deploySafe(owner)).address
  at.registry = (await deployReference(owner, 'ENSRegistry')).address
  at.operator = (await feedwright.deployOperator(owner, { link: at.link, senders: [actors[1].address] })).address
  at.fundMe = (await feedwright.deployFundMe(owner, { feed: at.feed, maxAge: '1h', minimumUsd: '5' })).address
  await feedwright.fund(owner, { address: at.fundMe, eth: '1' })
  const paid = { pair: 'ETH/USD', oracles: oracles(), token: at.link, payment: '1', funds: '100' }
  ;({ address: at.proxy, aggregator: at.aggregator } = await feedwright.createFeed(owner, paid))
  await submitRound(at.proxy, actors.slice(1, 5), '2000')

  at.delegated = actors[9].address
  await setCode(asAnvil(owner), { address: at.delegated, bytecode: `0xef0100${at.safe.slice(2)}` })
  // Answers totalSupply, decimals and any other call without arguments with 18, and reverts on the rest.
  at.plainToken = privateKeyToAddress(`0x${'1'.repeat(64)}`)
  await setCode(asAnvil(owner), { address: at.plainToken, bytecode: '0x36600414600a575f5ffd5b60125f5260205ff3' })
})

/** The warnings that come before the first transaction, which is declined. */
async function warningsOf(name, parameters, client = chain.owner) {
  const warnings = []
  const hooks = { onWarning: (warning) => warnings.push(warning), confirm: () => false }
  await expect(feedwright[name](client, { ...parameters, ...hooks })).rejects.toMatchObject({ code: 'declined' })
  return warnings
}

const consumer = (more) => ({ feed: at.feed, maxAge: '2h', ...more })
const fundMe = (more) => consumer({ minimumUsd: '5', ...more })
const guard = (secondary, more) => consumer({ secondary: { feed: at.other, ...secondary }, ...more })
const feed = (more) => ({ pair: 'ETH/USD', oracles: oracles(), ...more })
const withOracle = (oracle) => feed({ oracles: [...oracles(), oracle] })

test.each([
  ['deployFundMe', () => fundMe({ minimumUsd: '5000000000000000000' }), /minimum .* write 5$/],
  ['deployFundMe', () => fundMe({ owner: at.link }), /owner .* is a token/],
  ['deployFundMe', () => fundMe({ maxAge: '365d' }), /365d is far beyond/],
  ['deployPriceConsumer', () => consumer({ maxPrice: '500000000000' }), /refuses nothing.* write 5000$/],
  ['deployPriceConsumer', () => consumer({ feed: at.uptime }), /reports a sequencer's status/],
  ['deployPriceConsumer', () => consumer({ sequencerFeed: at.other }), /sequencer feed .* is a price feed/],
  ['deployPriceConsumer', () => consumer({ feed: at.aggregator }), /is an aggregator.* Give its proxy/],
  ['deployFluxConsumer', () => consumer({ owner: BURN }), /burn address/],
  ['deployGuardedFeed', () => guard({ maxAge: '90d' }), /^of the secondary: .* 90d/],
  ['deployGuardedFeed', () => guard({ maxPrice: `5${'0'.repeat(21)}` }), /^of the secondary: .* write 5000$/],
  ['deployGuardedFeed', () => guard({}, { maxPrice: '500000000000' }), /^the highest price/],
  ['deployGuardedFeed', () => guard({}, { maxDeviationBps: 2 }), /write 200$/],
  ['deployMockAggregator', () => ({ price: '200000000000' }), /write 2000$/],
  ['deployEnsFeedResolver', () => ({ ensRegistry: at.link }), /no ENS registry/],
  ['deployEnsFeedResolver', () => ({ ensRegistry: at.registry, ensRoot: 'feds.eth' }), /nobody owns feds.eth/],
  ['deployOperator', () => ({ link: at.plainToken, senders: oracles() }), /without transferAndCall/],
  ['deployOperator', () => ({ link: at.link, senders: [at.operator] }), /sender .* is an Operator/],
  ['deployOperator', () => ({ link: at.link, senders: oracles(), owner: at.feed }), /owner .* is a price feed/],
  ['deployApiConsumer', () => ({ operator: at.operator, fee: '100000000000000000' }), /fee .* write 0.1$/],
  ['deployApiConsumer', () => ({ operator: at.operator, fee: '1', owner: at.link }), /owner .* is a token/],
  ['createFeed', () => feed({ maxPrice: '500000000000' }), /write 5000$/],
  ['createFeed', () => feed({ validator: at.fundMe }), /without validate/],
  ['createFeed', () => feed({ owner: at.proxy }), /owner .* is a price feed/],
  ['createFeed', () => feed({ token: at.link, payment: '0.000000000000000001', funds: '1' }), /next to nothing/],
  ['createFeed', () => withOracle(at.link), /oracle .* is a token \(LINK\)/],
  ['createFeed', () => withOracle({ address: chain.owner.address, admin: BURN }), /admin .* burn address/],
  ['changeOracles', () => ({ feed: at.proxy, add: [at.registry] }), /oracle .* is a contract/],
  ['configureFeed', () => ({ feed: at.proxy, validator: at.safe }), /is a Safe without validate/],
  ['configureFeed', () => ({ feed: at.proxy, addRequester: at.link }), /requester .* is a token/],
  ['configureFeed', () => ({ feed: at.proxy, timeout: 5 }), /write 5m$/],
  ['fundFeed', () => ({ feed: at.proxy, amount: '0.0000000000000001' }), /for 100 LINK write 100$/],
  ['withdrawFromFeed', () => ({ feed: at.proxy, to: at.proxy }), /recipient .* is a price feed/],
  ['setEnsOwner', () => ({ name: 'eth', ensRegistry: at.registry, owner: at.link }), /owner .* is a token/],
  ['withdraw', () => ({ address: at.fundMe, to: BURN }), /recipient .* burn address/],
])('%s warns (%#)', async (name, parameters, warning) => {
  expect(await warningsOf(name, parameters())).toEqual([expect.stringMatching(warning)])
})

test.each([
  ['deployFundMe', () => fundMe({ minimumUsd: '10000', owner: at.safe, minPrice: '1', maxPrice: '1000000' })],
  ['deployFundMe', () => fundMe({ owner: at.delegated, feed: at.proxy, maxAge: '25h' })],
  ['deployGuardedFeed', () => guard({}, { maxDeviationBps: 200 })],
  ['deployEnsFeedResolver', () => ({ ensRegistry: at.registry })],
  ['deployOperator', () => ({ link: at.link, senders: [at.delegated], owner: at.safe })],
  ['deployApiConsumer', () => ({ operator: at.operator, fee: '0.1', owner: at.safe })],
  ['createFeed', () => ({ ...withOracle({ address: at.delegated, admin: at.safe }), owner: at.safe })],
  ['configureFeed', () => ({ feed: at.proxy, addRequester: at.proxy, payment: '0.05' })],
  ['withdrawFromFeed', () => ({ feed: at.proxy, to: at.safe })],
  ['withdraw', () => ({ address: at.fundMe, to: at.safe })],
])('%s does not warn of sound settings (%#)', async (name, parameters) => {
  expect(await warningsOf(name, parameters())).toEqual([])
})

test('a price in raw units is warned of, and an amount in wei is refused with the amount that was meant', async () => {
  const submitted = await warningsOf('submitPrice', { feed: at.proxy, price: '201000000000' }, chain.alice)
  expect(submitted).toEqual([expect.stringMatching(/write 2010$/)])

  const [{ owner }, wei] = [chain, '2000000000000000000']
  const meant = /is in wei, write 2\.$/
  await expect(feedwright.fundFeed(owner, { feed: at.proxy, amount: wei })).rejects.toThrow(meant)
  await expect(feedwright.withdrawFromFeed(owner, { feed: at.proxy, amount: wei })).rejects.toThrow(meant)
  await expect(feedwright.configureFeed(owner, { feed: at.proxy, payment: wei })).rejects.toThrow(meant)
  await expect(feedwright.createFeed(owner, feed({ token: at.link, payment: wei, funds: '9' }))).rejects.toThrow(meant)
})

test("on a mainnet, a mock is warned of, and so are anvil's accounts unless one of them sends", async () => {
  const onEthereum = (address) => ({ ...chain.owner, account: { address }, chain: { ...chain.owner.chain, id: 1 } })
  const client = onEthereum(at.safe)
  expect(await mockWarnings(client, 'the feed', at.feed)).toEqual([expect.stringContaining('anyone can set')])
  expect(await mockWarnings(client, 'the feed', at.aggregator)).toEqual([])
  expect(await roleWarnings(client, 'oracle', [chain.bob.address])).toEqual([expect.stringContaining('key is public')])
  expect(await roleWarnings(onEthereum(chain.owner.address), 'oracle', [chain.bob.address])).toEqual([])
})

describe('settings', () => {
  test('are previewed with their sources before anything is sent, and reach the result and onDeployed', async () => {
    const directory = directoryFile(directoryRow('ETH / USD', at.feed, { heartbeat: 3_600 }))
    const seen = []
    const { settings } = await feedwright.deployFundMe(chain.owner, {
      ...{ feed: at.feed, directory, minimumUsd: '7.250', maxPrice: '5000.5' },
      onPreview: ({ settings }) => seen.push(settings.map(({ label, text, source }) => `${label}: ${text}; ${source}`)),
      onSent: () => seen.push('sent'),
      onDeployed: (deployed) => void seen.push(deployed.settings),
    })

    expect(settings).toEqual({
      ...{ minimumUsd: '7.25', refundable: false, feed: at.feed, maxAge: '3960', minPrice: '0', maxPrice: '5000.5' },
      ...{ sequencerFeed: zeroAddress, owner: chain.owner.address },
    })
    const lines = [
      'Minimum: 7.25 USD; given',
      `Feed: ${at.feed} (ETH / USD); given`,
      "Maximum age: 1h 6m; default: the directory's heartbeat of 1h, plus a margin of 6m",
      `Owner: ${chain.owner.address}; default: the sender`,
    ]
    expect(seen).toEqual([expect.arrayContaining(lines), 'sent', settings])
  })

  test("of a secondary feed are in that feed's own decimals", async () => {
    const { settings } = await feedwright.deployGuardedFeed(
      chain.owner,
      guard({ maxPrice: '9000' }, { minPrice: '100' }),
    )
    expect(settings).toMatchObject({ minPrice: '100', secondaryMinPrice: '100', secondaryMaxPrice: '9000' })
  })

  test('stay raw if the feed gives no decimals, and an unknown contract has none', async () => {
    const config = { feed: BURN, maxAge: 1n, minAnswer: 150n, maxAnswer: 0n, sequencerFeed: zeroAddress }
    const described = async (...rest) => settingsOf(await describeSettings(chain.owner, ...rest))
    expect(await described('PriceConsumer', [config])).toMatchObject({ minPriceRaw: '150' })
    expect(await described('PriceConsumer', [config], { decimals: 2 })).toMatchObject({ minPrice: '1.5' })
    expect(await described('toString', [])).toEqual({})
  })
})

test("a FundMe's settings are shown before its default mock is sent", async () => {
  const { stdout, stderr } = await cli(['deploy', 'fundme', '--minimum-usd', '7.25', ...signingAs(chain, chain.owner)])
  expect(stderr.slice(0, stderr.indexOf('\nsent '))).toMatch(/7\.25 USD.*\[default: a new mock/s)
  expect(stdout).toMatch(/^FundMe +0x\w{40}\nMinimum +7\.25 USD\n/)
})

describe('owner', () => {
  test('a feed that is interrupted between its two offers is finished with one transaction', async () => {
    const { owner, bob } = chain
    const parameters = feed({ owner: bob.address })
    const confirm = ({ action }) => !action.startsWith('offer the aggregator')
    const { resume } = await feedwright.createFeed(owner, { ...parameters, confirm }).catch((error) => error)
    const before = await nonce()
    const created = await feedwright.createFeed(owner, { ...parameters, resume, strict: true })
    expect(await nonce()).toBe(before + 1)
    expect(created).toMatchObject({ owner: owner.address, pendingOwner: bob.address })

    for (const address of [created.address, created.aggregator]) {
      expect(await readContract(owner, { address, abi: feedProxyAbi, functionName: 'pendingOwner' })).toBe(bob.address)
    }
  })

  test.each([
    ['deployFluxConsumer', () => consumer()],
    ['deployOperator', () => ({ link: at.link, senders: oracles() })],
    ['deployApiConsumer', () => ({ operator: at.operator, fee: '1' })],
  ])('%s hands its contract over', async (name, parameters) => {
    const { owner, bob } = chain
    const { address, pendingOwner } = await feedwright[name](owner, { ...parameters(), owner: bob.address })
    if (pendingOwner) await feedwright.acceptOwnership(bob, { address })
    expect(await readContract(owner, { address, abi: feedProxyAbi, functionName: 'owner' })).toBe(
      getAddress(bob.address),
    )
  })
})

describe('strict', () => {
  test('lists every warning and sends nothing, in a dry run too', async () => {
    const before = await nonce()
    const run = (client) => feedwright.deployFundMe(client, fundMe({ maxAge: '365d', owner: BURN, strict: true }))
    const refusal = { code: 'strict', message: expect.stringMatching(/2 warnings.*\n.*365d.*\n.*burn address/) }
    await expect(run(chain.owner)).rejects.toMatchObject(refusal)
    await expect(feedwright.dryRun(chain.owner, { run })).rejects.toMatchObject(refusal)
    expect(await nonce()).toBe(before)
  })

  test('refuses a warning that first comes after its dry run', async () => {
    const { address, abi } = await deployMock(chain.owner)
    const confirmPlan = () => send(chain.bob, { address, abi }, 'setStale', 9_000n).then(() => true)
    const deploying = feedwright.deployPriceConsumer(
      chain.owner,
      consumer({ feed: address, strict: true, confirmPlan }),
    )
    await expect(deploying).rejects.toMatchObject({ code: 'strict', message: expect.stringContaining('refused now') })
  })

  test('keeps the result if a warning comes after a transaction', async () => {
    const warnings = []
    const work = async (client, options) => {
      const { address } = await deployMockAggregator(client, options)
      if (!isDryRun(client)) options.onWarning('late')
      return deployMockAggregator(client, { ...options, description: address })
    }
    const { settings } = await runChecked(chain.owner, { strict: true, onWarning: (text) => warnings.push(text) }, work)
    expect([settings.price, warnings]).toEqual(['2000', ['late']])
  })

  test('on the command line refuses before the default mock is sent, and lets sound settings through', async () => {
    const before = await nonce()
    const deploy = (...args) =>
      cli(['deploy', 'fundme', ...args, '--strict', '--json', ...signingAs(chain, chain.owner)])
    const refusals = await Promise.all(
      [[], ['--dry-run']].map((more) => deploy('--minimum-usd', '5000000000000000000', ...more)),
    )
    for (const { status, stderr } of refusals) {
      expect([status, stderr]).toEqual([1, expect.stringMatching(/a new mock.*write 5\n.*the warning above/s)])
    }
    expect(await nonce()).toBe(before)

    const { stdout, stderr } = await deploy('--minimum-usd', '7.25')
    expect(JSON.parse(stdout).settings.minimumUsd).toBe('7.25')
    expect(stderr).toMatch(
      /^FundMe .* never be changed:\n +Minimum +7\.25 USD.*change these later:\n +Owner.*\nsent /ms,
    )
    expect(stderr).not.toContain('warning')
  })
})
