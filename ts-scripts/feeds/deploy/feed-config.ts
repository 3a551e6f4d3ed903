import { type Address, type Client, zeroAddress } from 'viem'
import { read, refusesContracts } from '../../chain/batch-read.js'
import { aggregatorV3Abi } from '../../chain/generated/abis.js'
import { type Network, networkOf } from '../../chain/networks.js'
import { formatAmount, parseAmount } from '../../common/decimals.js'
import { type Duration, formatDuration, toSeconds } from '../../common/duration.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { printable } from '../../common/text.js'
import { type Bounds, isWithin } from '../bounds.js'
import { type Leg, slowestAge } from '../composed/legs.js'
import { slowLegWarnings, wrongPairWarnings } from '../composed/warnings.js'
import { directoryEntries, type Listing, listingOf, maxAgeFor } from '../directory/directory.js'
import { defaultBounds, traceFeed } from '../feed-trace.js'
import { unreadableFeed } from '../history/phases.js'
import {
  DEFAULT_MAX_AGE,
  type Price,
  readPrices,
  type SequencerOptions,
  sequencerSettings,
  type UnreadPrice,
} from '../read-prices.js'
import { type ResolveFeedParameters, resolveFeeds } from '../resolve-feed.js'
import { retiredError } from '../retired.js'
import { boundWarnings, smallestUnitsAdvice } from '../settings/amount-warnings.js'
import { isUptimeFeed, mockWarnings, priceAsUptimeWarnings, priceFeedWarnings } from '../settings/feed-warnings.js'
import { gracePeriodWarnings, maxAgeWarnings } from '../settings/limit-warnings.js'
import { type Sources, unlessGiven } from '../settings/preview.js'
import { readSvrRoles, type SvrRole, svrWarning } from '../svr.js'

export type FeedLimits = {
  /** The maximum age of a price. The default is the heartbeat in the feed directory plus a margin. */
  maxAge?: Duration
  /** A decimal. Prices at or below it are refused. The default is the aggregator's own bound, and 0 sets none. */
  minPrice?: string
  /** A decimal. Prices at or above it are refused. The default is the aggregator's own bound, and 0 sets none. */
  maxPrice?: string
}

/** A feed and a consumer's limits for it, as the user gives them. */
export type FeedSettings = ResolveFeedParameters & SequencerOptions & FeedLimits

/** PriceConverter.sol's `FeedConfig`. */
export type FeedConfig = {
  feed: Address
  maxAge: bigint
  minAnswer: bigint
  maxAnswer: bigint
  sequencerFeed: Address
  gracePeriod: bigint
}

/** What the chain and the directory say about a feed, before any limit is chosen. */
export type FeedFacts = Listing & {
  address: Address
  /** The ENS name that gave the address, if one did. */
  name?: string
  description: string
  decimals: number
  bounds: Bounds
  /** The contract at the end of its proxies and guards. */
  origin?: Address
  /** The feed has access control: it allows off-chain calls, but rejects calls from contracts. */
  rejectsContracts: boolean
  svr?: SvrRole
  /** Set if its origin is a ComposedFeed. */
  legs?: Leg[]
  /** Warnings of each ComposedFeed behind it whose legs do not give the pair that it names. */
  wrongPairs: string[]
}

export type PlannedFeed = {
  config: FeedConfig
  description: string
  decimals: number
  /** Its current price, if the settings accept it. */
  price?: Price
  /** How far the market may move before the feed updates, in percent, if a directory says. */
  deviation?: string
  sources: Sources
  /** Settings that are valid but probably a mistake. */
  warnings: string[]
}

export async function readFeedFacts(client: Client, parameters: ResolveFeedParameters): Promise<FeedFacts> {
  const [resolved] = await resolveFeeds(client, { ...parameters, feeds: [parameters.feed] })
  if (!resolved?.value) throw new FeedwrightError('unresolved', resolved?.error.message ?? '')
  const { address, name } = resolved.value

  const trace = await traceFeed(client, address)
  const { decimals: decimalsRead, description: descriptionRead, round, retired, origin } = trace
  if (retired) throw retiredError(address, retired)
  // A token has decimals too.
  if (decimalsRead.error || (round.error?.code === 'no-reply' && descriptionRead.error)) {
    throw unreadableFeed(address, decimalsRead.error)
  }
  const identity = { decimals: decimalsRead.value, description: descriptionRead.value ?? '' }
  const [entries, [svr], rejectsContracts] = await Promise.all([
    directoryEntries(client, parameters),
    readSvrRoles(client, origin ? [origin] : []),
    refusesContracts(client, read(address, aggregatorV3Abi, 'latestRoundData')),
  ])
  const bounds = defaultBounds(trace)
  const listing = listingOf(entries, address, identity)
  return {
    address,
    name,
    ...identity,
    bounds,
    origin: origin?.address,
    rejectsContracts,
    svr,
    legs: origin?.legs,
    wrongPairs: await wrongPairWarnings(client, trace, entries),
    ...listing,
  }
}

/**
 * Resolves the feed's address for a consumer, and checks the settings against its current price.
 * @param primary For a secondary feed, the primary's limits, which stand in for those that it lacks.
 * @param known The feed's facts, if the caller has read them.
 */
export async function planFeedConfig(
  client: Client,
  settings: FeedSettings,
  primary?: FeedLimits & { maxAge: number },
  known?: FeedFacts,
): Promise<PlannedFeed> {
  const givenAge = settings.maxAge === undefined ? undefined : toSeconds(settings.maxAge)
  if (givenAge === 0) throw invalidInput('the maximum age cannot be zero.')

  const facts = known ?? (await readFeedFacts(client, settings))
  const { address: feed, description, decimals, entry } = facts
  const maxAge = givenAge ?? defaultMaxAge(facts)?.seconds ?? primary?.maxAge
  if (maxAge === undefined) {
    const reason = facts.mismatch ?? `the heartbeat of ${feed} is not known from a feed directory`
    throw invalidInput(`${reason}. Pass --max-age; "feedwright doctor" suggests one from the feed's past.`)
  }
  const { minPrice = primary?.minPrice, maxPrice = primary?.maxPrice } = settings
  const bounds = chooseBounds(facts, { minPrice, maxPrice })
  const { sequencerFeed, gracePeriod } = await sequencerSettings(client, settings)
  const refusal = await readSequencerRefusal(client, sequencerFeed)
  if (refusal) throw invalidInput(`${refusal}.`)

  const { prices } = await readPrices(client, { ...settings, feeds: [feed], maxAge })
  const price = prices[0] as Price | UnreadPrice
  const priceProblem = priceWarning(price, bounds)
  const wrongSequencer = await priceAsUptimeWarnings(client, sequencerFeed)
  const given = {
    low: settings.minPrice === undefined ? undefined : bounds.minAnswer,
    high: settings.maxPrice === undefined ? undefined : bounds.maxAnswer,
  }
  const warnings = [
    ...(await priceFeedWarnings(client, facts)),
    ...facts.wrongPairs,
    ...wrongSequencer,
    ...(sequencerFeed === zeroAddress ? [] : await mockWarnings(client, 'the sequencer feed', sequencerFeed)),
    // With the wrong kind of feed, the reason for refusing the price would mislead.
    ...(priceProblem && wrongSequencer.length === 0 && !isUptimeFeed(facts) ? [priceProblem] : []),
    ...listingWarnings(facts),
    ...(givenAge === undefined ? [] : maxAgeWarnings(givenAge, entry)),
    ...slowLegWarnings(maxAge, facts.legs ?? []),
    ...boundWarnings(given, { description, decimals, answer: 'answer' in price ? price.answer : undefined }),
    ...gracePeriodWarnings(gracePeriod),
  ]
  return {
    config: { feed, maxAge: BigInt(maxAge), ...bounds, sequencerFeed, gracePeriod: BigInt(gracePeriod) },
    description,
    decimals,
    price: price.status === 'ok' && !priceProblem ? price : undefined,
    deviation: entry?.deviation,
    sources: sourcesOf(await networkOf(client), facts, settings, primary),
    warnings,
  }
}

function defaultMaxAge({ legs, entry }: FeedFacts): { seconds: number; reason: string } | undefined {
  if (legs) {
    const seconds = slowestAge(legs)
    if (seconds > 0) return { seconds, reason: "that of the composed feed's slowest leg" }
    return { seconds: DEFAULT_MAX_AGE, reason: "any would do, since the feed's vaults are read live" }
  }
  if (!entry?.heartbeat) return undefined
  const seconds = maxAgeFor(entry.heartbeat)
  const [heartbeat, margin] = [entry.heartbeat, seconds - entry.heartbeat].map((each) => formatDuration(each, 4))
  return { seconds, reason: `the directory's heartbeat of ${heartbeat}, plus a margin of ${margin}` }
}

function sourcesOf(network: Network, facts: FeedFacts, settings: FeedSettings, primary?: FeedLimits): Sources {
  const age = defaultMaxAge(facts)?.reason ?? "the primary's, since this feed's heartbeat is unknown"
  const bound = (inherited: string | undefined, own: bigint): string => {
    if (inherited !== undefined) return "the primary's"
    return own === 0n ? 'the feed has no bound of its own' : "the aggregator's own bound"
  }
  const isAddressGiven = settings.feed.trim().toLowerCase() === facts.address.toLowerCase()
  return {
    feed: isAddressGiven ? undefined : `given as ${printable(settings.feed.trim())}`,
    maxAge: unlessGiven(settings.maxAge, age),
    minPrice: unlessGiven(settings.minPrice, bound(primary?.minPrice, facts.bounds.minAnswer)),
    maxPrice: unlessGiven(settings.maxPrice, bound(primary?.maxPrice, facts.bounds.maxAnswer)),
    ...sequencerSources(network, settings),
  }
}

export function sequencerSources(network: Network, settings: SequencerOptions): Sources {
  const sequencer = network.sequencerFeed ? `the uptime feed of ${network.title}` : `none is known on ${network.title}`
  return {
    sequencerFeed: unlessGiven(settings.sequencerFeed, sequencer),
    gracePeriod: unlessGiven(settings.gracePeriod, 'time for prices to catch up after an outage'),
  }
}

/** An uptime feed's aggregator rejects contracts but allows off-chain calls, so `readPrices` cannot detect this. */
export async function readSequencerRefusal(client: Client, feed: Address): Promise<string | undefined> {
  const rejectsContracts =
    feed !== zeroAddress && (await refusesContracts(client, read(feed, aggregatorV3Abi, 'latestRoundData')))
  if (!rejectsContracts) return undefined
  return `the uptime feed ${feed} refuses contracts ("No access"), so a consumer would refuse every price. Pass its proxy as --sequencer-feed`
}

function priceWarning(price: Price | UnreadPrice, bounds: Bounds): string | undefined {
  const refused = "the feed's price would be refused now"
  if (price.status === 'ok') {
    return isWithin(bounds, price.answer) ? undefined : `${refused}: ${price.price} is outside the bounds`
  }
  const isAccepted = price.status === 'at-bound' && isWithin(bounds, price.answer)
  return `${isAccepted ? 'these bounds would accept a price that may be wrong' : refused}: ${price.reason}`
}

function chooseBounds({ bounds, decimals }: FeedFacts, { minPrice, maxPrice }: FeedLimits): Bounds {
  const minAnswer = minPrice === undefined ? bounds.minAnswer : parseAmount(minPrice, decimals, 'the lowest price')
  const maxAnswer = maxPrice === undefined ? bounds.maxAnswer : parseAmount(maxPrice, decimals, 'the highest price')
  if (maxAnswer === 0n || maxAnswer > minAnswer) return { minAnswer, maxAnswer }

  const [low, high] = [minAnswer, maxAnswer].map((answer) => formatAmount(answer, decimals))
  const origin = (minPrice && maxPrice) === undefined ? " A bound that is not given is the aggregator's own." : ''
  const advice = smallestUnitsAdvice('the lowest', minAnswer, decimals)
  throw invalidInput(`the highest price ${high} must be above the lowest, ${low}.${origin}${advice}`)
}

function listingWarnings(facts: FeedFacts): string[] {
  const warnings = [
    facts.rejectsContracts && REJECTS_CONTRACTS,
    facts.mismatch,
    shutdownWarning(facts),
    svrWarning(facts),
  ]
  return warnings.flatMap((warning) => warning || [])
}

export const REJECTS_CONTRACTS = 'the feed refuses contracts that its owner has not admitted ("No access")'

export function shutdownWarning({ entry }: Listing): string | undefined {
  if (!entry?.marks.includes('deprecating')) return undefined
  return `Chainlink is shutting this feed down${entry.shutdownDate ? ` on ${printable(entry.shutdownDate)}` : ''}`
}
