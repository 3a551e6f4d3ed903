import { describeError } from '../../chain/rpc/rpc-error.js'
import { pause } from '../../common/abort.js'
import type { NodeContext } from '../context.js'
import { jobSubject } from '../health/problems.js'
import { watchRuns } from '../runs/run-health.js'
import type { LoadedJob } from './loaded-job.js'

const RESTART_MS = 1_000
/** A job that has run this long after a failure has recovered. */
const RECOVERY_MS = 5_000

type RunJob = (job: LoadedJob, signal: AbortSignal) => Promise<void>

/** Runs a job until the signal aborts, and restarts it when it fails. At the end it drops the job's problems. */
export async function supervise(node: NodeContext, job: LoadedJob, run: RunJob, signal: AbortSignal): Promise<void> {
  const subject = jobSubject(job)
  const watching = job.spec.type === 'fluxmonitor' ? undefined : watchRuns(node, job, signal)
  for (; !signal.aborted; await pause(RESTART_MS, signal)) {
    const recovery = setTimeout(() => node.problems.clear(subject, 'job-stopped'), RECOVERY_MS)
    await run(job, signal).catch((error: unknown) => {
      if (signal.aborted) return
      const text = `it cannot run: ${describeError(error)}`
      node.activity.record(job, 'debug', text, text)
      node.problems.raise(subject, { kind: 'job-stopped', severity: 'fault', text })
    })
    clearTimeout(recovery)
  }
  await watching
  node.problems.forget(subject)
}
