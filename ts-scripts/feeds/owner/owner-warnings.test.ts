import { concatHex, keccak256, numberToHex } from 'viem'
import { privateKeyToAddress } from 'viem/accounts'
import { setCode } from 'viem/actions'
import { expect, test } from 'vitest'
import { asAnvil } from '../../dev/anvil-client.js'
import { deployReference, useChain } from '../../testing/chain.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { deployLink } from '../../testing/flux.js'
import { deploySafe } from '../../testing/safe.js'
import { deployFundMe, deployPriceConsumer } from '../deploy/deploy-consumers.js'
import { deployApiConsumer, deployOperator } from '../deploy/deploy-operator.js'
import { createFeed } from '../flux/create-feed.js'
import { ownerWarnings } from './owner-warnings.js'

const chain = useChain()
const keyAt = (seed) => privateKeyToAddress(keccak256(numberToHex(seed)))
const warningOf = async (address, contract, client = chain.owner) =>
  (await ownerWarnings(client, address, contract)).join()

test('a contract that cannot act as an owner is named for what it is', async () => {
  const { owner } = chain
  const [link, { address: feed }] = [await deployLink(owner), await deployMock(owner)]
  const own = await createFeed(owner, { pair: 'BTC/USD', oracles: [owner.address] })
  const operator = await deployOperator(owner, { link: link.address, senders: [owner.address] })
  const cases = [
    [link, 'a token (LINK)'],
    [{ address: feed }, 'a price feed (ETH / USD)'],
    [own, 'a price feed (BTC / USD)'],
    [{ address: own.aggregator }, 'a price feed (BTC / USD)'],
    [await deployFundMe(owner, { feed, minimumUsd: '5', maxAge: '1h' }), 'a FundMe'],
    [await deployPriceConsumer(owner, { feed, maxAge: '1h' }), 'a consumer of a price feed'],
    [operator, 'an Operator'],
    [await deployApiConsumer(owner, { operator: operator.address, fee: '1' }), 'an ApiConsumer'],
    [await deployReference(owner, 'ENSRegistry'), 'a contract with no code to call another'],
  ]
  for (const [{ address }, what] of cases) expect(await warningOf(address)).toContain(`the owner ${address} is ${what}`)
})

test("a key, a delegated key and a Safe raise nothing, but Safe's shared code does", async () => {
  const safe = await deploySafe(chain.owner)
  const [delegated, token] = [keyAt(1), await deployLink(chain.owner)]
  await setCode(asAnvil(chain.owner), { address: delegated, bytecode: concatHex(['0xef0100', token.address]) })
  // A vanity address has a key, though it starts with many zeros.
  const vanity = '0x00000000000000adc04c56bf30ac9d3c0aaf14dc'
  for (const address of [chain.alice.address, keyAt(2), delegated, vanity, safe.address]) {
    expect(await ownerWarnings(chain.owner, address, 'FundMe')).toEqual([])
  }
  expect(await warningOf(safe.shared.singleton.address)).toMatch(/Safe's shared code/)
})

test.each([
  '0x0000000000000000000000000000000000000001',
  '0x0000000000000000000000000000000000000100',
  '0x000000000000000000000000000000000000dEaD',
  '0xdead000000000000000042069420694206942069',
  '0xeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeeee',
  '0x4200000000000000000000000000000000000016',
])('nobody has the key of %s', async (address) => {
  expect(await warningOf(address)).toMatch(/nobody can act as it/)
})

test("each of anvil's accounts is a mistake on a public chain", async () => {
  const onSepolia = { ...chain.owner, chain: { ...chain.owner.chain, id: 11_155_111 } }
  for (const { address } of chain.actors) {
    expect(await warningOf(address, undefined, onSepolia)).toMatch(/key is public, so anyone on .*Sepolia/)
  }
  expect(await warningOf(keyAt(3), undefined, onSepolia)).toBe('')
})

test('a contract that makes calls may own a feed, but a FundMe only if it takes the coin', async () => {
  const { owner, alice, bob } = chain
  const { address } = await deployReference(
    owner,
    'AuthorizedForwarder',
    alice.address,
    owner.address,
    bob.address,
    '0x',
  )
  expect(await warningOf(address, 'FeedProxy')).toBe('')
  expect(await warningOf(address, 'FundMe')).toMatch(/refuses ETH, so a FundMe cannot pay it/)

  // STOP, then CALL: it takes any payment.
  await setCode(asAnvil(owner), { address: keyAt(4), bytecode: '0x00f1' })
  expect(await warningOf(keyAt(4), 'FundMe')).toBe('')
})
