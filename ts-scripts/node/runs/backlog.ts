import type { NodeContext } from '../context.js'
import type { NodeDb } from '../schema.js'
import { sentByLoadedKeys } from '../transactions/missing-keys.js'

/** Counts a job's runs that are running or have an unmined transaction. Waiting for confirmations does not count. */
export async function countInProgress({ db, chains }: NodeContext, jobId: string): Promise<number> {
  const running = db.selectFrom('node_runs').select('id').where('state', '=', 'running').where('job_id', '=', jobId)
  const unmined = db
    .selectFrom('node_transactions')
    .select(({ ref }) => ref('run_id').$notNull().as('id'))
    .where('state', 'in', ['queued', 'sent'])
    .where('job_id', '=', jobId)
    .where(sentByLoadedKeys(chains))
  return (await running.union(unmined).execute()).length
}

/** The key of a job's latest transaction that is not mined. Calls keep their order only on one key. */
export async function keyInUse(db: NodeDb, jobId: string, chainId: number): Promise<string | undefined> {
  const row = await db
    .selectFrom('node_transactions')
    .select('sender')
    .where('state', 'in', ['queued', 'sent'])
    .where('chain_id', '=', chainId)
    .where('job_id', '=', jobId)
    .orderBy('id', 'desc')
    .limit(1)
    .executeTakeFirst()
  return row?.sender
}
