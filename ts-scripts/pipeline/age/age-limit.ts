// Fails a task whose data is too old. An aggregate then counts it as one of its faults.
import { monotonicNow } from '../../common/clock.js'
import { formatDuration, formatTime } from '../../common/duration.js'
import { FeedwrightError } from '../../common/errors.js'
import type { Execute, Scope } from '../graph/pipeline.js'
import type { TaskBuilder } from '../graph/task-builder.js'
import { asTime } from './timestamps.js'

/** An external adapter serves a value for up to 90 seconds by default. */
export const DEFAULT_MAX_AGE_MS = 120_000
/** Clocks that differ by no more than this count as equal. */
const CLOCK_TOLERANCE_MS = 60_000

/** One task's limit, which remembers the times that the task has seen. */
export class AgeLimit {
  /** Infinity for none. */
  readonly ms: number
  private readonly seen = new Map<string, { time: number; since: number }>()

  /** @param hasTimestamp A task that configures a timestamp has a limit in any type of job. */
  constructor(task: TaskBuilder, hasTimestamp: boolean) {
    const ms = task.duration('maxAge') ?? task.context.job.maxSourceAgeMs ?? (hasTimestamp ? DEFAULT_MAX_AGE_MS : 0)
    this.ms = ms || Infinity
  }

  /** Returns the age, or throws. `source` is where the age was read, such as "its Age header". */
  checkAge(ageMs: number, source: string): number {
    if (ageMs <= this.ms) return ageMs
    const [age, limit] = [ageMs, this.ms].map((ms) => (ms < 1000 ? `${Math.ceil(ms)}ms` : formatDuration(ms / 1000)))
    const advice = 'If that is usual for this source, set maxAge="…" on this task.'
    throw new FeedwrightError('old-source', `the data is ${age} old by ${source}, and the limit is ${limit}. ${advice}`)
  }

  /** @param sentAt The reply's own `Date`. */
  checkTime(scope: Scope, time: number, source: string, sentAt?: number): number {
    const now = monotonicNow()
    const known = this.seen.get(source)
    // An unchanged timestamp ages by the monotonic clock, whatever the other clocks say.
    const since = known?.time === time ? known.since : now
    this.seen.set(source, { time, since })
    return this.checkAge(Math.max(ageOf(scope, time, sentAt) ?? 0, now - since), source)
  }
}

/**
 * Undefined for a time in the future. The host's clock may be wrong, so where this process's monotonic clock or a
 * chain's differs much from it, the lowest age by any of them counts.
 */
function ageOf({ services }: Scope, time: number, sentAt = Date.now()): number | undefined {
  const host = Date.now()
  // An idle chain's last block may be the submission of this very value, and as old.
  const mayHostBeWrong = Math.abs(sentAt - host) > CLOCK_TOLERANCE_MS
  const chains = (services.chainTimes?.() ?? []).filter((chain) => chain.isLive || chain.time > host || mayHostBeWrong)
  const others = [monotonicNow(), ...chains.map((chain) => chain.time)]
  const clocks = [host, ...others.filter((clock) => Math.abs(clock - host) > CLOCK_TOLERANCE_MS)]
  const ages = clocks.map((clock) => clock - time).filter((age) => age > -CLOCK_TOLERANCE_MS)
  return ages.length > 0 ? Math.max(Math.min(...ages), 0) : undefined
}

/** Without this check, an expiry time or a time in the wrong zone would never count as stale. */
export function assertNotFuture(scope: Scope, time: number, source: string, sentAt = 0): void {
  if (time < sentAt + CLOCK_TOLERANCE_MS || ageOf(scope, time) !== undefined) return
  throw new FeedwrightError(
    'old-source',
    `${source} is ${formatTime(Math.floor(time / 1000))}, which is in the future.`,
  )
}

/** Applies the `timestamp` attribute, which a task of any type may have. */
export function withTimestamp(task: TaskBuilder, execute: Execute): Execute {
  const timestamp = task.optional('timestamp', asTime)
  if (!timestamp) return execute
  const limit = new AgeLimit(task, true)
  return (scope) => {
    const time = timestamp(scope)
    assertNotFuture(scope, time, 'its timestamp')
    limit.checkTime(scope, time, 'its timestamp')
    return execute(scope)
  }
}
