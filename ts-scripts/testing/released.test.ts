import { parseEther } from 'viem'
import { expect, test } from 'vitest'
import { createFeed } from '../feeds/flux/create-feed.js'
import { submitPrice } from '../feeds/flux/rounds.js'
import { useChain } from './chain.js'
import { cli, signingAs, startCli } from './cli.js'
import { deployMock } from './feed-fixtures.js'
import { deployLink, submitRound } from './flux.js'
import { deployReleased, deployReleasedFeed, feedConfigOf } from './released.js'
import { eventually } from './streams.js'

const chain = useChain()

async function say(signer, ...args) {
  const { status, stdout, stderr } = await cli([...args, ...(signer ? signingAs(chain, signer) : ['-r', chain.url])])
  expect(status, stderr).toBe(0)
  return stdout
}

test("the feed commands work on the release's aggregator and proxy", { timeout: 120_000 }, async () => {
  const { owner, alice, bob } = chain
  const { proxy } = await deployReleasedFeed(owner, [alice], (await deployLink(owner)).address)
  const feed = (signer, command, ...args) => say(signer, 'feed', command, proxy.address, ...args)

  expect(await feed(owner, 'fund', '--amount', '10')).toContain('10 LINK')
  expect(await feed(owner, 'configure', '--payment', '1', '--timeout', '1h')).toContain('timeout 1h')
  expect(await feed(alice, 'submit', '--price', '2000')).toContain("The feed's price is 2000.")
  expect(await feed(owner, 'oracles', '--add', bob.address)).toContain('2 to 2 submissions')
  expect(await feed(alice, 'withdraw', '--oracle', alice.address)).toContain('Withdrew 1 LINK')
  expect(await feed(undefined, 'status')).toMatch(/Price +2000 .*Funds +9 LINK/s)

  const { output } = startCli(['watch', proxy.address, '-r', chain.url])
  await eventually(() => expect(output.stdout).toContain('2000'))
  await submitRound(proxy.address, [alice, bob], '2001')
  await eventually(() => expect(output.stdout).toContain('2001'))

  const next = await createFeed(owner, { pair: 'ETH/USD', oracles: [alice.address], proxy: false })
  await submitPrice(alice, { feed: next.address, price: '2002' })
  await feed(owner, 'upgrade', next.address)
  expect(await feed(owner, 'upgrade', next.address, '--confirm')).toContain(`The feed reads ${next.address}.`)
  expect(await say(undefined, 'price', proxy.address)).toMatch(/2002 .*ok/)
  await eventually(() => expect(output.stdout).toContain('2002'))
})

test("the fundme commands work on the release's FundMe, behind its guard", { timeout: 120_000 }, async () => {
  const { owner, alice, bob } = chain
  const [primary, secondary] = [await deployMock(owner), await deployMock(owner)]
  const guard = await deployReleased(
    owner,
    'GuardedFeed',
    feedConfigOf(primary.address),
    feedConfigOf(secondary.address),
    0n,
  )
  const settings = [feedConfigOf(guard.address), parseEther('5'), true, owner.address]
  const { address } = await deployReleased(owner, 'FundMe', ...settings)

  expect(await say(undefined, 'price', guard.address)).toMatch(/2000 .*ok/)
  expect(await say(alice, 'fundme', 'fund', address, '--usd', '10')).toContain('0.005 ETH')
  expect(await say(bob, 'fundme', 'fund', address, '--eth', '1')).toContain('$2000.00')
  expect(await say(bob, 'fundme', 'refund', address)).toContain('1 ETH')
  expect(await say(undefined, 'fundme', 'status', address)).toMatch(/Balance +0\.005 ETH/)
  expect(await say(owner, 'fundme', 'withdraw', address)).toContain('Withdrew 0.005 ETH')
})
