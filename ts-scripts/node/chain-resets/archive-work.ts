import { sql } from 'kysely'
import { FeedwrightError } from '../../common/errors.js'
import { endRun, unfinished } from '../runs/records.js'
import type { NodeDb } from '../schema.js'

const REASON = 'it belongs to another history of the chain, such as a fork, and is archived'

export type ArchivedCounts = { transactions: number; runs: number; requests: number }

/** Closes a chain's unfinished work, and keeps it for inspection. Call it inside a database transaction. */
export async function archiveWork(db: NodeDb, chainId: number): Promise<ArchivedCounts> {
  const jobs = db.selectFrom('node_cursors').select('job_id').where('chain_id', '=', chainId)
  const ofChain = db.selectFrom('node_transactions').select('run_id').where('chain_id', '=', chainId)
  const runs = await db
    .selectFrom('node_runs')
    .select('id')
    .where('state', 'in', unfinished)
    .where((run) => run.or([run('id', 'in', ofChain), run('job_id', 'in', jobs)]))
    .execute()
  for (const { id } of runs) await endRun(db, id, { state: 'failed', note: REASON })

  const transactions = db
    .updateTable('node_transactions')
    .set((row) => ({ version: row('version', '+', 1) }))
    .where('chain_id', '=', chainId)
  const { numUpdatedRows } = await transactions
    .set({ state: 'done', outcome: sql`coalesce(outcome, 'failed')`, problem: REASON, cause: null })
    .where('state', '!=', 'done')
    .executeTakeFirstOrThrow()
  // The same rounds may still need an answer on the new history.
  await transactions.set({ subject: null, unknown_since: null }).where('subject', 'is not', null).execute()

  const requests = await db.deleteFrom('node_requests').where('job_id', 'in', jobs).returningAll().execute()
  const cursors = await db.deleteFrom('node_cursors').where('chain_id', '=', chainId).returningAll().execute()
  for (const [from_table, rows] of Object.entries({ node_requests: requests, node_cursors: cursors })) {
    for (const row of rows) {
      const kept = { chain_id: chainId, from_table, content: JSON.stringify(row), created_at: Date.now() }
      await db.insertInto('node_set_aside').values(kept).execute()
    }
  }
  const senders = db.selectFrom('node_transactions').select('job_id').where('chain_id', '=', chainId)
  await db
    .updateTable('node_jobs')
    .set({ last_failure: null, confirmed_scale: null })
    .where('external_id', 'in', senders)
    .execute()
  // An adapter that was used on a fork may have returned fake replies.
  await db.deleteFrom('node_bridge_cache').execute()
  await db
    .updateTable('node_chains')
    .set({ last_foreign_run: db.selectFrom('node_runs').select(({ fn }) => fn.max('id').as('id')) })
    .where('id', '=', chainId)
    .execute()

  const open = requests.filter(({ state }) => state === 'open')
  return { transactions: Number(numUpdatedRows), runs: runs.length, requests: open.length }
}

/** Throws if the run began before the chain was reset. A run's chain is known only when it sends. */
export async function assertRunIsCurrent(db: NodeDb, chainId: number, runId: number): Promise<void> {
  const chain = db.selectFrom('node_chains').select('id').where('id', '=', chainId)
  if (await chain.where('last_foreign_run', '>=', runId).executeTakeFirst()) {
    throw new FeedwrightError('wrong-chain', `the run began on another history of chain ${chainId}.`)
  }
}
