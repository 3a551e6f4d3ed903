import { describeError } from '../../chain/rpc-error.js'
import { untilAborted } from '../../common/abort.js'
import { createBell } from '../../common/bell.js'
import type { FluxMonitorJob } from '../../pipeline/spec/job.js'
import type { Head } from '../chain-watcher.js'
import { chainFor, keysOn, type LoadedJob, type NodeContext } from '../context.js'
import { readingServices } from '../runs/services.js'
import { viewFeed } from './feed-view.js'
import { poll, readFeed, report } from './poll.js'
import { sourceProblems } from './source-problems.js'
import { submissionsOf } from './submissions.js'
import { FluxTimers } from './timers.js'

const MAX_RETRY_MS = 60_000

/** Runs a Flux Monitor job until the signal aborts. Its polls and duties take turns, and no failure ends it. */
export async function runFlux(node: NodeContext, job: LoadedJob<FluxMonitorJob>, signal: AbortSignal): Promise<void> {
  const chain = chainFor(node, job.spec.chainId)
  keysOn(chain)
  const bell = createBell()
  const timers = new FluxTimers(job.spec, Date.now())
  let failures = 0
  /** When a duty that is still unmet is tried again. */
  let retryAt: number | undefined
  /** The round of a poll's submission. It is looked at until it is mined, so that one which is given up is made anew. */
  let awaitedRound: number | undefined

  function onChange(): void {
    retryAt = undefined
    bell.ring()
  }
  const view = viewFeed(chain, job.spec, onChange, signal)
  // The chain's clock can bring a heartbeat before ours does.
  function onHead({ timestamp }: Head): void {
    if (retryAt === undefined && timers.duty(Date.now(), timestamp)) bell.ring()
  }
  chain.watcher.listen({ addresses: [], onHead }, signal)
  const submissions = submissionsOf(node, chain, job)
  const onVerdict = sourceProblems(node, job)
  const poller = { node, job, chain, view, timers, submissions, onVerdict, services: readingServices(node), signal }

  function backOff(): number {
    return Math.min(chain.settings.poll_interval * 2 ** ++failures, MAX_RETRY_MS, job.spec.idlePeriodMs ?? Infinity)
  }

  async function turn(): Promise<void> {
    const state = await readFeed(poller)
    const now = Date.now()
    if (state.round.roundId !== awaitedRound || !state.round.isEligible) awaitedRound = undefined
    const unmet =
      timers.duty(now, chain.watcher.head?.timestamp ?? 0) ?? (awaitedRound === undefined ? undefined : 'poll')
    if (!unmet) [retryAt, failures] = [undefined, 0]

    if (timers.takePoll(now) || (unmet && now >= (retryAt ?? 0))) {
      const { kind, roundId } = await poll(poller, state, unmet ?? 'poll')
      if (kind === 'submitted' || kind === 'pending') awaitedRound = roundId
      if (kind === 'steady') awaitedRound = undefined
      retryAt = unmet || awaitedRound !== undefined ? Date.now() + backOff() : undefined
    } else if (state.isHibernating && !unmet) {
      report(poller, { kind: 'hibernating', reason: 'its flags are raised, so it hibernates' })
    }
  }

  for (let isFirst = true; !signal.aborted; ) {
    try {
      const startedAt = Date.now()
      await untilAborted(turn(), signal)
      if (isFirst) timers.scatter()
      isFirst = false
      await bell.wait(Math.min(timers.next(startedAt), retryAt ?? Infinity) - Date.now(), signal)
    } catch (error) {
      // An outage is logged once for the chain, and not for each job.
      const isOutage = !chain.watcher.head
      report(poller, { kind: isOutage ? 'outage' : 'error', reason: describeError(error) })
      await bell.wait(isOutage ? chain.settings.poll_interval : backOff(), signal)
    }
  }
}
