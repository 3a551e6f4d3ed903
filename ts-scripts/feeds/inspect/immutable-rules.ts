// What our constructors refuse. Other creation code can return our runtime code with any values in it.
import { adapterAssetRules, composedFeedRules } from '../composed/immutable-rules.js'
import { MAX_DECIMALS } from '../validate.js'
import type { ContractName } from './generated/fingerprints.js'

/** A contract's immutables by their names in Solidity. An older release lacks some. */
export type Immutables = Readonly<Partial<Record<string, bigint>>>

type Rule = (values: Immutables, now?: bigint) => (string | false)[]

const BPS = 10_000n
const INT128 = 2n ** 127n

/** `PriceConverter.validate`, for the primary feed or for the one with this prefix. */
function feedRules(values: Immutables, prefix = ''): (string | false)[] {
  const [feed, maxAge, min = 0n, max = 0n] = ['FEED', 'MAX_AGE', 'MIN_ANSWER', 'MAX_ANSWER'].map(
    (name) => values[prefix + name],
  )
  const decimals = prefix ? [values[`${prefix}DECIMALS`]] : [values.BOUNDS_DECIMALS, values.DECIMALS]
  return [
    feed === 0n && 'the feed is the zero address',
    maxAge === 0n && 'the maximum age is zero',
    max !== 0n && max - 1n <= min && 'no answer lies between the bounds',
    decimals.some((each = 0n) => each > MAX_DECIMALS) && `the feed has more than ${MAX_DECIMALS} decimals`,
  ]
}

const none: Rule = () => []

const rules: Record<ContractName, Rule> = {
  FundMe: (values) => feedRules(values),
  PriceConsumer: (values) => feedRules(values),
  FluxConsumer: (values, now) => [
    ...feedRules(values),
    now !== undefined && (values.DEPLOYED_AT ?? 0n) > now && 'the time of its deployment is in the future',
  ],
  GuardedFeed: (values) => {
    const { FEED, SECONDARY_FEED, MAX_DEVIATION_BPS = 0n, DECIMALS, BOUNDS_DECIMALS = DECIMALS } = values
    const hasSecondary = SECONDARY_FEED !== 0n
    return [
      ...feedRules(values),
      ...(hasSecondary ? feedRules(values, 'SECONDARY_') : []),
      !hasSecondary && (MAX_DEVIATION_BPS !== 0n || values.SECONDARY_DECIMALS !== 0n) && 'there is no secondary feed',
      FEED === SECONDARY_FEED && 'both feeds are the same',
      MAX_DEVIATION_BPS > BPS && 'the maximum deviation is above 100%',
      DECIMALS !== BOUNDS_DECIMALS && "its decimals are not those of the feed's bounds",
    ]
  },
  ComposedFeed: composedFeedRules,
  QuoteAdapter: (values) => [...feedRules(values), ...adapterAssetRules(values)],
  FluxAggregator: ({ minSubmissionValue: min = 0n, maxSubmissionValue: max = 0n }) => [
    (min < -INT128 || max >= INT128 || min > max) && 'the bounds of a submission are out of order or out of range',
  ],
  ENSFeedResolver: ({ REGISTRY }) => [REGISTRY === 0n && 'the registry is the zero address'],
  // campaign/genuine.ts checks that these two name each other.
  Campaign: none,
  CampaignFactory: none,
  FeedProxy: none,
  MockAggregator: none,
  ApiConsumer: none,
  Operator: none,
}

export function findImpossibleValue(contract: ContractName, values: Immutables, now?: bigint): string | undefined {
  return rules[contract](values, now).find((fault): fault is string => fault !== false)
}
