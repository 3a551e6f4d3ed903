// Compares the aggregator that a proxy would move to with what its consumers read now.
import { type Address, type Client, zeroAddress } from 'viem'
import { getBlock } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { feedProxyAbi } from '../../chain/generated/abis.js'
import { type Duration, toSeconds } from '../../common/duration.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import {
  compareFeeds,
  defaultMaxAgeOf,
  describeReading,
  type FeedComparison,
  type TracedFeed,
} from '../compare-feeds.js'
import { type DirectoryOptions, directoryEntries, listingOf, maxAgeFor } from '../directory/directory.js'
import { type FeedTrace, traceFeed, traceFeeds } from '../feed-trace.js'

const MAX_PHASES_BACK = 8

type Upgrade = DirectoryOptions & { aggregator: Address; step: string; maxAge?: Duration }

/** Throws, even with `force`, if the aggregator is not a feed or has other decimals than the proxy. */
export async function compareSuccessor(client: Client, proxy: Address, upgrade: Upgrade): Promise<FeedComparison> {
  const { aggregator, step } = upgrade
  const { number: block, timestamp: now } = await getBlock(client)
  const [served, trace] = (await traceFeeds(client, [proxy, aggregator], block)) as [FeedTrace, FeedTrace]
  if (trace.decimals.error || trace.description.error) {
    throw new FeedwrightError('not-a-feed', `there is no price feed at ${aggregator} on this chain.`)
  }
  // A proxy whose current aggregator is broken must still be upgradable.
  if (!served.decimals.error && trace.decimals.value !== served.decimals.value) {
    const message = `${aggregator} has ${trace.decimals.value} decimals, and the feed's consumers expect ${served.decimals.value}.`
    throw new FeedwrightError('DecimalsMismatch', message)
  }

  const [present, asProposed] = await batchRead(
    client,
    [read(proxy, feedProxyAbi, 'aggregator'), read(proxy, feedProxyAbi, 'proposedLatestRoundData')],
    block,
  )
  const isLegAtFault = trace.origin?.legs && trace.round.error
  // Read it through the proxy: an aggregator with access control allows off-chain calls, but may reject the proxy.
  const next = {
    address: aggregator,
    trace: step === 'confirm' && !isLegAtFault ? { ...trace, round: asProposed } : trace,
  }
  const from = await lastServed(client, proxy, { address: present.value ?? zeroAddress, trace: served }, block)
  const comparison = compareFeeds(from, next, now, await maxAgeOf(client, proxy, [served, trace], upgrade))
  if (served.round.error && comparison.present.price) {
    comparison.warnings.push(
      `the proxy gives no answer now, so the comparison is with ${from.address}, its last aggregator`,
    )
  }
  return comparison
}

/** Throws if there is an objection. */
export function requireNoObjection({ present, next, objections }: FeedComparison): void {
  if (objections.length === 0) return
  const hasNoAnswer = next.status === 'no-answer'
  const move = `the feed would move from ${describeReading(present)} to ${describeReading(next)}`
  const remedy = hasNoAnswer
    ? 'Let its oracles submit first'
    : 'If the new aggregator is right, pass --force (in a program, force: true)'
  throw new FeedwrightError(
    hasNoAnswer ? 'AggregatorHasNoAnswer' : 'unsafe-upgrade',
    `${move}: ${objections.map(({ message }) => message).join('; ')}. The proxy has not moved. ${remedy}.`,
  )
}

/** If the proxy returns no round, as when it is retired, its last aggregator shows what consumers expect. */
async function lastServed(client: Client, proxy: Address, present: TracedFeed, block: bigint): Promise<TracedFeed> {
  if (!present.trace.round.error) return present

  const [{ value: phase = 0 }] = await batchRead(client, [read(proxy, feedProxyAbi, 'phaseId')], block)
  const reads = Array.from({ length: Math.min(phase, MAX_PHASES_BACK) }, (_, back) =>
    read(proxy, feedProxyAbi, 'phaseAggregators', [phase - back]),
  )
  const address = (await batchRead(client, reads, block)).find(({ value }) => value && value !== zeroAddress)?.value
  return address ? { address, trace: await traceFeed(client, address, block) } : present
}

async function maxAgeOf(
  client: Client,
  proxy: Address,
  [served, next]: [FeedTrace, FeedTrace],
  upgrade: Upgrade,
): Promise<number> {
  if (upgrade.maxAge !== undefined) {
    const maxAge = toSeconds(upgrade.maxAge)
    if (maxAge === 0) throw invalidInput('the maximum age cannot be zero.')
    return maxAge
  }
  const identity = { description: served.description.value, decimals: served.decimals.value }
  const { entry } = listingOf(await directoryEntries(client, upgrade), proxy, identity)
  return entry?.heartbeat ? maxAgeFor(entry.heartbeat) : defaultMaxAgeOf(served, next)
}
