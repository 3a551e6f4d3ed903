// How a job's transactions have failed since its last success. It is stored, as another process may hold the job.
import type { NodeContext } from '../context.js'
import { jobSubject, type Problem } from '../health/problems.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import type { Cause, NodeDb, Transaction } from '../schema.js'
import { timeSince } from '../timestamp.js'

/** Fewer failures in a row can be chance, such as a round that other oracles have just closed. */
const FAULT_COUNT = 3
/** Only a cron job is sure to try again, so any other job's fault expires. */
const FAULT_MS = 10 * 60_000
const WARNING_MS = 24 * 3_600_000

const kinds: Partial<Record<Cause, string>> = {
  expired: 'deadline-missed',
  refused: 'transaction-refused',
  reverted: 'transaction-reverted',
  'gas-limit': 'gas-limit-too-low',
}

export type JobFailure = { cause: Cause; text: string; count: number; at: number; wasSigned: boolean }

/** For a transaction that has just failed or reverted. */
export async function recordFailure(db: NodeDb, { id, job_id, cause, problem, nonce }: Transaction): Promise<void> {
  if (!job_id || !cause) return
  const job = await db
    .selectFrom('node_jobs')
    .select('last_failure')
    .where('external_id', '=', job_id)
    .executeTakeFirst()
  const last: JobFailure | null = JSON.parse(job?.last_failure ?? 'null')
  const count = (last?.count ?? 0) + 1
  const text = `transaction ${id}${count > 1 ? `, the last of ${count} failures in a row` : ''}: ${problem}`
  const failure: JobFailure = { cause, text, count, at: Date.now(), wasSigned: nonce !== null }
  await db
    .updateTable('node_jobs')
    .set({ last_failure: JSON.stringify(failure) })
    .where('external_id', '=', job_id)
    .execute()
}

export async function recordSuccess(db: NodeDb, { job_id }: Transaction): Promise<void> {
  const failed = db.updateTable('node_jobs').where('external_id', '=', job_id).where('last_failure', 'is not', null)
  await failed.set({ last_failure: null }).execute()
}

export function severityOf(type: string, { cause, count, at, wasSigned }: JobFailure): Problem['severity'] | undefined {
  const isPersistent = cause === 'gas-limit' || count >= FAULT_COUNT
  if (isPersistent && type === 'cron') return 'fault'
  if (timeSince(at) > WARNING_MS) return undefined
  if (!isPersistent) return type === 'fluxmonitor' && cause === 'reverted' && !wasSigned ? undefined : 'warning'
  // A requester controls the callback, and must not be able to make the node unhealthy.
  const isRequesterControlled = type === 'directrequest' && (cause === 'reverted' || cause === 'gas-limit')
  return isRequesterControlled || timeSince(at) > FAULT_MS ? 'warning' : 'fault'
}

/** Returns a function that updates the problems of the jobs that this process holds. */
export function jobFailureReporter(
  { db, problems }: NodeContext,
  heldJob: (id: string) => LoadedJob | undefined,
): () => Promise<void> {
  let raised = new Map<string, { job: LoadedJob; kind: string }>()
  return async () => {
    const failing = db
      .selectFrom('node_jobs')
      .select(['external_id', 'last_failure'])
      .where('last_failure', 'is not', null)
    const open: typeof raised = new Map()
    for (const { external_id, last_failure } of await failing.execute()) {
      const failure: JobFailure = JSON.parse(last_failure as string)
      const [job, kind] = [heldJob(external_id), kinds[failure.cause]]
      const severity = job && severityOf(job.spec.type, failure)
      if (!job || !kind || !severity) continue
      problems.raise(jobSubject(job), { kind, severity, text: failure.text })
      open.set(job.id, { job, kind })
    }
    for (const [id, { job, kind }] of raised) if (open.get(id)?.kind !== kind) problems.clear(jobSubject(job), kind)
    raised = open
  }
}
