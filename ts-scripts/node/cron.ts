import { pause } from '../common/abort.js'
import type { CronJob } from '../pipeline/spec/job.js'
import type { LoadedJob, NodeContext } from './context.js'
import { MAX_RUNS_AT_ONCE, type RunEngine } from './runs/engine.js'
import { countRunning, createRun } from './runs/records.js'

/** The clock may be set while a timer runs, so no wait is longer than this. */
const MAX_WAIT_MS = 10_000

/** Starts a run each time that the schedule fires. Times that passed while no node ran are not made up for. */
export async function runCron(
  node: NodeContext,
  job: LoadedJob<CronJob>,
  engine: RunEngine,
  signal: AbortSignal,
): Promise<void> {
  const { schedule } = job.spec
  let due = schedule.next(Date.now())
  node.activity.note(job, 'debug', 'scheduled', `its next run is at ${new Date(due).toISOString()}`)

  while (!signal.aborted) {
    if (Date.now() < due) {
      await pause(Math.min(due - Date.now(), MAX_WAIT_MS), signal)
      continue
    }
    due = schedule.next(Date.now())
    if ((await countRunning(node.db, job.id)) >= MAX_RUNS_AT_ONCE) {
      node.activity.note(job, 'warn', 'overlap', `it skipped a run, as ${MAX_RUNS_AT_ONCE} are still running`)
      continue
    }
    await createRun(node.db, job, { trigger: 'schedule' })
    engine.wake()
  }
}
