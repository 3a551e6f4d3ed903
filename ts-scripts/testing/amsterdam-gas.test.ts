// Each fixed gas figure in the contracts, under Amsterdam's rules.
import {
  type Address,
  concatHex,
  encodeFunctionData,
  getAddress,
  type Hex,
  parseEventLogs,
  toHex,
  zeroAddress,
} from 'viem'
import {
  call,
  getCode,
  getStorageAt,
  getTransactionReceipt,
  readContract,
  sendTransaction,
  setCode,
} from 'viem/actions'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { batchRead, read } from '../chain/batch-read.js'
import { connect } from '../chain/connect.js'
import { aggregatorV3Abi, ensFeedResolverAbi, fluxAggregatorAbi, guardedFeedAbi } from '../chain/generated/abis.js'
import { guardedFeedBytecode } from '../chain/generated/bytecodes.js'
import { revertError } from '../chain/reverts.js'
import { revertDataIn } from '../chain/rpc/rpc-error.js'
import { deploy } from '../chain/write/write.js'
import { asAnvil } from '../dev/anvil-client.js'
import { deployLocalEns, pointName } from '../dev/local-ens.js'
import * as feedwright from '../index.js'
import { useAmsterdamChain } from './amsterdam.js'
import { type Contract, send } from './chain.js'
import { proxyKinds } from './ens.js'
import { moveProxy } from './feed-fixtures.js'
import { feedConfigOf } from './released.js'
import { serveRpcProxy } from './servers.js'

const chain = useAmsterdamChain()
const BURNS_ALL_GAS = '0xfe'
let count = 0
let flux: Contract
let proxy: Contract

async function place(bytecode: Hex, address: Address = toHex(0x20000 + ++count, { size: 20 })): Promise<Address> {
  await setCode(asAnvil(chain.owner), { address, bytecode })
  return getAddress(address)
}

/** A feed that passes each call on to another. */
const relayTo = ({ address }: Contract): Promise<Address> =>
  place(`0x365f5f375f5f365f73${address.slice(2)}5afa3d5f5f3e6029573d5ffd5b3d5ff3`)

const slotsWriter = (slots: number): Hex =>
  concatHex(Array.from({ length: slots }, (_, slot) => concatHex(['0x600160', toHex(slot, { size: 1 }), '0x55'])))

/** The code of the error with which a call fails when it has so much gas. */
const refusalOf = (request: { to: Address; data: Hex; gas: bigint }): Promise<string | undefined> =>
  call(chain.owner, request).then(
    () => undefined,
    (error) => revertError(revertDataIn(error) ?? '0x').code,
  )

beforeAll(async () => {
  const { owner } = chain
  const { address, aggregator } = await feedwright.createFeed(owner, { pair: 'ETH/USD', oracles: [owner.address] })
  flux = { address: aggregator, abi: fluxAggregatorAbi }
  proxy = { address, abi: aggregatorV3Abi }
  await feedwright.submitPrice(owner, { feed: address, price: '2000' })
}, 120_000)

async function nextSubmission(validator: Address): Promise<{ to: Address; data: Hex }> {
  await send(chain.owner, flux, 'setValidator', validator)
  const latest = await readContract(chain.owner, { ...flux, abi: fluxAggregatorAbi, functionName: 'latestRound' })
  const args = [latest + 1n, 2000_00000000n] as const
  return { to: flux.address, data: encodeFunctionData({ abi: fluxAggregatorAbi, functionName: 'submit', args }) }
}

test('a validator can write two new slots on the gas of an estimate, and four on more', async () => {
  const { owner } = chain
  const isWritten = async (address: Address, slot: number) =>
    BigInt((await getStorageAt(owner, { address, slot: toHex(slot) })) ?? 0) === 1n

  const small = await place(slotsWriter(2))
  await send(owner, flux, 'setValidator', small)
  expect(await feedwright.submitPrice(owner, { feed: flux.address, price: '2000' })).not.toHaveProperty(
    'failedValidator',
  )
  expect(await isWritten(small, 1)).toBe(true)

  const large = await place(slotsWriter(4))
  await sendTransaction(owner, { ...(await nextSubmission(large)), gas: 2_500_000n, chain: null })
  expect(await isWritten(large, 3)).toBe(true)
})

test('a validator that needs more is logged and does not block the answer, and none can be starved', async () => {
  const { owner } = chain
  for (const code of [slotsWriter(5), BURNS_ALL_GAS] as const) {
    const validator = await place(code)
    const hash = await sendTransaction(owner, { ...(await nextSubmission(validator)), gas: 2_500_000n, chain: null })
    const events = parseEventLogs({ abi: fluxAggregatorAbi, logs: (await getTransactionReceipt(owner, { hash })).logs })
    expect(events.map(({ eventName }) => eventName)).toContain('AnswerUpdated')
    expect(events.at(-1)).toMatchObject({ eventName: 'ValidationFailed', args: { validator } })
  }
  expect(await refusalOf({ ...(await nextSubmission(await place(slotsWriter(2)))), gas: 350_000n })).toBe(
    'ValidatorOutOfGas',
  )
  await send(owner, flux, 'setValidator', zeroAddress)
})

test('a guard reads a feed behind a proxy, skips one that burns its gas, and cannot be starved', async () => {
  const { owner } = chain
  const primary = await relayTo(proxy)
  const args = [feedConfigOf(primary), feedConfigOf(proxy.address), 100n] as const
  const contract = { name: 'GuardedFeed', abi: guardedFeedAbi, bytecode: guardedFeedBytecode, args }
  const { address } = await deploy(owner, contract, {})
  const latest = { to: address, data: encodeFunctionData({ abi: guardedFeedAbi, functionName: 'latestRoundData' }) }
  const isFallback = async () => (await feedwright.readPrice(owner, { feed: address })).roundId >= 2n ** 79n
  expect(await refusalOf({ ...latest, gas: 150_000n })).toBeUndefined()
  expect(await isFallback()).toBe(false)

  await place(BURNS_ALL_GAS, primary)
  expect(await isFallback()).toBe(true)
  expect(await refusalOf({ ...latest, gas: 600_000n })).toBeUndefined()
  expect(await refusalOf({ ...latest, gas: 500_000n })).toBe('TooLittleGasToJudgeFeed')
})

test("a proxy records its aggregator's last round, and can leave one that burns its gas", async () => {
  const { owner } = chain
  const [first, second] = [await relayTo(flux), await relayTo(flux)]
  const own = await proxyKinds.FeedProxy(owner, first)
  const lastRoundOf = async (phase: number) =>
    (await readContract(owner, { ...own, functionName: 'getPhase', args: [phase] })).lastRoundId

  await moveProxy(owner, own, { address: second })
  expect(await lastRoundOf(1)).toBe(await readContract(owner, { ...flux, functionName: 'latestRound' }))

  await place(BURNS_ALL_GAS, second)
  await moveProxy(owner, own, flux)
  expect(await lastRoundOf(2)).toBe(0n)
  expect(await feedwright.readPrice(owner, { feed: own.address })).toMatchObject({ price: '2000' })
})

test('a batch survives callees that burn their gas, and replies whose code would exceed the cap', async () => {
  const provider = await serveRpcProxy(chain.url)
  onTestFinished(provider.stop)
  const client = await connect({ urls: [provider.url] })
  // It returns the first 4,096 bytes of its own code.
  const long = await place(`0x6110005f5f396110005ff3${'ff'.repeat(4_096)}`)
  const burner = await place(BURNS_ALL_GAS)
  const raw = (address: Address) => ({ address, data: '0x00' as const, decode: (reply: Hex) => reply })

  const sound = read(proxy.address, aggregatorV3Abi, 'decimals')
  const replies = await batchRead(client, [...Array(20).fill(raw(burner)), ...Array(12).fill(raw(long)), sound])
  const code = (await getCode(client, { address: long }))?.slice(0, 2 + 2 * 4_096)
  expect(replies.map(({ value, error }) => value ?? error.code)).toEqual([
    ...Array(20).fill('no-reply'),
    ...Array(12).fill(code),
    8,
  ])
  expect(provider.requests.filter(({ method }) => method === 'eth_call').length).toBeLessThanOrEqual(8)
})

test('the ENS resolver recognizes a feed behind proxies, and refuses a contract that burns its gas', async () => {
  const { owner } = chain
  const ens = await deployLocalEns(owner)
  const { address } = await feedwright.deployEnsFeedResolver(owner)
  const feed = await relayTo(proxy)
  await pointName(owner, ens, 'eth-usd.data.eth', feed)
  const resolve = { abi: ensFeedResolverAbi, functionName: 'resolvePair', args: ['eth', 'usd'] } as const
  expect(await readContract(owner, { address, ...resolve })).toBe(feed)

  await place(BURNS_ALL_GAS, feed)
  expect(await refusalOf({ to: address, data: encodeFunctionData(resolve), gas: 700_000n })).toBe('NotAFeed')
})
