import { parseEther, zeroAddress } from 'viem'
import { describe, expect, onTestFinished, test } from 'vitest'
import { readPrices } from '../../feeds/read-prices.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { batchRead } from '../batch-read.js'
import { connect } from '../connect.js'
import { builds } from '../generated/builds.js'
import { fluxAggregatorBytecode, fundMeBytecode, guardedFeedBytecode } from '../generated/bytecodes.js'
import { operatorBytecode } from '../generated/operator.js'
import { requireOpcodes } from './opcodes.js'

const chains = {
  cancun: useChain('--hardfork', 'cancun'),
  shanghai: useChain('--hardfork', 'shanghai'),
  paris: useChain('--hardfork', 'paris'),
  berlin: useChain('--hardfork', 'berlin'),
  petersburg: useChain('--hardfork', 'petersburg'),
}

const [FEED, OWNER] = [`0x${'1'.repeat(40)}`, `0x${'2'.repeat(40)}`]
const config = { feed: FEED, maxAge: 3600n, minAnswer: 1n, maxAnswer: 9n, sequencerFeed: zeroAddress, gracePeriod: 0n }
const fundMe = { bytecode: fundMeBytecode, args: [config, parseEther('2.5'), true, OWNER] }
const guarded = { bytecode: guardedFeedBytecode, args: [config, config, 200n] }
const flux = { bytecode: fluxAggregatorBytecode, args: [zeroAddress, 0n, 60, zeroAddress, 1n, 250n, 2, "A's / B"] }

async function throughProxy(chain, intercept) {
  const proxy = await serveRpcProxy(chain.url, { intercept })
  onTestFinished(proxy.stop)
  const client = await connect({ urls: [proxy.url] })
  proxy.requests.length = 0
  return { client, requests: proxy.requests }
}

async function refusal(client, contract) {
  const error = await requireOpcodes(client, contract).catch((error) => error)
  expect(error?.code).toBe('unsupported-evm')
  return error.message
}

describe.each(['shanghai', 'paris', 'berlin', 'petersburg'])('on %s', (fork) => {
  test('a hundred reads take one request', async () => {
    const { client, requests } = await throughProxy(chains[fork])
    const echo = { address: '0x0000000000000000000000000000000000000004', data: '0x01', decode: (reply) => reply }

    expect(await batchRead(client, Array(100).fill(echo))).toEqual(Array(100).fill({ value: '0x01' }))
    expect(requests).toHaveLength(1)
  })
})

test("Chainlink's aggregator gives its price on a chain without PUSH0 or a base fee", async () => {
  const { owner } = chains.berlin
  // Its token is code that gives every balance as 0.
  await owner.request({ method: 'anvil_setCode', params: [FEED, '0x60206000f3'] })
  const feed = await deployReference(owner, 'FluxAggregator', FEED, 0, 60, zeroAddress, 1, 10n ** 20n, 8, 'ETH / USD')
  await send(owner, feed, 'changeOracles', [], [owner.address], [owner.address], 1, 1, 0)
  await send(owner, feed, 'submit', 1, 2000_00000000n)

  const { prices } = await readPrices(owner, { feeds: [feed.address] })
  expect(prices).toMatchObject([{ answer: 2000_00000000n, status: 'ok' }])
})

test('a chain with every opcode is asked once, for all contracts', async () => {
  const { client, requests } = await throughProxy(chains.cancun)
  for (const { bytecode } of builds) await requireOpcodes(client, { bytecode, args: [] })
  expect(requests.map(({ method }) => method)).toEqual(['eth_call'])
})

test("Shanghai takes FundMe, which has no MCOPY, and any chain takes Chainlink's Operator", async () => {
  await expect(requireOpcodes(chains.shanghai.owner, fundMe)).resolves.toBeUndefined()
  await expect(requireOpcodes(chains.berlin.owner, { bytecode: operatorBytecode, args: [] })).resolves.toBeUndefined()
})

test('the first contract of a command needs every opcode that a later one does', () => {
  const [PUSH0, MCOPY] = [0x5f, 0x5e]
  for (const first of ['FluxAggregator', 'MockAggregator']) {
    expect(builds.find(({ name }) => name === first).opcodes).toEqual(expect.arrayContaining([PUSH0, MCOPY]))
  }
})

test.each([
  ['shanghai', guarded, 'uses MCOPY (from Cancun), which', '--evm-version shanghai --rpc-url'],
  ['paris', guarded, 'uses MCOPY (from Cancun) and PUSH0 (from Shanghai), which', '--evm-version london --rpc-url'],
  ['berlin', fundMe, 'uses PUSH0 (from Shanghai), which', '--evm-version london --legacy'],
  ['petersburg', fundMe, 'SELFBALANCE (from Istanbul)', 'FundMe.sol:FundMe --evm-version petersburg --legacy'],
])('%s is refused with the missing opcode and the EVM to build for', async (fork, contract, cause, flags) => {
  const message = await refusal(chains[fork].owner, contract)
  expect(message).toContain(cause)
  expect(message).toContain(flags)
})

test("the forge command carries the deployment's own settings", async () => {
  const { owner } = chains.paris
  expect(await refusal(owner, fundMe)).toContain(
    `FEED=${FEED} MAX_AGE=3600 MIN_ANSWER=1 MAX_ANSWER=9 MINIMUM_USD=2.5 REFUNDABLE=true OWNER=${OWNER} forge script script/DeployFundMe.s.sol`,
  )
  expect(await refusal(owner, flux)).toContain(
    `DESCRIPTION='A'\\''s / B' DECIMALS=2 MIN_PRICE=0.01 MAX_PRICE=2.5 TIMEOUT=60 forge script script/DeployFeed.s.sol`,
  )
  const tuple = `'(${FEED},3600,1,9,${zeroAddress},0)'`
  const message = await refusal(owner, guarded)
  expect(message).toContain('forge create src/feeds/GuardedFeed.sol:GuardedFeed')
  expect(message).toContain(`--constructor-args ${tuple} ${tuple} 200`)
})

test('a node that refuses a call without `to` is checked by an estimate', async () => {
  const intercept = ({ method }) =>
    method === 'eth_call' ? { error: { code: 3, message: 'toAddressIsNull' } } : undefined

  await expect(requireOpcodes((await throughProxy(chains.cancun, intercept)).client, guarded)).resolves.toBeUndefined()
  expect(await refusal((await throughProxy(chains.shanghai, intercept)).client, guarded)).toContain('MCOPY')
})

test.each(['cancun', 'shanghai'])('on %s, a fault of the node is thrown as such, and not remembered', async (fork) => {
  let isFaulty = true
  const error = { code: -32000, message: 'daily request count exceeded' }
  const { client } = await throughProxy(chains[fork], ({ method }) =>
    isFaulty && method !== 'eth_chainId' ? { error } : undefined,
  )
  await expect(requireOpcodes(client, guarded)).rejects.toThrow('daily request count exceeded')

  isFaulty = false
  const code = await requireOpcodes(client, guarded).catch((error) => error.code)
  expect(code).toBe(fork === 'cancun' ? undefined : 'unsupported-evm')
})
