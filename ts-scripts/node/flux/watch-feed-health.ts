import { pause } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { NodeContext } from '../context.js'
import { gracePeriodOn, healthCheckPeriodOn } from '../health/chain-health.js'
import { jobSubject, syncProblems } from '../health/problems.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import { type FeedHealth, feedKinds } from './feed-health.js'
import type { SubmissionOutcomes } from './submission-outcomes.js'
import type { FluxTimers } from './timers.js'

type Watched = {
  node: NodeContext
  job: LoadedJob
  chain: NodeChain
  timers: FluxTimers
  health: FeedHealth
  outcomes: SubmissionOutcomes
  /** Whether a poll's submission is pending, and when the current tick began. */
  progress(): { isAwaiting: boolean; busySince: number | undefined }
}

/** Evaluates a Flux job's health in a separate loop, so that a hang of the job's own loop is caught too. */
export async function watchFeedHealth(watched: Watched, signal: AbortSignal): Promise<void> {
  const { node, job, chain, timers, health, outcomes, progress } = watched
  const subject = jobSubject(job)
  for (; !signal.aborted; await pause(healthCheckPeriodOn(chain), signal)) {
    await outcomes.update(timers.lastState?.round)
    // An outage is reported once for the chain, and not for each job.
    const { head } = chain.watcher
    if (!head || signal.aborted) continue

    const now = monotonicNow()
    const { isAwaiting, busySince } = progress()
    const dueTrigger = timers.dueTrigger(now, head.timestamp)
    const findings = health.evaluate({
      now,
      graceMs: gracePeriodOn(chain),
      state: timers.lastState,
      heartbeatDueMs: timers.isHeartbeatDue(now, head.timestamp) ? timers.overdueAtStart : undefined,
      pendingTrigger: dueTrigger === 'heartbeat' ? undefined : (dueTrigger ?? (isAwaiting ? 'poll' : undefined)),
      missedRounds: outcomes.missed,
      busySince,
      activity: node.activity.latest(job.id),
    })
    syncProblems(node.problems, subject, feedKinds, findings)
  }
}
