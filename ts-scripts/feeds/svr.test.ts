import { getBlock } from 'viem/actions'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { connect } from '../chain/connect.js'
import { passTime } from '../dev/anvil-client.js'
import { send, useChain } from '../testing/chain.js'
import { directoryFile, directoryRow } from '../testing/directory.js'
import { deploySvrFeed } from '../testing/feed-fixtures.js'
import { serveRpcProxy } from '../testing/servers.js'
import { deployPriceConsumer } from './deploy/deploy-consumers.js'
import { diagnoseFeed } from './doctor/diagnose-feed.js'
import { readHistory, readPriceAt } from './history/read-history.js'

const chain = useChain()
const now = async () => Number((await getBlock(chain.owner)).timestamp)
let feed
beforeAll(async () => {
  feed = await deploySvrFeed(chain.owner)
  await passTime(chain.owner, 100)
})

/** The doctor's finding on SVR, and the warnings of a deployment. */
async function findingsOn({ address }, path) {
  const row = directoryRow('ETH / USD', feed.standard.address, {
    path,
    decimals: 0,
    secondaryProxyAddress: feed.svr.address,
  })
  const parameters = { feed: address, maxAge: '2d', directory: path ? directoryFile(row) : 'none' }
  const { checks } = await diagnoseFeed(chain.owner, parameters)
  const warnings = []
  await deployPriceConsumer(chain.owner, { ...parameters, onWarning: (warning) => warnings.push(warning) })
  return { checks: Object.fromEntries(checks.map(({ check, level }) => [check, level])), warnings }
}

test.each(['eth-usd-shared-svr', 'eth-usd-shared-svr-2', 'eth-usd-svr'])(
  'the standard proxy of %s gets no warning',
  async (path) => {
    expect(await findingsOn(feed.standard, path)).toMatchObject({
      checks: { svr: 'ok', directory: 'ok' },
      warnings: [],
    })
  },
)

test.each([
  ['svr', 'eth-usd-shared-svr-2', () => `delayed .* reads the standard proxy, ${feed.standard.address}`],
  ['svr', undefined, () => 'SVR proxy, whose answers are delayed'],
  ['svr', 'eth-usd-svr', () => `reads the standard proxy, ${feed.standard.address}`],
])('the %s proxy, listed as %s, gets one', async (role, path, words) => {
  expect(await findingsOn(feed[role], path)).toMatchObject({
    checks: { svr: 'warning' },
    warnings: [expect.stringMatching(words())],
  })
})

test('history gives each proxy the rounds that it had served by then', async () => {
  const [svr, standard] = [feed.svr.address, feed.standard.address]
  const pricesOf = async (feed) => (await readHistory(chain.owner, { feed })).rounds.map(({ price }) => price)
  const at = (feed, time, client = chain.owner) => readPriceAt(client, { feed, time })
  await send(chain.owner, feed.aggregator, 'transmit', 1800)
  const sent = await now()
  await passTime(chain.owner, 100)
  expect([await pricesOf(svr), await pricesOf(standard)]).toEqual([['2000'], ['2000', '1800']])

  await passTime(chain.owner, 600)
  const pastCutoff = await now()
  await passTime(chain.owner, 100)
  await send(chain.owner, feed.aggregator, 'transmitSecondary', 1700)
  const locked = await now()
  await passTime(chain.owner, 12)
  expect(await at(svr, sent + 150)).toMatchObject({ price: '2000', warnings: [] })
  expect(await at(standard, sent + 150)).toMatchObject({ price: '1800', warnings: [] })
  expect(await at(svr, pastCutoff)).toMatchObject({ price: '1800' })
  expect([(await at(svr, locked)).price, (await at(standard, locked)).price]).toEqual(['1700', '1800'])
  expect((await readHistory(chain.owner, { feed: svr })).warnings).toEqual([expect.stringContaining('SVR proxy')])
  expect((await readHistory(chain.owner, { feed: standard })).warnings).toEqual([])

  const intercept = ({ method, params }) =>
    method === 'eth_call' && params[1] !== 'latest'
      ? { error: { code: -32000, message: 'missing trie node' } }
      : undefined
  const node = await serveRpcProxy(chain.url, { intercept })
  onTestFinished(node.stop)
  const { warnings } = await at(svr, sent + 150, await connect({ urls: [node.url] }))
  expect(warnings).toEqual([expect.stringContaining('Only an archive node')])
})
