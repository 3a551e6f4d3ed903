import { pause } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import type { CronJob } from '../../pipeline/spec/job.js'
import type { NodeContext } from '../context.js'
import { jobSubject } from '../health/problems.js'
import { countInProgress } from '../runs/backlog.js'
import { MAX_CONCURRENT_RUNS, type RunEngine } from '../runs/engine.js'
import { createRun } from '../runs/records.js'
import type { LoadedJob } from './loaded-job.js'

/** The clock may jump during a wait, so no wait is longer than this. */
const MAX_WAIT_MS = 10_000
/** A smaller difference is drift, not a clock jump. */
const STEP_MS = 1_000

/** Starts a run each time that the schedule fires. Times that passed while no node ran are not made up for. */
export async function runCron(
  node: NodeContext,
  job: LoadedJob<CronJob>,
  engine: RunEngine,
  signal: AbortSignal,
): Promise<void> {
  const { schedule } = job.spec
  let due = schedule.next(Date.now())
  let offset = Date.now() - monotonicNow()
  node.activity.record(job, 'debug', 'scheduled', `its next run is at ${new Date(due).toISOString()}`)

  while (!signal.aborted) {
    const now = Date.now()
    const steppedBack = offset - (now - monotonicNow())
    offset -= steppedBack
    // Skip half of the remaining wait, so that a daily job does not repeat the run that it has just had.
    if (steppedBack > STEP_MS) due = Math.min(due, schedule.next(now + Math.max(due - steppedBack - now, 0) / 2))
    if (now < due) {
      await pause(Math.min(due - now, MAX_WAIT_MS), signal)
      continue
    }

    due = schedule.next(now)
    if ((await countInProgress(node, job.id)) >= MAX_CONCURRENT_RUNS) {
      const text = `it skipped a run, as ${MAX_CONCURRENT_RUNS} are still running or have a transaction that is not mined`
      node.activity.record(job, 'debug', 'overlap', text)
      node.problems.raise(jobSubject(job), { kind: 'runs-skipped', severity: 'fault', text })
      continue
    }
    node.problems.clear(jobSubject(job), 'runs-skipped')
    await createRun(node.db, job, { trigger: 'schedule' })
    engine.wake()
  }
}
