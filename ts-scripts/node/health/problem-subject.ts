// Separate from problems.ts, so that the dashboard's page can import it.
import type { ProblemSubject } from './problems.js'

/** Such as `job eth-usd` or `key 0x… on chain 1`. */
export function describeSubject(subject: ProblemSubject): string {
  if ('jobId' in subject) return `job ${subject.job}`
  if ('chain' in subject) return `${subject.key ? `key ${subject.key} on ` : ''}chain ${subject.chain}`
  return subject.part
}
