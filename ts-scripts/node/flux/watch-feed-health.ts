import { pause } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { NodeContext } from '../context.js'
import { graceOn, judgePeriodOn } from '../health/chain-health.js'
import { jobSubject, showFindings } from '../health/problems.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import { type FeedHealth, feedKinds } from './feed-health.js'
import type { OwnRounds } from './submission-outcomes.js'
import type { FluxTimers } from './timers.js'

type Watched = {
  node: NodeContext
  job: LoadedJob
  chain: NodeChain
  timers: FluxTimers
  health: FeedHealth
  ownRounds: OwnRounds
  /** Whether a poll's submission is awaited, and when the turn that is under way began. */
  progress(): { isAwaiting: boolean; busySince: number | undefined }
}

/** Judges a Flux job beside its own loop, so that a loop which hangs shows too. */
export async function watchFeedHealth(watched: Watched, signal: AbortSignal): Promise<void> {
  const { node, job, chain, timers, health, ownRounds, progress } = watched
  const subject = jobSubject(job)
  for (; !signal.aborted; await pause(judgePeriodOn(chain), signal)) {
    await ownRounds.update(timers.seen?.round)
    // An outage is reported once for the chain, and not for each job.
    const { head } = chain.watcher
    if (!head || signal.aborted) continue

    const now = monotonicNow()
    const { isAwaiting, busySince } = progress()
    const duty = timers.duty(now, head.timestamp)
    const findings = health.judge({
      now,
      graceMs: graceOn(chain),
      state: timers.seen,
      heartbeatDueMs: timers.isHeartbeatDue(now, head.timestamp) ? timers.overdueAtStart : undefined,
      owed: duty === 'heartbeat' ? undefined : (duty ?? (isAwaiting ? 'poll' : undefined)),
      missedRounds: ownRounds.missed,
      busySince,
      activity: node.activity.latest(job.id),
    })
    showFindings(node.problems, subject, feedKinds, findings)
  }
}
