import { type Address, type Client, erc20Abi, getAddress, zeroAddress } from 'viem'
import { getBalance, getBlock } from 'viem/actions'
import { batchRead, batchReadGroups, read, unwrap } from '../../chain/batch-read.js'
import { campaignAbi, fundMeAbi } from '../../chain/generated/abis.js'
import { formatAmount } from '../../common/decimals.js'
import { FeedwrightError } from '../../common/errors.js'
import type { FeedConfig } from '../deploy/feed-config.js'
import { explainRefusal, type FeedTrace, traceFeed, validateBounds } from '../feed-trace.js'
import { clip } from '../inspect/text.js'
import { describeRetired } from '../retired.js'
import { COIN, type Currency, readSymbols } from './assets.js'
import type { ListedAsset, Terms } from './clone.js'

const FUNDERS_PER_PAGE = 500

/** ICampaign.sol's `State`, from 1. */
const STATES = ['open', 'reached', 'claimed', 'failed', 'cancelled'] as const

export type CampaignState = (typeof STATES)[number]

export type ReadCampaignParameters = {
  address: Address
  /** An account whose `contribution` each asset then shows. */
  funder?: Address
  /** How many of each asset's newest funders to list. The default is all of them. */
  maxFunders?: number
}

export type AssetPrice =
  /** `price` is what one whole unit counts, in USD as a decimal. */
  | { status: 'ok'; price: string }
  /** The feed fails a check, so payments in this asset revert. Claims and refunds still work. */
  | { status: 'refusing'; reason: string; code: string }
  /** The answer is at its aggregator's floor or cap, but within the campaign's own bounds, so it is accepted. */
  | { status: 'at-bound'; price: string; reason: string }

/** Amounts are in the asset's smallest unit. */
export type CampaignAsset = Currency &
  FeedConfig &
  AssetPrice & {
    /** The decimals of `minAnswer` and `maxAnswer`. */
    feedDecimals: number
    /** What was paid, and not yet claimed or refunded. */
    owed: bigint
    /** What the campaign holds. Absent if the token does not say. */
    balance?: bigint
    /** What `funder` has paid and not taken back. A claim does not lower it. */
    contribution?: bigint
    funderCount: number
    /** Newest first. A funder who took a refund has the amount zero. */
    funders: { address: Address; amount: bigint }[]
  }

/** Amounts of USD have 18 decimals, and times are in seconds. */
export type CampaignStatus = Terms & {
  address: Address
  state: CampaignState
  /** True until the deadline or a cancellation, also after the goal is reached. */
  takesPayments: boolean
  /** The sum of the payments' values when they were made. Claims and refunds do not lower it. */
  raisedUsd: bigint
  /** The amounts of USD as decimals, such as "3000". */
  usd: { goal: string; raised: string; remaining: string; minimum: string }
  /** Until the deadline, by the chain's clock. */
  secondsLeft: number
  blockNumber: bigint
  blockTimestamp: bigint
  /** The coin, if it is taken, comes first. */
  assets: CampaignAsset[]
}

/** What a campaign tells without asking a feed. */
export type Ledger = Omit<CampaignStatus, 'assets'> & {
  assets: (Currency & ListedAsset & Pick<CampaignAsset, 'owed' | 'balance' | 'contribution' | 'funderCount'>)[]
}

/**
 * Reads a campaign's terms, progress, assets and funders at one block. It works while a feed is down or a token
 * reverts. It takes the contract at its word: `inspectContract` says whether it is a genuine campaign.
 * @example
 * ```ts
 * import { readCampaign } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const { state, usd, secondsLeft } = await readCampaign(client, { address: '0x...', maxFunders: 10 })
 * console.log(`${state}: $${usd.raised} of $${usd.goal}, with ${secondsLeft} seconds left`)
 * ```
 */
export async function readCampaign(
  client: Client,
  { address, funder, maxFunders = Infinity }: ReadCampaignParameters,
): Promise<CampaignStatus> {
  const ledger = await readLedger(client, address, funder)
  const assets = ledger.assets.map(async (listed): Promise<CampaignAsset> => {
    const { config, ...asset } = listed
    const [price, funders] = await Promise.all([
      readAssetPrice(client, ledger, listed),
      listFunders(client, ledger, asset.token, Math.min(maxFunders, asset.funderCount)),
    ])
    return { ...asset, ...config, ...price, funders }
  })
  return { ...ledger, assets: await Promise.all(assets) }
}

export async function readLedger(client: Client, given: Address, funder?: Address): Promise<Ledger> {
  const address = getAddress(given)
  const { number: blockNumber, timestamp: blockTimestamp } = await getBlock(client)
  const [settings, status] = await batchRead(
    client,
    [read(address, campaignAbi, 'getSettings'), read(address, campaignAbi, 'getStatus')],
    blockNumber,
  )
  const state = status.value && stateOf(status.value.state)
  if (settings.error || status.error || !state) throw await notACampaign(client, address)

  const [terms, listed] = settings.value
  const { takesPayments, raisedUsd, owed, funderCounts } = status.value
  const tokens = listed.map(({ token }) => token)
  const readsOf = (token: Address) => ({
    balance: read(token, erc20Abi, 'balanceOf', [address]),
    paid: read(address, campaignAbi, 'getContribution', [token, funder ?? zeroAddress]),
  })
  const [symbols, holdings, coinBalance] = await Promise.all([
    readSymbols(client, tokens, blockNumber),
    batchReadGroups(client, tokens.map(readsOf), blockNumber),
    tokens.includes(COIN) ? getBalance(client, { address, blockNumber }) : undefined,
  ])
  const decimal = (usd: bigint): string => formatAmount(usd > 0n ? usd : 0n, 18)
  return {
    address,
    state,
    takesPayments,
    ...terms,
    raisedUsd,
    usd: {
      goal: decimal(terms.goalUsd),
      raised: decimal(raisedUsd),
      remaining: decimal(terms.goalUsd - raisedUsd),
      minimum: decimal(terms.minimumUsd),
    },
    secondsLeft: Math.max(Number(terms.deadline - blockTimestamp), 0),
    blockNumber,
    blockTimestamp,
    assets: listed.map((asset, i) => ({
      ...asset,
      symbol: symbols[i] ?? asset.token,
      owed: owed[i] ?? 0n,
      balance: asset.token === COIN ? coinBalance : holdings[i]?.balance.value,
      contribution: funder && holdings[i]?.paid.value,
      funderCount: Number(funderCounts[i] ?? 0),
    })),
  }
}

export function stateOf(number: number): CampaignState | undefined {
  return STATES[number - 1]
}

async function notACampaign(client: Client, address: Address): Promise<FeedwrightError> {
  const [minimum, factory] = await batchRead(client, [
    read(address, fundMeAbi, 'MINIMUM_USD'),
    read(address, campaignAbi, 'FACTORY'),
  ])
  const message = !minimum.error
    ? `${address} is a FundMe, not a campaign. Use "feedwright fundme", as in "feedwright fundme status ${address}".`
    : `there is no Feedwright campaign at ${address} on this chain.${factory.error ? '' : ' It has the code that campaigns share, but no factory made it one.'}`
  return new FeedwrightError('not-a-campaign', message)
}

type Place = { address: Address; blockNumber: bigint }

/** Asks the campaign itself, so the answer is the one that a payment would get. */
export async function readAssetPrice(
  client: Client,
  { address, blockNumber }: Place,
  { token, decimals, config: { feed } }: ListedAsset,
): Promise<AssetPrice> {
  // Alone, since a batch limits each call's gas, and a guard needs much of it to skip a failing feed.
  const [[unit], trace] = await Promise.all([
    batchRead(client, [read(address, campaignAbi, 'toUsdDown', [token, 10n ** BigInt(decimals)])], blockNumber),
    traceFeed(client, feed, blockNumber),
  ])
  if (unit.error && trace.retired) {
    return { status: 'refusing', code: 'retired', reason: describeRetired(feed, trace.retired) }
  }
  if (unit.error) return { status: 'refusing', code: unit.error.code, reason: reasonOf(unit.error, trace) }
  const price = formatAmount(unit.value, 18)
  const atBound = validateBounds(trace)
  return atBound ? { status: 'at-bound', price, reason: atBound.reason } : { status: 'ok', price }
}

/** A campaign reverts with errors of its own, so any other is the feed's. */
function reasonOf(error: FeedwrightError, trace: FeedTrace): string {
  if (error.code === 'no-reply' && !trace.origin?.legs) return 'its feed gives no usable reply'
  return clip(explainRefusal(error, trace).message.replace(/^the contract refused/, 'its feed reverted'), 400)
}

async function listFunders(
  client: Client,
  { address, blockNumber }: Place,
  token: Address,
  limit: number,
): Promise<CampaignAsset['funders']> {
  const funders: CampaignAsset['funders'] = []
  for (let cursor: Address = zeroAddress; funders.length < limit; ) {
    const size = BigInt(Math.min(FUNDERS_PER_PAGE, limit - funders.length))
    const reads = [read(address, campaignAbi, 'getFunders', [token, cursor, size])] as const
    const [page] = await batchRead(client, reads, blockNumber)
    const [addresses, amounts, next]: readonly [readonly Address[], readonly bigint[], Address] = unwrap(page)
    funders.push(...addresses.map((address, i) => ({ address, amount: amounts[i] ?? 0n })))
    if (next === zeroAddress || addresses.length === 0) break
    cursor = next
  }
  return funders
}
