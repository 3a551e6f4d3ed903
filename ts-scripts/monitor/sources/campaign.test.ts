import { getCode, setCode } from 'viem/actions'
import { expect, test } from 'vitest'
import { asAnvil, passTime } from '../../dev/anvil-client.js'
import { cancelCampaign, claimCampaign, deployCampaign, fundCampaign, refundCampaign } from '../../index.js'
import { deployFeed, deployToken } from '../../testing/campaign.js'
import { send, useChain } from '../../testing/chain.js'
import { deadUrl } from '../../testing/servers.js'
import { testSource } from '../../testing/sources.js'

const chain = useChain()
const DAY = 86_400

const watch = (address, url = chain.url) => testSource({ kind: 'campaign', rpc_urls: [url], address })

async function setUp(settings = {}) {
  const feed = await deployFeed(chain.owner)
  const terms = { maxAge: '30d', goalUsd: '3000', deadline: '2d', beneficiary: chain.owner.address }
  const { address } = await deployCampaign(chain.owner, { feed: feed.address, ...terms, ...settings })
  const source = await watch(address)
  expect(await source.brief()).toEqual([])
  /** Each alert must come once, even across a restart. */
  const alerts = async () => {
    const raised = await source.poll()
    source.restart()
    expect(await source.brief()).toEqual([])
    return raised.map(({ severity, message }) => `${severity} ${message}`)
  }
  return { feed, address, source, alerts }
}

test('a campaign that fails is followed to its last refund, and its feed then raises nothing', async () => {
  const { feed, address, source, alerts } = await setUp()
  await fundCampaign(chain.alice, { address, eth: '1' })
  await passTime(chain.owner, 1.5 * DAY)
  expect(await alerts()).toEqual([
    expect.stringMatching(/^WARNING test has 1\dh.* left, and has raised \$2000.00 of \$3000.00/),
  ])
  await send(chain.owner, feed, 'setReverting')
  expect(await alerts()).toEqual([expect.stringMatching(/^CRITICAL test refuses payments in ETH: /)])
  await passTime(chain.owner, DAY)
  expect((await source.brief()).sort()).toEqual(['INFO deadline_near', 'INFO refusing ETH', 'WARNING failed'])
  await passTime(chain.owner, 3 * DAY)
  expect(await alerts()).toEqual([expect.stringContaining('its funders have not taken back 1 ETH')])
  await refundCampaign(chain.alice, { address })
  expect(await alerts()).toEqual(['INFO test has no money left waiting.'])
  expect(await source.brief(DAY)).toEqual([])
})

test('a reached goal is reported once, and so is money that is not claimed', async () => {
  const { address, alerts } = await setUp()
  await fundCampaign(chain.alice, { address, eth: '2' })
  expect(await alerts()).toEqual(['INFO test has reached its goal, with $4000.00 of $3000.00.'])
  await passTime(chain.owner, 3 * DAY + 60)
  expect(await alerts()).toEqual([
    expect.stringContaining(`the beneficiary ${chain.owner.address} has not claimed 2 ETH`),
  ])
  await claimCampaign(chain.owner, { address })
  expect(await alerts()).toEqual(['INFO test has no money left waiting.'])
})

test('a lowered balance and an unreadable token are critical, also after a cancellation', async () => {
  const token = await deployToken(chain, 'Usdc')
  const dollar = await deployFeed(chain.owner, 'USDC', '1')
  const { address, source, alerts } = await setUp({ tokens: [{ token: token.address, feed: dollar.address }] })
  await fundCampaign(chain.alice, { address, token: token.address, amount: '100' })
  await cancelCampaign(chain.owner, { address })
  expect(await alerts()).toEqual([expect.stringMatching(/^WARNING test is cancelled/)])

  const bytecode = await getCode(chain.owner, token)
  await setCode(asAnvil(chain.owner), { address: token.address, bytecode: '0x5f5ffd' })
  expect(await source.brief()).toEqual([`CRITICAL token_unreadable ${token.address}`])
  await setCode(asAnvil(chain.owner), { address: token.address, bytecode })
  await send(chain.owner, token, 'burn', address, 1n)
  expect(await alerts()).toEqual([
    expect.stringMatching(/^INFO .*again/),
    `CRITICAL test is short of ${token.address}: it holds 99.999999 USDC, and owes 100 USDC.`,
  ])
})

test('a source that cannot read the campaign says so', async () => {
  expect(await (await watch(chain.bob.address)).poll()).toMatchObject([
    { severity: 'ERROR', message: expect.stringContaining('there is no Feedwright campaign') },
  ])
  const unreachable = await watch(chain.bob.address, await deadUrl())
  expect(await unreachable.brief()).toEqual(['ERROR no_synced_node'])
})
