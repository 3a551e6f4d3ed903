import type { Evidence } from '../guard/evidence.js'
import type { ObservedData, PENDING, Services } from '../services.js'
import type { Failure } from '../values/failure.js'
import type { Value } from '../values/value.js'

export type Variables = ReadonlyMap<string, Value>

/** What one attempt of a task can see. */
export type Scope = {
  readonly inputs: readonly (Value | Failure)[]
  /** The outputs of the finished tasks, by position. */
  readonly outputs: readonly (Value | Failure | undefined)[]
  readonly variables: Variables
  readonly services: Services
  readonly signal: AbortSignal | undefined
  /** Only in a run that the guard will check. */
  readonly evidence: Evidence | undefined
  /** A task that returns a cached reply sets this to when that reply was requested. */
  cachedAt: number | undefined
  /** The time that this attempt may take. `defaultMs` counts only if the task sets no timeout. */
  timeoutMs(defaultMs?: number): number
  /** After a timeout, names the setting that limited the attempt. */
  timeoutAdvice(defaultMs: number): string
  /** The outside data that this task depends on. */
  observed(): ObservedData
  /** A UUID for this task in this run. */
  id(): string
}

export type Getter<T> = (scope: Scope) => T

export type Execute = Getter<Value | Promise<Value | typeof PENDING>>

export type Task = {
  name: string
  type: string
  line: number
  /** Its place in `Pipeline.tasks`. */
  position: number
  index: number
  /** The positions of the tasks whose results it takes, in order. */
  inputs: number[]
  /** Implicit edges included. */
  successors: number[]
  predecessorCount: number
  /** Infinity where the spec says zero. */
  timeoutMs: number | undefined
  attempts: number
  minBackoffMs: number
  maxBackoffMs: number
  failEarly: boolean
  toleratesFailures: boolean
  /** It is an `ethtx` or an async bridge. */
  canSuspend: boolean
  /** It may have side effects, so a run that has reached it never starts over. */
  hasSideEffects: boolean
  readsRequestBody: boolean
  /** The name of the bridge that it calls, in lower case. */
  bridge: string | undefined
  /** The source text of the attributes that the contract checks read. */
  written: Readonly<Record<string, string | undefined>> | undefined
  execute: Execute
}

/** An implicit edge comes from a variable: it orders two tasks, and passes no input. */
export type Edge = { from: string; to: string; isImplicit: boolean }

/** It holds no state of a run, so any number of runs can share one. */
export type Pipeline = {
  /** Each comes after all that it depends on. */
  tasks: readonly Task[]
  edges: readonly Edge[]
  /** The tasks without successors, by `index`. Their results are the run's. */
  terminals: readonly Task[]
  /** Infinity where the job sets none. */
  maxTaskDurationMs: number
}
