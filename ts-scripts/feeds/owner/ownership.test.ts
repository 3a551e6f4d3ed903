import { zeroAddress } from 'viem'
import { getBlockNumber, readContract } from 'viem/actions'
import { beforeAll, describe, expect, test } from 'vitest'
import { fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { setEnsOwner } from '../../ens/write-name.js'
import { acceptOwnership, cancelOwnershipTransfer, transferOwnership } from '../../index.js'
import { deployReference, send } from '../../testing/chain.js'
import { useEnsChain } from '../../testing/ens.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { deployChainlinkFlux, deployLink, submitRound } from '../../testing/flux.js'
import { deployReleased, deployReleasedFeed, feedConfigOf } from '../../testing/released.js'
import { deploySafe } from '../../testing/safe.js'
import { deployStandIn } from '../../testing/stand-ins.js'
import { deployFluxConsumer, deployFundMe } from '../deploy/deploy-consumers.js'
import { deployGuardedFeed } from '../deploy/deploy-guarded.js'
import { deployApiConsumer, deployOperator } from '../deploy/deploy-operator.js'
import { createFeed } from '../flux/create-feed.js'
import { configureFeed } from '../flux/settings.js'
import { publishFeed } from '../publish/publish-feed.js'
import { upgradeFeed } from '../upgrade/upgrade-feed.js'
import { ownedAbi } from './owned.js'

const chain = useEnsChain()
let [mock, link] = []
beforeAll(async () => {
  mock = await deployMock(chain.owner)
  link = await deployLink(chain.owner)
})

const ownerOf = (address) => readContract(chain.owner, { address, abi: ownedAbi, functionName: 'owner' })
const newFeed = (options = {}, client = chain.owner) =>
  createFeed(client, { pair: 'ETH/USD', oracles: [chain.actors[5].address], ...options })
const newFundMe = (feed = mock.address) => deployFundMe(chain.owner, { feed, minimumUsd: '5', maxAge: '1h' })
const newOperator = (sender = chain.bob) =>
  deployOperator(chain.owner, { link: link.address, senders: [sender.address] })

/** Calls one of the functions, and adds its warnings to the result. */
async function warned(action, client, parameters) {
  const warnings = []
  return { ...(await action(client, { ...parameters, onWarning: (text) => warnings.push(text) })), warnings }
}

const contracts = [
  ['FundMe', 'this version', () => newFundMe()],
  ['FluxConsumer', 'this version', () => deployFluxConsumer(chain.owner, { feed: mock.address, maxAge: '1h' })],
  ['FluxAggregator', 'this version', () => newFeed({ proxy: false })],
  [
    'ApiConsumer',
    'this version',
    async () => deployApiConsumer(chain.owner, { operator: (await newOperator()).address, fee: '1' }),
  ],
  [
    'FundMe',
    'fb53575',
    () => deployReleased(chain.owner, 'FundMe', feedConfigOf(mock.address), 1n, false, chain.owner.address),
  ],
  ['FluxConsumer', 'fb53575', () => deployReleased(chain.owner, 'FluxConsumer', feedConfigOf(mock.address))],
  ['FeedProxy', 'fb53575', () => deployReleased(chain.owner, 'FeedProxy', mock.address)],
  ['FluxAggregator', 'fb53575', async () => (await deployReleasedFeed(chain.owner, [chain.bob])).aggregator],
  ['Operator', 'Chainlink', () => newOperator()],
  ['FluxAggregator', 'Chainlink', () => deployChainlinkFlux(chain.owner, link.address)],
  ['FeedProxy', 'Chainlink', () => deployReference(chain.owner, 'AggregatorProxy', mock.address)],
  [undefined, 'another maker, with two steps', () => deployReference(chain.owner, 'LinkToken')],
]

test.each(contracts)(
  'the contract %s of %s is offered, cancelled and accepted, each once',
  async (contract, _, deploy) => {
    const { owner, alice, bob } = chain
    const { address } = await deploy()
    const offer = (to) => warned(transferOwnership, owner, { address, newOwner: to.address })
    const count = async (change) => (await change).transactionHashes.length

    expect(await count(cancelOwnershipTransfer(owner, { address }))).toBe(0)
    expect(await offer(bob)).toMatchObject({
      contracts: [{ address, contract, owner: owner.address, pendingOwner: bob.address }],
      newOwner: { address: bob.address, kind: 'key' },
      warnings: [],
    })
    expect(await count(offer(bob))).toBe(0)
    expect(await chain.refusal('NotPendingOwner', () => acceptOwnership(owner, { address }))).toMatch(/still its owner/)
    expect(await chain.refusal('NotPendingOwner', () => acceptOwnership(alice, { address }))).toContain(
      `it is offered to ${bob.address}, not to ${alice.address}`,
    )
    expect(await count(cancelOwnershipTransfer(owner, { address }))).toBe(1)
    await chain.refusal('NotPendingOwner', () => acceptOwnership(bob, { address }))

    await offer(bob)
    expect((await offer(alice)).warnings).toEqual([expect.stringMatching(`replaces the offer of .* to ${bob.address}`)])
    expect(await ownerOf(address)).toBe(owner.address)
    expect(await count(acceptOwnership(alice, { address }))).toBe(1)
    expect(await ownerOf(address)).toBe(alice.address)
    expect(await count(acceptOwnership(alice, { address }))).toBe(0)
    expect(await count(offer(alice))).toBe(0)
  },
)

describe('a feed', () => {
  test('is its proxy, its aggregator and a proposed one, and an interrupted hand-over is finished', async () => {
    const { owner, alice } = chain
    const [{ address, aggregator }, next] = [await newFeed(), await newFeed({ proxy: false })]
    await upgradeFeed(owner, { feed: address, aggregator: next.address, step: 'propose' })

    for (const [action, client, parameters] of [
      [transferOwnership, owner, { address, newOwner: alice.address }],
      [acceptOwnership, alice, { address }],
    ]) {
      let asked = 0
      const { code, resume } = await action(client, { ...parameters, confirm: () => ++asked < 2 }).catch(
        (error) => error,
      )
      expect(code).toBe('declined')
      const height = await getBlockNumber(owner)
      const { contracts } = await action(client, { ...parameters, resume })
      expect(await getBlockNumber(owner)).toBe(height + 2n)
      expect(contracts.map((part) => [part.address, part.role])).toEqual([
        [address, undefined],
        [aggregator, 'aggregator'],
        [next.address, 'proposed aggregator'],
      ])
    }
    for (const part of [address, aggregator, next.address]) expect(await ownerOf(part)).toBe(alice.address)
  })

  test('gets a warning before it moves to an aggregator of another owner', async () => {
    const { owner, alice } = chain
    const [{ address: feed }, { address }] = [await newFeed(), await newFeed({ proxy: false }, alice)]
    const propose = async () =>
      (await warned(upgradeFeed, owner, { feed, aggregator: address, step: 'propose' })).warnings.join()
    expect(await propose()).toMatch(new RegExp(`belongs to ${alice.address}.*owner transfer ${address}`))
    await transferOwnership(alice, { address, newOwner: owner.address })
    expect(await propose()).toContain(`owner accept ${address}`)
    await acceptOwnership(owner, { address: feed })
    expect(await propose()).not.toContain('belongs to')
  })

  test('is handed over in part with `only`, and a part that stays behind is named', async () => {
    const { owner, alice, bob } = chain
    const { address, aggregator } = await newFeed()
    const stays = expect.stringContaining(`the feed's aggregator ${aggregator} stays with ${owner.address}`)

    const offer = await transferOwnership(owner, { address, newOwner: alice.address, only: true })
    expect(offer).toMatchObject({ contracts: [{ address }], retainedPowers: [{ power: 'owner', address: aggregator }] })
    expect((await warned(acceptOwnership, alice, { address })).warnings).toEqual([stays])
    expect((await warned(transferOwnership, alice, { address, newOwner: bob.address })).warnings).toEqual([stays])
    expect(await ownerOf(aggregator)).toBe(owner.address)

    // The aggregator's owner can use the feed's address too.
    const rest = await warned(transferOwnership, owner, { address, newOwner: bob.address })
    expect(rest).toMatchObject({ warnings: [], transactionHashes: [rest.contracts[1].transactionHash] })
    await acceptOwnership(bob, { address, only: true })
    expect(await ownerOf(aggregator)).toBe(owner.address)
    await acceptOwnership(bob, { address })
    expect([await ownerOf(address), await ownerOf(aggregator)]).toEqual([bob.address, bob.address])

    await transferOwnership(bob, { address, newOwner: alice.address })
    await transferOwnership(bob, { address, newOwner: owner.address })
    expect((await cancelOwnershipTransfer(bob, { address })).transactionHashes).toHaveLength(2)
  })
})

test('each mistake is refused before anything is sent', async () => {
  const { owner, alice, bob, refusal } = chain
  const { address, aggregator } = await newFeed()
  const guard = await deployGuardedFeed(owner, { feed: mock.address, maxAge: '1h' })
  const transfer =
    (address, newOwner, client = owner) =>
    () =>
      transferOwnership(client, { address, newOwner })

  expect(await refusal('NotOwner', transfer(address, bob.address, alice))).toContain(`its owner is ${owner.address}`)
  await refusal('NotOwner', () => cancelOwnershipTransfer(alice, { address }))
  expect(await refusal('NotPendingOwner', () => acceptOwnership(alice, { address }))).toContain(
    `feedwright owner transfer ${address} ${alice.address}`,
  )
  expect(await refusal('no-contract', transfer(bob.address, address))).toMatch(/address comes first/)
  expect(await refusal('no-owner', transfer(guard.address, bob.address))).toContain(`it reads, ${mock.address}`)
  expect(await refusal('invalid-input', transfer(address, zeroAddress))).toMatch(/zero address.*owner cancel/)
  expect(await refusal('invalid-input', transfer(address, owner.address))).toMatch(/owns the FeedProxy .* already/)
  expect(await refusal('invalid-input', transfer(address, `sep:${bob.address}`))).toMatch(
    /Leave out its chain's prefix/,
  )
  for (const part of [address, aggregator]) {
    expect(await refusal('invalid-input', transfer(address, part.toLowerCase()))).toContain(`${part} itself`)
  }
})

test('a contract that hands over in one step is refused, also behind a proxy', async () => {
  const { owner, alice, refusal } = chain
  const [plain, disguised] = [
    await deployReference(owner, 'Oracle', link.address),
    await deployStandIn(owner, 'FinalTransfer'),
  ]
  const proxy = await deployReference(owner, 'AggregatorProxy', plain.address)
  for (const { address } of [plain, disguised, proxy]) {
    const message = await refusal('one-step-ownership', () =>
      transferOwnership(owner, { address, newOwner: alice.address }),
    )
    expect(message).toMatch(/changes its owner in one step/)
  }

  await send(owner, disguised, 'proposeOwner', alice.address)
  await refusal('one-step-ownership', () => cancelOwnershipTransfer(owner, { address: disguised.address }))
  await refusal('NotPendingOwner', () => acceptOwnership(alice, { address: plain.address }))
})

test("another maker's contract is refused where the node cannot simulate its transfer", async () => {
  const { owner, alice } = chain
  const request = (call) =>
    call.method === 'eth_simulateV1' ? owner.request({ ...call, method: 'eth_unknownMethod' }) : owner.request(call)
  const transfer = ({ address }) => transferOwnership({ ...owner, request }, { address, newOwner: alice.address })
  expect(await chain.refusal('one-step-ownership', () => transfer(link))).toMatch(/cannot simulate/)
  expect((await transfer(await newOperator())).transactionHashes).toHaveLength(1)
})

describe('the powers that the former owner keeps', () => {
  const powersAfter = async ({ address }, newOwner = chain.alice, options = {}) => {
    const offer = await transferOwnership(chain.owner, { address, newOwner: newOwner.address, ...options })
    return offer.retainedPowers.map(({ power, address }) => [power, address])
  }

  test("are its roles in a feed, an earlier aggregator, a proposal and the feed's name", async () => {
    const { owner, alice, bob } = chain
    const first = await newFeed()
    const { address } = first
    const oracles = [owner.address, { address: bob.address, admin: owner.address }]
    const [second, third] = [await newFeed({ proxy: false, oracles }), await newFeed({ proxy: false })]
    await submitRound(second.address, [owner, bob], '2000')
    await configureFeed(owner, { feed: second.address, addRequester: owner.address, requesterDelay: 5 })
    for (const [{ aggregator }, step] of [
      [second, 'propose'],
      [second, 'confirm'],
      [third, 'propose'],
    ]) {
      await upgradeFeed(owner, { feed: address, aggregator, step, force: true })
    }
    const { name } = await setEnsOwner(owner, { name: 'kept.eth', owner: owner.address })
    await publishFeed(owner, { feed: address, name: `eth-usd.${name}` })

    const expected = [
      ['proposal', address],
      ['owner', first.aggregator],
      ['ens-name', expect.any(String)],
      ['oracle', second.address],
      ['admin', second.address],
      ['requester', second.address],
    ]
    expect(await powersAfter(first, alice, { ensRoot: name })).toEqual(expected)
    const { retainedPowers } = await acceptOwnership(alice, { address, name: `eth-usd.${name}` })
    expect(retainedPowers.map(({ power, address }) => [power, address])).toEqual(expected)
    expect(retainedPowers[2].message).toContain(`proposed.eth-usd.${name}, eth-usd.${name}, ${name},`)
  })

  test("include a requester of Chainlink's aggregator, and nothing where there is nothing", async () => {
    const flux = await deployChainlinkFlux(chain.owner, link.address)
    expect(await powersAfter(flux)).toEqual([])
    await send(
      chain.owner,
      { ...flux, abi: fluxAggregatorAbi },
      'setRequesterPermissions',
      chain.owner.address,
      true,
      0,
    )
    expect(await powersAfter(flux)).toEqual([['requester', flux.address]])
    expect(await powersAfter(await newFeed())).toEqual([])
    expect(await powersAfter(await newFundMe())).toEqual([])
  })

  test("include a consumer's feed, an Operator, and a Safe's single signature", async () => {
    const { owner, actors } = chain
    const feed = await newFeed()
    await submitRound(feed.address, [actors[5]], '2000')
    const guard = await deployGuardedFeed(owner, { feed: feed.address, maxAge: '1h' })
    expect(await powersAfter(await newFundMe(guard.address))).toEqual([
      ['owner', feed.address],
      ['owner', feed.aggregator],
    ])

    const { address: operator } = await newOperator(owner)
    expect(await powersAfter(await deployApiConsumer(owner, { operator, fee: '1' }))).toEqual([
      ['owner', operator],
      ['authorized-sender', operator],
    ])

    const safe = await deploySafe(owner, { threshold: 1 })
    await safe.send(safe, 'addOwnerWithThreshold', owner.address, 1)
    expect(await powersAfter(await newFundMe(), safe)).toEqual([['signer', safe.address]])
    await chain.refusal('no-owner', () => acceptOwnership(owner, { address: safe.address }))
  })
})
