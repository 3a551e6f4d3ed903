import { type Address, type Client, zeroAddress } from 'viem'
import { getBlock } from 'viem/actions'
import { basicNetworkOf, withChain } from '../chain/networks.js'
import { formatAmount } from '../common/decimals.js'
import { type Duration, toSeconds } from '../common/duration.js'
import { FeedwrightError } from '../common/errors.js'
import { directoryEntries, listingOf, maxAgeFor } from './directory/directory.js'
import { mismatchOf } from './directory/entries.js'
import { composedMaxAge, type FeedTrace, traceFeeds, validateBounds } from './feed-trace.js'
import { type FeedLookupOptions, locateFeeds } from './resolve-feed.js'
import { describeRetired } from './retired.js'
import { DEFAULT_GRACE_PERIOD, type PriceFault, type RoundData, validateRound, validateSequencer } from './validate.js'
import type { WarningOptions } from './warnings.js'

export const DEFAULT_MAX_AGE = 3_600

export type SequencerOptions = {
  /** An L2's uptime feed. The default comes from the network table; the zero address turns the check off. */
  sequencerFeed?: Address
  /** How long prices are refused after the sequencer comes back. The default is 1h. */
  gracePeriod?: Duration
}

/** The zero address and 0 if the sequencer is not checked. */
export type SequencerSettings = { sequencerFeed: Address; gracePeriod: number }

type PriceOptions = FeedLookupOptions &
  SequencerOptions & {
    /**
     * The maximum age of a price that is `ok`. The default is the feed's heartbeat plus a margin, a ComposedFeed's limit
     * for its slowest leg, or else 1h.
     */
    maxAge?: Duration
  }

export type ReadPriceParameters = PriceOptions & { feed: string }
export type ReadPricesParameters = PriceOptions & { feeds: readonly string[] }

/** A feed's latest round. It is safe to use only when `status` is `ok`. */
export type Price = {
  /** The feed as it was asked for. */
  feed: string
  address: Address
  description: string
  /** The answer as an exact decimal. */
  price: string
  answer: bigint
  decimals: number
  roundId: bigint
  /** Seconds since 1970. */
  updatedAt: number
  /** In seconds, by the chain's clock. */
  age: number
  /** The maximum age that was applied, in seconds. */
  maxAge: number
  status: 'ok' | PriceFault
  /** Explains a status other than `ok`. */
  reason?: string
}

/** A feed that returned no round. */
export type UnreadPrice = {
  feed: string
  address?: Address
  status: 'unresolved' | 'not-a-feed' | 'reverted' | 'retired'
  reason: string
}

export type Prices = {
  blockNumber: bigint
  /** The chain's clock, in seconds since 1970. */
  blockTimestamp: number
  /** One for each feed asked for, in order. */
  prices: (Price | UnreadPrice)[]
}

/**
 * Reads any number of feeds at one block, and validates each price by the chain's clock. A feed that fails does not
 * affect the others.
 * @example
 * ```ts
 * import { readPrices } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const { prices } = await readPrices(client, { feeds: ['ETH/USD', 'btc-usd.data.eth'], maxAge: '2h' })
 * for (const result of prices) console.log(result.feed, result.status === 'ok' ? result.price : result.reason)
 * ```
 */
export async function readPrices(client: Client, parameters: ReadPricesParameters): Promise<Prices> {
  const { traces, ...prices } = await readTracedPrices(client, parameters)
  return prices
}

/** Like `readPrices`, and also returns each address's trace. */
export async function readTracedPrices(
  given: Client,
  parameters: ReadPricesParameters,
): Promise<Prices & { traces: Map<Address, FeedTrace> }> {
  const givenAge = parameters.maxAge === undefined ? undefined : toSeconds(parameters.maxAge)
  const client = await withChain(given)
  const { sequencerFeed, gracePeriod } = await sequencerSettingsOrWarn(client, parameters)
  const entries = givenAge === undefined ? await directoryEntries(client, parameters) : []
  const { number: blockNumber, timestamp: now } = await getBlock(client)
  const resolved = await locateFeeds(client, { ...parameters, blockNumber })

  const addresses = [...new Set([sequencerFeed, ...resolved.map(({ value }) => value?.address ?? zeroAddress)])]
  const traced = await traceFeeds(client, addresses, blockNumber)
  const traces = new Map(addresses.map((address, i) => [address, traced[i] as FeedTrace]))
  const traceOf = (address: Address): FeedTrace => traces.get(address) as FeedTrace

  const sequencerFault =
    sequencerFeed === zeroAddress
      ? undefined
      : validateSequencer(sequencerFeed, uptimeRound(sequencerFeed, traceOf(sequencerFeed)), now, gracePeriod)

  const prices = resolved.map(({ value, error }, i): Price | UnreadPrice => {
    const feed = parameters.feeds[i] ?? ''
    if (error) return { feed, status: 'unresolved', reason: error.message }

    const { address } = value
    const trace = traceOf(address)
    const { round, decimals, description, retired } = trace
    if (retired) return { feed, address, status: 'retired', reason: describeRetired(address, retired) }
    const identity = { description: description.value, decimals: decimals.value }
    const wrongFeed = value.entry && mismatchOf(value.entry, identity)
    if (wrongFeed) return { feed, status: 'unresolved', reason: `${wrongFeed}.` }
    if (decimals.error?.code === 'no-reply' || (round.error?.code === 'no-reply' && description.error)) {
      return { feed, address, status: 'not-a-feed', reason: `there is no price feed at ${address} on this chain` }
    }
    if (round.error) return { feed, address, status: 'reverted', reason: round.error.message }
    if (decimals.error) return { feed, address, status: 'reverted', reason: decimals.error.message }

    const { entry, mismatch } = listingOf(entries, address, identity)
    if (mismatch) parameters.onWarning?.(`${mismatch}, so its heartbeat is not used.`)
    const maxAge =
      givenAge ?? (entry?.heartbeat ? maxAgeFor(entry.heartbeat) : (composedMaxAge(trace) ?? DEFAULT_MAX_AGE))
    const [roundId, answer, , updatedAt] = round.value
    return {
      feed,
      address,
      description: description.value ?? '',
      price: formatAmount(answer, decimals.value),
      answer,
      decimals: decimals.value,
      roundId,
      updatedAt: Number(updatedAt),
      age: Number(now - updatedAt),
      maxAge,
      ...(sequencerFault ?? validateRound(round.value, now, maxAge) ?? validateBounds(trace) ?? { status: 'ok' }),
    }
  })
  return { blockNumber, blockTimestamp: Number(now), prices, traces }
}

/**
 * Reads a feed's latest round and validates it by the chain's clock. Use the price only if `status` is `ok`. It throws
 * if the feed returns no round.
 * @example
 * ```ts
 * import { readPrice } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const { price, status, reason } = await readPrice(client, { feed: 'ETH/USD', maxAge: '2h' })
 * if (status !== 'ok') throw new Error(reason)
 * console.log(price) // an exact decimal, such as '2000.5'
 * ```
 */
export async function readPrice(client: Client, { feed, ...options }: ReadPriceParameters): Promise<Price> {
  const { prices } = await readPrices(client, { ...options, feeds: [feed] })
  const price = prices[0] as Price | UnreadPrice
  if (!('answer' in price)) throw new FeedwrightError(price.status, price.reason)
  return price
}

export async function sequencerSettings(client: Client, options: SequencerOptions): Promise<SequencerSettings> {
  const sequencerFeed = options.sequencerFeed ?? (await basicNetworkOf(client)).sequencerFeed ?? zeroAddress
  const gracePeriod = toSeconds(options.gracePeriod ?? DEFAULT_GRACE_PERIOD)
  return { sequencerFeed, gracePeriod: sequencerFeed === zeroAddress ? 0 : gracePeriod }
}

/** Like `sequencerSettings`, and warns of a grace period that has no effect. */
export async function sequencerSettingsOrWarn(
  client: Client,
  options: SequencerOptions & WarningOptions,
): Promise<SequencerSettings> {
  const settings = await sequencerSettings(client, options)
  if (toSeconds(options.gracePeriod ?? 0) > settings.gracePeriod) {
    options.onWarning?.(
      'the grace period has no effect, since no sequencer feed is checked. On an L2, give its uptime feed too.',
    )
  }
  return settings
}

/** Throws if the uptime feed fails, since no price on an L2 can be validated without it. */
function uptimeRound(sequencerFeed: Address, { round: { value, error }, retired }: FeedTrace): RoundData {
  if (retired) {
    const message = `cannot check the sequencer: ${describeRetired(sequencerFeed, retired)}. Pass --sequencer-feed.`
    throw new FeedwrightError('retired', message)
  }
  if (error) {
    throw new FeedwrightError('not-a-feed', `cannot read the sequencer uptime feed ${sequencerFeed}: ${error.message}.`)
  }
  return value
}
