import { redact } from '../common/secrets.js'

/** An error or a warning about a job spec. */
export type JobProblem = { line: number; task?: string; message: string }

export class Problems {
  readonly errors: JobProblem[] = []
  readonly warnings: JobProblem[] = []
  /** False after any error but a `taskError`. */
  isRunnable = true

  error(line: number, message: string, task?: string): void {
    this.isRunnable = false
    this.errors.push(problem(line, message, task))
  }

  /** An error that fails only its own task, as on Chainlink. The job can still run. */
  taskError(line: number, message: string, task: string): void {
    this.errors.push(problem(line, message, task))
  }

  warn(line: number, message: string, task?: string): void {
    this.warnings.push(problem(line, message, task))
  }
}

function problem(line: number, message: string, task?: string): JobProblem {
  return { line, ...(task !== undefined && { task }), message: redact(message) }
}

/** `jobs/eth.toml:14: task "parse": …`, with `warning: ` or the like after the line if a label is given. */
export function formatProblem(file: string, { line, task, message }: JobProblem, label = ''): string {
  return `${file}:${line}: ${label && `${label}: `}${task === undefined ? '' : `task "${task}": `}${message}`
}
