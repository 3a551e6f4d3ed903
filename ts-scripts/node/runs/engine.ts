// Executes the stored runs of cron, webhook and directrequest jobs. A run that a crash interrupted is still `running`
// in the store, so it is simply run again.
import { describeError } from '../../chain/rpc/rpc-error.js'
import { pause, whenAborted } from '../../common/abort.js'
import { monotonicNow } from '../../common/clock.js'
import { createNotifier } from '../../common/notifier.js'
import { runPipeline } from '../../pipeline/run.js'
import { describeFailure, restoreTasks, resumeTask, storeTasks } from '../../pipeline/task-run.js'
import type { NodeContext } from '../context.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import { countRun, endRun, restoreStart } from './records.js'
import { runServices } from './services.js'
import { type EndedWait, endedWaits } from './waits.js'

export const MAX_CONCURRENT_RUNS = 16
const POLL_MS = 500
const STORE_RETRY_MS = 1_000

export type RunEngine = {
  /** Executes a job's runs until the signal aborts. `onEnd` is called when one ends or starts to wait. */
  serve(job: LoadedJob, signal: AbortSignal, onEnd?: () => void): Promise<void>
  /** Call it after storing a run or an answer. What other processes store is found by polling. */
  wake(): void
  run(signal: AbortSignal): Promise<void>
}

type Worker = { job: LoadedJob; signal: AbortSignal; onEnd?(): void; active: Map<number, Promise<void>> }

export function createRunEngine(node: NodeContext): RunEngine {
  const { db } = node
  const workers = new Map<string, Worker>()
  const notifier = createNotifier()

  async function tick(): Promise<void> {
    if (workers.size === 0) return
    for (const wait of await endedWaits(node)) {
      const worker = workers.get(wait.jobId)
      // One run that cannot be resumed must not hold up the runs of every job.
      if (worker)
        await resume(node, wait).catch((error) =>
          node.activity.record(worker.job, 'error', 'store', describeError(error)),
        )
    }

    const runs = await db
      .selectFrom('node_runs')
      .select(['id', 'job_id'])
      .where('state', '=', 'running')
      .orderBy('id')
      .execute()
    for (const { id, job_id } of runs) {
      const worker = workers.get(job_id)
      if (!worker || worker.active.has(id) || worker.active.size >= MAX_CONCURRENT_RUNS) continue
      const work = executeRun(node, worker, id)
        .then(notifier.notify, (error) => void node.activity.record(worker.job, 'error', 'store', describeError(error)))
        .finally(() => worker.active.delete(id))
        .then(worker.onEnd)
      worker.active.set(id, work)
    }
  }

  return {
    wake: notifier.notify,
    async serve(job, signal, onEnd) {
      const worker: Worker = { job, signal, onEnd, active: new Map() }
      workers.set(job.id, worker)
      notifier.notify()
      await whenAborted(signal)
      workers.delete(job.id)
      await Promise.all(worker.active.values())
    },
    async run(signal) {
      for (const { watcher } of node.chains) watcher.listen({ addresses: [], onHead: notifier.notify }, signal)
      // A database outage is reported by the lease renewal and the health check.
      for (; !signal.aborted; await notifier.wait(POLL_MS, signal))
        await tick().catch((error) => node.log.debug(describeError(error)))
    },
  }
}

async function resume({ db }: NodeContext, { id, runId, result }: EndedWait): Promise<void> {
  const resumption = await result()
  await db.transaction().execute(async (db) => {
    const ofRun = db.selectFrom('node_runs').select('tasks').where('id', '=', runId)
    const run = await ofRun.where('state', '=', 'waiting').executeTakeFirst()
    if (!run) return
    await db.deleteFrom('node_waits').where('id', '=', id).execute()
    const tasks = resumeTask(restoreTasks(JSON.parse(run.tasks)), id, resumption)
    if (!tasks) return
    const change = { state: 'running', tasks: JSON.stringify(storeTasks(tasks)) } as const
    await db.updateTable('node_runs').set(change).where('id', '=', runId).where('state', '=', 'waiting').execute()
  })
}

async function executeRun(node: NodeContext, { job: current, signal }: Worker, id: number): Promise<void> {
  const { db, activity } = node
  const row = await db.selectFrom('node_runs').selectAll().where('id', '=', id).executeTakeFirst()
  if (row?.state !== 'running') return

  const { spec, variables } = restoreStart(row, current) ?? {}
  if (!spec) return endRun(db, id, { state: 'failed', note: 'the spec that it began with can no longer be read' })
  const job = { ...current, spec }

  /** Retries until the outcome is stored. Otherwise the run would restart at each tick, and call its sources again. */
  async function persist(write: () => Promise<unknown>): Promise<void> {
    for (;;) {
      try {
        return void (await write())
      } catch (error) {
        if (signal.aborted) throw error
        activity.record(job, 'error', 'store', `the outcome of run ${id} cannot be stored yet: ${describeError(error)}`)
        await pause(STORE_RETRY_MS, signal)
      }
    }
  }

  // The wall clock may jump, so it measures only the time before this pass.
  const startedAt = monotonicNow() - Math.max(0, Date.now() - row.started_at)
  const run = await runPipeline(spec.pipeline, {
    variables,
    previous: restoreTasks(JSON.parse(row.tasks)),
    seed: row.seed ?? undefined,
    services: runServices(node, job, id),
    signal,
  })

  if (run.status === 'suspended' || run.status === 'aborted') {
    const state = run.status === 'suspended' ? 'waiting' : 'running'
    const change = { state, tasks: JSON.stringify(storeTasks(run.tasks)) } as const
    await persist(() =>
      db.updateTable('node_runs').set(change).where('id', '=', id).where('state', '=', 'running').execute(),
    )
    if (state === 'waiting') activity.record(job, 'debug', 'waiting', `run ${id} is waiting`)
    return
  }

  const note = run.status === 'failed' ? describeFailure(run) : undefined
  await persist(() => endRun(db, id, { state: note ? 'failed' : 'completed', note, tasks: run.tasks }))
  countRun(node.metrics, job, run, monotonicNow() - startedAt)
  activity.record(job, note ? 'warn' : 'info', `run ${id}`, note ? `run ${id}: ${note}` : `run ${id} completed`)
}
