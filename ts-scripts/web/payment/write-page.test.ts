import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { getCode, setCode } from 'viem/actions'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { asAnvil } from '../../dev/anvil-client.js'
import { deployCampaign, deployFundMe, deployMockAggregator } from '../../index.js'
import { ownChain, useChain } from '../../testing/chain.js'
import { cli, scratchFolder } from '../../testing/cli.js'
import { deployReleased, feedConfigOf } from '../../testing/released.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { parsePublicRpcUrl, publicRpcWarnings } from './public-rpc.js'
import { writePage } from './write-page.js'

const chain = useChain()
let feed
let fundMe
let campaign
beforeAll(async () => {
  const { owner } = chain
  feed = (await deployMockAggregator(owner, {})).address
  fundMe = (await deployFundMe(owner, { feed, minimumUsd: '5', maxAge: '1h' })).address
  const terms = { goalUsd: '300', deadline: '7d', beneficiary: owner.address }
  campaign = (await deployCampaign(owner, { feed, maxAge: '1h', ...terms })).address
})

const write = (parameters) => writePage(chain.owner, { kind: 'fundme', address: fundMe, ...parameters })

test("the page holds no part of the builder's RPC URL", async () => {
  const proxy = await serveRpcProxy(chain.url)
  onTestFinished(proxy.stop)
  const out = join(scratchFolder(), 'new/site')
  const url = `${proxy.url}/v2/k3yInThePath0123456789?apikey=k3yInTheQuery`
  const run = await cli(['campaign', 'page', campaign.toLowerCase(), '--out', out, '--json'], { ETH_RPC_URL: url })

  const file = join(out, 'index.html')
  expect(run).toMatchObject({ status: 0, stderr: '' })
  expect(JSON.parse(run.stdout)).toEqual({
    file,
    kind: 'campaign',
    address: campaign,
    chainId: 31337,
    hasPublicRpcUrl: false,
  })
  expect(readdirSync(out)).toEqual(['index.html'])
  expect(readFileSync(file, 'utf8').match(new RegExp(`k3yIn|127\\.0\\.0\\.1|:${new URL(url).port}\\b`, 'g'))).toBeNull()
})

test('it replaces its own page, also with the line ends of Windows, and no other file', async () => {
  const out = scratchFolder()
  const { file } = await write({ out })
  writeFileSync(file, readFileSync(file, 'utf8').replaceAll('\n', '\r\n'))
  const warnings = []
  await write({ out, kind: 'campaign', address: campaign, onWarning: (text) => warnings.push(text) })
  expect(warnings).toEqual([expect.stringContaining('was the page of another contract')])

  appendFileSync(file, '<p>Mine</p>')
  await expect(write({ out })).rejects.toThrow('has been edited since it was written')
  for (const text of ['<h1>Mine</h1>', '']) {
    writeFileSync(file, text)
    await expect(write({ out })).rejects.toThrow('was not written by this command')
    expect(readFileSync(file, 'utf8')).toBe(text)
  }
  await expect(write({ out: file })).rejects.toThrow('takes a folder, not a file')
  await expect(write({ out: join(file, 'site') })).rejects.toThrow('is a file, not a folder')

  mkdirSync(join(out, 'linked'))
  symlinkSync(join(out, 'elsewhere'), join(out, 'linked/index.html'))
  await expect(write({ out: join(out, 'linked') })).rejects.toThrow('was not written by this command')
})

test('only our contract of the right kind gets a page', async () => {
  const out = join(scratchFolder(), 'site')
  const copy = async (original, address, ending = '') => {
    const bytecode = `${await getCode(chain.owner, { address: original })}${ending}`
    await setCode(asAnvil(chain.owner), { address, bytecode })
    return address
  }
  for (const [kind, address, message] of [
    ['fundme', campaign, 'Use "feedwright campaign page"'],
    ['campaign', fundMe, 'Use "feedwright fundme page"'],
    ['fundme', feed, 'is not that of our FundMe'],
    ['campaign', feed, 'is not a genuine campaign'],
    ['fundme', chain.bob.address, 'there is no contract at'],
    ['fundme', await copy(fundMe, `0x${'11'.repeat(20)}`, '00'), 'is not that of our FundMe'],
    ['campaign', await copy(campaign, `0x${'22'.repeat(20)}`), 'did not make it'],
  ]) {
    await expect(write({ kind, address, out })).rejects.toThrow(message)
  }
  expect(existsSync(out)).toBe(false)
})

test('a FundMe of the first release gets a page', async () => {
  const { address } = await deployReleased(chain.owner, 'FundMe', feedConfigOf(feed), 7n, true, chain.bob.address)
  const { settings } = await write({ address, out: scratchFolder() })
  expect(settings.figures).toMatchObject({ minimumUsd: 7n, refundable: true, recipient: chain.bob.address })
})

test('a public RPC node must be on the same chain', async () => {
  const out = scratchFolder()
  const [other, twin] = await Promise.all([ownChain('--chain-id', '1337'), ownChain()])
  await expect(write({ out, publicRpcUrl: other.url })).rejects.toThrow('is on chain 1337')
  await expect(write({ out, publicRpcUrl: twin.url })).rejects.toThrow("does not have this page's contract")
  expect(readdirSync(out)).toEqual([])
})

test.each([
  ['https://eth-mainnet.g.alchemy.com/v2/aB3dE5fG7hI9jK1lM3nO5', 'seems to hold a key'],
  ['https://mainnet.infura.io/v3/0123456789abcdef0123456789abcdef', 'seems to hold a key'],
  ['https://rpc.example.org/v2/aB3-dE5_fG7-hI9jK1-lM3nO5', 'seems to hold a key'],
  ['https://rpc.example.org/?dkey=abc', 'seems to hold a key'],
  ['http://rpc.example.org', 'plain HTTP'],
  ['http://localhost:8545', 'is this machine'],
  ['https://ethereum-sepolia-rpc.example.org/ext/bc/C/rpc'],
  ['https://rpc.example.org/v1/arbitrum-sepolia-testnet'],
])('%s gets its warning, which repeats no key', (url, ...expected) => {
  const warnings = publicRpcWarnings(parsePublicRpcUrl(url), { name: 'base', title: 'Base' })
  expect(warnings).toEqual(expected.map((words) => expect.stringContaining(words)))
  expect(warnings.join()).not.toMatch(/aB3|0123|abc/)
})

test.each([
  ['wss://rpc.example.org', 'must start with https://'],
  ['rpc.example.org', 'must start with https://'],
  ['https://me:secret@rpc.example.org', 'a user name or a password'],
])('%s is refused', (url, message) => {
  expect(() => parsePublicRpcUrl(url)).toThrow(message)
})
