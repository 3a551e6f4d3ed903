import type { NodeConfig } from './config.js'
import { pruneReports } from './health/reports.js'
import { unfinished } from './runs/records.js'
import type { NodeDb } from './schema.js'

/** Longer than any `cacheTTL`. */
const BRIDGE_CACHE_MS = 3_600_000
const REPORT_MS = 3_600_000

/** Deletes history past its limits, except what unfinished work needs. */
export async function pruneHistory(db: NodeDb, { runs_per_job, max_age }: NodeConfig['history']): Promise<void> {
  const now = Date.now()
  const ofOpenRequests = db
    .selectFrom('node_requests')
    .select('run_id')
    .where('state', 'in', ['open', 'removed'])
    .where('run_id', 'is not', null)
  // The operator needs the run to find a transaction whose outcome is unknown.
  const ofUnknown = db
    .selectFrom('node_transactions')
    .select('run_id')
    .where('unknown_since', '>', now - max_age)
    .where('run_id', 'is not', null)
  const deleteUnneeded = db
    .deleteFrom('node_runs')
    .where('state', 'not in', unfinished)
    .where('id', 'not in', ofOpenRequests)
    .where('id', 'not in', ofUnknown)
  await deleteUnneeded.where('finished_at', '<', now - max_age).execute()

  const overLimit = await db
    .selectFrom('node_runs')
    .select('job_id')
    .groupBy('job_id')
    .having((row) => row.fn.countAll(), '>', runs_per_job)
    .execute()
  for (const { job_id } of overLimit) {
    const newestFirst = db.selectFrom('node_runs').select('id').where('job_id', '=', job_id).orderBy('id', 'desc')
    await deleteUnneeded
      .where('job_id', '=', job_id)
      .where('id', '<=', newestFirst.limit(1).offset(runs_per_job))
      .execute()
  }

  await db
    .deleteFrom('node_transactions')
    .where('state', '=', 'done')
    .where('created_at', '<', now - Math.min(max_age, REPORT_MS))
    .where((row) => row.or([row('unknown_since', 'is', null), row('unknown_since', '<', now - max_age)]))
    .where(({ not, exists, selectFrom }) =>
      not(exists(selectFrom('node_runs').select('id').whereRef('node_runs.id', '=', 'node_transactions.run_id'))),
    )
    .execute()
  await db
    .deleteFrom('node_waits')
    .where('run_id', 'not in', db.selectFrom('node_runs').select('id').where('state', 'in', unfinished))
    .execute()
  await db
    .deleteFrom('node_requests')
    .where('state', '!=', 'open')
    .where('created_at', '<', now - max_age)
    .execute()
  await db
    .deleteFrom('node_set_aside')
    .where('created_at', '<', now - max_age)
    .execute()
  await db
    .deleteFrom('node_bridge_cache')
    .where('stored_at', '<', now - BRIDGE_CACHE_MS)
    .execute()
  await pruneReports(db)
}
