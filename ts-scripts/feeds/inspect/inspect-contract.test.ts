import {
  concatHex,
  createClient,
  custom,
  encodeAbiParameters,
  encodeDeployData,
  getAddress,
  getCreate2Address,
  keccak256,
  namehash,
  numberToHex,
  pad,
  parseEther,
  size,
  toFunctionSelector,
  zeroAddress,
  zeroHash,
} from 'viem'
import {
  getBalance,
  getCode,
  sendTransaction,
  setBalance,
  setCode,
  setStorageAt,
  waitForTransactionReceipt,
} from 'viem/actions'
import { beforeAll, describe, expect, test } from 'vitest'
import * as abis from '../../chain/generated/abis.js'
import * as bytecodes from '../../chain/generated/bytecodes.js'
import { chainOf, networkNamed } from '../../chain/networks.js'
import { blockOf } from '../../chain/rpc/lag.js'
import { deploy } from '../../chain/write/write.js'
import { asAnvil } from '../../dev/anvil-client.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'
import { deployMock, moveProxy, retireProxy } from '../../testing/feed-fixtures.js'
import { deployChainlinkFlux, deployLink } from '../../testing/flux.js'
import { creationCodeFor, releasedCode, releasedRecord, withBytes } from '../../testing/forged-code.js'
import { deployReleased, deployReleasedFeed, feedConfigOf } from '../../testing/released.js'
import { deploySafe } from '../../testing/safe.js'
import { contracts } from '../../toolchain/artifacts.mjs'
import { deployFundMe } from '../deploy/deploy-consumers.js'
import { createFeed } from '../flux/create-feed.js'
import { submitPrice } from '../flux/rounds.js'
import { inspectContract } from './inspect-contract.js'

const chain = useChain()
const inspect = ({ address }, more = {}) => inspectContract(chain.bob, { address, ...more })
const NO_FEED = feedConfigOf(zeroAddress, { maxAge: 0n })
const containing = (text) => expect.stringContaining(text)

async function deployPresent(client, name, ...args) {
  const generated = { ...abis, ...bytecodes }
  const [abi, bytecode] = ['Abi', 'Bytecode'].map((suffix) => generated[contracts[name] + suffix])
  return { abi, ...(await deploy(client, { name, abi, bytecode, args }, {})) }
}

const fundMeOn = ({ address }, limits = {}, deployer = deployPresent) =>
  deployer(chain.owner, 'FundMe', feedConfigOf(address, limits), parseEther('7.25'), true, chain.owner.address)

let placed = 0
async function place(bytecode) {
  const address = getAddress(keccak256(numberToHex(++placed)).slice(0, 42))
  await setCode(asAnvil(chain.owner), { address, bytecode })
  return { address }
}

let mock, link, fundMe, safe
beforeAll(async () => {
  mock = await deployMock(chain.owner)
  link = await deployLink(chain.owner)
  fundMe = await fundMeOn(mock)
  safe = await deploySafe(chain.owner)
})

describe.each([
  ['this build', deployPresent, { current: true, release: expect.not.stringMatching('fb53575') }],
  ['fb53575', deployReleased, { current: false, release: 'fb53575' }],
])('the contracts of %s', (_, deployOne, release) => {
  const limits = { maxAge: 5_400n, minAnswer: 100_50000000n, maxAnswer: 9_000_00000000n }
  const config = () => feedConfigOf(mock.address, limits)
  const feed = () => ({ feed: mock.address, maxAge: '5400', minPrice: '100.5', maxPrice: '9000' })
  const accepted = { acceptsPrice: true, price: '2000' }
  const owned = () => ({ owner: chain.owner.address, ownerAccount: { kind: 'key' } })

  const cases = {
    FundMe: () => [
      [config(), parseEther('7.25'), true, chain.alice.address],
      { ...accepted, owner: chain.alice.address, settings: { ...feed(), minimumUsd: '7.25', refundable: true } },
    ],
    PriceConsumer: () => [[config()], { ...accepted, settings: feed() }],
    FluxConsumer: () => [[config()], { ...accepted, ...owned(), settings: feed() }],
    GuardedFeed: async () => {
      const { address } = await deployMock(chain.owner, { decimals: 18 })
      const secondary = { secondaryFeed: address, secondaryMaxAge: '60000', secondaryMinPrice: '3' }
      return [
        [config(), feedConfigOf(address, { maxAge: 60_000n, minAnswer: parseEther('3') }), 150n],
        { ...accepted, settings: { ...feed(), ...secondary, secondaryMaxPrice: '0', maxDeviationBps: '150' } },
      ]
    },
    FluxAggregator: () => [
      [link.address, parseEther('0.1'), 600, zeroAddress, -5_000n, 7_000n, 3, 'RATE'],
      {
        ...owned(),
        settings: { token: link.address, payment: '0.1', timeout: '600', minPrice: '-5', maxPrice: '7', oracles: [] },
      },
    ],
    FeedProxy: () => [[mock.address], { ...owned(), settings: { aggregator: mock.address } }],
    MockAggregator: () => [[2, 725n, 'A / B'], { settings: { description: 'A / B', price: '7.25', decimals: '2' } }],
    ENSFeedResolver: () => [
      [link.address, 'data.eth'],
      { settings: { ensRegistry: link.address, ensRoot: 'data.eth' } },
    ],
    ApiConsumer: () => [
      [link.address, mock.address, parseEther('0.25'), chain.owner.address],
      { ...owned(), settings: { link: link.address, operator: mock.address, fee: '0.25' } },
    ],
  }

  test.each(Object.keys(cases))('%s is named, with its settings', async (contract) => {
    const [args, expected] = await cases[contract]()
    const found = await inspect(await deployOne(chain.owner, contract, ...args))
    expect(found).toMatchObject({ verdict: 'ok', codeMatches: true, match: 'exact', contract, ...release, ...expected })
    expect(found.acceptsPrice).toBe(expected.acceptsPrice)
  })
})

test('an Operator shows its senders, and the pending owner that it keeps private', async () => {
  const { owner, alice, bob } = chain
  const operator = await deployReleased(owner, 'Operator', link.address, owner.address)
  await send(owner, operator, 'setAuthorizedSenders', [bob.address])
  await send(owner, operator, 'transferOwnership', alice.address)
  expect(await inspect(operator)).toMatchObject({
    verdict: 'ok',
    contract: 'Operator',
    pendingOwner: alice.address,
    settings: { link: link.address, senders: [bob.address] },
  })
})

test("a resolver's other root is shown as its hash", async () => {
  const { settings } = await inspect(await deployPresent(chain.owner, 'ENSFeedResolver', link.address, 'feeds.test'))
  expect(settings).toEqual({ ensRegistry: link.address, ensRootNode: namehash('feeds.test') })
})

test("the settings read as in the deployment's result", async () => {
  const parameters = { feed: mock.address, maxAge: '90m', minPrice: '12.5', minimumUsd: '7.25' }
  const deployment = await deployFundMe(chain.owner, parameters)
  expect((await inspect(deployment)).settings).toEqual(deployment.settings)
})

test('a Safe is shown as the pending owner, and then as the owner', async () => {
  const offered = await fundMeOn(mock)
  const account = { address: safe.address, safe: { threshold: 2, signers: expect.objectContaining({ length: 3 }) } }
  await send(chain.owner, offered, 'transferOwnership', safe.address)
  expect(await inspect(offered)).toMatchObject({ owner: chain.owner.address, pendingOwnerAccount: account })
  await safe.send(offered, 'acceptOwnership')
  expect(await inspect(offered)).toMatchObject({ owner: safe.address, ownerAccount: account, pendingOwner: undefined })
})

test('every read is at one block', async () => {
  const guard = await deployPresent(chain.owner, 'GuardedFeed', feedConfigOf(mock.address), NO_FEED, 0n)
  const { address } = await fundMeOn(guard)
  const blocks = []
  const request = (call) => {
    if (!/^eth_(chainId|getBlockByNumber|getTransaction(ByHash|Receipt))$/.test(call.method)) {
      blocks.push(blockOf(call) ?? call.params[0].toBlock)
    }
    return chain.bob.request(call)
  }
  const { blockNumber } = await inspectContract(createClient({ transport: custom({ request }) }), { address })
  expect(new Set(blocks)).toEqual(new Set([numberToHex(blockNumber)]))
})

describe('a feed that fails', () => {
  const replaceWith = (bytecode) => (feed) => setCode(asAnvil(chain.owner), { address: feed.address, bytecode })

  test.each([
    ['is stale', (feed) => send(chain.owner, feed, 'setStale', 7_200), 'StalePrice', 'the limit is 1h'],
    ['is out of bounds', (feed) => send(chain.owner, feed, 'setMockPrice', 5), 'AnswerOutOfBounds', 'lower bound'],
    ['reverts', (feed) => send(chain.owner, feed, 'setReverting'), 'FeedReverted', 'set to revert'],
    ['has no code', replaceWith('0x'), 'no-reply', 'no usable reply'],
    ['uses up all gas', replaceWith('0xfe'), 'no-reply', 'no usable reply'],
  ])('and %s gives the reason, and the settings still', async (_, breakFeed, code, reason) => {
    const feed = await deployMock(chain.owner)
    const subject = await fundMeOn(feed, { minAnswer: 100n * 10n ** 8n })
    await breakFeed(feed)
    expect(await inspect(subject)).toMatchObject({
      verdict: 'refusing',
      codeMatches: true,
      acceptsPrice: false,
      refusal: { code, reason: containing(reason) },
      settings: { minimumUsd: '7.25', minPrice: '100' },
      owner: chain.owner.address,
    })
  })

  test('and is retired is named as such', async () => {
    const proxy = await deployReference(chain.owner, 'AggregatorProxy', mock.address)
    const subject = await fundMeOn(proxy, {}, deployReleased)
    await retireProxy(chain.owner, proxy)
    expect(await inspect(subject)).toMatchObject({ verdict: 'refusing', refusal: { code: 'retired' } })
  })
})

describe('what is not ours', () => {
  async function expectOther(subject, expected) {
    const found = await inspect(subject)
    expect(found).toMatchObject({ verdict: 'not-ours', codeMatches: false, ...expected })
    for (const claim of ['contract', 'release', 'settings', 'owner', 'acceptsPrice']) {
      expect(found).not.toHaveProperty(claim)
    }
  }

  test('a copy that anyone may withdraw from has our metadata hash, and is modified', async () => {
    const code = await getCode(chain.bob, fundMe)
    // The owner's check is CALLER SUB and a jump. With DUP1 for CALLER, it always passes.
    const copy = await place(code.replaceAll('330361', '800361'))
    await setBalance(asAnvil(chain.owner), { ...copy, value: 1n })
    await send(chain.bob, { ...copy, abi: fundMe.abi }, 'withdraw')
    await expectOther(copy, { match: 'modified', resembles: 'FundMe' })
  })

  test('a FluxConsumer that was deployed in the future is modified', async () => {
    const { address } = await deployPresent(chain.owner, 'FluxConsumer', feedConfigOf(mock.address))
    const { timestamp } = await chain.bob.request({ method: 'eth_getBlockByNumber', params: ['latest', false] })
    const code = await getCode(chain.bob, { address })
    const copy = await place(code.replaceAll(pad(timestamp).slice(2), pad('0xffffffffff').slice(2)))
    await expectOther(copy, { match: 'modified', reason: containing('in the future') })
  })

  test('a contract with only our ABI is unconfirmed', async () => {
    const selectors = abis.fundMeAbi.filter(({ type }) => type === 'function').map(toFunctionSelector)
    const subject = await place(concatHex([...selectors.flatMap((each) => ['0x63', each, '0x50']), '0x60c05ff3']))
    await expectOther(subject, { verdict: 'unconfirmed', match: 'unconfirmed', resembles: 'FundMe' })
  })

  const forwarding = (target) => `0x363d3d373d3d3d363d73${target.slice(2)}5af43d82803e903d91602b57fd5bf3`.toLowerCase()
  const inFront = () => ({ implementation: fundMe.address, resembles: 'FundMe' })

  test('a clone, a delegation and an upgradeable proxy of ours are not ours', async () => {
    await expectOther(await place(forwarding(fundMe.address)), { seems: 'minimal-proxy', ...inFront() })
    await expectOther(await place(`0xef0100${fundMe.address.slice(2)}`), { seems: 'delegation', ...inFront() })

    const slotOf = (name) => numberToHex(BigInt(keccak256(Buffer.from(`eip1967.proxy.${name}`))) - 1n, { size: 32 })
    const beacon = await place(`0x73${fundMe.address.slice(2)}5f5260205ff3`)
    for (const [name, { address }] of Object.entries({ implementation: fundMe, beacon })) {
      const proxy = await place('0x00')
      await setStorageAt(asAnvil(chain.owner), { ...proxy, index: slotOf(name), value: pad(address) })
      await expectOther(proxy, { seems: 'upgradeable-proxy', ...inFront() })
    }
  })

  test("an account, Chainlink's feeds, a token and a Safe are told apart", async () => {
    await expectOther(chain.alice, { seems: 'no-code' })
    await expectOther(link, { seems: 'token', reason: containing('LINK') })
    await expectOther(safe, { seems: 'safe', reason: containing('2 of its 3') })
    await expectOther(await place('0xfe'), { seems: 'contract', match: 'none' })
    const proxy = await deployReference(chain.owner, 'AggregatorProxy', mock.address)
    for (const feed of [proxy, await deployChainlinkFlux(chain.owner, link.address)]) {
      await expectOther(feed, { seems: 'feed', match: 'none', reason: containing(`feedwright doctor ${feed.address}`) })
    }
  })
})

describe('the creation transaction', () => {
  const mined = async (request) =>
    waitForTransactionReceipt(chain.owner, { hash: await sendTransaction(chain.owner, request), pollingInterval: 10 })

  const unchecked = expect.arrayContaining([containing('may hold a contribution that nobody paid')])

  test('is found for a refundable FundMe, unless the node refuses the search', async () => {
    expect(await inspect(fundMe)).toMatchObject({ creationChecked: true })
    const request = (call) =>
      call.method === 'eth_getLogs' ? Promise.reject(new Error('too wide')) : chain.bob.request(call)
    const found = await inspectContract(createClient({ transport: custom({ request }) }), fundMe)
    expect(found).toMatchObject({ verdict: 'ok', creationChecked: false, warnings: unchecked })
  })

  test("is found for a forgery that emits our constructor's event", async () => {
    const event = keccak256(Buffer.from('OwnershipTransferred(address,address)'))
    // CALLER, PUSH0, PUSH32 event, PUSH0, PUSH0, LOG3
    const emit = concatHex(['0x335f7f', event, '0x5f5fa3'])
    const data = concatHex([emit, creationCodeFor(await getCode(chain.bob, fundMe))])
    const { contractAddress: address } = await mined({ data })
    expect(await inspect({ address })).toMatchObject({ verdict: 'not-ours', match: 'modified' })
  })

  test('shows a planted contribution, with which anyone could take the funds', async () => {
    const { owner, alice, bob } = chain
    const slotOf = (key, slot) =>
      keccak256(encodeAbiParameters([{ type: 'uint256' }, { type: 'bytes32' }], [key, slot]))
    const planted = slotOf(BigInt(bob.address), slotOf(0n, pad('0x03')))
    const runtime = releasedCode('FundMe', { FEED: BigInt(mock.address), MAX_AGE: 86_400n, REFUNDABLE: 1n })
    const slots = [
      [0n, BigInt(safe.address)],
      [2n, 2n ** 160n - 1n],
      [BigInt(planted), parseEther('1') << 160n],
    ]
    const receipt = await mined({ data: creationCodeFor(runtime, slots) })
    const forged = { address: getAddress(receipt.contractAddress), abi: releasedRecord('FundMe').abi }
    await mined({ to: forged.address, value: parseEther('1') })
    await send(bob, forged, 'refund')
    expect(await getBalance(alice, forged)).toBe(0n)

    expect(await inspect(forged)).toMatchObject({ creationChecked: false, warnings: unchecked, owner: safe.address })
    expect(await inspectContract(owner, { ...forged, creationTransaction: receipt.transactionHash })).toMatchObject({
      verdict: 'not-ours',
      match: 'modified',
      reason: containing('not from our constructor'),
    })
  })

  test('confirms a deployment, also through CREATE2 and with another metadata hash', async () => {
    const confirmed = { verdict: 'ok', creationChecked: true }
    expect(await inspect(fundMe, { creationTransaction: fundMe.transactionHash })).toMatchObject(confirmed)

    const code = bytecodes.priceConsumerBytecode
    const bytecode = withBytes(code, size(code) - 43, zeroHash)
    const data = encodeDeployData({ abi: abis.priceConsumerAbi, bytecode, args: [feedConfigOf(mock.address)] })
    const deployer = '0x4e59b44847b379578588920cA78FbF26c0B4956C'
    const { transactionHash } = await mined({ to: deployer, data: concatHex([zeroHash, data]) })
    const address = getCreate2Address({ from: deployer, salt: zeroHash, bytecode: data })
    const found = await inspect({ address }, { creationTransaction: transactionHash })
    expect(found).toMatchObject({ ...confirmed, match: 'equivalent' })
  })

  test("is refused if it is another contract's, or unknown", async () => {
    const twin = await place(await getCode(chain.bob, fundMe))
    for (const creationTransaction of [fundMe.transactionHash, zeroHash]) {
      await expect(inspect(twin, { creationTransaction })).rejects.toMatchObject({ code: 'not-its-creation' })
    }
  })
})

describe('our code with unsafe settings', () => {
  const warningsOf = async (subject, more) => (await inspect(subject, more)).warnings.join('\n')
  let chainlink
  beforeAll(async () => {
    chainlink = await deployReference(chain.owner, 'AggregatorProxy', mock.address)
  })
  const listed = (name = 'ETH / USD') => ({
    directory: directoryFile(directoryRow(name, chainlink.address, { heartbeat: 1_200 })),
  })

  test('a listed feed gets no warning, and the same feed unlisted gets one', async () => {
    const subject = await fundMeOn(chainlink)
    expect(await warningsOf(subject, listed())).toBe('')
    expect(await warningsOf(subject)).toBe(
      `the feed ${chainlink.address} may report any price: its code is not ours, and no feed directory is in use`,
    )
    expect(await warningsOf(subject, listed('BTC / USD'))).toMatch(/may report any price.*lists 0x\w+ as BTC/s)
  })

  test('a maximum age of a year, a minimum in wei and a sequencer feed of its own', async () => {
    const config = feedConfigOf(chainlink.address, { maxAge: 365n * 86_400n, sequencerFeed: link.address })
    const subject = await deployPresent(chain.owner, 'FundMe', config, 5n * 10n ** 36n, false, chain.owner.address)
    expect(await warningsOf(subject, listed())).toMatch(/365d is far beyond.*sequencer feed.*implausibly large/s)
  })

  test('no sequencer check on an L2', async () => {
    const client = { ...chain.bob, chain: chainOf(networkNamed('base')) }
    const { warnings } = await inspectContract(client, fundMe)
    expect(warnings).toContainEqual(containing('does not check the sequencer of Base'))
  })

  test("a mock, also Chainlink's, and also as a guard's secondary feed of another pair", async () => {
    expect(await warningsOf(fundMe)).toBe(`the feed ${mock.address} is a mock, so anyone can set its price`)
    const theirs = await deployReference(chain.owner, 'MockV3Aggregator', 8, 2_000n)
    expect(await warningsOf(await fundMeOn(theirs))).toContain('anyone can set its price')

    const btc = await deployMock(chain.owner, { description: 'BTC / USD' })
    const feeds = [chainlink, btc].map(({ address }) => feedConfigOf(address))
    const guard = await deployPresent(chain.owner, 'GuardedFeed', ...feeds, 0n)
    expect((await inspect(await fundMeOn(guard), listed())).warnings).toEqual([
      `the feed ${btc.address} is a mock, so anyone can set its price`,
      `the feed ${btc.address} reports BTC / USD, and a FundMe needs ETH / USD on this chain`,
      `the primary feed of ${guard.address} reports ETH / USD, and the secondary BTC / USD`,
    ])
  })

  test("a feed whose owner is the FundMe's, or another key", async () => {
    const { owner, alice } = chain
    for (const [client, who] of [
      [owner, 'also owns this FundMe'],
      [alice, `is ${alice.address}, a single key`],
    ]) {
      const feed = await createFeed(client, { pair: 'ETH/USD', oracles: [alice.address] })
      await submitPrice(alice, { feed: feed.address, price: '2000' })
      const warnings = await warningsOf(await fundMeOn(feed))
      expect(warnings).toContain(`${feed.address} is a FeedProxy. Its owner ${who}`)
      expect(warnings).toContain(`${feed.aggregator} is a FluxAggregator. Its owner ${who}`)
      expect(warnings).toContain('one faulty oracle can set the price alone')
    }
  })

  test('a stack of feeds too deep to check', async () => {
    const guardOf = ({ address }) => place(releasedCode('GuardedFeed', { FEED: BigInt(address), MAX_AGE: 3_600n }))
    let feed = mock
    for (let i = 0; i < 16; i++) feed = await guardOf(feed)
    expect(await warningsOf(feed)).toContain('more than 16 feeds')
  })

  test("the release's known faults, behind a consumer too", async () => {
    const { aggregator, proxy } = await deployReleasedFeed(chain.owner, [chain.alice])
    const { knownFaults, refusal } = await inspect(await fundMeOn(proxy))
    expect(refusal.reason).toBe('its feed reverted: No data present')
    expect(knownFaults).toMatchObject([
      { address: proxy.address, faults: ['no-phase-times'] },
      { address: aggregator.address, faults: expect.arrayContaining(['old-submissions']) },
    ])
    expect((await inspect(aggregator)).knownFaults).toEqual([knownFaults[1]])
  })

  test("bounds that a change of decimals has outdated, which only the release's consumer has", async () => {
    const proxy = await deployReference(chain.owner, 'AggregatorProxy', mock.address)
    const limits = { minAnswer: 100n * 10n ** 8n }
    const [present, released] = [await fundMeOn(proxy, limits), await fundMeOn(proxy, limits, deployReleased)]
    await moveProxy(chain.owner, proxy, await deployMock(chain.owner, { decimals: 18 }))
    expect(await inspect(present)).toMatchObject({ settings: { minPrice: '100' }, warnings: [containing('any price')] })
    expect(await warningsOf(released)).toContain('its floor of 100 now means 0.00000001')
  })
})
