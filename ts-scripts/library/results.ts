// A program may spread one of the library's results into its next call. These are the fields of each result.
import { serviceResults } from './service-results.js'

export type Result = {
  /** An object holds the result if it has all of these. */
  marks: readonly string[]
  others: readonly string[]
}

export const results = {
  price: {
    marks: ['feed', 'status', 'roundId'],
    others: ['address', 'description', 'price', 'answer', 'decimals', 'updatedAt', 'age', 'maxAge', 'reason'],
  },
  unreadPrice: { marks: ['feed', 'status', 'reason'], others: ['address'] },
  prices: { marks: ['prices', 'blockNumber'], others: ['blockTimestamp'] },
  history: {
    marks: ['blockTimestamp', 'warnings', 'rounds'],
    others: ['retired', 'feed', 'address', 'description', 'decimals'],
  },
  priceAt: {
    marks: ['blockTimestamp', 'warnings', 'time'],
    others: ['retired', 'feed', 'address', 'description', 'age'],
  },
  round: {
    marks: ['roundId', 'phase'],
    others: [
      'atBound',
      'price',
      'answer',
      'decimals',
      'updatedAt',
      'servedFrom',
      'carriedOver',
      'answeredInRound',
      'answeredAt',
      'composed',
      'overlapping',
    ],
  },
  watchEvent: {
    marks: ['type', 'blockNumber'],
    others: [
      'atBound',
      'sequencerFault',
      'status',
      'code',
      'feed',
      'address',
      'transactionHash',
      'description',
      'price',
      'decimals',
      'roundId',
      'answer',
      'updatedAt',
      'reason',
      'carriedOver',
      'overlapping',
      'previous',
      'current',
      'phase',
      'leg',
      'name',
    ],
  },
  directoryEntry: {
    marks: ['id', 'marks'],
    others: [
      'name',
      'feed',
      'kind',
      'baseAsset',
      'quoteAsset',
      'assetName',
      'address',
      'aggregator',
      'secondaryAddress',
      'decimals',
      'heartbeat',
      'deviation',
      'category',
      'marketHours',
      'shutdownDate',
    ],
  },
  diagnosis: {
    marks: ['verdict', 'checks'],
    others: [
      'feed',
      'address',
      'description',
      'decimals',
      'price',
      'kind',
      'heartbeat',
      'cadence',
      'ens',
      'settings',
      'aggregator',
      'proposed',
      'owner',
      'aggregatorOwner',
      'ownersBehind',
      'legs',
      'knownFaults',
      'consumer',
      'kind',
      'oracles',
    ],
  },
  inspection: {
    marks: ['verdict', 'codeMatches'],
    others: [
      'address',
      'chainId',
      'blockNumber',
      'warnings',
      'match',
      'contract',
      'release',
      'version',
      'build',
      'current',
      'creationChecked',
      'settings',
      'owner',
      'ownerAccount',
      'pendingOwner',
      'pendingOwnerAccount',
      'acceptsPrice',
      'price',
      'refusal',
      'knownFaults',
      'campaign',
      'seems',
      'implementation',
      'resembles',
      'reason',
    ],
  },
  settings: { marks: ['feed', 'maxAge', 'minPrice', 'maxPrice', 'sequencerFeed', 'gracePeriod'], others: [] },
  deployment: { marks: ['address', 'transactionHash'], others: ['settings', 'owner', 'pendingOwner'] },
  record: {
    marks: ['chainId', 'contract', 'address'],
    others: [
      'name',
      'role',
      'transactionHash',
      'blockNumber',
      'deployer',
      'constructorArguments',
      'settings',
      'version',
      'devNode',
    ],
  },
  feedConfig: {
    marks: ['feed', 'minAnswer', 'maxAnswer', 'maxAge', 'sequencerFeed', 'gracePeriod'],
    others: ['owner', 'secondary', 'maxDeviationBps', 'base', 'quote'],
  },
  composedFeed: { marks: ['consumerMaxAge', 'assumptions'], others: ['description', 'price'] },
  fundMeStatus: {
    marks: ['funders', 'funderCount'],
    others: [
      'code',
      'address',
      'pendingOwner',
      'refundable',
      'minimumUsd',
      'balance',
      'period',
      'status',
      'reason',
      'minimumWei',
      'balanceUsd',
      'answer',
      'decimals',
    ],
  },
  campaignDeployment: { marks: ['transactionHash', 'factory', 'settings'], others: ['deadline'] },
  campaignStatus: {
    marks: ['assets', 'raisedUsd'],
    others: [
      'address',
      'state',
      'takesPayments',
      'beneficiary',
      'goalUsd',
      'minimumUsd',
      'deadline',
      'usd',
      'secondsLeft',
      'blockNumber',
      'blockTimestamp',
    ],
  },
  campaignAsset: {
    marks: ['owed', 'funders'],
    others: [
      'token',
      'symbol',
      'decimals',
      'feedDecimals',
      'balance',
      'contribution',
      'status',
      'price',
      'reason',
      'code',
    ],
  },
  campaignPayouts: { marks: ['payouts', 'failures'], others: ['recipient'] },
  contribution: { marks: ['transactionHash', 'usdValue'], others: ['amount'] },
  withdrawal: { marks: ['transactionHash', 'recipient', 'amount'], others: [] },
  tokenPayment: { marks: ['transactionHash', 'token', 'amount'], others: ['symbol', 'decimals'] },
  createdFeed: {
    marks: ['address', 'aggregator', 'description'],
    others: ['tolerance', 'settings', 'owner', 'pendingOwner'],
  },
  feedStatus: {
    marks: ['oracles', 'minSubmissionValue'],
    others: [
      'owner',
      'decimals',
      'maxSubmissionValue',
      'latest',
      'proposedAggregator',
      'minSubmissions',
      'maxSubmissions',
      'restartDelay',
      'timeout',
      'payment',
      'token',
      'validator',
      'availableFunds',
      'allocatedFunds',
      'tolerance',
      'knownFaults',
    ],
  },
  oracleStatus: {
    marks: ['withdrawable', 'nextRoundId'],
    others: ['address', 'admin', 'latestSubmission', 'eligible'],
  },
  feedChange: {
    marks: ['transactionHashes', 'minSubmissions'],
    others: ['maxSubmissions', 'restartDelay', 'timeout', 'payment', 'tolerance'],
  },
  submission: { marks: ['transactionHash', 'roundId'], others: ['price', 'failedValidator'] },
  upgrade: {
    marks: ['transactionHash', 'aggregator'],
    others: ['address', 'proposedAggregator', 'comparison', 'published'],
  },
  verification: {
    marks: ['verifier', 'status', 'contract'],
    others: ['address', 'release', 'match', 'url', 'jobId', 'reason', 'aggregator', 'related', 'clone'],
  },
  ensChange: {
    marks: ['transactionHashes'],
    others: ['name', 'address', 'coinType', 'key', 'value', 'owner', 'records'],
  },
  ownershipChange: { marks: ['contracts', 'transactionHashes'], others: ['address', 'newOwner', 'retainedPowers'] },
  ensOwner: { marks: ['owner', 'wrapper'], others: [] },
  ensResolver: { marks: ['resolver', 'wildcard'], others: [] },
  ensHash: { marks: ['name', 'node'], others: [] },
  dryRun: { marks: ['cost', 'transactions', 'isComplete'], others: ['network', 'from', 'result'] },
  safeBatch: { marks: ['meta', 'transactions', 'chainId'], others: ['version', 'createdAt'] },
  ...serviceResults,
} as const satisfies Record<string, Result>

type Call = { isWrite: boolean; takesAddress: boolean }

/** Whether the key came with a result, and was not written as an option. */
export function isResultField(given: Record<string, unknown>, key: string, call: Call): boolean {
  if (isOverridden(given, key) || isLostBound(given, key, call)) return false
  return (
    isOfShortResult(given, key, call) ||
    Object.values<Result>(results).some(
      ({ marks, others }) => (marks.includes(key) || others.includes(key)) && marks.every((mark) => mark in given),
    )
  )
}

/** In `{ ...deployment, maxAge: '1h' }` the limit is the caller's: a result never has it in that form. */
function isOverridden(given: Record<string, unknown>, key: string): boolean {
  const value = given[key]
  if (['amount', 'minimumUsd', 'payment'].includes(key)) return typeof value !== 'bigint'
  // Only a diagnosis's settings hold these, and there the grace period is in seconds.
  if (key === 'minPrice' || key === 'maxPrice') return typeof given.gracePeriod !== 'number'
  if (!['maxAge', 'gracePeriod', 'timeout'].includes(key)) return false
  // A contract's settings are bigints, which JSON holds as digits.
  return ('minAnswer' in given && typeof value === 'number') || !/^\d+$/.test(String(value))
}

/**
 * A contract's bounds have other names than the options that set them. A call that takes the other settings has them in
 * a form of its own, and would leave the bounds out unnoticed. Only a read may do that, and only with a whole result.
 */
function isLostBound(given: Record<string, unknown>, key: string, { isWrite }: Call): boolean {
  const option = { minAnswer: 'minPrice', maxAnswer: 'maxPrice' }[key]
  if (!option || String(given[key]) === '0' || given[option] !== undefined) return false
  return isOverridden(given, 'maxAge') && (isWrite || !('address' in given))
}

/**
 * The results of `resolveFeed` and `refund` look like options. Taken for such, `{ name, address }` would have
 * `setEnsOwner` choose the default owner, and `amount` would have `withdraw` take everything.
 */
function isOfShortResult(given: Record<string, unknown>, key: string, { isWrite, takesAddress }: Call): boolean {
  if (key === 'amount' || key === 'transactionHash') return !isWrite && 'amount' in given && 'transactionHash' in given
  if ((key !== 'address' && key !== 'name') || typeof given.address !== 'string') return false
  const feeds: unknown[] = [given.feed, given.feeds].flat().filter((feed) => feed !== undefined)
  if (feeds.includes(given.address) || feeds.includes(given.name)) return true
  return takesAddress || (!isWrite && given.name !== undefined)
}
