import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseEther } from 'viem'
import { expect, onTestFinished, test } from 'vitest'
import { claimCampaign, deployCampaign, fundCampaign } from '../../index.js'
import { startAmsterdamChain } from '../../testing/amsterdam.js'
import { deployFeed, deployToken } from '../../testing/campaign.js'
import { ownChain, send } from '../../testing/chain.js'
import { cli, cliJson, scratchFolder, signingAs, workingFolder } from '../../testing/cli.js'
import { ETHERSCAN_KEY, serveEtherscan } from '../../testing/explorers/etherscan.js'

test('a campaign is deployed, recorded, verified, paid and claimed by its label', { timeout: 300_000 }, async () => {
  const chain = await ownChain('--chain-id', '11155111')
  const explorer = await serveEtherscan(chain.url, { queuedPolls: 0 })
  onTestFinished(explorer.stop)
  const [owner, alice] = [chain.owner, chain.alice].map((actor) => signingAs(chain, actor))
  const [feed, usdc] = [await deployFeed(chain.owner), await deployToken(chain, 'Usdc')]
  await cliJson(['deploy', 'mock', '--price', '1', '--description', 'USDC / USD', '--name', 'dollar', ...owner])

  const deployed = await cliJson(
    [
      ...['deploy', 'campaign', '--feed', feed.address, '--max-age', '1h', '--goal-usd', '3000', '--deadline', '7d'],
      ...['--beneficiary', chain.owner.address, '--token', `${usdc.address}:dollar,max-age=25h,min-price=0.9`],
      ...['--name', 'roof', '--verify', '--verifier', 'etherscan', '--verifier-url', explorer.apiUrl, ...owner],
    ],
    { ETHERSCAN_API_KEY: ETHERSCAN_KEY },
  )
  const { address, factory, transactionHash, settings } = deployed
  expect(deployed).toMatchObject({
    settings: { goalUsd: '3000', maxAge: '3600', token1MaxAge: '90000', token1MinPrice: '0.9' },
    verifications: [
      { contract: 'Campaign', clone: address, status: 'verified' },
      { address: factory, status: 'verified' },
    ],
  })
  const recordsIn = (folder) => JSON.parse(readFileSync(join(folder, 'deployments/11155111.json'), 'utf8')).deployments
  expect(recordsIn(workingFolder()).slice(1)).toMatchObject([
    { address: factory, role: 'factory' },
    { address, name: 'roof', settings },
  ])
  const elsewhere = scratchFolder()
  await cli(['deployments', 'add', address, '--transaction', transactionHash, '--rpc-url', chain.url], {}, elsewhere)
  expect(recordsIn(elsewhere)).toMatchObject([{ contract: 'Campaign', transactionHash, settings }])

  expect(await cli(['campaign', 'fund', 'roof', '--token', 'USDC', '--amount', '1000', ...alice])).toMatchObject({
    stdout: 'Funded 1000 USDC, worth $1000.00.\n',
  })
  await fundCampaign(chain.bob, { address, eth: '1' })
  const { stdout } = await cli(['campaign', 'status', 'roof', '--rpc-url', chain.url])
  expect(stdout).toMatch(/\$3000\.00 of \$3000 \(100%\).*Holds +1000 USDC.*The beneficiary can take the payments/s)

  await send(chain.owner, usdc, 'pause')
  expect(await cli(['campaign', 'claim', 'roof', ...owner])).toMatchObject({
    status: 1,
    stdout: `Claimed 1 ETH to ${chain.owner.address}.\n`,
    stderr: expect.stringContaining('error: cannot claim 1000 USDC: the token refused: Pausable: paused.'),
  })
})

test("a campaign works under Amsterdam's gas rules", { timeout: 300_000 }, async () => {
  const chain = await startAmsterdamChain()
  onTestFinished(chain.stop)
  const [{ address: feed }, usdt] = [await deployFeed(chain.owner), await deployToken(chain, 'Usdt')]
  const terms = { goalUsd: '3000', deadline: '7d', beneficiary: chain.owner.address }
  const { address } = await deployCampaign(chain.owner, {
    feed,
    maxAge: '1h',
    ...terms,
    tokens: [{ token: usdt.address, feed }],
  })

  await fundCampaign(chain.alice, { address, eth: '1' })
  await fundCampaign(chain.bob, { address, token: 'USDT', amount: '1' })
  const { payouts } = await claimCampaign(chain.owner, { address })
  expect(payouts).toMatchObject([{ amount: parseEther('1') }, { amount: 1_000000n }])
})
