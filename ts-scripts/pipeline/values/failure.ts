/** A failed task, as those after it see it. One that fails for that reason alone passes the same failure on. */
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
