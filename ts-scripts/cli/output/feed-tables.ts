import { formatAmount } from '../../common/decimals.js'
import { formatDuration, formatTime } from '../../common/duration.js'
import { countOf } from '../../common/text.js'
import {
  describeAge,
  type FeedComparison,
  type FeedReading,
  MAX_DIFFERENCE_PERCENT,
} from '../../feeds/compare-feeds.js'
import { formatTokens } from '../../feeds/flux/flux-feed.js'
import type { FeedStatus } from '../../feeds/flux/rounds.js'
import type { RoundTerms } from '../../feeds/flux/terms.js'
import { describeTolerance } from '../../feeds/flux/tolerance.js'
import { print, printFields, printTable } from './output.js'

export function describeTerms({ minSubmissions, maxSubmissions, restartDelay, timeout }: RoundTerms): string {
  const limit = timeout === 0 ? 'no timeout' : `timeout ${formatDuration(timeout, 4)}`
  return `${minSubmissions} to ${maxSubmissions} submissions, ${limit}, restart delay ${restartDelay}`
}

export function printFeedStatus(feed: FeedStatus): void {
  const { latest, token, decimals } = feed
  const roundCost = feed.payment * BigInt(feed.maxSubmissions)
  const roundsFunded = roundCost === 0n ? '' : ` (${countOf(feed.availableFunds / roundCost, 'round')})`
  printFields({
    Feed: feed.description,
    Price: latest
      ? `${latest.price} (round ${latest.roundId}${latest.carriedOver ? ', carried over' : ''}, ${formatTime(latest.updatedAt)})`
      : 'none yet',
    Proxy: feed.address === feed.aggregator ? undefined : feed.address,
    Aggregator: feed.aggregator,
    Proposed: feed.proposedAggregator,
    Owner: feed.owner,
    Rounds: describeTerms(feed),
    Withstands: describeTolerance(feed.tolerance),
    Range: `${formatAmount(feed.minSubmissionValue, decimals)} to ${formatAmount(feed.maxSubmissionValue, decimals)}`,
    Validator: feed.validator,
    Payment: token ? `${formatTokens(feed.payment, token)} a submission` : 'none',
    Funds: token && `${formatTokens(feed.availableFunds, token)}${roundsFunded}`,
  })
  print()
  printOracles(feed)
}

export function printOracles({ oracles, token, decimals }: FeedStatus): void {
  printTable([
    ['ORACLE', 'LAST PRICE', 'MAY SUBMIT TO', ...(token ? ['EARNED', 'ADMIN'] : [])],
    ...oracles.map((oracle) => [
      oracle.address,
      formatAmount(oracle.latestSubmission, decimals),
      oracle.eligible ? `round ${oracle.nextRoundId}` : '-',
      ...(token ? [formatTokens(oracle.withdrawable, token), oracle.admin] : []),
    ]),
  ])
}

export function printComparison({ present, next, differencePercent }: FeedComparison): void {
  const row = (label: string, { address, description, price, age, status }: FeedReading): string[] => [
    label,
    address,
    description || '-',
    price ?? '-',
    age === undefined ? '-' : describeAge(age),
    status,
  ]
  printTable([['', 'AGGREGATOR', 'PAIR', 'PRICE', 'AGE', 'STATUS'], row('Present', present), row('New', next)])
  if (differencePercent) print(`The prices differ by ${differencePercent}%; the limit is ${MAX_DIFFERENCE_PERCENT}%.`)
}
