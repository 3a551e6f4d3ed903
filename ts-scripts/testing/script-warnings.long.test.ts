// Gives the same cases to the forge scripts' checks and to the command's.
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import {
  type Address,
  type Client,
  decodeFunctionResult,
  encodeFunctionData,
  getAddress,
  type Hex,
  keccak256,
  parseAbi,
  parseUnits,
  slice,
  toFunctionSelector,
  toHex,
} from 'viem'
import { mnemonicToAccount } from 'viem/accounts'
import { setBalance, setCode } from 'viem/actions'
import { expect, test } from 'vitest'
import { connect } from '../chain/connect.js'
import { networkNamed } from '../chain/networks.js'
import { asAnvil } from '../dev/anvil-client.js'
import { durationWarnings } from '../feeds/campaign/warnings.js'
import { deployFundMe } from '../feeds/deploy/deploy-consumers.js'
import { planFeedConfig, readFeedFacts } from '../feeds/deploy/feed-config.js'
import { createFeed } from '../feeds/flux/create-feed.js'
import { submitPrice } from '../feeds/flux/rounds.js'
import { pricesCurrency } from '../feeds/native-pair.js'
import { ownerWarnings } from '../feeds/owner/owner-warnings.js'
import { amountWarnings, boundWarnings, priceWarnings, USD } from '../feeds/settings/amount-warnings.js'
import { priceAsUptimeWarnings } from '../feeds/settings/feed-warnings.js'
import { gracePeriodWarnings, maxAgeWarnings, timeoutWarnings } from '../feeds/settings/limit-warnings.js'
import { roleWarnings, validatorWarnings } from '../feeds/settings/role-warnings.js'
import * as limits from '../feeds/settings/thresholds.js'
import { root, toolEnvironment } from '../toolchain/shell.mjs'
import { deployReference, useChain } from './chain.js'
import { placeMock } from './feed-fixtures.js'
import { deployLink } from './flux.js'
import { deploySafe } from './safe.js'

const chain = useChain('--chain-id', '1')
const abi = parseAbi([
  'struct Scale { string description; uint256 decimals; uint256 answer; }',
  'struct Case { string check; uint256 value; Scale scale; }',
  'function warningsOf(Case[] cases) returns (string[])',
])

type Scale = { description: string; decimals: number; answer: bigint }
type Case = { name: string; check: string; value: bigint; scale?: Scale; ofCommand: string[] }

const NO_SCALE = { description: '', decimals: 0, answer: 0n }

async function scriptWarnings(cases: Case[]): Promise<readonly string[]> {
  const rows = cases.map(({ check, value, scale = NO_SCALE }) => ({ check, value, scale }))
  const call = ['--sig', encodeFunctionData({ abi, args: [rows] }), '--rpc-url', chain.url, '--json']
  const { stdout } = await promisify(execFile)('forge', ['script', 'test/helpers/WarningsHarness.sol', ...call], {
    cwd: root,
    env: toolEnvironment,
    maxBuffer: 2 ** 28,
  })
  return decodeFunctionResult({ abi, data: /"returned":"(0x\w+)"/.exec(stdout)?.[1] as Hex })
}

/** Both sides warn of the same cases, and advise the same amount. Each check must warn of some, and pass some. */
async function expectAgreement(cases: Case[]): Promise<void> {
  // One argument of a command holds 128 kB at most.
  const ofScript: string[] = []
  for (let at = 0; at < cases.length; at += 150) ofScript.push(...(await scriptWarnings(cases.slice(at, at + 150))))

  const verdict = ({ check, name }: Case, warning: string): string => {
    // A script takes durations and a consumer's bounds in other units than the command does.
    const advice = /^(usd|goal|payment|funds|price|cap)$/.test(check)
      ? (/write \d+(\.\d+)?/.exec(warning)?.[0] ?? '')
      : ''
    return `${check} ${name}: ${warning ? `warns ${advice}` : 'passes'}`
  }
  expect(cases.map((item, i) => verdict(item, ofScript[i]))).toEqual(
    cases.map((item) => verdict(item, item.ofCommand.join(' '))),
  )
  for (const check of new Set(cases.map((item) => item.check))) {
    expect(new Set(ofScript.filter((_, i) => cases[i].check === check).map(Boolean)).size, check).toBe(2)
  }
}

const around = (...values: (bigint | number)[]) =>
  values.flatMap((at) => [BigInt(at) - 1n, BigInt(at), BigInt(at) + 1n])

function casesOf(check: string, values: bigint[], warnings: (value: bigint) => string[], scale = NO_SCALE): Case[] {
  const name = (value: bigint) => `${value} ${Object.values(scale)}`
  return values.map((value) => ({ name: name(value), check, value, scale, ofCommand: warnings(value) }))
}

function amountCases(check: string, range: limits.AmountRange, decimals: number): Case[] {
  const edges = [range.tiny, range.huge].map((text) => parseUnits(text, decimals) || 1n)
  const typed = ['5', '500000000', '5000000000000000000'].map((text) => parseUnits(text, decimals))
  const warnings = (value: bigint) => amountWarnings('X', value, { ...USD, decimals }, range)
  return casesOf(check, [...around(...edges), ...typed, 5n, 10n ** 76n], warnings, { ...NO_SCALE, decimals })
}

function newFeedCases(description: string, decimals: number): Case[] {
  const scale = { description, decimals, answer: 0n }
  const { HUGE_PRICE, HUGE_BTC_ETH_CAP, HUGE_CAP } = limits
  const values = [HUGE_PRICE, HUGE_BTC_ETH_CAP, HUGE_CAP, 2000n * 10n ** 18n].map((at) => at * 10n ** BigInt(decimals))
  const edges = values.flatMap((value) => [value - 1n, value])
  return [
    ...casesOf('price', edges, (value) => priceWarnings(value, scale), scale),
    ...casesOf('cap', edges, (high) => boundWarnings({ high }, scale), scale),
  ]
}

function liveFeedCases(answer: bigint, decimals: number): Case[] {
  const scale = { description: 'ETH / USD', decimals, answer }
  const { MAX_SUBMISSION_RATIO: ratio, MAX_FLOOR_RATIO, MAX_CAP_RATIO } = limits
  const prices = [...around(answer * ratio, answer / ratio), answer * 10n ** 8n, answer * 10n ** 18n]
  const lows = [0n, 1n, ...around(answer / MAX_FLOOR_RATIO), answer / 2n, answer * 10n ** 10n]
  const highs = [answer * 2n, ...around(answer * MAX_CAP_RATIO)]
  return [
    ...casesOf('price', prices, (value) => priceWarnings(value, scale), scale),
    ...casesOf('minAnswer', lows, (low) => boundWarnings({ low }, scale), scale),
    ...casesOf('maxAnswer', highs, (high) => boundWarnings({ high }, scale), scale),
  ]
}

function durationCases(check: string, longest: number, warnings: (seconds: number) => string[]): Case[] {
  return casesOf(check, [3600n, ...around(limits.SHORTEST_DURATION, longest)], (value) => warnings(Number(value)))
}

test('the scripts and the command warn of the same numbers', { timeout: 180_000 }, async () => {
  await expectAgreement([
    ...amountCases('usd', limits.MINIMUM_USD, 18),
    ...amountCases('goal', limits.GOAL_USD, 18),
    ...casesOf('deadline', around(...Object.values(limits.CAMPAIGN_DURATION)), (time) =>
      durationWarnings(Number(time)),
    ),
    ...[0, 6, 18].flatMap((decimals) => amountCases('payment', limits.TOKEN_PAYMENT, decimals)),
    ...[6, 18].flatMap((decimals) => amountCases('funds', limits.TOKEN_FUNDS, decimals)),
    ...['ETH / USD', 'LINK / USD', 'eth-btc', 'BTC / KRW', 'WBTC PoR', 'Total Marketcap USD'].flatMap((text) =>
      newFeedCases(text, 8),
    ),
    ...[0, 18].flatMap((decimals) => newFeedCases('ETH / USD', decimals)),
    ...liveFeedCases(2000n * 10n ** 8n, 8),
    ...liveFeedCases(10n ** 16n, 18),
    ...durationCases('maxAge', limits.BEYOND_ANY_HEARTBEAT.seconds, maxAgeWarnings),
    ...durationCases('gracePeriod', limits.LONGEST_GRACE_PERIOD, gracePeriodWarnings),
    ...durationCases('timeout', limits.LONGEST_TIMEOUT, timeoutWarnings),
  ])
})

const addressNamed = (name: string): Address => getAddress(slice(keccak256(toHex(name)), 12))

async function withCode(bytecode: Hex): Promise<Address> {
  await setCode(asAnvil(chain.owner), { address: addressNamed(bytecode), bytecode })
  return addressNamed(bytecode)
}

async function deployFeeds(): Promise<Record<string, Address>> {
  const { owner } = chain
  const mock = async (description: string, decimals: number, price: string) =>
    (await placeMock(owner, addressNamed(description), { description, decimals, price })).address
  const own = async (pair: string) => {
    const feed = await createFeed(owner, { pair, oracles: [owner.address] })
    await submitPrice(owner, { feed: feed.address, price: '2000' })
    return feed
  }
  const { address: proxy, aggregator } = await own('ETH/USD')
  const ours = await mock('ETH / USD', 8, '2000')
  return {
    proxy,
    aggregator,
    mock: ours,
    proxyOfMock: (await deployReference(owner, 'AggregatorProxy', ours)).address,
    bitcoin: (await own('BTC/USD')).address,
    inEuros: await mock('ETH / EUR', 8, '2000'),
    exchangeRate: await mock('ETH / USD Exchange Rate', 8, '2000'),
    uptime: await mock('L2 Sequencer Uptime Status Feed', 0, '0'),
  }
}

async function deployContracts(feed: Address): Promise<Record<string, Address>> {
  const { owner } = chain
  const token = (await deployLink(owner)).address
  const safe = await deploySafe(owner)
  const validate = toFunctionSelector('validate(uint256,int256,uint256,int256)').slice(2)
  return {
    token,
    feed,
    safe: safe.address,
    safeSingleton: safe.shared.singleton.address,
    fundMe: (await deployFundMe(owner, { feed, maxAge: '1h', minimumUsd: '5' })).address,
    operator: (await deployReference(owner, 'Operator', token, owner.address)).address,
    validator: await withCode(`0x63${validate}5f5ffd`),
    // A CALL after the code's end makes it look like a wallet.
    wallet: await withCode('0x00f1'),
    refusesCoin: await withCode('0x5f5ffdf1'),
    makesNoCalls: await withCode('0x00'),
    burnsGas: await withCode('0x5b5f56f1'),
  }
}

test('the scripts and the command warn of the same addresses', { timeout: 180_000 }, async () => {
  const sender = addressNamed('sender')
  await setBalance(asAnvil(chain.owner), { address: sender, value: 10n ** 18n })
  const client: Client = await connect({ urls: [chain.url], account: { type: 'json-rpc', address: sender } })
  const feeds = await deployFeeds()
  const contracts = await deployContracts(feeds.proxy)
  const testAccount = (addressIndex: number) => mnemonicToAccount(`${'test '.repeat(11)}junk`, { addressIndex }).address
  const accounts = {
    ...contracts,
    key: addressNamed('key'),
    delegated: await withCode(`0xef0100${contracts.token.slice(2)}`),
    testAccount: testAccount(1),
    precompile: '0x0000000000000000000000000000000000000001',
    burn: '0x000000000000000000000000000000000000dEaD',
    otherBurn: '0xdEAD000000000000000042069420694206942069',
    predeploy: '0x4200000000000000000000000000000000000006',
    vanity: '0x0000000000000068F116a894984e2DB1123eB395',
  }
  const testAccounts = Object.fromEntries(Array.from({ length: 21 }, (_, i) => [`account ${i}`, testAccount(i)]))

  const feedWarnings = async (feed: Address) => {
    const { warnings } = await planFeedConfig(client, { feed, maxAge: '1h' })
    return warnings.filter((warning) => /a mock|an aggregator|sequencer's status/.test(warning))
  }
  const coinWarnings = async (feed: Address) => {
    const { description } = await readFeedFacts(client, { feed })
    return pricesCurrency(networkNamed('ethereum'), description) ? [] : ['another pair']
  }
  const checks: [string, object, (address: Address) => Promise<string[]>][] = [
    ['owner', { ...accounts, ...testAccounts }, (address) => ownerWarnings(client, address)],
    ['paidOwner', accounts, (address) => ownerWarnings(client, address, 'FundMe')],
    ['oracle', accounts, (address) => roleWarnings(client, 'oracle', [address])],
    ['admin', accounts, (address) => roleWarnings(client, 'admin', [address])],
    ['validator', contracts, (address) => validatorWarnings(client, address)],
    ['feed', feeds, feedWarnings],
    ['coinFeed', feeds, coinWarnings],
    ['sequencerFeed', feeds, (address) => priceAsUptimeWarnings(client, address)],
  ]
  const cases: Case[] = []
  for (const [check, addresses, warnings] of checks) {
    for (const [name, address] of Object.entries(addresses)) {
      cases.push({ name, check, value: BigInt(address), ofCommand: await warnings(address) })
    }
  }
  await expectAgreement(cases)
})

test('no reply of a contract reverts the checks or uses up their gas', { timeout: 180_000 }, async () => {
  const replies: Hex[] = [
    // An endless loop, a write, one byte, 256 bytes of ones, 256 kB of zeros, and a revert with as many.
    '0x5b5f56',
    '0x60015f55',
    '0x60015ff3',
    `0x${Array.from({ length: 8 }, (_, i) => `5f1960${toHex(i * 32, { size: 1 }).slice(2)}52`).join('')}6101005ff3`,
    '0x620400005ff3',
    '0x620400005ffd',
  ]
  const addresses = await Promise.all(replies.map(withCode))
  const checks = ['paidOwner', 'oracle', 'validator', 'feed', 'coinFeed', 'sequencerFeed']
  const cases = checks.flatMap((check) =>
    addresses.map((address) => ({ name: '', check, value: BigInt(address), ofCommand: [] })),
  )
  expect((await scriptWarnings(cases)).slice(0, 2 * addresses.length)).toEqual(
    ['owner', 'oracle'].flatMap((role) => addresses.map((at) => expect.stringContaining(`the ${role} ${at} is`))),
  )
})
