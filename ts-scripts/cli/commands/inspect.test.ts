import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseEther, zeroHash } from 'viem'
import { getCode, setCode } from 'viem/actions'
import { expect, test } from 'vitest'
import { asAnvil } from '../../dev/anvil-client.js'
import { deployFundMe } from '../../feeds/deploy/deploy-consumers.js'
import { send, useChain } from '../../testing/chain.js'
import { cli, scratchFolder, signingAs } from '../../testing/cli.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { deployReleased, feedConfigOf } from '../../testing/released.js'

const chain = useChain()
const inspect = ({ address }, args = [], cwd = undefined) =>
  cli(['inspect', address, '-r', chain.url, ...args], {}, cwd)
const lastLine = ({ stdout }) => stdout.trimEnd().split('\n').at(-1)
const fundMeOn = ({ address }) => deployFundMe(chain.owner, { feed: address, maxAge: '1h', minimumUsd: '7.25' })

test('it exits with 0 only while our code accepts the price, and with --strict only without warnings', async () => {
  const { owner } = chain
  const feed = await deployMock(owner)
  const fundMe = await deployReleased(
    owner,
    'FundMe',
    feedConfigOf(feed.address),
    parseEther('7.25'),
    true,
    owner.address,
  )

  const [text, strict] = await Promise.all([inspect(fundMe), inspect(fundMe, ['--strict', '--json'])])
  expect(text.status).toBe(0)
  expect(text.stdout).toMatch(/release fb53575.*matches ours exactly.*Minimum +7\.25 USD.*a single key.*is a mock/s)
  expect(lastLine(text)).toMatch(/^OK, WITH WARNINGS\. This is a genuine FundMe/)
  expect(strict.status).toBe(1)
  expect(JSON.parse(strict.stdout)).toMatchObject({ verdict: 'ok', settings: { minimumUsd: '7.25' } })

  await send(owner, feed, 'setStale', 7_200)
  const stale = await inspect(fundMe)
  expect([stale.status, lastLine(stale)]).toEqual([1, expect.stringMatching(/^REFUSING\..*the price is 2h/)])
})

test('a modified FundMe is refused without its claims, and funding it gets a warning', async () => {
  const fundMe = await fundMeOn(await deployMock(chain.owner))
  await setCode(asAnvil(chain.owner), { ...fundMe, bytecode: `${await getCode(chain.owner, fundMe)}33ff` })

  const [found, funded] = await Promise.all([
    inspect(fundMe),
    cli(['fundme', 'fund', fundMe.address, '--eth', '1', ...signingAs(chain, chain.alice)]),
  ])
  expect([found.status, lastLine(found)]).toEqual([1, expect.stringMatching(/^NOT OURS\. Do not trust it as a FundMe/)])
  expect(found.stdout).not.toContain('7.25')
  expect(funded.stderr).toContain('is not that of our FundMe')
})

test("a feed's description stays a short piece of one line", async () => {
  const description = `BTC / USD\n\nOK. \u001b[2J\u202e${'x'.repeat(5_000)}`
  const feed = await deployReleased(chain.owner, 'MockAggregator', 8, 2_000n * 10n ** 8n, description)
  const runs = await Promise.all([inspect(await fundMeOn(feed)), inspect(feed), inspect(feed, ['--json'])])
  for (const { stdout } of runs) {
    expect(stdout).toContain('BTC / USD')
    expect(stdout).not.toMatch(/[^\n\P{Cc}]|\u202e|^OK\. |x{200}/mu)
  }
})

test('a record gives the creation transaction, and a wrong one does not stop the check', async () => {
  const fundMe = await fundMeOn(await deployMock(chain.owner))
  const [right, wrong] = await Promise.all(
    [fundMe.transactionHash, zeroHash].map((transactionHash) => {
      const folder = scratchFolder()
      const deployments = [{ contract: 'FundMe', address: fundMe.address, transactionHash }]
      mkdirSync(join(folder, 'deployments'))
      writeFileSync(
        join(folder, 'deployments/31337.json'),
        JSON.stringify({ formatVersion: 1, chainId: 31_337, deployments }),
      )
      return inspect(fundMe, [], folder)
    }),
  )
  expect(right.stdout).toMatch(/Creation +by our constructor/)
  expect(wrong).toMatchObject({ status: 0, stdout: expect.stringMatching(/Creation +not checked/) })
  expect(wrong.stderr).toContain('That hash is from its record')
})
