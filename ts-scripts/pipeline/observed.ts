// Which outside data a task depends on, so that a transaction which carries it can be given a deadline.
import type { Task } from './graph/pipeline.js'
import type { ObservedData } from './services.js'
import type { TaskRun } from './task-run.js'

const FETCHING_TYPES = ['http', 'bridge', 'ethcall']

/** Follows the edges back from a task, up to any task that suspends, whose output does not carry its inputs. */
export function observedBy(own: Task, tasks: readonly Task[], records: readonly (TaskRun | undefined)[]): ObservedData {
  const reached = new Set([own.position])
  const unfetched = new Set([own.position])
  const observed: ObservedData = { fetchedAt: undefined, usesRequestBody: own.readsRequestBody }

  for (const { position, type, successors, canSuspend, readsRequestBody } of tasks.slice(0, own.position).reverse()) {
    if (type === 'ethtx' || !successors.some((next) => reached.has(next))) continue
    if (!canSuspend) reached.add(position)
    const record = records[position]
    if (!FETCHING_TYPES.includes(type)) {
      if (!successors.some((next) => unfetched.has(next))) continue
      unfetched.add(position)
      observed.usesRequestBody ||= readsRequestBody
    } else if (record?.status === 'done') {
      // For an async reply or a retry, only the time at which it ended is known.
      const at = record.cachedAt ?? record.startedAt + (canSuspend || record.attempts > 1 ? record.durationMs : 0)
      observed.fetchedAt = Math.min(observed.fetchedAt ?? at, at)
    }
  }
  return observed
}

/** Whether any `ethtx` among these tasks can carry fetched data, or a request's body where that counts. */
export function mayCarryObservation(tasks: readonly Task[], countsBody: boolean): boolean {
  const allDone = tasks.map(() => ({ status: 'done', startedAt: 0, durationMs: 0, attempts: 1 }) as TaskRun)
  return tasks
    .filter(({ type }) => type === 'ethtx')
    .map((task) => observedBy(task, tasks, allDone))
    .some(({ fetchedAt, usesRequestBody }) => fetchedAt !== undefined || (countsBody && usesRequestBody))
}
