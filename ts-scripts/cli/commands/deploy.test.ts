import { getTransactionCount } from 'viem/actions'
import { expect, test } from 'vitest'
import { networkNamed } from '../../chain/networks.js'
import { deployFundMe, deployPriceConsumer } from '../../feeds/deploy/deploy-consumers.js'
import { deployGuardedFeed } from '../../feeds/deploy/deploy-guarded.js'
import { fund } from '../../feeds/fundme/payments.js'
import { pricesCurrency } from '../../feeds/native-pair.js'
import { useChain } from '../../testing/chain.js'
import { cli, signingAs } from '../../testing/cli.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { deployStandIn } from '../../testing/stand-ins.js'

const chain = useChain('--chain-id', String(networkNamed('hedera-testnet').chainId))
const sent = () => getTransactionCount(chain.owner, chain.owner.account)

test.each([
  [['consumer'], 'has Chainlink feeds and so gets no mock'],
  [['fundme', '--minimum-usd', '5'], '8 decimals in place of 18'],
])('deploy %j without a feed sends nothing', async (args, reason) => {
  const before = await sent()
  const result = await cli(['deploy', ...args, ...signingAs(chain, chain.owner)])
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining(reason) })
  expect(await sent()).toBe(before)
})

test.each([
  ['hedera', '8 decimals in place of 18'],
  ['tempo', 'no native coin'],
])('no FundMe is deployed or funded on %s', async (name, reason) => {
  const client = { ...chain.owner, chain: { ...chain.owner.chain, id: networkNamed(name).chainId } }
  const { address } = chain.alice.account
  await expect(deployFundMe(client, { feed: address, maxAge: '1h', minimumUsd: '5' })).rejects.toThrow(reason)
  await expect(fund(client, { address, eth: '1' })).rejects.toThrow(reason)
})

test("Polygon's feed prices its coin under either ticker", () => {
  const fits = (description) => pricesCurrency(networkNamed('polygon'), description)
  expect(['MATIC / USD', 'POL / USD', 'ETH / USD'].map(fits)).toEqual([true, true, false])
})

test('a sequencer feed that refuses contracts is refused', async () => {
  const [feed, closed] = [await deployMock(chain.owner), await deployStandIn(chain.owner, 'OcrFeed', 0, 1, 0, true)]
  const parameters = { feed: feed.address, maxAge: '1h', sequencerFeed: closed.address }
  await expect(deployPriceConsumer(chain.owner, parameters)).rejects.toThrow(/refuses contracts.*its proxy/)
})

test('a grace period without a sequencer feed gets one warning', async () => {
  const [feed, other] = [await deployMock(chain.owner), await deployMock(chain.owner)]
  const warnings = []
  const settings = { feed: feed.address, maxAge: '1h', gracePeriod: '30m', secondary: { feed: other.address } }
  await deployGuardedFeed(chain.owner, { ...settings, onWarning: (warning) => warnings.push(warning) })
  expect(warnings).toEqual([expect.stringContaining('the grace period has no effect')])
})
