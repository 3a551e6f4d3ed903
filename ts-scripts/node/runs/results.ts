// The results of a job's latest runs, including the outcomes of their transactions.
import type { Hash } from 'viem'
import type { NodeContext } from '../context.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import type { NodeDb } from '../schema.js'
import { sentByLoadedKeys } from '../transactions/missing-keys.js'

/** Enough for three requests that were each tried ten times. */
const RUNS_READ = 40
const BACKLOG_READ = 200
const REQUEST_TRIGGER = 'request '

/** `isInternal` means that no caller can have caused the failure. */
export type RunResult = { id: number; failure?: string; isInternal?: boolean }

/** The known results, newest first. Of a request's tries, only the last counts. */
export async function readResults(db: NodeDb, job: LoadedJob): Promise<{ lastRun?: number; results: RunResult[] }> {
  const ofJob = db.selectFrom('node_runs').select(['id', 'state', 'trigger', 'note']).where('job_id', '=', job.id)
  const runs = await ofJob.orderBy('id', 'desc').limit(RUNS_READ).execute()
  if (runs.length === 0) return { results: [] }
  const sent = await db
    .selectFrom('node_transactions')
    .select(['run_id', 'outcome', 'problem'])
    .where(
      'run_id',
      'in',
      runs.map(({ id }) => id),
    )
    .execute()
  const ignored = await resolvedRequests(db, job, runs)

  // A failed `conditional` is how a job decides to do nothing.
  const conditions = job.spec.pipeline.tasks.filter(({ type }) => type === 'conditional')
  const fixedSources = job.spec.pipeline.tasks.filter((task) => task.type === 'http' && task.predecessorCount === 0)
  const isDeclined = (note: string): boolean => conditions.some(({ name }) => note.startsWith(`task "${name}" failed`))

  const results = runs.flatMap(({ id, state, trigger, note }): RunResult[] => {
    const own = sent.filter(({ run_id }) => run_id === id)
    if (state === 'skipped' || state === 'running' || own.some(({ outcome }) => outcome === null)) return []
    if (state === 'waiting' && own.length === 0) return []

    const unsuccessful = own.find(({ outcome }) => outcome !== 'succeeded')
    const taskFailure = state === 'failed' && !isDeclined(note ?? '') ? (note ?? 'it failed') : undefined
    const failure = unsuccessful
      ? `its transaction did not succeed: ${unsuccessful.problem ?? unsuccessful.outcome}`
      : taskFailure
    if (failure && ignored.has(trigger)) return []
    if (trigger.startsWith(REQUEST_TRIGGER)) ignored.add(trigger)
    return [{ id, failure, isInternal: fixedSources.some(({ name }) => failure?.includes(`task "${name}" failed`)) }]
  })
  return { lastRun: runs[0]?.id, results }
}

/** The triggers of the requests that have been answered, by anyone, or removed by a reorg. */
async function resolvedRequests(db: NodeDb, job: LoadedJob, runs: { trigger: string }[]): Promise<Set<string>> {
  if (job.spec.type !== 'directrequest') return new Set()
  const ids = runs.map(({ trigger }) => trigger.slice(REQUEST_TRIGGER.length) as Hash)
  const rows = await db
    .selectFrom('node_requests')
    .select(['request_id', 'state'])
    .where('job_id', '=', job.id)
    .where('request_id', 'in', ids)
    .execute()
  const resolved = rows.filter(({ state }) => state === 'answered' || state === 'removed')
  return new Set(resolved.map(({ request_id }) => REQUEST_TRIGGER + request_id))
}

export type Backlog = {
  running: number[]
  /** The unmined ones. */
  transactions: { id: number; run_id: number | null; problem: string | null }[]
  /** The open ones, unless their answer is mined or their run is waiting for a bridge. */
  requests: Hash[]
}

/** Oldest first. */
export async function readBacklog({ db, chains }: NodeContext, { id, spec }: LoadedJob): Promise<Backlog> {
  const runs = db.selectFrom('node_runs').select('id').where('job_id', '=', id).where('state', '=', 'running')
  const transactions = db
    .selectFrom('node_transactions')
    .select(['id', 'run_id', 'problem'])
    .where('state', 'in', ['queued', 'sent'])
    .where('job_id', '=', id)
    .where(sentByLoadedKeys(chains))
  const requests = db
    .selectFrom('node_requests as request')
    .leftJoin('node_runs as run', 'run.id', 'request.run_id')
    .leftJoin('node_transactions as answer', (join) =>
      join.onRef('answer.run_id', '=', 'request.run_id').on('answer.outcome', '=', 'succeeded'),
    )
    .select('request.request_id')
    .where('request.job_id', '=', id)
    .where('request.state', '=', 'open')
    .where('answer.id', 'is', null)
    .where((row) => row.or([row('run.state', 'is', null), row('run.state', '!=', 'waiting')]))
    .orderBy('request.created_at')
  return {
    running: (await runs.orderBy('id').limit(BACKLOG_READ).execute()).map((run) => run.id),
    transactions: await transactions.orderBy('id').limit(BACKLOG_READ).execute(),
    requests:
      spec.type === 'directrequest'
        ? (await requests.limit(BACKLOG_READ).execute()).map(({ request_id }) => request_id)
        : [],
  }
}
