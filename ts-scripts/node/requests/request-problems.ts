// Problems that a single request causes. No later request may come to clear them, so they also expire.
import type { NodeContext } from '../context.js'
import { jobSubject, type Problem, type Problems } from '../health/problems.js'
import type { LoadedJob } from '../jobs/loaded-job.js'

const TTL_MS = 3_600_000

const timers = new WeakMap<Problems, Map<string, NodeJS.Timeout>>()

export function raiseForAnHour(
  { problems }: NodeContext,
  job: LoadedJob,
  problem: Pick<Problem, 'kind' | 'severity' | 'text'>,
): void {
  const [subject, key] = [jobSubject(job), `${job.id} ${problem.kind}`]
  const own = timers.get(problems) ?? new Map<string, NodeJS.Timeout>()
  timers.set(problems, own)
  clearTimeout(own.get(key))
  own.set(key, setTimeout(() => problems.clear(subject, problem.kind), TTL_MS).unref())
  problems.raise(subject, problem)
}
