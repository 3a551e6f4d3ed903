import { randomUUID } from 'node:crypto'
import { hideSecrets } from '../../common/secrets.js'
import type { Job } from '../../pipeline/spec/job.js'
import { jobVariables } from '../../pipeline/spec/job-variables.js'
import { parseJob } from '../../pipeline/spec/parse-job.js'
import { type Run as PipelineRun, storeTasks, type TaskRun } from '../../pipeline/task-run.js'
import { type MaskedText, maskSecrets, matchesMasked, unmask } from '../../pipeline/values/masked-text.js'
import { LostSecretError, restoreValue, storeValue } from '../../pipeline/values/stored.js'
import { LONGEST_SECRET, toJsonValue, type ValueMap, withoutSecrets } from '../../pipeline/values/value.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import type { Metrics } from '../metrics.js'
import type { NodeDb, Run } from '../schema.js'
import { storableText } from '../storable-text.js'
import { timestampNow } from '../timestamp.js'

/** A finished run is only displayed, and one source's reply may be megabytes. */
const MAX_KEPT_CHARACTERS = 8_192

export const unfinished = ['running', 'waiting'] as const

type Start = { trigger: string; chainId?: number; jobRun?: Record<string, unknown> }

/** Stores a run for the job's holder to execute. */
export async function createRun(db: NodeDb, job: LoadedJob, { trigger, chainId, jobRun }: Start): Promise<number> {
  const vars = JSON.stringify(storeValue(jobVariables(job.spec, { databaseId: job.number, chainId, jobRun })))
  const { id } = await db
    .insertInto('node_runs')
    .values({
      job_id: job.id,
      trigger,
      state: 'running',
      tasks: '[]',
      source: JSON.stringify(maskSecrets(job.source)),
      vars,
      seed: randomUUID(),
      started_at: Date.now(),
      started: JSON.stringify(await timestampNow(db)),
    })
    .returning('id')
    .executeTakeFirstOrThrow()
  return id
}

/** The spec and the variables that a stored run began with. Undefined if they can no longer be read. */
export function restoreStart(
  row: Pick<Run, 'source' | 'vars'>,
  current: LoadedJob,
): { spec: Job; variables: ValueMap } | undefined {
  const stored: MaskedText = JSON.parse(row.source ?? '""')
  // If only a secret in the spec has changed, the run continues with the new secret.
  const source = unmask(stored) ?? (matchesMasked(stored, current.source) ? current.source : '')
  const spec = source === current.source ? current.spec : parseJob(source, { file: current.file }).job
  try {
    return spec && { spec, variables: restoreValue(JSON.parse(row.vars ?? 'null')) as ValueMap }
  } catch (error) {
    if (error instanceof LostSecretError) return undefined
    throw error
  }
}

type RunEnd = { state: 'completed' | 'failed' | 'skipped'; note?: string; tasks?: readonly TaskRun[] }

/** Stores a run that has already ended. */
export async function recordRun(
  db: NodeDb,
  job: LoadedJob,
  run: RunEnd & { trigger: string; startedAt: number },
): Promise<number> {
  const { id } = await db
    .insertInto('node_runs')
    .values({ tasks: '[]', ...endColumnsOf(run), job_id: job.id, trigger: run.trigger, started_at: run.startedAt })
    .returning('id')
    .executeTakeFirstOrThrow()
  return id
}

/** Ends a run, unless it has been ended already. */
export async function endRun(db: NodeDb, id: number, end: RunEnd): Promise<void> {
  await db
    .updateTable('node_runs')
    .set(endColumnsOf(end))
    .where('id', '=', id)
    .where('state', 'in', unfinished)
    .execute()
}

function endColumnsOf({
  state,
  note,
  tasks,
}: RunEnd): Omit<Run, 'id' | 'job_id' | 'trigger' | 'started_at' | 'started' | 'tasks'> & { tasks?: string } {
  const kept = tasks && { tasks: JSON.stringify(storeTasks(tasks.map(truncated))) }
  return {
    state,
    note: note ? storableText(note) : null,
    source: null,
    vars: null,
    seed: null,
    finished_at: Date.now(),
    ...kept,
  }
}

function truncated(task: TaskRun): TaskRun {
  if (task.status !== 'done') return task
  const text = typeof task.value === 'string' ? task.value : JSON.stringify(toJsonValue(task.value))
  if (text.length <= MAX_KEPT_CHARACTERS) return { ...task, value: withoutSecrets(task.value) }
  const start = hideSecrets(text.slice(0, MAX_KEPT_CHARACTERS + LONGEST_SECRET)).slice(0, MAX_KEPT_CHARACTERS)
  return { ...task, value: `${start}… (cut from ${text.length} characters)` }
}

export function countRun(metrics: Metrics, job: LoadedJob, run: PipelineRun, milliseconds: number): void {
  const labels = { job_id: job.number, job_name: job.name }
  metrics.runTime.set(labels, milliseconds * 1e6)
  if (run.status === 'failed') metrics.runErrors.inc(labels)
  for (const { name, type, status, durationMs } of run.tasks) {
    const task = { ...labels, task_id: name, task_type: type }
    metrics.taskTime.set(task, durationMs * 1e6)
    metrics.tasksFinished.inc({ ...task, status: status === 'failed' ? 'error' : 'completed' })
  }
}
