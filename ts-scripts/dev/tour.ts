import type { Address, Client } from 'viem'
import { readContract } from 'viem/actions'
import { ensFeedResolverAbi } from '../chain/generated/abis.js'
import { pause } from '../common/abort.js'
import { formatAmount, formatUsd } from '../common/decimals.js'
import { formatDuration } from '../common/duration.js'
import { FeedwrightError } from '../common/errors.js'
import { deployFundMe } from '../feeds/deploy/deploy-consumers.js'
import { deployEnsFeedResolver } from '../feeds/deploy/deploy-resolver.js'
import { createFeed } from '../feeds/flux/create-feed.js'
import { readFeedStatus } from '../feeds/flux/rounds.js'
import { fund, withdraw } from '../feeds/fundme/payments.js'
import { readPrice } from '../feeds/read-prices.js'
import { passTime } from './anvil-client.js'
import { createLocalCampaign, GOAL_USD, STABLECOIN } from './local-campaign.js'
import { deployLocalEns, type LocalEns, pointName } from './local-ens.js'
import type { LocalOracles } from './local-oracles.js'

const FEED_NAME = 'eth-usd.data.eth'
const ROUND_TIMEOUT_MS = 60_000

/** How long the tour leaves the feed without an update. */
export const STALE_SECONDS = 7_500

export type LocalStack = LocalOracles & { accounts: Client[]; owner: Client; funder: Client; print(line: string): void }
export type Tour = { feed: Address; fundMe: Address; campaign: Address; ens: LocalEns }

/**
 * Sets up ENS, a feed, a FundMe and a campaign, and shows what the FundMe accepts and refuses.
 * @param pageUrl Where the campaign's page will be, unless the run ends with the tour.
 */
export async function runTour(stack: LocalStack, pageUrl?: string): Promise<Tour> {
  const { accounts, owner, funder, oracles, writeJob, print } = stack
  const step = (label: string, text: string): void => print(`${label.padEnd(10)}${text}`)

  const ens = await deployLocalEns(owner)
  step('ENS', `registry at ${ens.registry}`)

  const { address: feed, aggregator } = await createFeed(owner, {
    pair: 'ETH/USD',
    oracles: oracles.map(({ address }) => address),
  })
  step('Feed', `a FluxAggregator with ${oracles.length} oracles, behind a proxy at ${feed}`)
  await writeJob(aggregator)
  await Promise.all(oracles.map((oracle) => oracle.start()))
  await waitForFullRound(owner, feed)
  step('Round', `${oracles.length} nodes each submit the median of three local price sources`)
  await pointName(owner, ens, FEED_NAME, feed)

  const resolver = await deployEnsFeedResolver(owner)
  const resolved = await readContract(owner, {
    address: resolver.address,
    abi: ensFeedResolverAbi,
    functionName: 'resolvePair',
    args: ['eth', 'usd'],
  })
  step('Resolve', `${FEED_NAME} is ${resolved}`)
  const price = await readPrice(owner, { feed: FEED_NAME })
  step('Price', `${price.description} is ${price.price} (${price.status})`)

  const { address } = await deployFundMe(owner, { feed: FEED_NAME, minimumUsd: '5', maxAge: '1h', refundable: true })
  step('FundMe', `${address}, for $5 or more, on a price of at most 1h`)

  step('Fund $1', await expectRefusal(fund(funder, { address, usd: '1' }), 'BelowMinimum'))
  const { amount, usdValue } = await fund(funder, { address, usd: '10' })
  step('Fund $10', `accepted: ${formatAmount(amount, 18)} ETH is worth ${formatUsd(usdValue)}`)

  const campaign = await createLocalCampaign(accounts, feed)
  step(
    'Campaign',
    `${campaign.address}, with ${formatUsd(campaign.raisedUsd)} of $${GOAL_USD} in ETH and ${STABLECOIN}`,
  )
  if (pageUrl) step('Page', `${pageUrl} takes its payments once the tour is over`)

  await Promise.all(oracles.map((oracle) => oracle.stop()))
  await passTime(owner, STALE_SECONDS)
  step('Wait', `the nodes stop, ${formatDuration(STALE_SECONDS)} pass, and the price goes stale`)
  step('Fund $10', await expectRefusal(fund(funder, { address, eth: formatAmount(amount, 18) }), 'StalePrice'))

  const withdrawal = await withdraw(owner, { address })
  step('Withdraw', `${formatAmount(withdrawal.amount, 18)} ETH to the owner; a stale price locks nothing in`)

  return { feed, fundMe: address, campaign: campaign.address, ens }
}

/** Waits until every oracle has submitted to a round after this one. */
export async function waitForFullRound(client: Client, feed: Address, after = 0): Promise<void> {
  for (const start = Date.now(); Date.now() - start < ROUND_TIMEOUT_MS; await pause(100)) {
    const { oracles } = await readFeedStatus(client, { feed })
    if (oracles.every(({ nextRoundId }) => nextRoundId > after + 1)) return
  }
  throw new FeedwrightError('no-round', 'the local nodes did not answer a round within a minute.')
}

/** The contract's reason for refusing. The tour fails if it accepts, or refuses for another reason. */
async function expectRefusal(payment: Promise<unknown>, expectedCode: string): Promise<string> {
  try {
    await payment
  } catch (error) {
    if (!(error instanceof FeedwrightError) || error.code !== expectedCode) throw error
    return error.message.replace(/^cannot fund: (.*)\.$/, 'refused: $1')
  }
  throw new Error(`FundMe accepted a payment that it should have refused with ${expectedCode}.`)
}
