// The built package, bundled from its root as a user's app is, in Chromium with a wallet.
import { gzipSync } from 'node:zlib'
import { parseEther } from 'viem'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { setEnsAddress, setEnsOwner } from '../ens/write-name.js'
import { hasBrowser, useBrowser } from '../testing/browser.js'
import { bundleForBrowser } from '../testing/browser-bundle.js'
import { directoryRow } from '../testing/directory.js'
import { deployAggregator, moveOffchain, useEnsChain } from '../testing/ens.js'
import { serve } from '../testing/servers.js'

// The page's globals, which `app` sets.
declare const feedwright, client, ethereum, failure

const app = `
  import * as feedwright from 'feedwright'
  import { createWalletClient, custom } from 'viem'
  import { createWallet } from './ts-scripts/testing/wallet.ts'

  const { url, address } = Object.fromEntries(new URLSearchParams(location.search))
  window.ethereum = createWallet(url, address)
  window.client = createWalletClient({ transport: custom(window.ethereum), pollingInterval: 20 })
  window.feedwright = feedwright
  window.failure = (promise) => promise.then(() => 'no error', ({ code, message }) => code + ': ' + message)`

describe.skipIf(!hasBrowser)('in a browser', () => {
  const chain = useEnsChain()
  const openPage = useBrowser()
  let site
  let feed
  let directory

  beforeAll(async () => {
    const script = await bundleForBrowser(app)
    feed = await deployAggregator(chain.owner)
    directory = JSON.stringify([directoryRow('ETH / USD', feed)])
    site = await serve(({ url }, response) => {
      if (url === '/app.js') return response.setHeader('content-type', 'text/javascript').end(script)
      if (url === '/feeds.json') return response.end(directory)
      if (!url.startsWith('/?')) return response.writeHead(404).end()
      response
        .setHeader('content-type', 'text/html')
        .end('<meta charset=utf-8><script type=module src=/app.js></script>')
    })
  })
  afterAll(() => site.stop())

  /** Returns the page's `evaluate`. */
  async function open(...others) {
    const query = new URLSearchParams({ url: chain.url, address: chain.bob.address })
    const page = await openPage(`${site.url}/?${query}`, undefined, [site.url, chain.url, ...others])
    return page.evaluate.bind(page)
  }

  async function serveForTest(listener) {
    const server = await serve(listener)
    onTestFinished(server.stop)
    return server.url
  }

  test('a wallet creates a feed and submits, and the page reads and watches it', async () => {
    const evaluate = await open()
    const seen = await evaluate(async (oracle) => {
      const { address: feed } = await feedwright.createFeed(client, { pair: 'ABC/USD', oracles: [oracle] })
      await feedwright.submitPrice(client, { feed, price: '1.5' })
      const watched = []
      for await (const { price } of feedwright.watchFeeds(client, { feeds: [feed], pollingInterval: 20 })) {
        if (watched.push(price) === 2) break
        // History leaves out a round that another follows in the same second.
        await ethereum.request({ method: 'evm_increaseTime', params: [10] })
        await feedwright.submitPrice(client, { feed, price: '1.6' })
      }
      const { rounds } = await feedwright.readHistory(client, { feed, rounds: 5 })
      const { prices } = await feedwright.readPrices(client, { feeds: [feed, oracle] })
      const { verdict } = await feedwright.diagnoseFeed(client, { feed })
      return { watched, history: rounds.map(({ price }) => price).sort(), prices, verdict }
    }, chain.bob.address)
    expect(seen).toMatchObject({
      watched: ['1.5', '1.6'],
      history: ['1.5', '1.6'],
      prices: [{ status: 'ok', price: '1.6' }, { status: 'not-a-feed' }],
      verdict: expect.any(String),
    })
  })

  test('a wallet deploys, funds and withdraws, and each failure is a sentence', async () => {
    const evaluate = await open()
    const seen = await evaluate(async (feed) => {
      const { address } = await feedwright.deployFundMe(client, { feed, minimumUsd: '5', maxAge: '1h' })
      await feedwright.fund(client, { address, eth: '1' })
      const tooLittle = await failure(feedwright.fund(client, { address, eth: '0.000001' }))
      const { amount } = await feedwright.withdraw(client, { address })
      ethereum.onPrompt = () => Promise.reject({ code: 4001, message: 'User rejected the request.' })
      const rejected = await failure(feedwright.fund(client, { address, eth: '1' }))
      return {
        amount,
        tooLittle,
        rejected,
        prompts: ethereum.prompts.length,
        node: await failure(feedwright.runNode()),
      }
    }, feed)
    expect(seen).toEqual({
      amount: parseEther('1'),
      tooLittle: expect.stringMatching(/^BelowMinimum: .* the minimum is \$5\.$/),
      rejected: expect.stringMatching(/^not-sent: cannot .*: the request was rejected in the wallet\.$/),
      prompts: 4,
      node: 'node-only: runNode runs only under Node.js, not in a browser. Call it on your server.',
    })
  })

  test('ENS names are read and written, and a gateway is asked only where it is allowed', async () => {
    const { name } = await setEnsAddress(chain.alice, { name: await chain.register(), address: feed })
    const parent = await chain.register()
    const gateway = await moveOffchain(chain.alice, parent)
    gateway.records[`pay.${parent}`] = { addr: chain.alice.address }

    const evaluate = await open(gateway.url)
    const seen = await evaluate(
      async ({ name, offchain, origin, own }) => {
        const btc = { name: own, coinType: 'btc' }
        await feedwright.setEnsAddress(client, { ...btc, address: '1A1zP1eP5QGefi2DMPTfTL5SLmv7DivfNa' })
        return {
          price: await feedwright.readPrice(client, { feed: name.toUpperCase() }),
          btc: await feedwright.readEnsAddress(client, btc),
          blocked: await failure(feedwright.readEnsAddress(client, { name: offchain })),
          allowed: await feedwright.readEnsAddress(client, { name: offchain, privateGateways: [origin] }),
        }
      },
      {
        name,
        offchain: `pay.${parent}`,
        origin: gateway.url,
        own: (await setEnsOwner(chain.owner, { name: 'bob.eth', owner: chain.bob.address })).name,
      },
    )
    expect(seen).toMatchObject({
      price: { address: feed, status: 'ok' },
      btc: '1A1zP1eP5QGefi2DMPTfTL5SLmv7DivfNa',
      blocked: expect.stringMatching(/^gateway-blocked: .*no public host name.*privateGateways/),
      allowed: chain.alice.address,
    })
    expect(gateway.asked).toHaveLength(1)
  })

  test("the directory comes from the page's site or by CORS, once, and within the size limit", async () => {
    let downloads = 0
    const bomb = gzipSync(Buffer.alloc(33 * 2 ** 20, ' '), { level: 1 })
    const other = await serveForTest(({ url }, response) => {
      if (url !== '/no-cors') response.setHeader('access-control-allow-origin', '*')
      if (url === '/huge') return response.setHeader('content-encoding', 'gzip').end(bomb)
      if (url === '/cors') downloads++
      response.end(directory)
    })
    const evaluate = await open(other)
    const list = (directory) =>
      evaluate(
        (directory) => feedwright.listFeeds(client, { directory }).catch((e) => `${e.code}: ${e.message}`),
        directory,
      )

    for (const source of ['feeds.json', `${other}/cors`, `${other}/cors`]) {
      expect(await list(source)).toMatchObject([{ address: feed }])
    }
    expect(downloads).toBe(1)
    expect(await list(`${other}/no-cors`)).toMatch(/^directory-unavailable: .*CORS.* Serve a copy with your app/)
    expect(await list(`${other}/huge`)).toMatch(/^directory-unavailable: .*larger than the limit/)
    expect(await list('/missing.json')).toBe(
      'unreadable-file: cannot read /missing.json: the server answered with HTTP 404.',
    )
    expect(
      await evaluate(() => feedwright.readPrice(client, { feed: 'ETH / USD', directory: '/feeds.json' })),
    ).toMatchObject({ address: feed, maxAge: 95_040 })
  })
})
