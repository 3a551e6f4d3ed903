// Format 1 stored no deadlines for calls. Its migration cannot see the specs, so it gives a default deadline to every
// call that may carry a price.
import { sql } from 'kysely'
import { mayCarryObservation } from '../../pipeline/observed.js'
import type { Job } from '../../pipeline/spec/job.js'
import type { NodeContext } from '../context.js'

/** Gives those transactions the deadline that their job has, or none. Call it before anything is sent. */
export async function correctMigratedDeadlines({ db, chains }: NodeContext, specs: readonly Job[]): Promise<void> {
  const migrated = await db
    .selectFrom('node_transactions')
    .select(['job_id', 'chain_id'])
    .distinct()
    .where('state', 'in', ['queued', 'sent', 'mined'])
    .where('observed', 'is', null)
    .where('expires_at', 'is not', null)
    .execute()

  for (const { job_id, chain_id } of migrated) {
    const spec = specs.find(({ externalJobId }) => externalJobId === job_id)
    const chain = chains.find(({ id }) => id === chain_id)
    if (!spec || !chain) continue
    const hasDeadline = spec.type === 'fluxmonitor' || mayCarryObservation(spec.pipeline.tasks, spec.type === 'webhook')
    const limitMs = hasDeadline ? Math.ceil(spec.observationDeadlineMs ?? chain.settings.observation_deadline) : 0
    await db
      .updateTable('node_transactions')
      .set({ expires_at: limitMs === 0 ? null : sql<number>`created_at + ${limitMs}` })
      .where((row) => row.and({ job_id, chain_id }))
      .where('observed', 'is', null)
      .where('expires_at', 'is not', null)
      .execute()
  }
}
