import { randomUUID } from 'node:crypto'
import { onAbort } from '../common/abort.js'
import { backoff } from '../common/backoff.js'
import { messageOf } from '../common/errors.js'
import { redact } from '../common/secrets.js'
import type { Pipeline, Scope, Task, Variables } from './graph/pipeline.js'
import type { Evidence } from './guard/evidence.js'
import { MAX_RUN_MS } from './limits.js'
import { observedBy } from './observed.js'
import { type ObservedData, PENDING, type Services } from './services.js'
import { derivedUuid } from './spec/uuid.js'
import type { Run, TaskOutcome, TaskRun } from './task-run.js'
import { Failure } from './values/failure.js'
import type { Value } from './values/value.js'

export type RunOptions = {
  /** From `jobVariables`. A resumed run needs the same ones. */
  variables?: Variables
  services?: Services
  /** Ends the run at once as `aborted`, with the tasks that had finished. */
  signal?: AbortSignal
  /** The tasks of a suspended or aborted run of this same pipeline. They are not run again, unless `shouldRestart`. */
  previous?: readonly TaskRun[]
  /**
   * Random text, stored before the run and kept secret, from which the ids of its transactions and async bridges
   * derive. A run that is repeated after a crash then has the same ids, by which a second transaction can be refused.
   */
  seed?: string
  /** Default: 10 minutes, from each start or resumption. */
  timeoutMs?: number
  /** The tasks record in it what the guard needs. */
  evidence?: Evidence
}

/** Runs each task as soon as those before it have ended. It never rejects: a failure is a task's result. */
export function runPipeline(pipeline: Pipeline, options: RunOptions = {}): Promise<Run> {
  return new Promise((resolve) => new Runner(pipeline, options, resolve).start())
}

/** A timer may fire a little early. */
const TIMER_SLACK_MS = 50

const NO_VARIABLES: Variables = new Map()

/** How long the data that an interrupted run has fetched stays usable. */
const MAX_PAUSE_MS = 60_000

/** A run with old data and no side effects so far starts over, or it would send a stale value. */
function shouldRestart({ tasks }: Pipeline, previous: readonly TaskRun[]): boolean {
  const reached = new Set(previous.map(({ name }) => name))
  const isOld = previous.some(({ startedAt }) => Math.abs(Date.now() - startedAt) > MAX_PAUSE_MS)
  return isOld && !tasks.some(({ name, hasSideEffects }) => hasSideEffects && reached.has(name))
}

class TaskScope implements Scope {
  readonly inputs: (Value | Failure)[]
  readonly outputs: Scope['outputs']
  readonly variables: Variables
  readonly services: Services
  readonly signal: AbortSignal | undefined
  readonly evidence: Evidence | undefined
  readonly task: Task
  readonly startedAt = Date.now()
  readonly clock = performance.now()
  attempts = 0
  cachedAt: number | undefined
  private readonly runner: Runner

  constructor(runner: Runner, task: Task) {
    this.runner = runner
    this.task = task
    this.outputs = runner.outputs
    this.inputs = task.inputs.map((position) => runner.outputs[position] ?? null)
    this.variables = runner.options.variables ?? NO_VARIABLES
    this.services = runner.options.services ?? {}
    this.signal = runner.options.signal
    this.evidence = runner.options.evidence
  }

  timeoutMs(defaultMs = Infinity): number {
    const { pipeline, deadline } = this.runner
    const left = Math.max(1, Math.ceil(deadline - performance.now()))
    return Math.min(this.task.timeoutMs ?? defaultMs, pipeline.maxTaskDurationMs, left)
  }

  timeoutAdvice(defaultMs: number): string {
    const { pipeline, deadline } = this.runner
    if (deadline - performance.now() < TIMER_SLACK_MS) return "That was all that was left of the run's time."
    if (pipeline.maxTaskDurationMs <= (this.task.timeoutMs ?? defaultMs)) return "That is the job's maxTaskDuration."
    return 'To wait longer, set timeout="…" on this task.'
  }

  observed(): ObservedData {
    return observedBy(this.task, this.runner.pipeline.tasks, this.runner.records)
  }

  id(): string {
    this.runner.seed ??= randomUUID()
    return derivedUuid(this.runner.seed, this.task.name)
  }
}

class Runner {
  readonly pipeline: Pipeline
  readonly options: RunOptions
  readonly outputs: (Value | Failure | undefined)[]
  readonly deadline: number
  seed: string | undefined

  private readonly resolve: (run: Run) => void
  readonly records: (TaskRun | undefined)[]
  private readonly predecessorsLeft: number[]
  private readonly ready: Task[] = []
  /** For each task that waits for a retry, a function that fails it with its last error. */
  private retries: Set<() => void> | undefined
  private activeCount = 0
  private failedEarly: string | undefined
  private hasEnded = false
  private stopListening: (() => void) | undefined

  constructor(pipeline: Pipeline, options: RunOptions, resolve: (run: Run) => void) {
    this.pipeline = pipeline
    this.options = options
    this.resolve = resolve
    this.seed = options.seed
    this.deadline = performance.now() + (options.timeoutMs ?? MAX_RUN_MS)
    this.outputs = pipeline.tasks.map(() => undefined)
    this.records = pipeline.tasks.map(() => undefined)
    this.predecessorsLeft = pipeline.tasks.map(({ predecessorCount }) => predecessorCount)
  }

  start(): void {
    const { signal, previous } = this.options
    for (const task of this.pipeline.tasks) if (task.predecessorCount === 0) this.ready.push(task)
    if (previous && !shouldRestart(this.pipeline, previous)) this.restore(previous)
    if (signal?.aborted) this.end(true)
    else this.stopListening = signal && onAbort(signal, () => this.end(true))
    this.advance()
  }

  private restore(previous: readonly TaskRun[]): void {
    const byName = new Map(previous.map((record) => [record.name, record]))
    for (const task of this.pipeline.tasks) {
      const record = byName.get(task.name)
      if (record?.status === 'failed') {
        const cause = byName.get(record.causedBy ?? record.name)
        const { name, error } = cause?.status === 'failed' ? cause : record
        this.setResult(task, record, new Failure(name, error))
      } else if (record) this.setResult(task, record, record.status === 'done' ? record.value : undefined)
    }
  }

  /** A synchronous task ends inside this loop, so a long chain of them costs no stack and no promises. */
  private advance(): void {
    for (const task of this.ready) {
      if (this.hasEnded || this.failedEarly !== undefined) break
      if (!this.records[task.position]) this.attempt(new TaskScope(this, task))
    }
    this.ready.length = 0
    if (this.failedEarly !== undefined) for (const giveUp of this.retries ?? []) giveUp()
    if (this.activeCount === 0) this.end(false)
  }

  private attempt(scope: TaskScope): void {
    scope.attempts++
    try {
      if (!scope.task.toleratesFailures) for (const input of scope.inputs) if (input instanceof Failure) throw input
      const result = scope.task.execute(scope)
      if (result instanceof Promise) this.waitFor(scope, result)
      else this.succeed(scope, result)
    } catch (error) {
      this.fail(scope, error)
    }
  }

  private waitFor(scope: TaskScope, result: Promise<Value | typeof PENDING>): void {
    this.activeCount++
    result.then(
      (value) => this.afterWait(() => this.succeed(scope, value)),
      (error: unknown) => this.afterWait(() => this.fail(scope, error)),
    )
  }

  private afterWait(step: () => void): void {
    if (this.hasEnded) return
    this.activeCount--
    step()
    this.advance()
  }

  private succeed(scope: TaskScope, value: Value | typeof PENDING): void {
    if (value === PENDING) this.record(scope, { status: 'pending', id: scope.id() }, undefined)
    else this.record(scope, { status: 'done', value }, value)
  }

  private fail(scope: TaskScope, error: unknown): void {
    const { task, attempts } = scope
    // The failure is an earlier task's, so a retry cannot help.
    if (error instanceof Failure) {
      this.record(scope, { status: 'failed', error: `${error}`, causedBy: error.task }, error)
      return
    }

    const reason = redact(messageOf(error))
    const finish = (): void => this.record(scope, { status: 'failed', error: reason }, new Failure(task.name, reason))
    const delay = backoff(attempts, task.minBackoffMs, task.maxBackoffMs)
    if (attempts >= task.attempts || task.failEarly || performance.now() + delay >= this.deadline) finish()
    else this.retryAfter(delay, scope, finish)
  }

  private retryAfter(delay: number, scope: TaskScope, finish: () => void): void {
    const endWait = (): void => {
      clearTimeout(timer)
      this.retries?.delete(giveUp)
    }
    const giveUp = (): void => {
      endWait()
      this.activeCount--
      if (!this.hasEnded) finish()
    }
    const timer = setTimeout(() => {
      endWait()
      this.afterWait(() => this.attempt(scope))
    }, delay)
    this.activeCount++
    this.retries ??= new Set()
    this.retries.add(giveUp)
  }

  private record(scope: TaskScope, outcome: TaskOutcome, output: Value | Failure | undefined): void {
    const { task, startedAt, attempts, cachedAt } = scope
    const durationMs = performance.now() - scope.clock
    const record: TaskRun = { name: task.name, type: task.type, startedAt, durationMs, attempts, ...outcome }
    if (cachedAt !== undefined) record.cachedAt = cachedAt
    this.setResult(task, record, output)
  }

  private setResult(task: Task, record: TaskRun, output: Value | Failure | undefined): void {
    this.records[task.position] = record
    this.outputs[task.position] = output
    if (output instanceof Failure && task.failEarly) this.failedEarly ??= task.name
    if (output === undefined) return
    for (const position of task.successors) {
      const left = (this.predecessorsLeft[position] ?? 0) - 1
      this.predecessorsLeft[position] = left
      const successor = this.pipeline.tasks[position]
      if (left === 0 && successor) this.ready.push(successor)
    }
  }

  private end(isAborted: boolean): void {
    if (this.hasEnded) return
    this.hasEnded = true
    this.stopListening?.()
    for (const giveUp of this.retries ?? []) giveUp()

    const { records, failedEarly } = this
    if (failedEarly !== undefined && !isAborted) this.cancelRemaining(failedEarly)
    const tasks = records.filter((record) => record !== undefined)
    const isSuspended = tasks.some(({ status }) => status === 'pending')
    const results = this.pipeline.terminals.flatMap(({ position }) => records[position] ?? [])
    const isFailed = failedEarly !== undefined || results.some(({ status }) => status === 'failed')
    const status = isAborted ? 'aborted' : isSuspended ? 'suspended' : isFailed ? 'failed' : 'done'
    this.resolve({ status, tasks, results, failedEarly })
  }

  private cancelRemaining(causedBy: string): void {
    const error = `it was cancelled, because task "${causedBy}" failed and has failEarly.`
    for (const { name, type, position } of this.pipeline.tasks) {
      if (this.outputs[position] !== undefined) continue
      const times = { startedAt: Date.now(), durationMs: 0, attempts: 0 }
      this.records[position] = { name, type, ...times, status: 'failed', error, causedBy }
    }
  }
}
