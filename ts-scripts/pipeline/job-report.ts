import type { JsonValue } from './values/value.js'

/** It has either `value` or `error`. In a value, a number is decimal text and bytes are 0x hex. */
export type TaskReport = {
  type: string
  value?: JsonValue
  error?: string
  /** The earlier task whose failure caused this one. */
  causedBy?: string
  durationMs: number
}

export type JobReport = {
  /** Whether every final task has a value, and a fluxmonitor job's guard accepts the result. */
  ok: boolean
  tasks: Record<string, TaskReport>
  /** The names of the final tasks, by `index`. */
  results: string[]
  /** For a fluxmonitor job: why a node would not submit the result, and what it would warn of. */
  guard?: { refusal: { kind: string; reason: string } | null; warnings: { kind: string; text: string }[] }
}
