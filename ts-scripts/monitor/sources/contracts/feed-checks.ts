// Checks a feed's current price as its consumers would. It makes no requests.
import { revertMessages } from '../../../chain/reverts.js'
import { formatAmount } from '../../../common/decimals.js'
import { formatDuration } from '../../../common/duration.js'
import { effectiveBounds, isWithin } from '../../../feeds/bounds.js'
import { listingOf, maxAgeFor } from '../../../feeds/directory/directory.js'
import type { DirectoryEntry } from '../../../feeds/directory/entries.js'
import type { Origin } from '../../../feeds/feed-trace.js'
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

  const limits = ageLimitsOf(price, watched, evidence)
  if (limits) {
    const value = Math.max(0, evidence.now - price.updatedAt)
    checks.push(['stale', { value, limits, detail: formatDuration(limits.critical, 4) }])
  }
  if (origin) checks.push(['near_bounds', distanceToBounds(origin)])
  return [...checks, ...compare(price, watched, evidence)]
}

/** A healthy feed's age reaches its heartbeat every time, so the warning threshold is above that. */
function ageLimitsOf(
  price: Price,
  given: Pick<WatchedFeed, 'max_age' | 'heartbeat'>,
  { entries }: FeedEvidence,
): { warning: number; critical: number } | undefined {
  // A guess would call a daily feed stale. The directory's failure has its own alert.
  if (!entries && !given.max_age && !given.heartbeat) return undefined
  const heartbeat = given.heartbeat ?? listingOf(entries ?? [], price.address, price).entry?.heartbeat ?? 0
  const critical = given.max_age ?? (heartbeat ? maxAgeFor(heartbeat) : DEFAULT_MAX_AGE)
  const overdue = heartbeat < critical ? (heartbeat + critical) / 2 : 0
  return { warning: Math.ceil(Math.max(critical * WARNING_SHARE, overdue)), critical }
}

function distanceToBounds({ answer = 0n, decimals, bounds: all }: Origin): Reading {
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
  const maxAge = ageLimitsOf(reference, { max_age: reference_max_age }, evidence)?.critical ?? Infinity
  const age = now - reference.updatedAt
  if (age > maxAge) return [unusable(revertMessages.StalePrice(BigInt(age), BigInt(maxAge)))]
  return [
    ['reference_unusable', { value: false }],
    ['apart', { value: pricesApart(price, reference), detail: `${price.price} against ${reference.price}` }],
  ]
}
