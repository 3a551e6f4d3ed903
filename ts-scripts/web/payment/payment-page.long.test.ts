// Set SCREENSHOTS to a folder to keep a picture of each state.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { erc20Abi, numberToHex, parseEther, toHex } from 'viem'
import { getBalance, readContract, setBalance, setCode } from 'viem/actions'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { asAnvil, passTime } from '../../dev/anvil-client.js'
import { deployPracticeToken } from '../../dev/local-campaign.js'
import {
  cancelCampaign,
  deployCampaign,
  deployFundMe,
  deployMockAggregator,
  fund,
  fundCampaign,
  readFundMe,
} from '../../index.js'
import { hasBrowser, useBrowser } from '../../testing/browser.js'
import { ownChain, send, useChain } from '../../testing/chain.js'
import { scratchFolder } from '../../testing/cli.js'
import { startDev } from '../../testing/dev.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { serve } from '../../testing/servers.js'
import { createExtension, rejection } from '../../testing/wallet-extension.js'
import { writePage } from './write-page.js'

const ICON = `data:image/svg+xml,${encodeURIComponent('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="#e2761b"/></svg>')}`
const INFO = { uuid: '1', name: 'Test Wallet', rdns: 'org.example.wallet', icon: ICON }
const TEXTS = { title: 'A roof for the community garden', description: 'Timber, glass and two weekends of work.' }

describe.skipIf(!hasBrowser)('the payment page', () => {
  const chain = useChain()
  const other = useChain('--chain-id', '1337')
  const open = useBrowser()
  let token
  beforeAll(async () => {
    token = await deployPracticeToken(chain.owner, 'USDC', [chain.alice.address, chain.bob.address])
  })

  async function newFundMe(settings = {}) {
    const feed = await deployMock(chain.owner)
    const parameters = { feed: feed.address, minimumUsd: '5', maxAge: '1h', refundable: true, ...settings }
    return { kind: 'fundme', feed, address: (await deployFundMe(chain.owner, parameters)).address }
  }

  async function newCampaign(listed = token, symbol = 'USDC') {
    const feed = await deployMock(chain.owner)
    const tokenFeed = await deployMockAggregator(chain.owner, { price: '0.8', description: `${symbol} / USD` })
    const { address } = await deployCampaign(chain.owner, {
      feed: feed.address,
      maxAge: '1h',
      goalUsd: '300',
      minimumUsd: '5',
      deadline: '7d',
      beneficiary: chain.owner.address,
      tokens: [{ token: listed, feed: tokenFeed.address, maxAge: '1d' }],
    })
    return { kind: 'campaign', feed, address }
  }

  /** Writes the page, and opens it under a sub-path. Any request to another place fails the test. */
  async function visit({ kind, address }, { options = TEXTS, extension, info = INFO, width, prepare } = {}) {
    const { file } = await writePage(chain.owner, { kind, address, out: scratchFolder(), ...options })
    const html = readFileSync(file)
    const site = await serve((_request, response) => response.setHeader('content-type', 'text/html').end(html))
    onTestFinished(site.stop)
    return open(`${site.url}/some/path`, width, options.publicRpcUrl ? [chain.url] : [], async (page) => {
      await extension?.install(page, info || undefined)
      await prepare?.(page)
    })
  }

  async function visitConnected(contract, actor = chain.alice, options = {}) {
    const extension = createExtension(chain.url, actor.address)
    const page = await visit(contract, { extension, ...options })
    await press(page, 'Connect Test Wallet')
    await shows(page, 'Live from')
    return { page, extension, wallet: extension.wallet }
  }

  const textOf = (page) => page.locator('#app').innerText()
  const shows = (page, text, selector = '#app') =>
    vi.waitFor(async () => expect((await page.locator(selector).allInnerTexts()).join('\n')).toMatch(text), 30_000)
  const alerts = (page, text) => shows(page, text, '[role=alert]')
  const press = (page, name) => page.getByRole('button', { name }).click()
  const focused = (page) => page.evaluate('document.activeElement.id || document.activeElement.innerText')
  /** Makes the page read again at once, as it does when its tab comes back. */
  const reread = (page, text) =>
    vi.waitFor(async () => {
      await page.evaluate(`document.dispatchEvent(new Event('visibilitychange'))`)
      expect(await textOf(page)).toMatch(text)
    }, 30_000)

  async function pay(page, usd) {
    await page.getByLabel('Amount in USD').fill(usd)
    await press(page, /^Pay/)
  }

  /** Fails if the page scrolls sideways. */
  async function look(page, name) {
    expect(await page.evaluate('document.documentElement.scrollWidth - innerWidth'), name).toBeLessThanOrEqual(0)
    const folder = process.env.SCREENSHOTS
    if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true })
  }

  /** Holds the wallet's prompts until the user answers. */
  function holdPrompts(wallet) {
    const held = []
    wallet.onPrompt = (transaction) =>
      new Promise((resolve, reject) => held.push({ confirm: () => resolve(wallet.send(transaction)), reject }))
    return (index) => vi.waitFor(() => held[index] ?? expect.fail('no prompt'), 30_000)
  }

  test('by keyboard on a phone: dated figures, then connect, switch, pay what is shown, and take it back', async () => {
    const fundMe = await newFundMe()
    await fund(chain.bob, { address: fundMe.address, usd: '40' })
    const extension = createExtension(other.url, chain.alice.address)
    extension.chains.set(31337, chain.url)
    const page = await visit(fundMe, { extension, width: 320 })
    await fund(chain.bob, { address: fundMe.address, usd: '20' })
    await send(chain.owner, fundMe.feed, 'updateAnswer', 1873_41000000n)

    await shows(page, /Not live\. These figures are from \d+ \w+ 20\d\d.*, when this page was built/)
    expect(await textOf(page)).toMatch(/0\.02 ETH held, worth \$40[\s\S]*The owner can withdraw the money at any time/)
    await look(page, 'fundme-built')

    await page.keyboard.press('Tab')
    expect(await page.evaluate('getComputedStyle(document.activeElement).outlineWidth')).toBe('3px')
    await page.keyboard.press('Enter')
    await vi.waitFor(async () => expect(await focused(page)).toMatch(/^Switch to/), 30_000)
    expect(await textOf(page)).toMatch(/Not live[\s\S]*0\.02 ETH held/)
    await look(page, 'fundme-other-network')
    await page.keyboard.press('Enter')
    await shows(page, /Live from[\s\S]*0\.03 ETH held/)

    expect(await focused(page)).toBe('amount')
    await page.keyboard.type('$25,50')
    await shows(page, '$25.50 is 0.01361155 ETH')
    await page.keyboard.press('Enter')
    await shows(page, 'Your payment of 0.01361155 ETH went through', '[role=status]')
    expect(extension.wallet.prompts.map(({ value }) => BigInt(value))).toEqual([parseEther('0.01361155')])
    await shows(page, /Your contribution\s+0\.01361155 ETH/)
    await look(page, 'fundme-paid')

    await page.keyboard.press('Tab')
    await page.keyboard.press('Tab')
    expect(await focused(page)).toMatch(/^Refund/)
    await page.keyboard.press('Space')
    await shows(page, /Your refund of 0\.01361155 ETH went through[\s\S]*refunded/)
    expect(await getBalance(chain.owner, fundMe)).toBe(parseEther('0.03'))
    await vi.waitFor(async () => expect(await focused(page)).toBe('outcome'))

    extension.account = chain.owner.address
    await extension.emit('accountsChanged')
    await press(page, 'Withdraw 0.03 ETH')
    await shows(page, /0 ETH held[\s\S]*Funders since the last withdrawal/)

    extension.wallet.url = other.url
    await extension.emit('chainChanged')
    await shows(page, /Not live\. These figures were read on[\s\S]*on another network/)
  })

  test('each refusal is said in words, and nothing is paid', async () => {
    const sequencer = await deployMock(chain.owner, { price: '0', decimals: 0 })
    await passTime(chain.owner, 120)
    const fundMe = await newFundMe({ sequencerFeed: sequencer.address, gracePeriod: '1m' })
    const { page, extension, wallet } = await visitConnected(fundMe, chain.actors[4])

    await pay(page, '1,000')
    await alerts(page, 'can be read in two ways')
    await pay(page, '4.99')
    await alerts(page, '$4.99 is below the minimum of $5.')
    await look(page, 'below-minimum')
    await pay(page, '90 000 000')
    await alerts(page, 'Your balance is too low: you have 10,000 ETH, and this takes 45,000 ETH.')
    await pay(page, '20 000 000')
    await alerts(page, "Your balance is too low, counting the network's fee")
    expect(wallet.prompts).toEqual([])

    wallet.onPrompt = () => Promise.reject(rejection())
    await pay(page, '10')
    await alerts(page, 'You rejected the request in your wallet. The payment was not made.')
    await look(page, 'rejected')

    // The price changes the amount just as the visitor presses the button.
    await page.evaluate(`new MutationObserver((_changes, observer) => {
      if (!document.forms[0].innerText.includes('Pay 0.01 ETH')) return
      observer.disconnect()
      document.forms[0].requestSubmit()
    }).observe(document.forms[0], { subtree: true, characterData: true, childList: true })`)
    await send(chain.owner, fundMe.feed, 'updateAnswer', 1000_00000000n)
    await reread(page, /The price has just changed, and the amount is now 0\.01 ETH/)
    await pay(page, '11')
    await alerts(page, 'You rejected')
    expect(wallet.prompts.map(({ value }) => BigInt(value))).toEqual([parseEther('0.005'), parseEther('0.011')])

    await passTime(chain.owner, 7200)
    await pay(page, '10')
    await alerts(page, /The price feed is stale: the price is 2h.* old; the limit is 1h/)
    await send(chain.owner, sequencer, 'updateAnswer', 1n)
    await reread(page, /sequencer is down/)
    await look(page, 'sequencer-down')

    await page.clock.setFixedTime(Date.now() + 365 * 86_400_000)
    await reread(page, /May be out of date\. The newest block/)
    extension.intercept = ({ method }) => (method === 'eth_getCode' ? Promise.reject(new Error('No node.')) : undefined)
    await reread(page, /Not live\. These figures were read on .* They could not be updated\. No node\./)
    await look(page, 'read-failed')
    expect(await getBalance(chain.owner, fundMe)).toBe(0n)
  })

  test('a double click, a slow wallet, a second tab, a reload and a lost reply each pay once', async () => {
    const fundMe = await newFundMe()
    const { page, extension, wallet } = await visitConnected(fundMe)
    const promptAt = holdPrompts(wallet)

    await page.getByLabel('Amount in USD').fill('10')
    await page.evaluate('for (let i = 0; i < 3; i++) document.forms[0].requestSubmit()')
    const first = await promptAt(0)
    await shows(page, 'Confirm the payment of 0.005 ETH in your wallet')
    await look(page, 'waiting-for-wallet')
    const [tab] = await Promise.all([page.waitForEvent('popup'), page.evaluate('void open(location.href)')])
    await shows(tab, 'may still go through')
    await press(tab, 'My wallet shows that it was never sent')
    await alerts(tab, 'busy in another tab')
    await tab.close()

    await page.reload()
    await shows(page, /Live from[\s\S]*Your payment of 0\.005 ETH may still go through/)
    await page.getByLabel('Amount in USD').fill('10')
    await page.keyboard.press('Enter')
    await look(page, 'outcome-unknown')
    first.confirm()
    await shows(page, 'Your payment of 0.005 ETH went through')
    expect(wallet.prompts).toHaveLength(1)

    // The wallet sends it, and then reports an error. Its node has no receipt until after the reload.
    extension.intercept = ({ method }) => (method === 'eth_getTransactionReceipt' ? null : undefined)
    wallet.onPrompt = (transaction) => wallet.send(transaction).then(() => Promise.reject(new Error('Timed out.')))
    await pay(page, '20')
    await vi.waitFor(async () => expect(await getBalance(chain.owner, fundMe)).toBe(parseEther('0.015')), 30_000)
    await page.reload()
    await shows(page, 'Your payment of 0.01 ETH may still go through')
    extension.intercept = undefined
    await press(page, 'My wallet shows that it was never sent')
    await shows(page, 'Your payment of 0.01 ETH went through')
    expect(wallet.prompts).toHaveLength(2)
    expect(await getBalance(chain.owner, fundMe)).toBe(parseEther('0.015'))
  })

  test('without localStorage a reload still blocks a second payment, until the visitor says that none was sent', async () => {
    const prepare = (page) =>
      page.addInitScript(`Object.defineProperty(window, 'localStorage', { get() { throw new Error('denied') } })`)
    const { page, wallet } = await visitConnected(await newFundMe(), chain.alice, { prepare })
    const promptAt = holdPrompts(wallet)
    await pay(page, '10')
    const prompt = await promptAt(0)
    await page.reload()
    await shows(page, 'may still go through')

    prompt.reject(rejection())
    await press(page, 'My wallet shows that it was never sent')
    await alerts(page, 'Your earlier payment of 0.005 ETH was not made. You can try again.')
    expect(wallet.prompts).toHaveLength(1)
  })

  test('a campaign takes a token at its own price and the coin, and its beneficiary claims both', async () => {
    const campaign = await newCampaign()
    await fundCampaign(chain.bob, { address: campaign.address, usd: '120' })
    const { page, extension, wallet } = await visitConnected(campaign)
    expect(await textOf(page)).toMatch(/\$120 raised of \$300\s+40%[\s\S]*Time left\s+(6 days 23 hours|7 days)/)

    await page.getByLabel('USDC').check()
    await pay(page, '9000')
    await alerts(page, 'you have 10,000 USDC, and this takes 11,250 USDC')
    await pay(page, '80')
    await shows(page, /\$200 raised[\s\S]*Your payment of 100 USDC went through/)
    await page.getByLabel('ETH', { exact: true }).check()
    await page.getByLabel('Amount in USD').fill('100')
    await look(page, 'campaign-open')

    // The price falls after the page has read it.
    extension.intercept = async ({ method }) => {
      if (method !== 'eth_estimateGas') return
      extension.intercept = undefined
      await send(chain.owner, campaign.feed, 'updateAnswer', 1900_00000000n)
    }
    await press(page, 'Pay 0.05 ETH')
    await alerts(page, 'would count for over 1% less')
    await press(page, 'Send 0.05 ETH anyway')
    await shows(page, '$295 raised')
    await pay(page, '5')
    await shows(page, /\$300 raised[\s\S]*Goal reached/)
    expect(await page.getByRole('button', { name: /Claim|Refund/ }).count()).toBe(0)

    extension.account = chain.owner.address
    await extension.emit('accountsChanged')
    await shows(page, 'You are the beneficiary')
    await page.emulateMedia({ colorScheme: 'dark' })
    await look(page, 'campaign-reached-dark')
    await press(page, 'Claim 100 USDC')
    await shows(page, 'Your payout of 100 USDC went through')
    await press(page, /Claim .* ETH/)
    await shows(page, /Goal reached and claimed[\s\S]*nothing to claim/)
    const call = { address: token, abi: erc20Abi, functionName: 'balanceOf', args: [chain.owner.address] }
    expect(await readContract(chain.owner, call)).toBe(100_000000n)
    expect(await getBalance(chain.owner, campaign)).toBe(0n)
    expect(wallet.prompts).toHaveLength(6)
  })

  test('a reload between the allowance and the payment sends nothing unasked', async () => {
    const { page, wallet } = await visitConnected(await newCampaign())
    const promptAt = holdPrompts(wallet)
    await page.getByLabel('USDC').check()
    await pay(page, '8')
    const allowance = await promptAt(0)
    await shows(page, 'Confirm the allowance for your payment of 10 USDC')
    await page.reload()
    allowance.confirm()

    await alerts(page, 'Your earlier payment of 10 USDC was not made')
    expect(wallet.prompts).toHaveLength(1)
  })

  test.each([
    ['Goal missed', 'The deadline has passed', () => passTime(chain.owner, 8 * 86_400)],
    ['Cancelled', 'This campaign was cancelled', ({ address }) => cancelCampaign(chain.owner, { address })],
  ])('%s: a late payment is refused in words, and each asset is refunded', async (state, words, end) => {
    const campaign = await newCampaign()
    await fundCampaign(chain.bob, { address: campaign.address, usd: '20' })
    await fundCampaign(chain.bob, { address: campaign.address, token, usd: '40' })
    const { page, extension } = await visitConnected(campaign, chain.bob, { width: 375 })

    extension.intercept = async ({ method }) => {
      if (method !== 'eth_estimateGas') return
      extension.intercept = undefined
      await end(campaign)
    }
    await pay(page, '10')
    await alerts(page, words)
    await shows(page, state)
    await look(page, `campaign-${state.toLowerCase().replace(' ', '-')}`)
    await press(page, 'Refund 50 USDC')
    await shows(page, 'Your refund of 50 USDC went through')
    await press(page, 'Refund 0.01 ETH')
    await shows(page, 'This account has no contribution here')
    expect(await getBalance(chain.owner, campaign)).toBe(0n)
  })

  test('titles, token names and wallets stay text, and a late wallet is found', async () => {
    const markup = `</script><!--<img src=//example.org/x onerror="alert(1)">'$&`
    const [title, description] = [`${markup}\u202e${'W'.repeat(200)}`, `${markup}\nשלום ${'long'.repeat(100)}`]
    const campaign = await newCampaign(await deployPracticeToken(chain.owner, `\u202e${markup}`, []), 'X')
    const page = await visit(campaign, { options: { title, description }, width: 320 })
    await shows(page, 'No wallet was found')
    await look(page, 'no-wallet')
    expect([await page.title(), await page.locator('#app h1').textContent()]).toEqual([title, title])
    expect(await page.locator('.description').textContent()).toBe(description)
    expect(await page.locator('fieldset bdi').allTextContents()).toEqual(['ETH', '\\u202e</script>…'])

    const infos = [
      { name: `\u202e${markup}`, icon: 'https://example.org/icon.png' },
      { name: {}, icon: 'javascript:alert(1)' },
      null,
      { ...INFO, icon: 'data:image/svg+xml,<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>' },
    ]
    await page.evaluate(`{
      const announce = (detail) => dispatchEvent(new CustomEvent('eip6963:announceProvider', { detail }))
      for (const info of ${JSON.stringify(infos)}) {
        const provider = { request: async () => [] }
        for (const detail of [{ info, provider }, { info, provider }, { info }, null]) announce(detail)
      }
    }`)
    await shows(page, 'Connect Test Wallet')
    const names = [`${markup.slice(0, 39)}…`, 'unnamed wallet', 'unnamed wallet', 'Test Wallet']
    expect(await page.locator('.choices button').allInnerTexts()).toEqual(names.map((name) => `Connect ${name}`))
    expect(await page.locator('img').count()).toBe(1)
    await press(page, 'Connect Test Wallet')
    await alerts(page, 'Your wallet shared no account')
    await look(page, 'odd-wallets')
  })

  test('with a public RPC URL it is live at once, pages the funders, and adds the network to window.ethereum', async () => {
    const fundMe = await newFundMe()
    for (let i = 1; i <= 23; i++) {
      const from = numberToHex(0xf000 + i, { size: 20 })
      await setBalance(asAnvil(chain.owner), { address: from, value: parseEther('1') })
      await chain.owner.request({ method: 'anvil_impersonateAccount', params: [from] })
      const value = toHex(BigInt(i) * parseEther('0.01'))
      await chain.owner.request({ method: 'eth_sendTransaction', params: [{ from, to: fundMe.address, value }] })
    }
    await vi.waitFor(async () =>
      expect((await readFundMe(chain.owner, { address: fundMe.address })).funderCount).toBe(23),
    )
    const extension = createExtension(other.url, chain.alice.address)
    const page = await visit(fundMe, { options: { publicRpcUrl: chain.url }, extension, info: false })
    await shows(page, /Live from[\s\S]*23 funders in ETH[\s\S]*0\.23 ETH[\s\S]*Page 1 of 3/)
    await look(page, 'funders')
    for (const number of [2, 3]) {
      await press(page, 'Older')
      await shows(page, `Page ${number} of 3`)
    }
    expect(await page.locator('td:last-child').allInnerTexts()).toEqual(['0.03 ETH', '0.02 ETH', '0.01 ETH'])
    await press(page, 'Newer')
    await shows(page, /0\.13 ETH[\s\S]*Page 2 of 3/)

    await press(page, 'Connect browser wallet')
    await press(page, /^Switch to/)
    await shows(page, 'Your contribution')
    expect(extension.chains.get(31337)).toBe(`${chain.url}/`)

    // The public node still gives live figures when the wallet's chain is another with the same id.
    extension.wallet.url = (await ownChain()).url
    await pay(page, '10')
    await alerts(page, "does not have this page's contract")
    expect(extension.wallet.prompts).toEqual([])
  })

  test('without one it adds no network, and a chain with the same id and other code is not shown as live', async () => {
    const fundMe = await newFundMe()
    const extension = createExtension(other.url, chain.alice.address)
    const page = await visit(fundMe, { extension })
    await press(page, 'Connect Test Wallet')
    await press(page, /^Switch to/)
    await alerts(page, /Your wallet does not know .* chain ID 31337/)
    expect(extension.calls.map(({ method }) => method)).not.toContain('wallet_addEthereumChain')

    const twin = await ownChain()
    await setCode(asAnvil(twin.owner), { address: fundMe.address, bytecode: '0x00' })
    extension.chains.set(31337, twin.url)
    await press(page, /^Switch to/)
    await shows(page, /Not live[\s\S]*does not have this page's contract/)
    await pay(page, '10')
    await alerts(page, 'The current price has not been read')
    expect(extension.wallet.prompts).toEqual([])
  })

  test('npm start serves a campaign that takes a payment and a claim with no wallet', async () => {
    const { pageUrl, rpcUrl, output } = await startDev()
    expect(output.stdout).toContain(`Pay       ${pageUrl}/campaign `)
    const page = await open(`${pageUrl}/campaign`, 1100, [rpcUrl])
    await shows(page, /Live from[\s\S]*\$180 raised of \$500/)
    await look(page, 'dev')

    await press(page, 'Connect practice funder')
    await shows(page, 'Your contribution')
    await page.getByLabel('USDC').check()
    await pay(page, '320')
    await shows(page, 'Goal reached')
    await press(page, 'Disconnect')
    await press(page, 'Connect practice beneficiary')
    await press(page, /Claim .* USDC/)
    await shows(page, 'Goal reached and claimed')
  })
})
