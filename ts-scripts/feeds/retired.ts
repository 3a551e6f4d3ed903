// Chainlink retires a feed by pointing its proxy at the zero address, after which every read of a price reverts.
import type { Address } from 'viem'
import { FeedwrightError } from '../common/errors.js'

/** @param proxy The proxy that points to the zero address: the feed itself, or one behind it. */
export function describeRetired(feed: Address, proxy: Address): string {
  return feed === proxy
    ? `the feed at ${feed} is retired: its proxy points to the zero address`
    : `the feed at ${feed} depends on ${proxy}, which is retired: that proxy points to the zero address`
}

export function retiredError(feed: Address, proxy: Address): FeedwrightError {
  const remedy = `Choose another feed; "feedwright history ${proxy}" still reads its history.`
  return new FeedwrightError('retired', `${describeRetired(feed, proxy)}. ${remedy}`)
}
