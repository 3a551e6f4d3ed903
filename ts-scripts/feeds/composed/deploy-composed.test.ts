import { type Address, parseEther, zeroAddress } from 'viem'
import { getTransactionCount, readContract } from 'viem/actions'
import { beforeAll, expect, test } from 'vitest'
import { composedFeedAbi, quoteAdapterAbi } from '../../chain/generated/abis.js'
import { passTime } from '../../dev/anvil-client.js'
import {
  deployComposedFeed,
  deployPriceConsumer,
  deployQuoteAdapter,
  diagnoseFeed,
  inspectContract,
  readPrice,
} from '../../index.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { cli, cliJson, signingAs } from '../../testing/cli.js'
import { compose } from '../../testing/composed.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { deployStandIn } from '../../testing/stand-ins.js'
import { readLegs } from './legs.js'

const chain = useChain()
const at: Record<string, Address> = {}
const mock = async (description, price, decimals = 8) =>
  (await deployMock(chain.owner, { description, price, decimals })).address
const sent = () => getTransactionCount(chain.owner, chain.owner.account)
const answerOf = ({ address }) =>
  readContract(chain.owner, { address, abi: composedFeedAbi, functionName: 'latestAnswer' })

beforeAll(async () => {
  at.eth = await mock('ETH / USD', '2000')
  at.eur = await mock('EUR / USD', '1.08')
  at.cbEth = await mock('CBETH / ETH', '1.1', 18)
  at.wstEth = await mock('wstETH-stETH Exchange Rate', '1.2', 18)
  at.unnamed = await mock('our feed', '3')
  at.reserves = await mock('WBTC PoR', '100')
  at.usdc = (await deployStandIn(chain.owner, 'NamedToken', 'USDC', 6)).address
})

const directory = () =>
  directoryFile(
    directoryRow('ETH / USD', at.eth, { heartbeat: 3600 }),
    directoryRow('EUR / USD', at.eur),
    directoryRow('CBETH / ETH', at.cbEth, { decimals: 18 }),
  )

async function deploying(deploy, parameters) {
  const [warnings, previews] = [[], []]
  const hooks = { onWarning: (text) => warnings.push(text), onPreview: (preview) => previews.push(preview) }
  return { ...(await deploy(chain.owner, { ...hooks, ...parameters })), warnings, previews }
}

const composing = (pair, legs, more?) => deploying(deployComposedFeed, { pair, legs, maxAge: '400d', ...more })

async function newVault(assets = 1_100_000_000n) {
  const vault = await deployStandIn(chain.owner, 'RateVault', 'vUSDC', 18, at.usdc)
  const setAssets = (amount) => send(chain.owner, vault, 'setTotals', amount, parseEther('1000'))
  if (assets) await setAssets(assets)
  return { vault: vault.address, setAssets }
}

test("with no legs it takes the directory's, and its settings and price are those that inspect finds", async () => {
  const options = { directory: directory() }
  const { address, settings, previews, ...result } = await deploying(deployComposedFeed, {
    pair: 'cbETH/EUR',
    ...options,
  })
  expect(result).toMatchObject({ price: '2037.03703703', consumerMaxAge: 95_040, warnings: [] })
  expect(settings).toMatchObject({ description: 'cbETH / EUR', leg2MaxAge: '3960', leg3Operation: 'divide' })
  expect(previews[0].notes).toContain('cbETH/EUR = CBETH/ETH × ETH/USD ÷ EUR/USD is about 2037.03 now.')

  const found = await inspectContract(chain.owner, { address, ...options })
  expect(found).toMatchObject({ contract: 'ComposedFeed', verdict: 'ok', price: result.price })
  expect(found.settings).toEqual(settings)
  expect(found.warnings.filter((text) => !/is a mock|latest block/.test(text))).toEqual([])
  expect(await readLegs(chain.owner, address)).toMatchObject([{ decimals: 18 }, { source: at.eth }, { divides: true }])
  expect(await readLegs(chain.owner, at.eth)).toBeUndefined()
})

test.each([
  ['cbETH/USD', () => [{ feed: at.cbEth }], {}, 'ETH/USD is missing. The directory has it: add --leg "ETH / USD"'],
  ['cbETH/USD', () => [{ feed: at.eth }], {}, /cbETH\/ETH is missing(?!.*--assume)/],
  ['wstETH/USD', () => [{ feed: at.wstEth }, { feed: at.eth }], {}, 'pass --assume stETH=ETH'],
  ['ETH/EUR', () => [{ feed: at.eth }, { feed: at.eur, operation: 'multiply' }], {}, 'leg 2 is in the wrong direction'],
  ['cbETH/USD', () => [{ feed: at.cbEth, units: 'cbETH/USD' }], {}, 'it gives CBETH/ETH, and its units are stated as'],
  ['X/USD', () => [{ feed: at.unnamed }], {}, 'leg 1: cannot tell for certain'],
  ['WBTC/BTC', () => [{ feed: at.reserves, units: 'WBTC/BTC' }], {}, 'is a proof of reserve'],
  ['ETH/USD', () => [{ feed: at.eth }, { feed: 'ETH/USD' }], {}, 'legs 1 and 2 are both'],
  ['USD/ETH', () => [{ feed: at.eth }], { assume: ['USDC=USD'] }, 'without assuming USDC=USD'],
  ['ETH/USD', () => [{ vault: at.eth }], {}, 'no ERC-4626 vault'],
  ['ETH/USD', () => [{}], {}, 'needs a feed or a vault'],
  ['ETH/USD', () => [], {}, 'from 1 to 3 legs'],
  ['DOGE/USD', () => undefined, {}, 'no feeds in the directory chain to DOGE/USD'],
])('%s, case %#, is refused and sends nothing', async (pair, legs, more, message) => {
  const before = await sent()
  await expect(composing(pair, legs(), { directory: directory(), ...more })).rejects.toThrow(message)
  expect(await sent()).toBe(before)
})

test('an assumption is shown, one without a known peg is a warning, and inspect sees the gap', async () => {
  const legs = [{ feed: at.wstEth }, { feed: at.eth }]
  const { address, previews, warnings } = await composing('wstETH/USD', legs, { assume: ['stETH=ETH'], maxAge: '1d' })
  expect(previews[0].notes).toContainEqual(expect.stringContaining('Assumed: 1 stETH is worth 1 ETH'))
  expect(warnings).toEqual([expect.stringMatching(/^leg 1: the rate has no cap/)])
  expect((await inspectContract(chain.owner, { address })).warnings).toContainEqual(
    expect.stringContaining('stETH/ETH is missing'),
  )

  const moonwell = composing('cbETH/USD', [{ feed: at.cbEth }], { assume: ['ETH=USD'], maxAge: '1d', strict: true })
  await expect(moonwell).rejects.toThrow('not known to be pegged')
})

test('whoever builds on a composed feed is warned if its legs do not give the pair that it names', async () => {
  const aboutUnits = async ({ address: feed }) => {
    const { warnings } = await deploying(deployPriceConsumer, { feed })
    const { checks } = await diagnoseFeed(chain.owner, { feed })
    const found = [warnings, checks.flatMap(({ level, message }) => (level === 'ok' ? [] : message))]
    const [deployed, diagnosed] = found.map((texts) => texts.filter((text) => text.includes('calls itself')))
    expect(diagnosed).toEqual(deployed)
    return deployed
  }
  const moonwell = await compose(chain.owner, [{ source: at.cbEth }])
  const warning = `the composed feed ${moonwell.address} calls itself cbETH/USD, and computes CBETH/ETH`
  expect(await aboutUnits(moonwell)).toEqual([expect.stringContaining(warning)])
  const nested = await composing('cbETH/EUR', [{ feed: moonwell.address }, { feed: at.eur }])
  expect(nested.warnings).toContainEqual(expect.stringContaining(`leg 1: ${warning}`))
  expect(await aboutUnits(nested)).toEqual([expect.stringContaining(warning)])

  const inverted = await compose(chain.owner, [{ source: at.cbEth }, { source: at.eth, divides: true }])
  expect(await aboutUnits(inverted)).toEqual([expect.stringContaining('computes CBETH/ETH ÷ ETH/USD')])
  const pegs = { assume: ['stETH=ETH', 'USDC=USD'] }
  expect(await aboutUnits(await composing('wstETH/USDC', [{ feed: at.wstEth }, { feed: at.eth }], pegs))).toEqual([])
})

test('a vault that is given as a feed gets the right flag', async () => {
  await expect(composing('vUSDC/USDC', [{ feed: (await newVault()).vault }])).rejects.toThrow('Give it with --vault')
})

test('only a known peg is offered as an assumption, or excuses the units of an adapter', async () => {
  const stating = (feed, units) => composing(units, [{ feed, units }]).catch(({ message }) => message)
  expect(await stating(at.cbEth, 'cbETH/USD')).toMatch(/add a leg(?!.*--assume)/)
  expect(await stating(at.wstEth, 'wstETH/ETH')).toContain('--assume')

  const { warnings } = await deploying(deployQuoteAdapter, { feed: at.eur, maxAge: '1d', base: 'ETH', quote: 'USD' })
  expect(warnings).toEqual([expect.stringMatching(/every quote is wrong.*deploy composed/)])
})

test('the default decimals keep the digits of a small price, and too few are a warning', async () => {
  const legs = [{ feed: await mock('PEPE / ETH', '0.000000000003', 18) }, { feed: at.eth }]
  expect((await composing('PEPE/USD', legs)).settings.decimals).toBe('18')
  expect((await composing('PEPE/ETH', [legs[0]])).settings.decimals).toBe('27')
  expect((await composing('PEPE/USD', legs, { decimals: 8 })).warnings).toContainEqual(
    expect.stringContaining('rounds to zero'),
  )
  expect(await answerOf(await composing('USD/X', [{ feed: at.unnamed, units: 'X/USD' }]))).toBe(333333333333333333n)
})

test('a consumer gets the maximum age of the slowest leg, also behind a proxy, and a warning of a shorter one', async () => {
  const { address } = await composing('cbETH/USD', [
    { feed: at.eth, maxAge: '1h' },
    { feed: at.cbEth, maxAge: '25h' },
  ])
  const proxy = await deployReference(chain.owner, 'AggregatorProxy', address)
  for (const feed of [address, proxy.address]) {
    expect(await deploying(deployPriceConsumer, { feed })).toMatchObject({ maxAge: 90_000n, warnings: [] })
  }
  const short = await deploying(deployPriceConsumer, { feed: address, maxAge: '2h' })
  expect(short.warnings).toEqual([expect.stringContaining('Leg 2 may be 1d 1h old')])
  expect((await inspectContract(chain.owner, { address: short.address })).warnings).toContain(short.warnings[0])
})

test('the command in the error of a pair without a feed works when it is pasted', async () => {
  const error = await readPrice(chain.owner, { feed: 'cbETH/USD', directory: directory() }).catch((error) => error)
  expect(error.message).not.toContain('Did you mean')
  const words = error.message
    .split('\n  feedwright ')[1]
    .match(/"[^"]*"|\S+/g)
    .map((word) => word.replaceAll('"', ''))
  const deployed = await cliJson([...words, '--name', 'our-feed', ...signingAs(chain, chain.owner)])
  expect(await answerOf(deployed)).toBe(2200_00000000n)

  const adapter = ['deploy', 'adapter', '--feed', 'our-feed', '--base', 'eth', '--quote', 'USD', '--strict']
  const { status, stderr } = await cli([...adapter, ...signingAs(chain, chain.owner)])
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining('reports cbETH/USD, and the adapter takes its answer for ETH/USD'),
  ])
  const mistyped = await cli([...adapter.map((word) => word.replace('USD', 'UDS')), ...signingAs(chain, chain.owner)])
  expect(mistyped.stderr).toMatch(/Did you mean "USD"\?.*Labels on .*our-feed/)
})

test("a leg's flags go to the leg before them, among feeds and vaults", async () => {
  const [{ vault }, usdc] = [await newVault(), await mock('USDC / USD', '1')]
  const args = `deploy composed vUSDC / EUR --leg ${at.eur} --leg-max-age 25h --vault ${vault} --leg-max-growth 7.5% --leg ${usdc} --leg-min-price 0.9 --max-age 2h`
  expect((await cliJson([...args.split(' '), ...signingAs(chain, chain.owner)])).settings).toMatchObject({
    leg1MaxAge: '90000',
    leg1Operation: 'divide',
    leg2Vault: vault,
    leg2MaxYearlyGrowthBps: '750',
    leg3MaxAge: '7200',
    leg3MinPrice: '0.9',
  })
})

test('an adapter quotes both ways, and warns of assets that are not those of its feed', async () => {
  const adapting = (base, quote) => deploying(deployQuoteAdapter, { feed: at.eth, maxAge: '1d', base, quote })
  const { address, base, quote, settings, warnings } = await adapting('ETH', at.usdc)
  const getQuote = (...args) =>
    readContract(chain.owner, { address, abi: quoteAdapterAbi, functionName: 'getQuote', args })
  expect([await getQuote(parseEther('1'), base, quote), await getQuote(1_000_000_000n, quote, base)]).toEqual([
    2_000_000_000n,
    parseEther('0.5'),
  ])
  expect(warnings).toEqual([expect.stringContaining('takes its answer for ETH/USDC')])
  const found = await inspectContract(chain.owner, { address })
  expect(found).toMatchObject({
    contract: 'QuoteAdapter',
    price: '2000',
    settings,
    warnings: expect.arrayContaining(warnings),
  })

  expect(await adapting('ETH', 'usd')).toMatchObject({
    quote: '0x0000000000000000000000000000000000000348',
    warnings: [],
  })
  expect((await adapting('USD', 'ETH')).warnings).toEqual([expect.stringContaining('every quote is inverted')])
  await expect(adapting('ETH', 'USDC')).rejects.toThrow(/such as USD\. Give a token by its address/)
  await expect(adapting(at.eth, 'USD')).rejects.toThrow('is no token')
  await expect(adapting(zeroAddress, 'USD')).rejects.toThrow('is no token')
})

test('a feed of vaults alone checks the sequencer too', async () => {
  const legs = [{ vault: (await newVault()).vault, maxPrice: '2' }]
  const sequencerFeed = await mock('L2 Sequencer Uptime Status Feed', '1', 0)
  const { address, warnings } = await composing('vUSDC/USDC', legs, { sequencerFeed })
  expect(warnings).toEqual([expect.stringContaining('the sequencer has been down')])
  expect(await inspectContract(chain.owner, { address })).toMatchObject({ refusal: { code: 'SequencerDown' } })
})

test('a growth cap cannot start from a rate that is refused', async () => {
  const legs = [{ feed: at.wstEth, minPrice: '2', maxYearlyGrowthBps: 500 }]
  await expect(composing('wstETH/stETH', legs)).rejects.toThrow(/no usable rate.*outside the bounds/)
})

test('a vault that is empty or has no cap is a warning', async () => {
  const { warnings } = await composing('vUSDC/USDC', [{ vault: (await newVault(0n)).vault }])
  expect(warnings).toEqual([
    expect.stringContaining('the vault is empty'),
    expect.stringContaining('a donation to the vault'),
  ])
})

test('a growth cap is the same in the plan, the transaction and a resumed call, though the rate moves', async () => {
  const { vault, setAssets } = await newVault()
  const legs = [{ vault, maxYearlyGrowthBps: 1000 }]
  const [plans, checkpoints] = [[], []]
  const confirmPlan = async (plan) => plans.push(plan) && Boolean(await setAssets(1_101_000_000n))
  const first = await composing('vUSDC/USDC', legs, {
    confirmPlan,
    onCheckpoint: (text) => void checkpoints.push(text),
  })
  expect([plans.length, first.settings.leg1MaxPrice]).toEqual([1, '1.1022'])

  await setAssets(1_102_000_000n)
  const before = await sent()
  expect(await composing('vUSDC/USDC', legs, { resume: checkpoints[0] })).toMatchObject({
    address: first.address,
    settings: first.settings,
  })
  expect(await sent()).toBe(before)
})

test('a rate may grow as its cap does, and a donation stops the feed', async () => {
  const { vault, setAssets } = await newVault()
  const { address, warnings } = await composing('vUSDC/USDC', [{ vault, maxYearlyGrowthBps: 1000 }])
  const inspect = () => inspectContract(chain.owner, { address })
  expect(warnings).toEqual([])

  await setAssets(1_150_000_000n)
  const reason = expect.stringMatching(/^leg 1 \(the vault.* 1\.15\d* is not below the upper bound 1\.1022/)
  expect(await inspect()).toMatchObject({ verdict: 'refusing', refusal: { code: 'AnswerOutOfBounds', reason } })
  await passTime(chain.owner, 183 * 86_400)
  expect(await inspect()).toMatchObject({ verdict: 'ok', price: expect.stringMatching(/^1\.15/) })

  const looseCap = expect.stringContaining("more than a year's allowed growth above its rate")
  expect((await inspect()).warnings).not.toContainEqual(looseCap)
  await passTime(chain.owner, 2 * 365 * 86_400)
  expect((await inspect()).warnings).toContainEqual(looseCap)
})
