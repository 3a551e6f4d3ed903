// The results of a run, and how they are stored and resumed.
import { invalidInput } from '../common/errors.js'
import { hideSecrets } from '../common/secrets.js'
import { findInJson } from './values/json-find.js'
import { JsonReader } from './values/json-reader.js'
import { LostSecretError, restoreValue, restoreWithoutSecrets, type StoredValue, storeValue } from './values/stored.js'
import { clip, type JsonValue, toJsonValue, type Value } from './values/value.js'

export type TaskOutcome<V = Value> =
  | { status: 'done'; value: V }
  /** `causedBy` names the earlier task whose failure caused this one. */
  | { status: 'failed'; error: string; causedBy?: string }
  | { status: 'pending'; id: string }

export type TaskRun<V = Value> = TaskOutcome<V> & {
  name: string
  type: string
  /** Milliseconds since 1970. */
  startedAt: number
  /** Retries and their waits included. */
  durationMs: number
  attempts: number
  /** If the task returned a cached reply: when that reply was requested. */
  cachedAt?: number
}

export type Run = {
  /** It is `failed` if one of its results failed. Other tasks may fail in a run that is `done`. */
  status: 'done' | 'failed' | 'suspended' | 'aborted'
  /** In the pipeline's order. A suspended or aborted run lacks those that it has not reached. */
  tasks: TaskRun[]
  /** The tasks without successors, by `index`. */
  results: TaskRun[]
  /** The task whose `failEarly` stopped the run. Chainlink keeps no such run in its history. */
  failedEarly: string | undefined
}

/** The first failure that led to a failed result. */
export function describeFailure({ tasks, results, failedEarly }: Run): string {
  const result = results.find(({ status }) => status === 'failed')
  const name = failedEarly ?? (result?.status === 'failed' ? (result.causedBy ?? result.name) : undefined)
  const cause = tasks.find((task) => task.name === name)
  return cause?.status === 'failed' ? `task "${cause.name}" failed: ${cause.error}` : 'the run was stopped'
}

/** Plain JSON. Its strings may hold \u0000, which PostgreSQL accepts in `text` and rejects in `jsonb`. */
export type StoredTaskRun = TaskRun<StoredValue>

export function storeTasks(tasks: readonly TaskRun[]): StoredTaskRun[] {
  return tasks.map((task) => (task.status === 'done' ? { ...task, value: storeValue(task.value) } : task))
}

export function restoreTasks(stored: readonly StoredTaskRun[]): TaskRun[] {
  return stored.map((task) => {
    if (task.status !== 'done') return task
    const { value, ...rest } = task
    try {
      return { ...rest, value: restoreValue(value) }
    } catch (error) {
      if (error instanceof LostSecretError) return { ...rest, status: 'failed', error: error.message }
      throw error
    }
  })
}

/** Hides secrets, including a pending task's id: anyone who knows the id can resume the task. */
export function showTasks(stored: readonly StoredTaskRun[]): TaskRun<JsonValue>[] {
  return stored.map((task) => {
    if (task.status === 'done') return { ...task, value: toJsonValue(restoreWithoutSecrets(task.value)) }
    return task.status === 'pending' ? { ...task, id: '' } : { ...task, error: hideSecrets(task.error) }
  })
}

/** `at` is when the result arrived. The default is now. */
export type Resumption = ({ value: Value } | { error: string }) & { at?: number }

/** Gives a pending task its result, for `runPipeline` to take as `previous`. Undefined if none waits with that id. */
export function resumeTask(tasks: readonly TaskRun[], id: string, result: Resumption): TaskRun[] | undefined {
  const waiting = tasks.find((task) => task.status === 'pending' && task.id === id)
  if (!waiting) return undefined
  const { name, type, startedAt, attempts } = waiting
  const outcome: TaskOutcome =
    'error' in result ? { status: 'failed', error: hideSecrets(result.error) } : { status: 'done', value: result.value }
  const resumed = { name, type, startedAt, durationMs: (result.at ?? Date.now()) - startedAt, attempts, ...outcome }
  return tasks.map((task) => (task === waiting ? resumed : task))
}

/** Reads what an adapter sends to `/v2/resume/ID`. The value is passed on as JSON text, with every digit. */
export function parseResumption(body: string): Resumption {
  const [value, error] = ['value', 'error'].map((key) => {
    const { depth, position } = findInJson(body, [key])
    const reader = new JsonReader(body, position)
    reader.skip()
    return depth === 1 ? body.slice(position, reader.position) : undefined
  })
  if (value !== undefined && (error ?? 'null') === 'null') return { value }
  if (error?.startsWith('"') && (value ?? 'null') === 'null') return { error: clip(JSON.parse(error), 1_000) }
  throw invalidInput('the body must have either "value", or "error" with text.')
}
