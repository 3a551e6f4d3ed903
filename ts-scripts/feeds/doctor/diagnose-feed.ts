import type { Address, Client } from 'viem'
import { networkOf } from '../../chain/networks.js'
import { formatAmount } from '../../common/decimals.js'
import { type Duration, toSeconds } from '../../common/duration.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { slowestAge } from '../composed/legs.js'
import { type FeedFacts, readFeedFacts, readSequencerRefusal } from '../deploy/feed-config.js'
import { maxAgeFor } from '../directory/directory.js'
import type { FeedKind } from '../feed-description.js'
import { readFeedParts } from '../flux/known-faults.js'
import type { ReadHistoryParameters } from '../history/read-history.js'
import {
  DEFAULT_MAX_AGE,
  type Price,
  readPrices,
  type SequencerOptions,
  sequencerSettings,
  type UnreadPrice,
} from '../read-prices.js'
import { type ResolveFeedParameters, resolveFeed } from '../resolve-feed.js'
import { describeLag } from '../validate.js'
import { type Check, runChecks } from './checks.js'
import { type Consumer, readConsumer } from './consumer-bounds.js'
import { type Cadence, type Control, type EnsRecords, readCadence, readControl, readEnsRecords } from './evidence.js'
import { type DiagnosedLeg, diagnoseLegs } from './legs.js'

const DEFAULT_SINCE = '30d'
const DEFAULT_ROUNDS = 5_000

export type DiagnoseFeedParameters = ResolveFeedParameters &
  SequencerOptions &
  Pick<ReadHistoryParameters, 'onProgress'> & {
    /** A maximum age to try in place of the suggested one. */
    maxAge?: Duration
    /** How far back to look for gaps. The default is 30d. */
    since?: Duration
    /** The maximum number of rounds to read. The default is 5,000. */
    rounds?: number
  }

export type Diagnosis = Control & {
  /** The feed as it was asked for. */
  feed: string
  address: Address
  description: string
  decimals: number
  /** From the feed directory. An exchange rate may describe itself as a bare pair. */
  kind?: FeedKind
  /** The worst level among the checks. */
  verdict: Check['level']
  checks: Check[]
  price: Price | UnreadPrice
  /** In seconds, from the feed directory. */
  heartbeat?: number
  cadence: Cadence
  ens?: EnsRecords
  /** Set if `feed` was a consumer's address. */
  consumer?: Consumer
  /** The legs of each ComposedFeed that is the feed, or behind it. */
  legs?: DiagnosedLeg[]
  /** What to pass to `deployFundMe`, `deployPriceConsumer` or `deployGuardedFeed`. A price of 0 is no bound. */
  settings: {
    feed: Address
    maxAge: number
    minPrice: string
    maxPrice: string
    sequencerFeed: Address
    gracePeriod: number
  }
}

/**
 * Checks whether a feed is safe to build a consumer on, and suggests the consumer's settings. Given a consumer, it
 * checks that consumer's feed.
 * @example
 * ```ts
 * import { diagnoseFeed } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const { verdict, checks, settings } = await diagnoseFeed(client, { feed: 'ETH/USD' })
 * for (const { check, level, message } of checks) console.log(check, level, message)
 * if (verdict !== 'failure') console.log('deploy with', settings)
 * ```
 */
export function diagnoseFeed(client: Client, parameters: DiagnoseFeedParameters): Promise<Diagnosis> {
  return diagnose(client, parameters, false)
}

/** @param isLeg Its own legs are left out, since those of all levels are checked from the top. */
async function diagnose(client: Client, parameters: DiagnoseFeedParameters, isLeg: boolean): Promise<Diagnosis> {
  const { feed, since = DEFAULT_SINCE, rounds = DEFAULT_ROUNDS } = parameters
  const givenAge = parameters.maxAge === undefined ? undefined : toSeconds(parameters.maxAge)
  if (givenAge === 0) throw invalidInput('the maximum age cannot be zero.')

  const { facts, consumer } = await readFeedOrConsumer(client, parameters)
  const { address, description, decimals, bounds } = facts
  const parts = await readFeedParts(client, address)
  const [network, sequencer, control, ens, cadence, legs] = await Promise.all([
    networkOf(client),
    sequencerSettings(client, parameters),
    readControl(client, address, parts),
    readEnsRecords(client, facts, consumer ? { ...parameters, feed: address } : parameters),
    facts.legs === undefined
      ? readCadence(client, { ...parameters, feed: address, since, rounds })
      : { answers: 0, warnings: ['it has no rounds of its own: each leg has its cadence.'] },
    diagnoseLegs(client, isLeg ? [] : parts.composedFeeds, ({ source, maxAge }) =>
      diagnose(client, { ...parameters, feed: source, maxAge }, true),
    ),
  ])
  const maxAge = givenAge ?? (consumer ? Number(consumer.maxAge) : suggestMaxAge(facts, cadence))
  const { prices, blockTimestamp } = await readPrices(client, { ...parameters, feeds: [address], maxAge })
  const price = { ...(prices[0] as Price | UnreadPrice), feed }

  const lag = describeLag(blockTimestamp)
  const sequencerRefusal = await readSequencerRefusal(client, sequencer.sequencerFeed)
  const checks = runChecks({
    ...facts,
    ...control,
    ...sequencer,
    sequencerRefusal,
    network,
    price,
    cadence,
    ens,
    consumer,
    maxAge,
    lag,
    legReports: legs,
  })
  const verdict = (['failure', 'warning'] as const).find((worst) => checks.some(({ level }) => level === worst)) ?? 'ok'
  const minPrice = formatAmount(bounds.minAnswer, decimals)
  const maxPrice = formatAmount(bounds.maxAnswer, decimals)
  return {
    feed,
    address,
    description,
    decimals,
    kind: facts.entry?.kind,
    verdict,
    checks,
    price,
    heartbeat: facts.entry?.heartbeat,
    cadence,
    ...control,
    ens,
    consumer,
    legs: legs.length > 0 ? legs.map(({ leg }) => leg) : undefined,
    settings: { feed: address, maxAge, minPrice, maxPrice, ...sequencer },
  }
}

async function readFeedOrConsumer(
  client: Client,
  parameters: ResolveFeedParameters,
): Promise<{ facts: FeedFacts; consumer?: Consumer }> {
  try {
    return { facts: await readFeedFacts(client, parameters) }
  } catch (error) {
    // A FundMe's fallback treats any call as a payment, and reverts.
    if (!(error instanceof FeedwrightError) || !/^(not-a-feed|reverted)$/.test(error.code)) throw error
    const consumer = await readConsumer(client, (await resolveFeed(client, parameters)).address)
    if (!consumer) throw error
    return { facts: await readFeedFacts(client, { ...parameters, feed: consumer.feed }), consumer }
  }
}

/** A new or busy feed may not have reached its heartbeat yet, so short gaps never lower the limit. */
function suggestMaxAge({ entry, legs = [] }: FeedFacts, { longestGap }: Cadence): number {
  if (slowestAge(legs) > 0) return slowestAge(legs)
  if (entry?.heartbeat) return maxAgeFor(entry.heartbeat)
  return Math.max(DEFAULT_MAX_AGE, Math.ceil(maxAgeFor(longestGap?.seconds ?? 0) / 60) * 60)
}
