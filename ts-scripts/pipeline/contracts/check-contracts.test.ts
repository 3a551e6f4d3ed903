import { zeroAddress } from 'viem'
import { setCode } from 'viem/actions'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { connect } from '../../chain/connect.js'
import { asAnvil } from '../../dev/anvil-client.js'
import { createFeed } from '../../feeds/flux/create-feed.js'
import { changeOracles } from '../../feeds/flux/settings.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { deployChainlinkFlux, submitRound } from '../../testing/flux.js'
import { specOf } from '../../testing/jobs.js'
import { deployRequestKit } from '../../testing/node.js'
import { fluxSpec } from '../../testing/oracles.js'
import { deployReleasedFeed } from '../../testing/released.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { parseJob } from '../spec/parse-job.js'
import { checkContracts } from './check-contracts.js'

const chain = useChain()
const at: Record<string, string> = {
  nothing: `0x${'7'.repeat(40)}`,
  unknown: `0x${'8'.repeat(40)}`,
  clone: `0x${'9'.repeat(40)}`,
}
let jobs: Record<string, string>

beforeAll(async () => {
  const { owner, alice } = chain
  const kit = await deployRequestKit(owner, [alice.address])
  const own = await createFeed(owner, { pair: 'ETH/USD', oracles: [alice.address] })
  const released = await deployReleasedFeed(owner, [alice])
  const chainlink = await deployChainlinkFlux(owner, kit.link.address)
  await changeOracles(owner, { feed: chainlink.address, add: [alice.address] })
  const oracle = await deployReference(owner, 'Oracle', kit.link.address)
  await send(owner, oracle, 'setFulfillmentPermission', alice.address, true)
  const forwarder = await deployReference(
    owner,
    'AuthorizedForwarder',
    kit.link.address,
    owner.address,
    zeroAddress,
    '0x',
  )
  await setCode(asAnvil(owner), { address: at.unknown, bytecode: '0x00' })
  // EIP-1167's proxy.
  await setCode(asAnvil(owner), {
    address: at.clone,
    bytecode: `0x363d3d373d3d3d363d73${kit.link.address.slice(2)}5af43d82803e903d91602b57fd5bf3`,
  })
  jobs = kit.jobs
  Object.assign(at, {
    own: own.aggregator,
    proxy: own.address,
    released: released.aggregator.address,
    releasedProxy: released.proxy.address,
    chainlink: chainlink.address,
    chainlinkProxy: (await deployReference(owner, 'AggregatorProxy', chainlink.address)).address,
    mock: (await deployReference(owner, 'MockV3Aggregator', 8, 1n)).address,
    operator: kit.operator,
    oracle: oracle.address,
    forwarder: forwarder.address,
    token: kit.link.address,
  })
})

function compare(spec, setting = {}) {
  const { job, errors } = parseJob(spec)
  expect(errors).toEqual([])
  const defaults = {
    id: 31337,
    client: chain.owner,
    keys: [chain.alice.address],
    forwarders: [],
    minPayment: 0n,
    gasLimit: undefined,
  }
  return checkContracts(job, () => ({ ...defaults, ...setting }))
}

const check = async (spec, setting?) =>
  (await compare(spec, setting)).findings.map(({ severity, kind, text }) => `${severity} ${kind}: ${text}`)
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern))
const flux = (name, fields = {}) => fluxSpec(at[name], ['http://127.0.0.1/'], fields)
const request = (name, job = 'number') => jobs[job].replace(/0x\w{40}/, at[name])
const calling = (type, name, abi, more = '') =>
  specOf(
    `e [type=ethabiencode abi="${abi}"]; t [type=${type} ${type === 'ethtx' ? 'to' : 'contract'}="${at[name]}" data="$(e)" ${more}]`,
  )

test.each(['own', 'released', 'chainlink'])('a Flux job is compared with the %s aggregator', async (name) => {
  const { findings, feed } = await compare(flux(name))
  expect([findings, feed]).toMatchObject([[], { decimals: 8, answer: undefined, min: 1n }])
  expect(await check(flux(name), { keys: [chain.bob.address] })).toEqual(
    matching(`^fault not-authorized.*${chain.bob.address}`),
  )
  expect(await check(flux(name).replace('100000000', '1000000'))).toEqual(
    matching(/^fault wrong-scale.*10\^6.* 8 decimals/),
  )

  await submitRound(at[name], [chain.alice], '2000')
  expect((await compare(flux(name))).feed.answer).toBe(2000_00000000n)
  expect(await check(flux(name, { minPayment: 1, name: 'BTC/USD' }))).toEqual(
    matching(/^fault pays-too-little/, /^warning wrong-pair/),
  )
  expect(await check(flux(name, { name: 'eth/usd' }))).toEqual([])
})

test.each([
  ['nothing', () => 'no-contract: there is no contract at'],
  ['proxy', () => `is a feed's proxy.* address, ${at.own}`],
  ['releasedProxy', () => `is a feed's proxy.* address, ${at.released}`],
  ['chainlinkProxy', () => `is a feed's proxy.* address, ${at.chainlink}`],
  ['mock', () => 'is a feed that takes no submissions'],
  ['operator', () => 'is an Operator, and not a FluxAggregator'],
  ['token', () => 'is a token'],
  ['unknown', () => 'is not a FluxAggregator'],
])('a Flux job does not fit: %s', async (name, words) => {
  expect(await check(flux(name))).toEqual(matching(`^fault .*${words()}`))
})

test.each(['operator', 'oracle'])("a request job is compared with Chainlink's %s", async (name) => {
  const { owner, alice, bob } = chain
  expect(await check(request(name), { keys: [bob.address, alice.address] })).toEqual([])
  expect(await check(request(name), { keys: [bob.address] })).toEqual(matching(/^fault not-authorized/))
  expect(await check(request(name), { keys: [owner.address] })).toHaveLength(name === 'oracle' ? 0 : 1)
  const fromBob = request(name).replace('type=ethtx', `type=ethtx from=<["${bob.address}"]>`)
  expect(await check(fromBob, { keys: [bob.address, alice.address] })).toEqual(matching(/^fault not-authorized/))
  expect(await check(request(name), { gasLimit: 400_000 })).toEqual(matching(/^fault low-gas-limit/))
  expect(await check(request(name, 'values'))).toEqual(
    name === 'oracle' ? matching(/^fault .*has no function fulfillOracleRequest2/) : [],
  )
})

test.each([
  ['nothing', /^fault no-contract/],
  ['own', /^fault .*is a FluxAggregator, and not an Operator/],
  ['forwarder', /^fault .*is a forwarder/],
  ['token', /^fault .*is a token/],
  ['unknown', /^warning .*neither Chainlink's Operator nor its Oracle/],
])('a request job does not fit: %s', async (name, pattern) => {
  expect(await check(request(name))).toEqual(matching(pattern))
})

test.each(['ethtx', 'ethcall'])('an %s needs a contract with its function', async (type) => {
  for (const name of ['token', 'clone', 'unknown'])
    expect(await check(calling(type, name, 'totalSupply()'))).toEqual([])
  expect(await check(calling(type, 'nothing', 'totalSupply()'))).toEqual(matching(/^fault no-contract/))
  for (const name of ['own', 'chainlink', 'oracle']) {
    expect(await check(calling(type, name, 'totalSupply()'))).toEqual(
      matching(/^fault .*has no function totalSupply\(\)/),
    )
  }
})

test('a precompile needs no code, plain data gets only a warning, and "from" needs its key', async () => {
  const { alice, bob } = chain
  expect(await check(specOf(`t [type=ethcall contract="0x${'2'.padStart(40, '0')}" data="0x01"]`))).toEqual([])
  expect(await check(specOf(`t [type=ethtx to="${alice.address}" data="0x01"]`))).toEqual([])
  expect(await check(specOf(`t [type=ethtx to="${bob.address}" data="0x01"]`))).toEqual(
    matching(/^warning no-contract/),
  )
  expect(await check(calling('ethtx', 'token', 'totalSupply()', `from=<["${bob.address}"]>`))).toEqual(
    matching(/^fault no-key/),
  )
})

test('an ethtx is checked for a key that may make its call', async () => {
  const owner = { keys: [chain.bob.address, chain.owner.address] }
  const transfer = (name) =>
    calling('ethtx', name, 'transferOwnership(address to)').replace('abi=', 'data="$(jobRun.meta)" abi=')
  for (const name of ['own', 'released', 'chainlink', 'operator']) {
    expect(await check(transfer(name))).toEqual(matching(/^warning not-authorized/))
    expect(await check(transfer(name), owner)).toEqual([])
  }
  const renounce = calling('ethtx', 'chainlink', 'acceptOwnership()')
  expect(await check(renounce)).toEqual(matching(/^fault not-authorized.*Must be proposed owner/))
})

test('an RPC failure is not reported as a mismatch', async () => {
  const error = { code: -32603, message: 'internal error' }
  const proxy = await serveRpcProxy(chain.url, {
    intercept: ({ method }) => (method === 'eth_call' ? { error } : undefined),
  })
  onTestFinished(proxy.stop)
  const client = await connect({ urls: [proxy.url] })
  const specs = [flux('own'), request('operator'), calling('ethtx', 'own', 'totalSupply()')]
  await Promise.all(specs.map((spec) => expect(check(spec, { client })).rejects.toThrow()))
})
