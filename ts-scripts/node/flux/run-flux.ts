import { describeError } from '../../chain/rpc/rpc-error.js'
import { runTogether, untilAborted } from '../../common/abort.js'
import { backoff } from '../../common/backoff.js'
import { monotonicNow } from '../../common/clock.js'
import { createNotifier } from '../../common/notifier.js'
import type { FluxMonitorJob } from '../../pipeline/spec/job.js'
import type { Head } from '../chains/chain-watcher.js'
import { chainFor, keysOn, type NodeContext } from '../context.js'
import { refreshQuotes } from '../health/chain-status.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import { readOnlyServices } from '../runs/services.js'
import { createFeedCache } from './feed-cache.js'
import { FeedHealth } from './feed-health.js'
import { poll, readFeed, reportSkip } from './poll.js'
import { watchRestartDelay } from './restart-delay.js'
import { sourceProblems } from './source-problems.js'
import { trackSubmissionOutcomes } from './submission-outcomes.js'
import { submissionsOf } from './submissions.js'
import { FluxTimers } from './timers.js'
import { watchFeedHealth } from './watch-feed-health.js'

const MAX_RETRY_MS = 60_000

/** Runs a Flux Monitor job until the signal aborts. It handles one trigger at a time, and no failure ends it. */
export async function runFlux(node: NodeContext, job: LoadedJob<FluxMonitorJob>, signal: AbortSignal): Promise<void> {
  const chain = chainFor(node, job.spec.chainId)
  keysOn(chain)
  const outcomes = await trackSubmissionOutcomes(node, job)
  const health = new FeedHealth()
  const notifier = createNotifier()
  const timers = new FluxTimers(job.spec, monotonicNow(), Math.random, () => Date.now())
  let failures = 0
  /** If so, its activity still shows the error, and a job without a poll timer may not replace that for a long time. */
  let hasFailedToRead = false
  let busySince: number | undefined
  /** When to retry an outstanding trigger. */
  let retryAt: number | undefined
  /** The round of a poll's submission. It is tracked until mined, so that a failed submission is made again. */
  let awaitedRound: number | undefined

  function onChange(): void {
    retryAt = undefined
    refreshQuotes(chain)
    notifier.notify()
  }
  const cache = createFeedCache(chain, job.spec, { onChange, onMaybeStale: notifier.notify }, signal)
  // By the chain's clock, a heartbeat may be due earlier than by ours.
  function onHead({ timestamp }: Head): void {
    if (retryAt === undefined && timers.dueTrigger(monotonicNow(), timestamp)) notifier.notify()
  }
  chain.watcher.listen({ addresses: [], onHead }, signal)
  const submissions = submissionsOf(node, chain, job, onChange, signal)
  const onVerdict = sourceProblems(node, job)
  const poller = { node, job, chain, cache, timers, submissions, onVerdict, services: readOnlyServices(node), signal }
  const checkRestartDelay = watchRestartDelay(poller)

  function nextRetryMs(): number {
    const maxMs = Math.min(MAX_RETRY_MS, job.spec.idlePeriodMs ?? Infinity)
    return backoff(++failures, 2 * chain.settings.poll_interval, maxMs)
  }

  const recordPollFailure = (outcome: string) => (error: unknown) => {
    hasFailedToRead = outcome === 'unreadable'
    if (chain.watcher.head) health.recordPoll(outcome, monotonicNow())
    throw error
  }

  async function tick(): Promise<void> {
    // A timer's trigger or a retry may be based on a cache that missed a log.
    const dueTrigger = timers.dueTrigger(monotonicNow(), chain.watcher.head?.timestamp ?? 0)
    if (retryAt === undefined ? dueTrigger && dueTrigger !== 'new round' : monotonicNow() >= retryAt) cache.expire()

    const state = await readFeed(poller).catch(recordPollFailure('unreadable'))
    health.recordRead()
    const now = monotonicNow()
    if (state.round.roundId !== awaitedRound || !state.round.isEligible) awaitedRound = undefined
    const outstanding =
      timers.dueTrigger(now, chain.watcher.head?.timestamp ?? 0) ?? (awaitedRound === undefined ? undefined : 'poll')
    if (!outstanding) [retryAt, failures] = [undefined, 0]

    let isIneligible = false
    if (timers.takePoll(now) || (outstanding && now >= (retryAt ?? 0))) {
      if (outstanding && failures === 0) refreshQuotes(chain)
      const { kind, roundId } = await poll(poller, state, outstanding ?? 'poll').catch(recordPollFailure('error'))
      health.recordPoll(kind, monotonicNow())
      if (kind === 'submitted' || kind === 'pending') {
        awaitedRound = roundId
        outcomes.expect()
      }
      isIneligible = kind === 'ineligible'
      if (kind === 'steady') awaitedRound = undefined
      retryAt = outstanding || awaitedRound !== undefined ? monotonicNow() + nextRetryMs() : undefined
    } else if (state.isHibernating && !outstanding) {
      reportSkip(poller, { kind: 'hibernating', reason: 'its flags are raised, so it hibernates' })
    } else if (hasFailedToRead) {
      reportSkip(poller, { kind: 'waiting', reason: 'none is due' })
    }
    hasFailedToRead = false
    await checkRestartDelay(state, isIneligible)
  }

  async function loop(signal: AbortSignal): Promise<void> {
    for (let isFirst = true; !signal.aborted; ) {
      const startedAt = monotonicNow()
      let waitMs: number
      busySince = startedAt
      try {
        await untilAborted(tick(), signal)
        if (isFirst) timers.addJitter()
        isFirst = false
        waitMs = Math.min(timers.next(startedAt), retryAt ?? Infinity) - monotonicNow()
      } catch (error) {
        // An outage is logged once for the chain, and not for each job.
        const isOutage = !chain.watcher.head
        reportSkip(poller, { kind: isOutage ? 'outage' : 'error', reason: describeError(error) })
        waitMs = isOutage ? chain.settings.poll_interval : nextRetryMs()
      }
      busySince = undefined
      await notifier.wait(waitMs, signal)
    }
  }

  const progress = () => ({ isAwaiting: awaitedRound !== undefined, busySince })
  await runTogether(signal, [
    loop,
    (signal) => watchFeedHealth({ node, job, chain, timers, health, outcomes, progress }, signal),
  ])
}
