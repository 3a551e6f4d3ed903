/** The output of a failed task. A later task that fails only because of it outputs the same object. */
export class Failure {
  readonly task: string
  readonly reason: string

  constructor(task: string, reason: string) {
    this.task = task
    this.reason = reason
  }

  toString(): string {
    return `task "${this.task}" failed: ${this.reason}`
  }
}
