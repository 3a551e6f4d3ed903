// A chain stamps a price with the time of its block, so an observation that is not mined in time must never be.
import { formatDuration } from '../../common/duration.js'
import { FeedwrightError } from '../../common/errors.js'
import type { ObservedData } from '../../pipeline/services.js'
import type { Job } from '../../pipeline/spec/job.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { NodeDb, Transaction } from '../schema.js'
import { ageOf, type Timestamp, timeSince, timestampBefore, timestampNow } from '../timestamp.js'

export type Deadline = { observed: Timestamp; limitMs: number }
type DeadlineColumns = Pick<Transaction, 'observed' | 'expires_at' | 'created_at'>

/** The deadline of an observation of this age. Undefined if the job has turned deadlines off. */
export async function deadlineOf(
  db: NodeDb,
  chain: NodeChain,
  spec: Job,
  ageMs: number,
): Promise<Deadline | undefined> {
  const limitMs = spec.observationDeadlineMs ?? chain.settings.observation_deadline
  if (limitMs === 0) return undefined
  const now = await timestampNow(db, chain.watcher.head)
  return { observed: timestampBefore(now, Math.min(ageMs, now.store)), limitMs: Math.ceil(limitMs) }
}

/** The deadline of an `ethtx`. Undefined if it carries no observed data. */
export async function deadlineOfCall(
  db: NodeDb,
  chain: NodeChain,
  spec: Job,
  runId: number,
  { fetchedAt, usesRequestBody }: ObservedData,
): Promise<Deadline | undefined> {
  const isPosted = usesRequestBody && spec.type === 'webhook'
  if (fetchedAt === undefined && !isPosted) return undefined

  // A task has only a wall time, so its age is also counted from the run's start, which is on every clock.
  const ofRun = db.selectFrom('node_runs').select(['started', 'started_at']).where('id', '=', runId)
  const { started, started_at } = await ofRun.executeTakeFirstOrThrow()
  const runAge = started ? ageOf(JSON.parse(started), await timestampNow(db)) : timeSince(started_at)
  if (isPosted || fetchedAt === undefined) return deadlineOf(db, chain, spec, runAge)
  return deadlineOf(db, chain, spec, Math.max(timeSince(fetchedAt), runAge - Math.max(fetchedAt - started_at, 0)))
}

/** A missed deadline does not use up a request's try, so a slow source must fail the run or it would retry forever. */
export async function assertWithinDeadline(db: NodeDb, { observed, limitMs }: Deadline): Promise<void> {
  if (ageOf(observed, await timestampNow(db)) < limitMs) return
  const limit = formatDuration(Math.ceil(limitMs / 1000))
  const text = `its data is older than the deadline of ${limit}. Raise the job's observationDeadline if its sources are that slow.`
  throw new FeedwrightError('timeout', text)
}

/** A row of format 1 knows only when it was queued. */
function observedOf({ observed, created_at }: DeadlineColumns): Timestamp {
  return observed ? JSON.parse(observed) : { store: created_at, chain: created_at }
}

/** Milliseconds until the deadline. Infinity for a transaction that carries no observation. */
export function timeLeft(row: DeadlineColumns, now: Timestamp): number {
  if (row.expires_at === null) return Infinity
  const observed = observedOf(row)
  return row.expires_at - observed.store - ageOf(observed, now)
}

/** The milliseconds by which a block with this timestamp is past the deadline. */
export function lateBy(row: DeadlineColumns, timestamp: number): number {
  const { store, chain = store } = observedOf(row)
  return timestamp * 1000 - chain - ((row.expires_at ?? Infinity) - store)
}

export function describeMissedDeadline(row: DeadlineColumns & Pick<Transaction, 'problem'>): string {
  const limit = formatDuration(Math.max(Math.ceil(((row.expires_at ?? 0) - observedOf(row).store) / 1000), 0))
  return `its observation passed the deadline of ${limit}${row.problem ? `: ${row.problem}` : ''}`
}
