import { readdirSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { networkNamed } from '../../chain/networks.js'
import { passTime } from '../../dev/anvil-client.js'
import { deployLocalEns, pointName } from '../../dev/local-ens.js'
import { ownChain, useChain } from '../../testing/chain.js'
import { scratchFolder } from '../../testing/cli.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { serve } from '../../testing/servers.js'
import { readPrice, readPrices } from '../read-prices.js'
import { resolveFeed } from '../resolve-feed.js'
import { listFeeds } from './directory.js'

const chain = useChain()
const mock = async (description, decimals) => (await deployMock(chain.owner, { description, decimals })).address
let served = 0

/** Makes a server on loopback the local network's published directory. */
async function publish(...rows) {
  const site = { status: 200, body: JSON.stringify(rows), visits: 0, cache: scratchFolder() }
  const server = await serve((_, response) => {
    site.visits++
    response.writeHead(site.status).end(site.body)
  })
  const local = networkNamed('local')
  local.directory = `${server.url}/${served++}`
  vi.stubEnv('FEEDWRIGHT_DIRECTORY', '').stubEnv('XDG_CACHE_HOME', site.cache)
  onTestFinished(() => {
    delete local.directory
    vi.unstubAllEnvs()
    return server.stop()
  })
  return site
}

async function list(options) {
  const warnings = []
  const entries = await listFeeds(chain.owner, { ...options, onWarning: (text) => warnings.push(text) })
  return [...entries.map(({ id }) => id), ...warnings]
}

test('the directory is cached for a day, and an old copy is used while the server fails', async () => {
  const site = await publish(directoryRow('ETH / USD', chain.alice.address))
  expect([await list(), await list(), site.visits]).toEqual([['eth-usd'], ['eth-usd'], 1])

  const copy = join(site.cache, 'feedwright', readdirSync(join(site.cache, 'feedwright'))[0])
  const then = Date.now() / 1000 - 3 * 86_400 - 3_600
  utimesSync(copy, then, then)
  site.status = 503
  expect(await list()).toEqual(['eth-usd', expect.stringMatching(/HTTP 503\. Using a copy that is 3d 1h old\.$/)])
  Object.assign(site, { status: 200, body: '<html>' })
  expect(await list()).toEqual(['eth-usd', expect.stringContaining('it is not JSON')])

  site.body = JSON.stringify([directoryRow('BTC / USD', chain.bob.address)])
  expect([await list(), await list(), site.visits]).toEqual([['btc-usd'], ['btc-usd'], 4])
  await list({ refresh: true })
  writeFileSync(copy, '[{"name"')
  expect([await list(), site.visits]).toEqual([['btc-usd'], 6])
})

test('invalid values in a file are reported', async () => {
  const directory = directoryFile(
    directoryRow('ETH / USD', chain.alice.address, { heartbeat: '1h' }),
    directoryRow('BTC / USD', '0x12'),
    directoryRow('A stream', null),
  )
  expect(await list({ directory })).toEqual([
    'eth-usd',
    expect.stringContaining('"heartbeat" of entry 1'),
    expect.stringContaining('"proxyAddress" of entry 2'),
  ])
})

test('a cache that cannot be written is a warning', async () => {
  const site = await publish(directoryRow('ETH / USD', chain.alice.address))
  writeFileSync(join(site.cache, 'feedwright'), '')

  expect(await list()).toEqual(['eth-usd', expect.stringContaining('cannot keep a copy')])
})

test('without the default directory a price is still read, with one warning; a chosen one must load', async () => {
  const site = await publish()
  site.status = 500
  const [feed, onWarning] = [await mock(), vi.fn()]

  await readPrice(chain.owner, { feed, maxAge: '2h' })
  expect(site.visits).toBe(0)
  const { prices } = await readPrices(chain.owner, { feeds: [feed, 'BTC/USD'], onWarning })
  expect(prices).toMatchObject([{ status: 'ok', maxAge: 3600 }, { status: 'unresolved' }])
  expect([site.visits, onWarning.mock.calls]).toEqual([1, [[expect.stringContaining('HTTP 500. Going on without it')]]])

  await expect(list()).rejects.toMatchObject({ code: 'directory-unavailable' })
  await expect(readPrice(chain.owner, { feed, directory: 'nowhere.json' })).rejects.toThrow('no such file')
})

test('a pair resolves without ENS, and each feed is checked against its own heartbeat', async () => {
  const [slow, fast] = [await mock('ETH / USD'), await mock('BTC / USD')]
  await publish(directoryRow('ETH / USD', slow), directoryRow('BTC / USD', fast, { heartbeat: 1200 }))
  await passTime(chain.owner, 3000)

  expect(await resolveFeed(chain.owner, { feed: 'eth-usd' })).toEqual({ address: slow })
  expect((await readPrices(chain.owner, { feeds: ['ETH/USD', fast, 'ETH/USF'] })).prices).toMatchObject([
    { address: slow, maxAge: 95_040, status: 'ok' },
    { maxAge: 1500, status: 'stale' },
    { reason: expect.stringContaining('Did you mean "eth-usd"?') },
  ])
  expect(await readPrice(chain.owner, { feed: 'BTC/USD', maxAge: '1h' })).toMatchObject({ status: 'ok' })
  await expect(resolveFeed(chain.owner, { feed: 'ETH/USD', ensRoot: 'own.eth' })).rejects.toThrow('no ENS registry')
  await expect(resolveFeed(chain.owner, { feed: 'ETH/USD', directory: 'none' })).rejects.toThrow('no ENS registry')
})

test('an entry that the contract contradicts gives neither an address nor a heartbeat', async () => {
  const [other, wide] = [await mock('DOGE / USD'), await mock('BTC / USD', 18)]
  const directory = directoryFile(
    directoryRow('ETH / USD', other),
    directoryRow('BTC / USD', wide),
    directoryRow('LINK / USD', chain.alice.address),
  )
  const reasons = {
    'ETH/USD': 'the contract says "DOGE / USD"',
    'BTC/USD': 'with 8 decimals, and the contract has 18',
    'LINK/USD': 'no price feed there',
  }

  for (const [feed, reason] of Object.entries(reasons)) {
    const message = expect.stringContaining(reason)
    await expect(resolveFeed(chain.owner, { feed, directory })).rejects.toMatchObject({
      code: 'directory-mismatch',
      message,
    })
    await expect(readPrice(chain.owner, { feed, directory })).rejects.toMatchObject({ code: 'unresolved', message })
  }
  const onWarning = vi.fn()
  expect(await readPrice(chain.owner, { feed: other, directory, onWarning })).toMatchObject({ maxAge: 3600 })
  expect(onWarning).toHaveBeenCalledWith(expect.stringContaining('its heartbeat is not used'))
})

test('ENS comes first, and the directory has the pairs that it lacks', async () => {
  const { owner } = await ownChain()
  const [named, listed] = [await deployMock(owner), await deployMock(owner, { description: 'BTC / USD' })]
  await pointName(owner, await deployLocalEns(owner), 'eth-usd.data.eth', named.address)
  const directory = directoryFile(directoryRow('ETH / USD', owner.address), directoryRow('BTC / USD', listed.address))

  expect((await readPrices(owner, { feeds: ['ETH/USD', 'BTC/USD'], directory })).prices).toMatchObject([
    { address: named.address },
    { address: listed.address },
  ])
})
