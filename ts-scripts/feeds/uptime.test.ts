import { getBlock, getCode, setCode } from 'viem/actions'
import { expect, test } from 'vitest'
import { networkNamed } from '../chain/networks.js'
import { asAnvil, passTime } from '../dev/anvil-client.js'
import { deployReference, send, useChain } from '../testing/chain.js'
import { eventually, gather } from '../testing/streams.js'
import { viewFeeds } from '../web/dashboard/chain-views.js'
import { readHistory, readPriceAt } from './history/read-history.js'
import { watchFeeds } from './watch/watch-feeds.js'

const chain = useChain('--chain-id', '8453')
const now = async () => Number((await getBlock(chain.owner)).timestamp)
const deployFeed = () => deployReference(chain.owner, 'MockV3Aggregator', 0, 1n)
const brief = ({ type, price, status, sequencerFault }) => [price ?? type, status ?? sequencerFault].join(' ').trim()

async function answer(feed, value) {
  await passTime(chain.owner, 10)
  await send(chain.owner, feed, 'updateAnswer', value)
}

/** An uptime feed that has been up for long. */
async function deployUptime(address) {
  const deployed = await deployFeed()
  if (address) await setCode(asAnvil(chain.owner), { address, bytecode: await getCode(chain.owner, deployed) })
  const uptime = { ...deployed, address: address ?? deployed.address }
  await send(chain.owner, uptime, 'updateRoundData', 1, 0, 1, 1)
  return uptime
}

/** The feed answers 2 before an outage, 3 in it, 4 in the grace period and 5 after. */
async function goThroughOutage(feed, uptime, after = async () => {}) {
  await answer(feed, 2)
  await answer(uptime, 1)
  await after('2', 'sequencer sequencer-down')
  await answer(feed, 3)
  const during = await now()
  await after('3 sequencer-down')
  await answer(uptime, 0)
  await after('sequencer sequencer-grace-period')
  await answer(feed, 4)
  await after('4 sequencer-grace-period')
  await passTime(chain.owner, 3_700)
  await after('sequencer ok')
  await answer(feed, 5)
  await after('5')
  return during
}

test("a watch reports on the network's sequencer, and marks the answers of an outage", async () => {
  const uptime = await deployUptime(networkNamed('base').sequencerFeed)
  const feed = await deployFeed()
  const events = gather((signal) => watchFeeds(chain.owner, { feeds: [feed.address], pollingInterval: 5, signal }))
  const expected = []
  const next = (...more) => {
    expected.push(...more)
    return eventually(() => expect(events.map(brief)).toEqual(expected))
  }
  await next('1')
  await goThroughOutage(feed, uptime, next)
})

test('a watch that falls behind a whole outage still marks its answers', async () => {
  const [uptime, feed] = [await deployUptime(), await deployFeed()]
  const events = watchFeeds(chain.owner, { feeds: [feed.address], sequencerFeed: uptime.address, pollingInterval: 5 })
  await events.next()
  await goThroughOutage(feed, uptime)
  const answers = []
  for await (const event of events) {
    if (event.type === 'answer') answers.push(brief(event))
    if (event.price === '5') break
  }
  expect(answers).toEqual(['2', '3 sequencer-down', '4 sequencer-grace-period', '5'])
})

test('a watch, a history and the dashboard that begin in an outage say so', async () => {
  const [uptime, feed] = [await deployUptime(), await deployFeed()]
  await answer(uptime, 1)
  const options = { sequencerFeed: uptime.address }
  const opening = async (options) => {
    const events = watchFeeds(chain.owner, { feeds: [feed.address], ...options })
    const first = [(await events.next()).value, (await events.next()).value]
    await events.return()
    return first.map(brief)
  }
  expect(await opening(options)).toEqual(['sequencer sequencer-down', '1 sequencer-down'])
  expect(await opening({ sequencerFeed: chain.alice.account.address })).toContain('1 sequencer-unreadable')

  const { warnings } = await readHistory(chain.owner, { feed: feed.address, ...options })
  expect(warnings).toEqual([expect.stringMatching(/^prices are unsafe now: .*sequencer/)])
  const group = {
    name: 'base',
    connect: async () => chain.owner,
    options,
    feeds: [{ feed: feed.address, maxAge: 1e6 }],
  }
  expect(await viewFeeds(group)).toMatchObject([{ status: 'sequencer-down' }])
})

test('history warns of the rounds and the times of a past outage', async () => {
  const [uptime, feed] = [await deployUptime(), await deployFeed()]
  const during = await goThroughOutage(feed, uptime)
  const proxy = await deployReference(chain.owner, 'AggregatorProxy', uptime.address)
  const parameters = { feed: feed.address, sequencerFeed: proxy.address }
  const warningsAt = async (time) => (await readPriceAt(chain.owner, { ...parameters, time })).warnings

  expect((await readHistory(chain.owner, parameters)).warnings).toEqual([expect.stringMatching(/^2 rounds came while/)])
  expect(await warningsAt(during)).toEqual([expect.stringMatching(/unsafe then: .*sequencer/)])
  expect(await warningsAt(await now())).toEqual([])
})
