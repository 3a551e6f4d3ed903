import { Hono } from 'hono'
import type { Address, Client } from 'viem'
import { accountOf, deploy } from '../chain/write/write.js'
import { deployCampaign } from '../feeds/campaign/deploy-campaign.js'
import { fundCampaign } from '../feeds/campaign/fund.js'
import { deployMockAggregator } from '../feeds/deploy/deploy-mock.js'
import { type Access, checkHost } from '../web/dashboard/access.js'
import { renderPage } from '../web/payment/html.js'
import { preparePage } from '../web/payment/prepare-page.js'
import { practiceToken, practiceTokenBytecode } from './generated/practice-token.js'

export const CAMPAIGN_PATH = '/campaign'
export const GOAL_USD = '500'
export const STABLECOIN = 'USDC'

/** Its own account deploys it, so the addresses of the other contracts do not depend on it. */
export const BENEFICIARY_INDEX = 7

export type LocalCampaign = { address: Address; raisedUsd: bigint }

/** Gives each of `holders` 10,000 of a stablecoin with 6 decimals. */
export async function deployPracticeToken(client: Client, symbol: string, holders: Address[]): Promise<Address> {
  const args = [symbol, holders, 10_000n * 10n ** 6n] as const
  return (await deploy(client, { ...practiceToken, bytecode: practiceTokenBytecode, args }, {})).address
}

/** A campaign in the coin and a stablecoin, with a first payment in each. */
export async function createLocalCampaign(accounts: Client[], feed: Address): Promise<LocalCampaign> {
  const beneficiary = accounts[BENEFICIARY_INDEX] as Client
  const addresses = accounts.map((client) => accountOf(client).address)
  const token = await deployPracticeToken(beneficiary, STABLECOIN, addresses)
  const mock = await deployMockAggregator(beneficiary, { price: '0.9998', description: `${STABLECOIN} / USD` })

  const { address } = await deployCampaign(beneficiary, {
    feed,
    maxAge: '1h',
    goalUsd: GOAL_USD,
    minimumUsd: '5',
    deadline: '7d',
    beneficiary: accountOf(beneficiary).address,
    // Nothing updates the mock, so its price must last as long as the campaign.
    tokens: [{ token, feed: mock.address, maxAge: '8d' }],
  })
  const inCoin = await fundCampaign(accounts[5] as Client, { address, usd: '120' })
  const inToken = await fundCampaign(accounts[6] as Client, { address, token, usd: '60' })
  return { address, raisedUsd: inCoin.usdValue + inToken.usdValue }
}

type PageParameters = { address: Address; funder: Client; beneficiary: Client; rpcUrl: string; access: Access }

/** Serves the page that `campaign page` writes, with two of anvil's accounts for those who have no wallet. */
export async function campaignRoutes({ address, funder, beneficiary, rpcUrl, access }: PageParameters): Promise<Hono> {
  const settings = await preparePage(funder, {
    kind: 'campaign',
    address,
    title: 'A roof for the community garden',
    description: 'A practice campaign on your local chain. Pay the rest of the goal, then claim it as the beneficiary.',
    publicRpcUrl: rpcUrl,
  })
  const practiceAccounts = [
    { name: 'practice funder', address: accountOf(funder).address },
    { name: 'practice beneficiary', address: accountOf(beneficiary).address },
  ]
  const html = renderPage({ ...settings, practiceAccounts })
  return new Hono().on('GET', [CAMPAIGN_PATH, `${CAMPAIGN_PATH}/`], checkHost(access), (context) =>
    context.html(html, 200, { 'cache-control': 'no-store' }),
  )
}
