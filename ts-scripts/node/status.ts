// Reads a node's status and runs from its store, for the commands and the routes.
import type { Address, Hash } from 'viem'
import { invalidInput } from '../common/errors.js'
import { didYouMean } from '../common/suggest.js'
import { showTasks, type TaskRun } from '../pipeline/task-run.js'
import type { JsonValue } from '../pipeline/values/value.js'
import type { StoreLocation } from '../store/location.js'
import { openStore } from '../store/store.js'
import { mergeProblems, problemsOf } from './health/health.js'
import type { Problem } from './health/problems.js'
import { isFault } from './health/problems.js'
import { type ProcessReport, readReports } from './health/reports.js'
import { nodeMigrations } from './migrations.js'
import type { NodeDb, NodeTables, Run, Transaction } from './schema.js'
import { UNKNOWN_SHOWN_MS } from './transactions/unknown-outcome.js'

const MAX_TRANSACTIONS_SHOWN = 200

export type TransactionSummary = {
  id: number
  chainId: number
  from: Address
  to: Address
  /** `queued`, `sent`, `succeeded`, `reverted`, `failed` or `unknown`. */
  status: string
  nonce: number | null
  hash: Hash | null
  problem: string | null
  createdAt: number
}

/** Times are milliseconds since 1970. */
export type NodeStatus = {
  /** A node is running, and none of the problems is a fault. */
  isHealthy: boolean
  /** The problems of all processes, faults first. */
  problems: Problem[]
  /** The running processes. */
  processes: ProcessReport[]
  jobs: { id: string; number: number; name: string; type: string; activity: string | null; activeAt: number | null }[]
  /** The unmined transactions, and those of the last day whose outcome is unknown. */
  transactions: TransactionSummary[]
}

export type JobRun = {
  id: number
  job: string
  jobId: string
  trigger: string
  state: Run['state']
  note: string | null
  startedAt: number
  finishedAt: number | null
  tasks: TaskRun<JsonValue>[]
  transactions: TransactionSummary[]
}

export type RunQuery = {
  /** A job's name, number or external id. */
  job?: string
  runId?: number
  /** The default is 20. */
  limit?: number
  offset?: number
}

/** Opens a node's store for one read, whether or not the node is running. */
export async function withNodeStore<T>(location: StoreLocation, read: (db: NodeDb) => Promise<T>): Promise<T> {
  const store = await openStore<NodeTables>({ ...location, part: 'node', migrations: nodeMigrations, attach: true })
  return read(store.db).finally(store.close)
}

export async function statusOf(db: NodeDb): Promise<NodeStatus> {
  const processes = await readReports(db)
  const loaded = new Set(processes.flatMap(({ jobs }) => jobs))
  const jobs = await db
    .selectFrom('node_jobs')
    .select(['external_id as id', 'id as number', 'name', 'type', 'activity', 'active_at as activeAt'])
    .orderBy('name')
    .execute()
  const waiting = db
    .selectFrom('node_transactions')
    .selectAll()
    .where((row) =>
      row.or([row('state', 'in', ['queued', 'sent']), row('unknown_since', '>', Date.now() - UNKNOWN_SHOWN_MS)]),
    )
  const problems = mergeProblems(processes.flatMap(problemsOf))
  return {
    isHealthy: processes.length > 0 && !problems.some(isFault),
    problems,
    processes,
    jobs: jobs.filter(({ id }) => processes.length === 0 || loaded.has(id)),
    transactions: (await waiting.orderBy('id').limit(MAX_TRANSACTIONS_SHOWN).execute()).map(summaryOf),
  }
}

/** The newest first. */
export async function runsOf(db: NodeDb, { job, runId, limit = 20, offset = 0 }: RunQuery): Promise<JobRun[]> {
  let query = db
    .selectFrom('node_runs as run')
    .innerJoin('node_jobs as job', 'job.external_id', 'run.job_id')
    .selectAll('run')
    .select('job.name')
  if (job !== undefined) query = query.where('run.job_id', 'in', await jobIdsFor(db, job))
  if (runId !== undefined) query = query.where('run.id', '=', runId)
  const runs = await query.orderBy('run.id', 'desc').limit(limit).offset(offset).execute()
  if (runs.length === 0) return []

  const sent = await db
    .selectFrom('node_transactions')
    .selectAll()
    .where(
      'run_id',
      'in',
      runs.map(({ id }) => id),
    )
    .orderBy('id')
    .execute()
  return runs.map((run) => ({
    id: run.id,
    job: run.name,
    jobId: run.job_id,
    trigger: run.trigger,
    state: run.state,
    note: run.note,
    startedAt: run.started_at,
    finishedAt: run.finished_at,
    tasks: showTasks(JSON.parse(run.tasks)),
    transactions: sent.filter(({ run_id }) => run_id === run.id).map(summaryOf),
  }))
}

async function jobIdsFor(db: NodeDb, nameOrId: string): Promise<string[]> {
  const jobs = await db.selectFrom('node_jobs').select(['id', 'external_id', 'name']).execute()
  const wanted = nameOrId.trim()
  const matches = jobs.filter(({ id, external_id, name }) => [name, external_id, String(id)].includes(wanted))
  if (matches.length > 0) return matches.map(({ external_id }) => external_id)
  throw invalidInput(
    `there is no job "${wanted}".${didYouMean(
      wanted,
      jobs.map(({ name }) => name),
    )}`,
  )
}

function summaryOf({
  id,
  chain_id,
  sender,
  recipient,
  state,
  outcome,
  nonce,
  hash,
  problem,
  created_at,
}: Transaction): TransactionSummary {
  return {
    id,
    chainId: chain_id,
    from: sender,
    to: recipient,
    status: outcome ?? state,
    nonce,
    hash,
    problem,
    createdAt: created_at,
  }
}
