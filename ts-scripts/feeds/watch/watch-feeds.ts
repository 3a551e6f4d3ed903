import { type Address, type Client, parseEventLogs, toEventSelector } from 'viem'
import { unwrap } from '../../chain/batch-read.js'
import { fetchHeader } from '../../chain/logs/fetch-logs.js'
import { checkFollowOptions, type FollowOptions, followLogs } from '../../chain/logs/follow-logs.js'
import type { BlockRange } from '../../chain/logs/follow-step.js'
import type { FollowedLog } from '../../chain/logs/log-update.js'
import { untilAborted } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { normalizeName } from '../../ens/names.js'
import { registryOf } from '../../ens/registry.js'
import { DEFAULT_ENS_ROOT, parseFeedName } from '../feed-name.js'
import { unlessPruned } from '../history/past-state.js'
import { unreadableFeed } from '../history/phases.js'
import { type SequencerOptions, sequencerSettingsOrWarn } from '../read-prices.js'
import { type FeedLookupOptions, type ResolvedFeed, resolveFeeds } from '../resolve-feed.js'
import {
  applyLog,
  applyState,
  type FeedChange,
  initialChanges,
  type LogContext,
  readingChanges,
  type Transition,
  watchedEventsAbi,
} from './events.js'
import { readInitialStates, withFreshNames } from './names.js'
import { type Plan, planRange } from './plan.js'
import { type Block, type SequencerChange, type SequencerWatch, watchSequencer } from './sequencer.js'
import { type FeedState, readStates, unreadState } from './state.js'

const MAX_FEEDS = 200
/** The shortest time between gateway requests for a name. Without it, a fast chain would flood the gateway. */
const NAME_REFRESH_MS = 30_000
const topics = [watchedEventsAbi.map((event) => toEventSelector(event))]

export type WatchFeedsParameters = FeedLookupOptions & SequencerOptions & FollowOptions & { feeds: readonly string[] }

export type WatchEvent =
  | FeedChange
  | SequencerChange
  /** Earlier events that a reorg has undone, newest first. The new blocks' events follow. */
  | { type: 'reorg'; undone: FeedChange[] }

/** The states after a log or a state read, with the events that were reported for it. */
type Entry = { blockNumber: bigint; states: FeedState[]; changes: FeedChange[] }

/**
 * Yields each feed's current answer, then every new answer and every change of its aggregator or ENS names. On an L2 it
 * also reports when the sequencer makes prices unsafe, and marks the answers of that time.
 *
 * Once started, it retries through any outage of the RPC node. It ends when `signal` aborts or the caller leaves the
 * loop.
 * @example
 * ```ts
 * import { watchFeeds } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * for await (const event of watchFeeds(client, { feeds: ['ETH/USD'] })) {
 *   if (event.type === 'answer') console.log(event.feed, event.price)
 * }
 * ```
 */
export async function* watchFeeds(client: Client, parameters: WatchFeedsParameters): AsyncGenerator<WatchEvent, void> {
  const opened = await untilAborted(open(client, parameters), parameters.signal)
  if (!opened) return
  const { registry, first, sequencer } = opened
  const start = first.number
  let opening = opened.states
  yield* sequencer.advance(first)
  yield* opening.flatMap((state) => initialChanges(state, start)).map((change) => sequencer.mark(change, first))

  // The first block is followed too, to detect a reorg of the initial answers.
  let journal: Entry[] = []
  let plan: Plan = { toBlock: start, undatedUpgrades: [], successors: [], addresses: [] }
  const present = (): FeedState[] => journal.at(-1)?.states ?? opening
  let namesDueAt = 0
  const filter = async (range: BlockRange) => {
    if (range.fromBlock > start) {
      plan = await planRange(client, registry, present(), range)
      const named = monotonicNow() < namesDueAt ? plan : await withFreshNames(client, registry, plan, range, parameters)
      if (named !== plan) [plan, namesDueAt] = [named, monotonicNow() + NAME_REFRESH_MS]
    } else {
      const fresh = await unlessPruned(readStates(client, registry, opening, start))
      plan = { ...plan, toBlock: start, fresh, addresses: [] }
    }
    await sequencer.refresh()
    return { addresses: plan.addresses, toBlock: plan.toBlock, topics }
  }

  for await (const update of followLogs(client, { ...parameters, filter, fromBlock: start, skipRecheck: true })) {
    if (update.type === 'reorg') {
      const undone = journal.flatMap(({ blockNumber, changes }) => (blockNumber > update.blockNumber ? changes : []))
      journal = journal.filter(({ blockNumber }) => blockNumber <= update.blockNumber)
      if (undone.length > 0) yield { type: 'reorg', undone: undone.reverse() }
      continue
    }
    const end = { number: update.blockNumber, time: update.blockTimestamp }
    const mark = (change: FeedChange): FeedChange => sequencer.mark(change, end)
    if (end.number === start) {
      const fresh = plan.fresh ?? opening
      yield* undoInitialAnswers(opening, fresh, start, mark)
      opening = fresh
    } else {
      const entries = entriesOf(present(), update.logs, plan, registry)
      for (const entry of entries) entry.changes = entry.changes.map(mark)
      journal = trim(journal.concat(entries), BigInt(update.cursor.checkpoints[0]?.number ?? 0))
      yield* entries.flatMap(({ changes }) => changes)
    }
    yield* sequencer.advance(end)
  }
}

async function open(
  client: Client,
  parameters: WatchFeedsParameters,
): Promise<{ registry: Address; first: Block; states: FeedState[]; sequencer: SequencerWatch }> {
  const { confirmations = 0 } = parameters
  const feeds = [...new Set(parameters.feeds)]
  checkFollowOptions(parameters)
  if (feeds.length === 0 || feeds.length > MAX_FEEDS) {
    throw invalidInput(`a watch takes 1 to ${MAX_FEEDS} feeds, not ${feeds.length}.`)
  }

  const registry = await registryOf(client, parameters)
  const resolved = await resolveFeeds(client, { ...parameters, feeds })
  const unread = resolved.map((outcome, i) => initialStateOf(feeds[i] ?? '', unwrap(outcome), parameters))
  const latest = await readInitialStates(client, registry, unread)
  for (const { address, reading } of latest) if (reading?.error?.code === 'no-reply') throw unreadableFeed(address)
  const retired = latest.flatMap(({ reading }) => (reading?.error?.code === 'retired' ? reading.error.message : []))
  if (retired.length === latest.length) throw new FeedwrightError('retired', `nothing to watch: ${retired.join('; ')}.`)

  const head = await fetchHeader(client, 'latest')
  const start = BigInt(Math.max(head.number - confirmations, 0))
  const reading = readStates(client, registry, latest, start)
  const states = await (confirmations > 0 ? unlessPruned(reading) : reading)
  if (!states) {
    const message = `the RPC node does not keep the state of ${confirmations} blocks ago. Ask for fewer confirmations.`
    throw new FeedwrightError('state-pruned', message)
  }
  const { timestamp } = confirmations > 0 ? await fetchHeader(client, Number(start)) : head
  const first = { number: start, time: timestamp }
  const sequencer = await watchSequencer(client, await sequencerSettingsOrWarn(client, parameters), first)
  return { registry, first, states, sequencer }
}

export function initialStateOf(feed: string, { address, name }: ResolvedFeed, options: FeedLookupOptions): FeedState {
  // A pair that was found without ENS may have a name there all the same.
  const typed = parseFeedName(feed)
  const root = options.ensRoot ?? DEFAULT_ENS_ROOT
  const pairName = typed.kind === 'pair' ? `${typed.pair}.${normalizeName(root)}` : undefined
  return unreadState(feed, address, name ?? pairName, name !== undefined)
}

/** Undoes the initial answers that a reorg of the first block has changed. */
function* undoInitialAnswers(
  reported: FeedState[],
  fresh: FeedState[],
  start: bigint,
  mark: (change: FeedChange) => FeedChange,
): Generator<WatchEvent> {
  const undone = reported.filter((state, i) => readingChanges(state, fresh[i] ?? state).length > 0)
  if (undone.length > 0)
    yield {
      type: 'reorg',
      undone: undone
        .flatMap((state) => initialChanges(state, start))
        .map(mark)
        .reverse(),
    }
  yield* reported.flatMap((state, i) => applyState(state, fresh[i] ?? state, start).changes).map(mark)
}

export function entriesOf(before: FeedState[], raw: FollowedLog[], plan: Plan, registry: Address): Entry[] {
  const logs = parseEventLogs({ abi: watchedEventsAbi, logs: raw })
  const contexts = before.map((_, i) => ({
    registry,
    successors: plan.successors[i] ?? [],
    isUpgradeUndated: plan.undatedUpgrades[i] ?? false,
    ahead: plan.ahead?.[i],
    endBlock: plan.fresh && plan.toBlock,
    isComplete: plan.isComplete ?? false,
  }))

  const entries: Entry[] = []
  const record = (blockNumber: bigint, apply: (state: FeedState, i: number) => Transition): void => {
    const transitions = (entries.at(-1)?.states ?? before).map(apply)
    const changes = transitions.flatMap(({ changes }) => changes)
    entries.push({ blockNumber, states: transitions.map(({ state }) => state), changes })
  }
  for (const log of logs) record(log.blockNumber, (state, i) => applyLog(state, log, contexts[i] as LogContext))
  const { fresh, toBlock } = plan
  if (fresh) record(toBlock, (state, i) => applyState(state, fresh[i] ?? state, toBlock))
  return entries
}

/** Keeps what a reorg back to `oldest` would need. */
function trim(journal: Entry[], oldest: bigint): Entry[] {
  return journal.slice(
    Math.max(
      journal.findLastIndex(({ blockNumber }) => blockNumber <= oldest),
      0,
    ),
  )
}
