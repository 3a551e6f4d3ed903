// Feed changes since the last poll. It reads logs and state as `watchFeeds` does, with a stored log tracker.

import {
  type Address,
  type Client,
  getAbiItem,
  isAddressEqual,
  parseEventLogs,
  toEventSelector,
  zeroAddress,
} from 'viem'
import { batchRead, read } from '../../../chain/batch-read.js'
import { feedProxyAbi } from '../../../chain/generated/abis.js'
import type { BlockRange } from '../../../chain/logs/follow-step.js'
import type { FollowedLog } from '../../../chain/logs/log-update.js'
import { formatAmount } from '../../../common/decimals.js'
import { FeedwrightError } from '../../../common/errors.js'
import { registryOf } from '../../../ens/registry.js'
import { type FeedLookupOptions, resolveFeeds } from '../../../feeds/resolve-feed.js'
import { type FeedChange, watchedEventsAbi } from '../../../feeds/watch/events.js'
import { readInitialStates, withFreshNames } from '../../../feeds/watch/names.js'
import { type Plan, planRange } from '../../../feeds/watch/plan.js'
import type { Source, Traits } from '../../../feeds/watch/source.js'
import type { FeedState } from '../../../feeds/watch/state.js'
import { entriesOf, initialStateOf } from '../../../feeds/watch/watch-feeds.js'
import type { Poll } from '../source.js'
import type { FeedRule } from './feed-rules.js'
import type { FollowOptions, LogTracker } from './log-tracker.js'
import { pricesApart } from './percent.js'
import {
  type FailedValidation,
  type Validation,
  validationFailedTopic,
  validationReading,
  validationsIn,
} from './validator.js'

const proposedEvent = getAbiItem({ abi: feedProxyAbi, name: 'AggregatorProposed' })
const topics = [[...[...watchedEventsAbi, proposedEvent].map((event) => toEventSelector(event)), validationFailedTopic]]

/** A `FeedState` as JSON, with the last answer that there was and the aggregator that is proposed. */
export type StoredFeed = Omit<FeedState, 'reading' | 'source'> & {
  source: Omit<Source, 'traits'>
  traits?: Omit<Traits, 'bounds'> & { minAnswer: string; maxAnswer: string }
  round?: { roundId: string; answer: string; updatedAt: number; carriedOver: boolean; atBound?: true }
  fault?: { code: string; message: string }
  last?: { answer: string; decimals: number }
  proposed?: Address
  /** Of its aggregator's last answer. */
  failedValidation?: FailedValidation
}

type FeedTracker = LogTracker<FeedRule, StoredFeed>
type Reporter = Pick<Poll<FeedRule>, 'report'>

export async function followFeeds(
  poll: Reporter,
  tracker: FeedTracker,
  feeds: string[],
  lookup: FeedLookupOptions,
  options: Pick<FollowOptions, 'client' | 'confirmations' | 'sizer'>,
): Promise<void> {
  const { client } = options
  const registry = await registryOf(client, lookup)
  const present = (): FeedState[] => feeds.flatMap((feed) => tracker.states[feed] ?? []).map(deserialize)
  let plan: Plan = { toBlock: 0n, undatedUpgrades: [], successors: [], addresses: [] }

  const filter = async (range: BlockRange) => {
    plan = await planRange(client, registry, present(), range)
    plan = await withFreshNames(client, registry, plan, range, lookup)
    return { addresses: plan.addresses, toBlock: plan.toBlock, topics }
  }
  const apply = ({ logs }: { logs: FollowedLog[] }): void => {
    const proposals = parseEventLogs({ abi: [proposedEvent], logs })
    const proposeUpTo = (block: bigint): void => {
      for (let log = proposals[0]; log && log.blockNumber <= block; log = proposals[0]) {
        const { address: proxy, blockNumber, args } = log
        const own = present().filter(({ address }) => isAddressEqual(address, proxy))
        for (const { feed } of own) propose(tracker, blockNumber, feed, args.proposed)
        proposals.shift()
      }
    }
    const validations = validationsIn(logs)
    for (const { blockNumber, states, changes } of entriesOf(present(), logs, plan, registry)) {
      proposeUpTo(blockNumber)
      for (const change of changes) emitChange(tracker, change)
      for (const state of states) tracker.set(blockNumber, state.feed, serialize(state, tracker.states[state.feed]))
      for (let next = validations[0]; next && next.blockNumber <= blockNumber; next = validations[0]) {
        recordValidation(poll, tracker, next)
        validations.shift()
      }
    }
    proposeUpTo(plan.toBlock)
  }
  const atHead = async (block: bigint): Promise<void> => {
    const unknown = feeds.filter((feed) => !tracker.states[feed])
    const added = await findFeeds(client, registry, unknown, lookup, block)
    const all = [...present(), ...added]
    // Chainlink's older proxies log no proposal.
    const reads = all.map(({ address }) => read(address, feedProxyAbi, 'proposedAggregator'))
    const proposals = await batchRead(client, reads, block)

    for (const feed of Object.keys(tracker.states)) if (!feeds.includes(feed)) tracker.set(block, feed)
    for (const state of added) tracker.set(block, state.feed, serialize(state))
    for (const [i, { feed }] of all.entries()) propose(tracker, block, feed, proposals[i]?.value ?? zeroAddress)
  }
  await tracker.follow({ ...options, filter, apply, atHead })
}

/** Skips the feeds whose names do not resolve yet. */
async function findFeeds(
  client: Client,
  registry: Address,
  feeds: string[],
  lookup: FeedLookupOptions,
  blockNumber: bigint,
): Promise<FeedState[]> {
  if (feeds.length === 0) return []
  const resolved = await resolveFeeds(client, { ...lookup, feeds, blockNumber })
  const unread = resolved.flatMap(({ value }, i) => (value ? initialStateOf(feeds[i] ?? '', value, lookup) : []))
  return readInitialStates(client, registry, unread, blockNumber)
}

function propose(tracker: FeedTracker, block: bigint, feed: string, proposed: Address): void {
  const stored = tracker.states[feed]
  if (!stored || (stored.proposed ?? zeroAddress) === proposed) return
  tracker.set(block, feed, { ...stored, proposed })
  if (proposed === zeroAddress) return
  const detail = `${proposed} is proposed as the aggregator of ${feed}, and the owner can move to it at any time`
  tracker.emit(block, 'aggregator_proposed', { subject: feed, detail })
}

/** Reports at once, so that a failure that began and ended between two polls still raises alerts. */
function recordValidation(
  poll: Reporter,
  tracker: FeedTracker,
  { aggregator, blockNumber, failure }: Validation,
): void {
  for (const [feed, stored] of Object.entries(tracker.states)) {
    if (!isAddressEqual(stored.source.address, aggregator) || !(failure || stored.failedValidation)) continue
    tracker.set(blockNumber, feed, { ...stored, failedValidation: failure })
    poll.report('validation_failed', validationReading(feed, feed, failure))
  }
}

function emitChange(tracker: FeedTracker, change: FeedChange): void {
  const { feed: subject, blockNumber } = change
  const { last, records } = tracker.states[subject] ?? {}
  if (change.type === 'answer' && last && BigInt(last.answer) !== change.answer) {
    const before = { answer: BigInt(last.answer), decimals: last.decimals }
    const detail = `${subject} went from ${formatAmount(before.answer, before.decimals)} to ${change.price}${change.overlapping ? ' (in doubt)' : ''}`
    tracker.emit(blockNumber, 'jump', { subject, detail, value: pricesApart(change, before) })
  }
  if (!('current' in change)) return

  const [from, to] = [change.previous, change.current].map((address) => (address === zeroAddress ? 'nothing' : address))
  const emitAs = (rule: FeedRule, what: string): void =>
    tracker.emit(blockNumber, rule, { subject, detail: `${what} changed from ${from} to ${to}` })
  if (change.type === 'aggregator')
    emitAs('aggregator_changed', `the aggregator of ${change.leg ? `the leg ${change.leg} of ` : ''}${subject}`)
  else if (change.type === 'ens-resolver') emitAs('ens_changed', `the resolver of ${change.name}`)
  else emitAs(change.name === records?.[0]?.name ? 'ens_repointed' : 'ens_changed', `the address of ${change.name}`)
}

function serialize({ reading, source: { traits, ...source }, ...state }: FeedState, earlier?: StoredFeed): StoredFeed {
  const { value, error } = reading ?? {}
  return {
    ...state,
    source,
    traits: traits && {
      isLayer: traits.isLayer,
      serves: traits.serves,
      minAnswer: String(traits.bounds.minAnswer),
      maxAnswer: String(traits.bounds.maxAnswer),
    },
    round: value && { ...value, roundId: String(value.roundId), answer: String(value.answer) },
    fault: error && { code: error.code, message: error.message },
    last: value ? { answer: String(value.answer), decimals: source.decimals } : earlier?.last,
    proposed: earlier?.proposed,
    failedValidation: earlier?.source.address === source.address ? earlier.failedValidation : undefined,
  }
}

function deserialize({ round, fault, last, proposed, failedValidation, traits, ...stored }: StoredFeed): FeedState {
  const known = traits && {
    isLayer: traits.isLayer,
    serves: traits.serves,
    bounds: { minAnswer: BigInt(traits.minAnswer), maxAnswer: BigInt(traits.maxAnswer) },
  }
  const state = { ...stored, source: { ...stored.source, traits: known } }
  if (fault) return { ...state, reading: { error: new FeedwrightError(fault.code, fault.message) } }
  const value = round && { ...round, roundId: BigInt(round.roundId), answer: BigInt(round.answer) }
  return { ...state, reading: value && { value } }
}
