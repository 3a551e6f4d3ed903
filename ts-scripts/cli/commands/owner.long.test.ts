// A real Safe of 2 in 3 executes the batch files that the commands write.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { erc20Abi, parseEther } from 'viem'
import { getBalance, getBlockNumber, readContract } from 'viem/actions'
import { beforeAll, expect, test } from 'vitest'
import { fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { readEnsAddress } from '../../ens/read-name.js'
import { setEnsOwner } from '../../ens/write-name.js'
import { deployFundMe } from '../../feeds/deploy/deploy-consumers.js'
import { deployOperator } from '../../feeds/deploy/deploy-operator.js'
import { diagnoseFeed } from '../../feeds/doctor/diagnose-feed.js'
import { createFeed } from '../../feeds/flux/create-feed.js'
import { readFeedStatus } from '../../feeds/flux/rounds.js'
import { fund } from '../../feeds/fundme/payments.js'
import { acceptOwnership } from '../../feeds/owner/accept-ownership.js'
import { readOwned } from '../../feeds/owner/owned.js'
import { transferOwnership } from '../../feeds/owner/transfer-ownership.js'
import { readPrice } from '../../feeds/read-prices.js'
import { send } from '../../testing/chain.js'
import { cli, cliJson, signingAs, workingFolder } from '../../testing/cli.js'
import { useEnsChain } from '../../testing/ens.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { deployLink, submitRound } from '../../testing/flux.js'
import { deployReleasedFeed } from '../../testing/released.js'
import { deploySafe } from '../../testing/safe.js'

const timeout = 180_000
const chain = useEnsChain()
let [safe, link] = []
beforeAll(async () => {
  safe = await deploySafe(chain.owner)
  link = await deployLink(chain.owner)
})

/** Runs a command that must send nothing, and returns the batch that it wrote. */
async function batchOf(...args) {
  const height = await getBlockNumber(chain.owner)
  const { status, stderr } = await cli(args)
  expect(status, stderr).toBe(0)
  expect(await getBlockNumber(chain.owner)).toBe(height)
  return JSON.parse(readFileSync(join(workingFolder(), args[args.indexOf('--safe-batch') + 1]), 'utf8'))
}

let batchCount = 0

/** Has the Safe carry out a command, and returns the number of transactions in its batch. */
async function asSafe(...args) {
  const file = `batch-${++batchCount}.json`
  const batch = await batchOf(...args, '--from', safe.address, '--safe-batch', file, '--rpc-url', chain.url)
  await safe.executeBatch(batch)
  return batch.transactions.length
}

const asDeployer = (...args) => cliJson([...args, ...signingAs(chain, chain.owner)])
const ownersOf = (...addresses) =>
  Promise.all(addresses.map(async (address) => (await readOwned(chain.owner, address)).owner))
const linkOf = (holder) =>
  readContract(chain.owner, { address: link.address, abi: erc20Abi, functionName: 'balanceOf', args: [holder] })

test('a Safe accepts a FundMe, withdraws, and hands it back', { timeout }, async () => {
  const { owner, alice, bob } = chain
  const { address: feed } = await deployMock(owner)
  const { address } = await deployFundMe(owner, { feed, maxAge: '1h', minimumUsd: '5' })
  await fund(alice, { address, eth: '3' })

  const { stdout } = await cli(['owner', 'transfer', address, safe.address, ...signingAs(chain, owner)])
  expect(stdout).toContain(`${safe.address} is a Safe that needs 2 of its 3 signers`)
  for (const signer of safe.signers) expect(stdout).toContain(signer.address)
  const batch = await batchOf(.../owner accept .*$/m.exec(stdout)[0].split(' '))
  await expect(safe.execute(batch.transactions, 1)).rejects.toThrow(/GS020/)
  expect(await ownersOf(address)).toEqual([owner.address])
  await safe.executeBatch(batch)
  expect(await ownersOf(address)).toEqual([safe.address])

  const [bobs, safes] = [await getBalance(owner, bob), await getBalance(owner, safe)]
  await asSafe('fundme', 'withdraw', address, '--to', bob.address, '--eth', '1')
  await asSafe('fundme', 'withdraw', address)
  expect(await getBalance(owner, bob)).toBe(bobs + parseEther('1'))
  expect(await getBalance(owner, safe)).toBe(safes + parseEther('2'))

  await asSafe('owner', 'transfer', address, owner.address)
  await acceptOwnership(owner, { address })
  expect(await ownersOf(address)).toEqual([owner.address])
})

test('a Safe withdraws from a FundMe that was deployed for it', { timeout }, async () => {
  const { owner, alice } = chain
  const settings = ['--feed', (await deployMock(owner)).address, '--max-age', '1h', '--minimum-usd', '5']
  const { address } = await asDeployer('deploy', 'fundme', ...settings, '--owner', safe.address)
  await fund(alice, { address, eth: '1' })
  const before = await getBalance(owner, safe)
  await asSafe('fundme', 'withdraw', address)
  expect(await getBalance(owner, safe)).toBe(before + parseEther('1'))
})

test('a Safe runs a feed that was created for it, and hands it back', { timeout }, async () => {
  const { owner, alice, bob, actors } = chain
  const payment = ['--token', link.address, '--payment', '1', '--funds', '10']
  const created = await asDeployer('feed', 'create', 'ETH/USD', alice.address, ...payment, '--owner', safe.address)
  const { address: feed, aggregator } = created
  const status = () => readFeedStatus(owner, { feed })
  expect(await asSafe('owner', 'accept', feed)).toBe(2)
  expect(await diagnoseFeed(owner, { feed })).toMatchObject({
    owner: { address: safe.address, multisig: { threshold: 2, signers: 3 } },
    aggregatorOwner: { address: safe.address, multisig: { threshold: 2, signers: 3 } },
  })

  await asSafe('feed', 'oracles', feed, '--add', `${bob.address},${actors[3].address}`, '--remove', alice.address)
  expect((await status()).oracles.map(({ address }) => address)).toEqual([bob.address, actors[3].address])

  expect(await asSafe('feed', 'configure', feed, '--timeout', '5m', '--add-requester', alice.address)).toBe(2)
  expect(await status()).toMatchObject({ timeout: 300 })
  await send(alice, { address: aggregator, abi: fluxAggregatorAbi }, 'requestNewRound')

  await send(owner, link, 'transfer', safe.address, parseEther('50'))
  await asSafe('feed', 'fund', feed, '--amount', '50')
  expect(await status()).toMatchObject({ availableFunds: parseEther('60') })
  await asSafe('feed', 'withdraw', feed, '--amount', '20')
  expect([await linkOf(safe.address), await linkOf(aggregator)]).toEqual([parseEther('20'), parseEther('40')])

  expect(await asSafe('owner', 'transfer', feed, owner.address)).toBe(2)
  await acceptOwnership(owner, { address: feed })
  expect(await ownersOf(feed, aggregator)).toEqual([owner.address, owner.address])
})

test("a Safe publishes a feed of the first release, and upgrades it with its name's records", { timeout }, async () => {
  const { owner, alice } = chain
  const { address: feed } = (await deployReleasedFeed(owner, [alice])).proxy
  const next = await createFeed(owner, { pair: 'ETH/USD', oracles: [alice.address], proxy: false, owner: safe.address })
  await submitRound(feed, [alice], '2000')
  await submitRound(next.address, [alice], '2010')
  await transferOwnership(owner, { address: feed, newOwner: safe.address })
  await asSafe('owner', 'accept', feed)

  await setEnsOwner(owner, { name: 'treasury.eth', owner: safe.address })
  const name = 'eth-usd.treasury.eth'
  const records = () =>
    Promise.all(['aggregator', 'proposed'].map((label) => readEnsAddress(owner, { name: `${label}.${name}` })))
  await asSafe('ens', 'publish-feed', feed, '--name', name, '--resolver', chain.ens.resolver)
  const [first] = await records()

  expect(await asSafe('feed', 'upgrade', name, next.address)).toBe(2)
  expect(await records()).toEqual([first, next.address])
  // The proposed aggregator is a part of the feed, and the only one that the Safe has yet to accept.
  expect(await asSafe('owner', 'accept', feed)).toBe(1)
  expect(await ownersOf(feed, first, next.address)).toEqual([safe.address, safe.address, safe.address])

  expect(await asSafe('feed', 'upgrade', name, next.address, '--confirm', '--strict')).toBe(3)
  expect(await records()).toEqual([next.address, null])
  expect(await readPrice(owner, { feed: name })).toMatchObject({ price: '2010' })
})

test("a Safe accepts Chainlink's Operator, offers it, and cancels the offer", { timeout }, async () => {
  const { owner, alice } = chain
  const { address } = await deployOperator(owner, { link: link.address, senders: [alice.address], owner: safe.address })
  await asSafe('owner', 'accept', address)
  await asSafe('owner', 'transfer', address, alice.address)
  expect(await readOwned(owner, address)).toMatchObject({ owner: safe.address, pendingOwner: alice.address })
  await asSafe('owner', 'cancel', address)
  await expect(acceptOwnership(alice, { address })).rejects.toMatchObject({ code: 'NotPendingOwner' })
})
