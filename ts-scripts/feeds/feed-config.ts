import type { Address, Client } from 'viem'
import { batchRead, read, unwrap } from '../chain/batch-read.js'
import { aggregatorV3Abi } from '../chain/generated/abis.js'
import { parseAmount } from '../common/decimals.js'
import { type Duration, toSeconds } from '../common/duration.js'
import { FeedwrightError, invalidInput } from '../common/errors.js'
import { type Price, readPrices, type SequencerOptions, sequencerSettings, type UnreadPrice } from './read-prices.js'
import type { ResolveFeedParameters } from './resolve-feed.js'

/** A feed and the limits that a consumer will hold it to, as people give them. */
export type FeedSettings = ResolveFeedParameters &
  SequencerOptions & {
    /** The greatest age of a price: the feed's heartbeat and a margin. */
    maxAge: Duration
    /** A decimal. Prices at or below it are refused. */
    minPrice?: string
    /** A decimal. Prices at or above it are refused. */
    maxPrice?: string
  }

/** PriceConverter.sol's `FeedConfig`. */
export type FeedConfig = {
  feed: Address
  maxAge: bigint
  minAnswer: bigint
  maxAnswer: bigint
  sequencerFeed: Address
  gracePeriod: bigint
}

export type PlannedFeed = {
  config: FeedConfig
  description: string
  /** What is legal, and likely not what was meant. */
  warnings: string[]
}

/** Resolves the feed once, for a consumer to pin, and tries the settings on its present price. */
export async function planFeedConfig(client: Client, settings: FeedSettings): Promise<PlannedFeed> {
  const maxAge = toSeconds(settings.maxAge)
  if (maxAge === 0) throw invalidInput('the maximum age cannot be zero.')

  const { prices } = await readPrices(client, { ...settings, feeds: [settings.feed] })
  const price = prices[0] as Price | UnreadPrice
  if (!price.address || price.status === 'not-a-feed') throw new FeedwrightError(price.status, price.reason ?? '')

  const feed = price.address
  const [decimals, description] = await batchRead(client, [
    read(feed, aggregatorV3Abi, 'decimals'),
    read(feed, aggregatorV3Abi, 'description'),
  ])
  const minAnswer = parseAmount(settings.minPrice ?? '0', unwrap(decimals), 'the lowest price')
  const maxAnswer = parseAmount(settings.maxPrice ?? '0', unwrap(decimals), 'the highest price')
  if (maxAnswer !== 0n && maxAnswer <= minAnswer) {
    throw invalidInput(`the highest price ${settings.maxPrice} must be above the lowest, ${settings.minPrice}.`)
  }

  const warnings = price.reason ? [`the feed's price would be refused now: ${price.reason}`] : []
  if (price.status === 'ok' && (price.answer <= minAnswer || (maxAnswer !== 0n && price.answer >= maxAnswer))) {
    warnings.push(`the feed's price would be refused now: ${price.price} is outside the bounds`)
  }

  const { sequencerFeed, gracePeriod } = await sequencerSettings(client, settings)
  return {
    config: { feed, maxAge: BigInt(maxAge), minAnswer, maxAnswer, sequencerFeed, gracePeriod: BigInt(gracePeriod) },
    description: description.value ?? '',
    warnings,
  }
}
