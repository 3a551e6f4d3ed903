import { writeFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { passTime } from '../../dev/anvil-client.js'
import { deployMockAggregator } from '../../feeds/deploy/deploy-mock.js'
import { createFeed } from '../../feeds/flux/create-feed.js'
import { muteAlerts, readMonitorStatus } from '../../services/monitor.js'
import { hasBrowser, useBrowser } from '../../testing/browser.js'
import { ownChain } from '../../testing/chain.js'
import { scratchFolder, startCli } from '../../testing/cli.js'
import { startDev } from '../../testing/dev.js'
import { deployManyFeeds } from '../../testing/many-feeds.js'
import { configFile, fakeNodes } from '../../testing/monitor.js'
import { ownSource, startTestNode } from '../../testing/node.js'
import { fluxSpec, newKey } from '../../testing/oracles.js'
import { eventually } from '../../testing/streams.js'
import type { AlertsView } from './views.js'

const MARKUP = '<img src=x onerror="throw 1"><b>bold</b>'
const shows = (locator, text) =>
  eventually(async () => expect(await locator.innerText({ timeout: 2_000 })).toMatch(text))
const fitsItsWidth = async (page) =>
  expect(await page.evaluate('document.documentElement.scrollWidth - innerWidth')).toBeLessThanOrEqual(0)
const hasTitle = (page, title) => eventually(async () => expect(await page.title()).toMatch(title))

async function serveMonitor(text, env = {}) {
  const [config, dataDir] = [configFile(text), scratchFolder()]
  const { output } = startCli(['monitor', '--config', config, '--data-dir', dataDir, '--listen', '0'], env)
  return { config, dataDir, pageUrl: await eventually(() => /"url":"([^"]+)"/.exec(output.stderr)[1]) }
}

describe.runIf(hasBrowser)('in Chromium', () => {
  const open = useBrowser()

  test("dev's page shows the stack, and an outage as it comes and goes", { timeout: 180_000 }, async () => {
    const { pageUrl, child, output } = await startDev()
    const page = await open(pageUrl)
    const [feeds, fundMe, jobs, alerts] = ['feeds', 'fundme', 'jobs', 'alerts'].map((id) => page.locator(`#${id}`))
    await hasTitle(page, /^Healthy · Local stack/)
    await shows(feeds, /ETH \/ USD\s+ok[\s\S]*old; the limit is 1h/)
    await shows(feeds.getByRole('row').last(), /^1(\s+2,000(\.0+)?){4}$/)
    await feeds.locator('canvas').waitFor()
    await shows(fundMe, /0\.012\d* ?…? ETH \$2[45]\.\d\d[\s\S]*1 funder/)
    await shows(page.getByRole('list', { name: 'Health' }), /up\s+oracle-3/)

    child.stdin.write('west\nnorth\n')
    await shows(jobs.locator('.task.failed').first(), /✕ (west|north)/)
    await shows(alerts, /oracle-1.*eth-usd/)
    await jobs.getByRole('button', { name: /^south http/ }).focus()
    await page.keyboard.press('Enter')
    await shows(jobs.locator('.result'), /south \{"data":\{"base":"ETH"/)

    child.stdin.write('outage\n')
    await shows(feeds, /stale[\s\S]*The price is 1h 1m old/)
    await shows(fundMe, /refusing payments/)
    await shows(jobs, /This node is stopped/)
    await shows(alerts.getByRole('list', { name: 'Open alerts' }), /critical\s+fundme refuses payments/)
    await hasTitle(page, /^Critical/)
    expect(output.stdout).toMatch(/cannot fund: the price is 1h 1m old/)
    await page.setViewportSize({ width: 340, height: 700 })
    await eventually(() => fitsItsWidth(page))

    child.stdin.write('restore\n')
    await eventually(async () => {
      for (const showAll of await page.getByRole('button', { name: /recent alerts/ }).all()) await showAll.click()
      const history = await page.getByRole('list', { name: 'Past alerts' }).innerText()
      expect(history).toMatch(/recovered\s+fundme takes payments again/)
    })
    child.kill('SIGINT')
    await shows(page.getByRole('alert'), /does not answer\. The data below is out of date/)
    await hasTitle(page, /^Disconnected/)
    await shows(feeds, /ETH \/ USD/)
  })

  test("a node's page keeps a reply as text, hides its keys, and shows a transaction that waits", async () => {
    const { url, owner } = await ownChain()
    const key = await newKey(owner, '0')
    const { aggregator } = await createFeed(owner, { pair: 'ETH/USD', oracles: [key.address] })
    const secrets = ['in-the-url-0123456789', 'in-a-header-0123456789', 'unknown-to-the-node']
    const source = await ownSource({
      price: 5,
      note: MARKUP,
      echo: secrets.slice(0, 2),
      api_key: secrets[2],
      next: `https://a.example/?k=${secrets[2]}`,
    })
    const spec = fluxSpec(aggregator, [`${source.url}/?key=${secrets[0]}`], { name: MARKUP }).replace(
      'type=http',
      `type=http headers=<["X-Key", "${secrets[1]}"]>`,
    )
    const node = await startTestNode({ jobs: { spec }, rpcUrls: [url], keys: [key] })
    const page = await open(node.url, 360)

    await page.getByRole('button', { name: /^get0 http/ }).click()
    await shows(
      page.locator('.result'),
      /"note":"<img src=x .*"echo":\["\[hidden\]","\[hidden\]"\],"api_key":"\[hidden\]","next":"https:\/\/a\.example"/,
    )
    await shows(page.getByRole('region', { name: 'Pending transactions' }), /queued[\s\S]*has 0 ETH/)
    await shows(page.locator('#alerts'), /critical\s+key 0x\S+ on chain 31337/)
    await hasTitle(page, /^Critical \(\d\) · Oracle node/)
    await shows(page.locator('#feeds'), /reverted[\s\S]*No data present/i)
    expect(await page.locator('main img[src=x], main b, #monitor, #fundme').count()).toBe(0)
    for (const secret of secrets) expect(await page.content()).not.toContain(secret)
    await fitsItsWidth(page)
  })

  test('a node without jobs says what to do', async () => {
    const page = await open((await startTestNode({ jobs: {} })).url)
    await shows(
      page.locator('main'),
      /There are no jobs\. Put a spec in the job folder[\s\S]*No transaction is waiting/,
    )
  })

  test("a monitor's page asks for its token, works by keyboard, and keeps a description as text", async () => {
    const chain = await ownChain()
    const feeds = [
      await deployMockAggregator(chain.owner),
      await deployMockAggregator(chain.owner, { description: MARKUP, price: '7' }),
    ]
    const listed = JSON.stringify(feeds.map(({ address }) => address))
    const { pageUrl, dataDir } = await serveMonitor(
      `[[source]]\nkind = "feed"\nname = "prices"\nperiod = "1s"\nrpc_urls = ["${chain.url}"]\nfeeds = ${listed}`,
      { DASHBOARD_TOKEN: 'a-long-enough-token' },
    )
    const page = await open(pageUrl)
    await muteAlerts({ dataDir, severities: ['INFO'] })

    async function enter(token) {
      await page.getByLabel('This dashboard needs its token').waitFor()
      await page.keyboard.press('Tab')
      await page.keyboard.type(token)
      await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')])
    }
    await enter('wrong')
    await hasTitle(page, /^Locked/)
    await shows(page.locator('main'), /That token was refused/)
    await enter('a-long-enough-token')

    await page.getByRole('button', { name: MARKUP }).waitFor()
    for (let tabs = 0; (await page.evaluate('document.activeElement.textContent')) !== MARKUP; tabs++) {
      expect(tabs).toBeLessThan(10)
      await page.keyboard.press('Tab')
    }
    await page.keyboard.press('Space')
    await shows(page.locator('#feeds .headline'), /^<img src=x onerror="throw 1"><b>bold<\/b>\s+ok\s+7\s/)
    await shows(page.locator('main'), /Healthy[\s\S]*1 mute active[\s\S]*No alert is open[\s\S]*INFO on every chain/)

    await chain.stop()
    await shows(page.locator('#feeds'), /unreachable[\s\S]*Cannot use the RPC node/)
    await hasTitle(page, /^Error/)
  })

  test('with 100 feeds and 200 alerts the worst come first, none is lost, and the page fits a phone', async () => {
    const { url, owner } = await ownChain()
    const feeds = await deployManyFeeds(owner, 100)
    await passTime(owner, 120)
    const listed = feeds.map(({ address }, i) => `{ feed = "${address}", max_age = "${i < 40 ? '1h' : '1m'}" }`)
    const nodes = await fakeNodes()
    const names = ['x'.repeat(60), ...Array.from({ length: 139 }, (_, i) => `rpc-${i}`)]
    const sources = names.map((name, i) => {
      nodes.behaviours[name] = 'down'
      const rule = i === 0 ? '' : 'rules.down = { warning = "0", critical = false }'
      return nodes.source(name, `chain = "${i % 2 ? 'base' : 'celo'}"\n${rule}`).replace('100ms', '1m')
    })
    const { pageUrl, dataDir } = await serveMonitor(
      `[[source]]\nkind = "feed"\nname = "prices"\nrpc_urls = ["${url}"]\nfeeds = [${listed}]\n${sources.join('')}`,
    )
    await muteAlerts({ dataDir, chains: ['base'] })
    await eventually(async () => expect((await readMonitorStatus({ dataDir })).open).toHaveLength(200))
    const page = await open(pageUrl, 360)
    const visibleAlerts = page.locator('.alert:visible')

    await shows(page.getByRole('status'), /^Critical\s+200 open alerts: 61 critical, 139 warnings \(70 muted\)$/)
    await shows(page.locator('#feeds'), /40 ok, 60 not ok\s+T40 \/ USD\s+stale/)
    await hasTitle(page, /^Critical \(61\) · Monitor/)
    expect((await visibleAlerts.first().boundingBox()).y).toBeLessThan(450)
    expect(await visibleAlerts.locator('> .badge').allInnerTexts()).toEqual([
      ...Array(3).fill('critical'),
      ...Array(4).fill('warning'),
    ])
    for (const group of await page.locator('summary').all()) await group.press('Enter')
    expect(await visibleAlerts.count()).toBe(200)
    await page.getByRole('button', { name: 'Show all 100 feeds' }).press('Enter')
    await eventually(async () => expect(await page.locator('.feeds tbody').count()).toBe(100))
    await fitsItsWidth(page)

    await page.getByLabel('Filter alerts').fill('t77 STALE')
    await shows(page.locator('#alerts'), /1 of 200 match\.\s+critical\s+T77 \/ USD/)

    const history = []
    for (let query = ''; query !== undefined; ) {
      const { past, olderBefore } = (await (await fetch(`${pageUrl}/api/alerts${query}`)).json()) as AlertsView
      history.push(...past.map(({ id }) => id))
      query = olderBefore && `?before=${olderBefore}`
    }
    expect([history.length, new Set(history).size]).toEqual([200, 200])
    expect((await fetch(`${pageUrl}/api/alerts?before=last`)).status).toBe(422)
  })

  test("a background tab's title and icon follow the state, which is unknown until a source's first poll", async () => {
    const nodes = await fakeNodes()
    nodes.behaviours.slow = 'silent'
    const { pageUrl, config } = await serveMonitor(nodes.source('slow', 'rules.down = { enabled = false }'))
    const page = await open(pageUrl)
    const icon = () => page.locator('link[rel=icon]').getAttribute('href')
    await shows(page.locator('#alerts'), /unknown\s+The source slow is not being checked: it has not been polled yet/)
    await hasTitle(page, /^Unknown \(1\)/)
    const firstIcon = await icon()

    // Playwright keeps every page visible. In a background tab, `hidden` is set and no frame is painted.
    await page.evaluate("Object.defineProperty(document, 'hidden', { value: true }); requestAnimationFrame = () => 0")
    writeFileSync(config, nodes.source('quick'))
    await hasTitle(page, /^Healthy/)
    expect(await icon()).not.toBe(firstIcon)
  })
})
