// Checks a feed's current price as its consumers would. It makes no requests.
import { revertMessages } from '../../../chain/reverts.js'
import { formatAmount } from '../../../common/decimals.js'
import { formatDuration } from '../../../common/duration.js'
import { effectiveBounds, isWithin } from '../../../feeds/bounds.js'
import { listingOf, maxAgeFor } from '../../../feeds/directory/directory.js'
import type { DirectoryEntry } from '../../../feeds/directory/entries.js'
import type { Origin, TracedLeg } from '../../../feeds/feed-trace.js'
import { DEFAULT_MAX_AGE, type Price, type UnreadPrice } from '../../../feeds/read-prices.js'
import type { Reading } from '../../rules/rule.js'
import type { FeedRule } from './feed-rules.js'
import { percentApart, pricesApart } from './percent.js'

const WARNING_SHARE = 0.9

/** Durations are in seconds. */
export type WatchedFeed = {
  feed: string
  max_age?: number
  heartbeat?: number
  reference?: string
  reference_max_age?: number
}

export type FeedEvidence = {
  price: Price | UnreadPrice
  reference?: Price | UnreadPrice
  /** Left out where `near_bounds` is off. */
  origin?: Origin
  /** Set if the feed serves a ComposedFeed. */
  legs?: readonly TracedLeg[]
  /** Set if the reference serves a ComposedFeed. */
  referenceMaxAge?: number
  /** Undefined while the directory cannot be loaded. */
  entries?: DirectoryEntry[]
  /** Seconds since 1970. */
  now: number
}

type Check = [FeedRule, Reading]

export function checkFeed(watched: WatchedFeed, evidence: FeedEvidence): Check[] {
  const { price, origin } = evidence
  const { status, reason: detail } = price
  const isMissing = status === 'unresolved' || status === 'not-a-feed'
  const checks: Check[] = [['feed_not_found', { value: isMissing, detail }]]
  if (isMissing) return checks
  checks.push(['retired', { value: status === 'retired', detail }])
  if (status === 'retired') return checks
  // A price at a bound raises one alert: `near_bounds`, or `bad_price` if that rule is off.
  checks.push(['bad_price', { value: status !== 'ok' && !(status === 'at-bound' && origin), detail }])
  if (price.status !== 'ok' && price.status !== 'at-bound') return checks

  const [oldest] = agesOf(price, watched, evidence).sort((a, b) => urgencyOf(b) - urgencyOf(a))
  if (oldest) checks.push(['stale', oldest])
  if (origin) checks.push(['near_bounds', distanceToBounds(origin)])
  return [...checks, ...compare(price, watched, evidence)]
}

type Age = { value: number; limits: { warning: number | false; critical: number }; detail: string }

/** A ComposedFeed's time is its oldest leg's, so each leg is held to its own limit. */
function agesOf(price: Price, watched: WatchedFeed, evidence: FeedEvidence): Age[] {
  const { legs, now } = evidence
  const ages = legAgesOf(legs ?? [], evidence)
  const limits = legs && !watched.max_age && !watched.heartbeat ? undefined : ageLimitsOf(price, watched, evidence)
  if (!limits)
    return legs && ages.length === 0
      ? [{ value: 0, limits: { warning: false, critical: DEFAULT_MAX_AGE }, detail: '' }]
      : ages
  const oldest = legs?.find(({ probe }) => Number(probe.value?.[2]) === price.updatedAt)
  const detail = `${formatDuration(limits.critical, 4)}${oldest ? `; the oldest is ${oldest.name}` : ''}`
  return [{ value: Math.max(0, now - price.updatedAt), limits, detail }, ...ages]
}

function legAgesOf(legs: readonly TracedLeg[], evidence: FeedEvidence): Age[] {
  return legs.flatMap(({ isVault, probe, source, trace, maxAge, name }): Age[] => {
    if (isVault || probe.error) return []
    const identity = { description: trace.description.value, decimals: trace.decimals.value }
    const heartbeat = listingOf(evidence.entries ?? [], source, identity).entry?.heartbeat
    // A limit is often just above the heartbeat, so without that a warning would come before each healthy update.
    const limits = { warning: heartbeat ? warningAgeOf(heartbeat, maxAge) : (false as const), critical: maxAge }
    const value = Math.max(0, evidence.now - Number(probe.value[2]))
    const own = { value, limits, detail: `${formatDuration(maxAge, 4)}, the limit of ${name}` }
    return [own, ...legAgesOf(trace.origin?.legs ?? [], evidence)]
  })
}

/** Orders ages by the level that they have reached, and then by their share of the limit. */
function urgencyOf({ value, limits: { warning, critical } }: Age): number {
  return value / critical + Number(value >= critical) + Number(value >= (warning || critical))
}

function ageLimitsOf(
  price: Price,
  given: Pick<WatchedFeed, 'max_age' | 'heartbeat'>,
  { entries }: FeedEvidence,
): { warning: number; critical: number } | undefined {
  // A guess would call a daily feed stale. The directory's failure has its own alert.
  if (!entries && !given.max_age && !given.heartbeat) return undefined
  const heartbeat = given.heartbeat ?? listingOf(entries ?? [], price.address, price).entry?.heartbeat ?? 0
  const critical = given.max_age ?? (heartbeat ? maxAgeFor(heartbeat) : DEFAULT_MAX_AGE)
  return { warning: warningAgeOf(heartbeat, critical), critical }
}

/** A healthy feed's age reaches its heartbeat every time, so the warning threshold is above that. */
function warningAgeOf(heartbeat: number, critical: number): number {
  const overdue = heartbeat < critical ? (heartbeat + critical) / 2 : 0
  return Math.ceil(Math.max(critical * WARNING_SHARE, overdue))
}

/** Only aggregators' bounds count. A healthy rate is always close to the cap that a ComposedFeed sets for it. */
function distanceToBounds({ answer = 0n, decimals, bounds: all, legs = [] }: Origin): {
  value: number
  detail: string
} {
  const [nearestLeg] = legs
    .flatMap(({ name, trace: { origin } }) => (origin ? { name, ...distanceToBounds(origin) } : []))
    .sort((a, b) => a.value - b.value)
  if (nearestLeg) return { value: nearestLeg.value, detail: `in ${nearestLeg.name}, ${nearestLeg.detail}` }

  const bounds = effectiveBounds(all)
  const [nearest] = [bounds.minAnswer, bounds.maxAnswer]
    .filter((bound) => bound > 0n)
    .map((bound) => ({ bound, percent: percentApart(bound, answer) }))
    .sort((a, b) => a.percent - b.percent)
  if (!nearest) return { value: 100, detail: 'it has none' }
  const detail = `the price is ${formatAmount(answer, decimals)} and the bound ${formatAmount(nearest.bound, decimals)}`
  return { value: isWithin(bounds, answer) ? nearest.percent : 0, detail }
}

function compare(price: Price, { reference_max_age }: WatchedFeed, evidence: FeedEvidence): Check[] {
  const { reference, now } = evidence
  const unusable = (detail?: string): Check => ['reference_unusable', { value: true, detail }]
  if (!reference) return []
  if (reference.status !== 'ok') return [unusable(reference.reason)]
  if (reference.address === price.address) return [unusable('they are the same contract')]
  const maxAge =
    ageLimitsOf(reference, { max_age: reference_max_age ?? evidence.referenceMaxAge }, evidence)?.critical ?? Infinity
  const age = now - reference.updatedAt
  if (age > maxAge) return [unusable(revertMessages.StalePrice(BigInt(age), BigInt(maxAge)))]
  return [
    ['reference_unusable', { value: false }],
    ['apart', { value: pricesApart(price, reference), detail: `${price.price} against ${reference.price}` }],
  ]
}
