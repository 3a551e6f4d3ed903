import type { Address, Client } from 'viem'
import { unwrap } from '../../chain/batch-read.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { formatAmount, formatUsd } from '../../common/decimals.js'
import { type FeedTrace, validateBounds } from '../../feeds/feed-trace.js'
import { readFundMe } from '../../feeds/fundme/status.js'
import { timeOf } from '../../feeds/history/phase-rounds.js'
import { readHistory } from '../../feeds/history/read-history.js'
import { type Price, type ReadPricesParameters, readTracedPrices, type UnreadPrice } from '../../feeds/read-prices.js'
import { validateRound } from '../../feeds/validate.js'
import { LOOK_BACK_BLOCKS, type RoundReader } from './rounds.js'
import type { FeedDetail, FeedView, FundMeView } from './views.js'

const HISTORY_ROUNDS = 120
const FUNDERS_SHOWN = 50

/** Feeds on one chain, which are read together. */
export type FeedGroup = {
  /** Unique among the groups. */
  name: string
  connect(): Promise<Client>
  options?: Omit<ReadPricesParameters, 'feeds' | 'maxAge'>
  /** `maxAge` is in seconds. */
  feeds: { feed: string; maxAge?: number }[]
}

export type WatchedFundMe = { name: string; connect(): Promise<Client>; address: Address }

export const feedIdOf = (group: FeedGroup, feed: string): string => `${group.name} ${feed}`

export async function viewFeeds(group: FeedGroup): Promise<FeedView[]> {
  const identify = (feed: string): Pick<FeedView, 'id' | 'name' | 'chain'> => ({
    id: feedIdOf(group, feed),
    name: feed,
    chain: group.name,
  })
  try {
    // The directory is asked for heartbeats only where a feed has no limit of its own.
    const maxAge = group.feeds.every((one) => one.maxAge) ? Number.MAX_SAFE_INTEGER : undefined
    const { prices, traces, blockTimestamp } = await readTracedPrices(await group.connect(), {
      ...group.options,
      maxAge,
      feeds: group.feeds.map(({ feed }) => feed),
    })
    // A node or a chain that has stopped must not keep a price fresh.
    const now = Math.max(blockTimestamp, Math.floor(Date.now() / 1000))
    return prices.map((price, i) => ({
      ...identify(price.feed),
      ...withStatus(price, traces, now, group.feeds[i]?.maxAge),
    }))
  } catch (error) {
    return group.feeds.map(({ feed }) => ({ ...identify(feed), status: 'unreachable', reason: describeError(error) }))
  }
}

function withStatus(
  read: Price | UnreadPrice,
  traces: Map<Address, FeedTrace>,
  now: number,
  limit?: number,
): Partial<FeedView> & { status: string } {
  if (!('price' in read)) return { address: read.address, status: read.status, reason: read.reason }
  const { address, description, price } = read
  const maxAge = limit ?? read.maxAge
  const trace = traces.get(address) as FeedTrace
  // The age is checked again with this feed's limit. A `stale` status may have hidden a fault that is checked later.
  const hasEarlierFault = !['ok', 'stale', 'at-bound'].includes(read.status)
  const fault = hasEarlierFault
    ? read
    : (validateRound(unwrap(trace.round), BigInt(now), maxAge) ?? validateBounds(trace))
  const age = Math.max(now - read.updatedAt, 0)
  return {
    address,
    name: description || read.feed,
    price,
    age,
    maxAge,
    status: fault?.status ?? 'ok',
    reason: fault?.reason,
  }
}

export async function viewFeedDetail(group: FeedGroup, feed: string, readRounds: RoundReader): Promise<FeedDetail> {
  const client = await group.connect()
  const { address, decimals, rounds, warnings } = await readHistory(client, {
    ...group.options,
    feed,
    rounds: HISTORY_ROUNDS,
  })
  const history = rounds.map((round) => ({ at: timeOf(round) * 1000, price: round.price }))
  const detail = { history, blocks: LOOK_BACK_BLOCKS, problems: warnings }
  try {
    return { ...detail, ...(await readRounds(client, address, decimals)) }
  } catch (error) {
    return { ...detail, rounds: [], oracles: [], problems: [...warnings, describeError(error)] }
  }
}

export async function viewFundMe({ name: chain, connect, address }: WatchedFundMe): Promise<FundMeView> {
  try {
    const client = await connect()
    const status = await readFundMe(client, { address, maxFunders: FUNDERS_SHOWN })
    return {
      address,
      chain,
      currency: client.chain?.nativeCurrency.symbol ?? 'ETH',
      raised: formatAmount(status.balance, 18),
      ...(status.status === 'ok' && { raisedUsd: formatUsd(status.balanceUsd) }),
      ...(status.status === 'refusing' && { refusal: status.reason }),
      ...(status.status === 'at-bound' && { atBound: status.reason }),
      minimumUsd: formatUsd(status.minimumUsd),
      funderCount: status.funderCount,
      funders: status.funders.map(({ address, amount }) => ({ address, amount: formatAmount(amount, 18) })),
    }
  } catch (error) {
    return { address, chain, problem: describeError(error) }
  }
}
