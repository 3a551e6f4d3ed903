import { type Address, type Client, zeroAddress } from 'viem'
import { getBalance, getBlockNumber } from 'viem/actions'
import { batchRead, read, unwrap } from '../../chain/batch-read.js'
import { campaignAbi, fundMeAbi } from '../../chain/generated/abis.js'
import { FeedwrightError } from '../../common/errors.js'
import type { FeedConfig } from '../deploy/feed-config.js'
import { explainRefusal, traceFeed, validateBounds } from '../feed-trace.js'
import { describeRetired } from '../retired.js'

const FUNDERS_PER_PAGE = 500

export type ReadFundMeParameters = {
  address: Address
  /** How many of the newest funders to list. The default is all of them. */
  maxFunders?: number
}

/** Amounts of ETH are in wei, and amounts of USD have 18 decimals. */
export type FundMeStatus = FeedConfig & {
  address: Address
  owner: Address
  pendingOwner?: Address
  refundable: boolean
  minimumUsd: bigint
  balance: bigint
  /** The number of withdrawals so far. */
  period: number
  funderCount: number
  /** Newest first. A funder who took a refund has the amount zero. */
  funders: { address: Address; amount: bigint }[]
} & (
    | { status: 'ok'; minimumWei: bigint; balanceUsd: bigint; answer: bigint; decimals: number }
    /** The feed fails a check, so `fund` reverts. Withdrawals and refunds still work. */
    | { status: 'refusing'; reason: string; code: string }
    /** The answer is at its aggregator's floor or cap, but within the FundMe's own bounds. */
    | { status: 'at-bound'; reason: string }
  )

/**
 * Reads a FundMe's settings, balance and funders at one block. It works while the feed is down.
 * @example
 * ```ts
 * import { readFundMe } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const fundMe = await readFundMe(client, { address: '0x...', maxFunders: 10 })
 * console.log(fundMe.balance, fundMe.funders)
 * if (fundMe.status !== 'ok') console.warn(fundMe.reason)
 * ```
 */
export async function readFundMe(
  client: Client,
  { address, maxFunders = Infinity }: ReadFundMeParameters,
): Promise<FundMeStatus> {
  const blockNumber = await getBlockNumber(client, { cacheTime: 0 })
  const [config, minimumUsd, refundable, owner, pendingOwner, period, funderCount, minimumWei] = await batchRead(
    client,
    [
      read(address, fundMeAbi, 'getFeedConfig'),
      read(address, fundMeAbi, 'MINIMUM_USD'),
      read(address, fundMeAbi, 'REFUNDABLE'),
      read(address, fundMeAbi, 'owner'),
      read(address, fundMeAbi, 'pendingOwner'),
      read(address, fundMeAbi, 'getPeriod'),
      read(address, fundMeAbi, 'getFunderCount'),
      read(address, fundMeAbi, 'getMinimumWei'),
    ],
    blockNumber,
  )
  if (config.error || minimumUsd.error || refundable.error) {
    const [settings] = await batchRead(client, [read(address, campaignAbi, 'getSettings')], blockNumber)
    const message = settings.error
      ? `there is no Feedwright FundMe at ${address} on this chain.`
      : `${address} is a campaign, not a FundMe. Use "feedwright campaign", as in "feedwright campaign status ${address}".`
    throw new FeedwrightError('not-a-fundme', message)
  }

  const status = {
    address,
    owner: unwrap(owner),
    pendingOwner: pendingOwner.value === zeroAddress ? undefined : pendingOwner.value,
    refundable: refundable.value,
    minimumUsd: minimumUsd.value,
    ...config.value,
    balance: await getBalance(client, { address, blockNumber }),
    period: Number(unwrap(period)),
    funderCount: Number(unwrap(funderCount)),
    funders: await listFunders(client, address, maxFunders, blockNumber),
  }
  const { feed } = config.value
  const trace = await traceFeed(client, feed, blockNumber)
  if (trace.retired)
    return { ...status, status: 'refusing', reason: describeRetired(feed, trace.retired), code: 'retired' }
  if (minimumWei.error) {
    const { message: reason, code } = explainRefusal(minimumWei.error, trace)
    return { ...status, status: 'refusing', reason, code }
  }
  const atBound = validateBounds(trace)
  if (atBound) return { ...status, status: 'at-bound', reason: atBound.reason }

  const [, answer] = unwrap(trace.round)
  const decimals = unwrap(trace.decimals)
  const balanceUsd = (status.balance * answer) / 10n ** BigInt(decimals)
  return { ...status, status: 'ok', minimumWei: minimumWei.value, balanceUsd, answer, decimals }
}

async function listFunders(
  client: Client,
  address: Address,
  limit: number,
  blockNumber: bigint,
): Promise<FundMeStatus['funders']> {
  const funders: FundMeStatus['funders'] = []
  for (let cursor: Address = zeroAddress; funders.length < limit; ) {
    const size = BigInt(Math.min(FUNDERS_PER_PAGE, limit - funders.length))
    const [page] = await batchRead(client, [read(address, fundMeAbi, 'getFunders', [cursor, size])], blockNumber)
    const [addresses, amounts, next]: readonly [readonly Address[], readonly bigint[], Address] = unwrap(page)
    funders.push(...addresses.map((address, i) => ({ address, amount: amounts[i] ?? 0n })))
    if (next === zeroAddress) break
    cursor = next
  }
  return funders
}
