import { pause, runTogether } from '../../common/abort.js'
import { backoff } from '../../common/backoff.js'
import { createNotifier } from '../../common/notifier.js'
import type { DirectRequestJob } from '../../pipeline/spec/job.js'
import { chainFor, type NodeContext } from '../context.js'
import { jobSubject } from '../health/problems.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import type { RunEngine } from '../runs/engine.js'
import { MAX_RETRY_MS, reviewRequest, startRequest } from './advance-request.js'
import { recordLogs } from './record-logs.js'

const MAX_HOLD_MS = 10_000

/** Runs a Direct Request job until the signal aborts. A request stays open, and is tried again, until it is answered. */
export async function runRequests(
  node: NodeContext,
  job: LoadedJob<DirectRequestJob>,
  engine: RunEngine,
  signal: AbortSignal,
): Promise<void> {
  const chain = chainFor(node, job.spec.chainId)
  const notifier = createNotifier()
  let isBehind = true
  function onUpdate(hasMore: boolean): void {
    isBehind = hasMore
    notifier.notify()
  }

  async function serveRequests(signal: AbortSignal): Promise<void> {
    const open = node.db
      .selectFrom('node_requests')
      .selectAll()
      .where('job_id', '=', job.id)
      .where('state', '=', 'open')
    let pauses = 0
    for (; !signal.aborted; await notifier.wait(chain.settings.poll_interval, signal)) {
      if (isBehind || !chain.watcher.head) continue
      const now = Date.now()
      // A `retry_at` beyond the longest backoff was set before the host's clock jumped back.
      const due = open.where((row) => row.or([row('retry_at', '<=', now), row('retry_at', '>', now + MAX_RETRY_MS)]))
      let blocker: string | undefined
      for (const request of await due.orderBy('created_at').execute()) {
        if (signal.aborted) return
        if (request.run_id !== null) await reviewRequest(node, chain, job, request)
        else blocker ??= await startRequest(node, chain, job, request, engine, signal)
      }
      pauses = blocker ? pauses + 1 : 0
      if (!blocker) node.problems.clear(jobSubject(job), 'requests-held')
      // A single failure is common at the head, where the backends behind one URL lag each other.
      if (pauses > 2)
        node.problems.raise(jobSubject(job), {
          kind: 'requests-held',
          severity: 'fault',
          text: `its requests wait, as ${blocker}`,
        })
      if (blocker) await pause(backoff(pauses, chain.settings.poll_interval, MAX_HOLD_MS), signal)
    }
  }

  node.activity.record(job, 'debug', 'listening', `it listens for requests at ${job.spec.contractAddress}`)
  await runTogether(signal, [
    (signal) => recordLogs(node, chain, job, onUpdate, signal),
    (signal) => engine.serve(job, signal, notifier.notify),
    serveRequests,
  ])
}
