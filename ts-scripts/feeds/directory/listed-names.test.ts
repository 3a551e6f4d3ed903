import { beforeAll, expect, test, vi } from 'vitest'
import { deployLocalEns, pointName } from '../../dev/local-ens.js'
import { useChain } from '../../testing/chain.js'
import { cli, cliJson, signingAs, startCli } from '../../testing/cli.js'
import { directoryFile, directoryRow, recordedDirectories } from '../../testing/directory.js'
import { deployMock, placeMock } from '../../testing/feed-fixtures.js'
import { testSource } from '../../testing/sources.js'
import { deployFundMe } from '../deploy/deploy-consumers.js'
import { deployGuardedFeed } from '../deploy/deploy-guarded.js'
import { diagnoseFeed } from '../doctor/diagnose-feed.js'
import { createFeed } from '../flux/create-feed.js'
import { findFluxFeed } from '../flux/flux-feed.js'
import { publishFeed } from '../publish/publish-feed.js'
import { readPrice, readPrices } from '../read-prices.js'
import { resolveFeed } from '../resolve-feed.js'
import { listFeeds } from './directory.js'

const chain = useChain()
const RATE = 'Own.e / ETH Exchange Rate (24/5, capped)'
const asRate = { docs: { productTypeCode: 'ExRate' } }
const mock = async (description, decimals) => (await deployMock(chain.owner, { description, decimals })).address

let ens
beforeAll(async () => {
  ens = await deployLocalEns(chain.owner)
})

async function warningsOf(deploy, parameters) {
  const onWarning = vi.fn()
  await deploy(chain.owner, { ...parameters, onWarning })
  return onWarning.mock.calls.flat()
}

test('the commands take a listed name, and warn of nothing', async () => {
  const { owner, url } = chain
  const [address, other] = [await mock(RATE), await mock(RATE)]
  const directory = directoryFile(
    directoryRow(RATE, address, { path: 'own-rate', threshold: 1e-7 }),
    directoryRow(RATE, other, { path: 'own-rate-old', docs: { hidden: true } }),
  )
  const env = { FEEDWRIGHT_DIRECTORY: directory, ETH_RPC_URL: url }
  const feeds = (await cliJson(['feeds', 'list', '--all'], env)).map(({ feed }) => feed)
  expect(feeds).toEqual([RATE, `${RATE} (own-rate-old)`])

  const watch = startCli(['watch', RATE], env)
  const guard = ['deploy', 'guarded', '--feed', RATE, '--secondary-feed', feeds[1], ...signingAs(chain, owner)]
  const runs = await Promise.all(
    [['price', ...feeds], ['history', ...RATE.split(' ')], guard].map((args) => cli([...args, '--json'], env)),
  )
  for (const run of runs) expect(run).toMatchObject({ status: 0, stderr: expect.not.stringContaining('warning') })
  expect(runs.map(({ stdout }) => JSON.parse(stdout))).toMatchObject([
    [
      { feed: RATE, address, maxAge: 95_040 },
      { feed: feeds[1], address: other },
    ],
    expect.anything(),
    { feed: address, secondary: { feed: other } },
  ])
  expect(runs[1].stdout).toContain('2000')
  await expect.poll(() => watch.output.stdout, { timeout: 30_000 }).toContain(RATE)
})

test("a monitor's config, the doctor and a feed's status take a listed name", async () => {
  const { address } = await createFeed(chain.owner, { pair: 'OWN/ETH', oracles: [chain.alice.address] })
  const [feed, price] = ['OWN / ETH Exchange Rate', await mock(RATE)]
  const directory = directoryFile(directoryRow(feed, address), directoryRow(RATE, price, { heartbeat: 3600 }))

  expect(await findFluxFeed(chain.owner, { feed, directory })).toMatchObject({ address })
  expect(await diagnoseFeed(chain.owner, { feed: RATE, directory })).toMatchObject({ address: price })
  const rules = { chain_stalled: false }
  const source = await testSource({ kind: 'feed', rpc_urls: [chain.url], feeds: [RATE], directory, rules })
  expect(await source.poll(7200)).toMatchObject([{ rule: 'stale', subject: RATE }])
})

test('a FundMe without --feed gets the standard proxy of a shared SVR feed, and both proxies have its heartbeat', async () => {
  const [standard, delayed] = [await mock(), await mock()]
  const svr = (path, proxy, secondaryProxyAddress) =>
    directoryRow('ETH / USD', proxy, { path, secondaryProxyAddress, heartbeat: 1200 })
  const directory = directoryFile(
    svr('eth-usd-svr', chain.alice.address, chain.bob.address),
    svr('eth-usd-shared-svr-2', standard, delayed),
  )
  const args = ['deploy', 'fundme', '--minimum-usd', '5', '--directory', directory, ...signingAs(chain, chain.owner)]

  expect(await cliJson(args)).toMatchObject({ feed: standard, maxAge: '1500' })
  expect(await readPrice(chain.owner, { feed: delayed, directory })).toMatchObject({ maxAge: 1500 })
})

test('ENS gives neither another feed for a listed name, nor an exchange rate for a pair', async () => {
  const [named, listed] = [await mock('AAA / USD'), await mock('AAA / USD')]
  const [worded, marked] = [await mock('BBB / ETH Exchange Rate'), await mock('CCC / ETH')]
  for (const [pair, address] of Object.entries({ 'aaa-usd': named, 'bbb-eth': worded, 'ccc-eth': marked })) {
    await pointName(chain.owner, ens, `${pair}.data.eth`, address)
  }
  const directory = directoryFile(directoryRow('AAA / USD', listed), directoryRow('CCC / ETH', marked, asRate))
  const feeds = ['AAA / USD', 'BBB/ETH', 'bbb-eth.data.eth', 'CCC / ETH', 'CCC / ETH (ccc-eth)', 'CCC / ETH (cc-eth)']

  expect((await readPrices(chain.owner, { feeds, directory })).prices).toMatchObject([
    { address: listed },
    { status: 'unresolved', reason: expect.stringContaining('leads to BBB / ETH Exchange Rate') },
    { address: worded },
    { status: 'unresolved', reason: expect.stringContaining('only: "CCC / ETH (ccc-eth)", an exchange rate') },
    { address: marked },
    { status: 'unresolved', reason: expect.stringContaining('Did you mean "CCC / ETH (ccc-eth)"?') },
  ])
  await expect(resolveFeed(chain.owner, { feed: RATE })).rejects.toMatchObject({ code: 'no-directory' })

  const [onWarning, lost] = [vi.fn(), { directory: 'nowhere.json' }]
  expect(await resolveFeed(chain.owner, { ...lost, feed: 'AAA/USD', onWarning })).toMatchObject({ address: named })
  expect(onWarning).toHaveBeenCalledWith(expect.stringContaining('no such file'))
  await expect(resolveFeed(chain.owner, { ...lost, feed: 'ZZZ/USD' })).rejects.toThrow('no such file')
})

test('a FundMe, a guard and a published name do not mistake an exchange rate for the market price', async () => {
  const [market, worded] = [await mock(), await mock('ETH / USD Exchange Rate')]
  const oracles = [chain.alice.address]
  const { address: marked } = await createFeed(chain.owner, { pair: 'ETH/USD', oracles })
  const directory = directoryFile(directoryRow('ETH / USD', marked, asRate))
  const settings = { directory, maxAge: '2d', minimumUsd: '5' }

  for (const feed of [worded, marked]) {
    expect(await warningsOf(deployFundMe, { ...settings, feed })).toContainEqual(
      expect.stringContaining('(an exchange rate), and FundMe needs ETH / USD'),
    )
    expect(
      await warningsOf(deployGuardedFeed, { directory, maxAge: '2d', feed: market, secondary: { feed } }),
    ).toContainEqual(
      expect.stringMatching(/^the primary reports ETH \/ USD, and the secondary .*\(an exchange rate\)$/),
    )
  }
  await expect(publishFeed(chain.owner, { feed: marked, directory })).rejects.toThrow('would pass for a market price')
})

test.skipIf(recordedDirectories().length === 0)('a sample of each real directory is read by its names', async () => {
  for (const directory of recordedDirectories()) {
    const onWarning = vi.fn()
    const listed = await listFeeds(chain.owner, { directory, all: true, onWarning })
    const sample = [
      listed.find(({ kind }) => kind === 'exchange-rate'),
      listed.findLast(({ feed, name }) => feed !== name) ?? listed[0],
    ]
    for (const entry of sample)
      await placeMock(chain.owner, entry.address, { description: entry.name, decimals: entry.decimals })

    const { prices } = await readPrices(chain.owner, { feeds: sample.map(({ feed }) => feed), directory, onWarning })
    expect(prices).toMatchObject(sample.map(({ feed, address }) => ({ feed, address, status: 'ok' })))
    expect(onWarning.mock.calls).toEqual([])
  }
})
