import type { Updateable } from 'kysely'
import { type Address, getAddress, type Hex } from 'viem'
import type { NodeDb, NodeTables, Transaction } from '../schema.js'
import type { Deadline } from './deadline.js'

export type NewTransaction = {
  /** An idempotency key: a second transaction with the same subject is not queued. */
  subject: string
  jobId: string
  runId: number
  chainId: number
  from: Address
  to: Address
  data: Hex
  gasLimit: number
  /** Sends it only if a simulation passes. */
  simulate: boolean
  /** The deadline of the observation that it carries. */
  deadline?: Deadline
}

/** Stores a transaction for its key's holder to send. False if its subject has one already. */
export async function enqueue(db: NodeDb, transaction: NewTransaction): Promise<boolean> {
  const { subject, data, deadline } = transaction
  const added = await db
    .insertInto('node_transactions')
    .values({
      subject,
      job_id: transaction.jobId,
      run_id: transaction.runId,
      chain_id: transaction.chainId,
      sender: getAddress(transaction.from),
      recipient: getAddress(transaction.to),
      data,
      gas_limit: transaction.gasLimit,
      simulate: Number(transaction.simulate),
      state: 'queued',
      created_at: Date.now(),
      expires_at: deadline ? deadline.observed.store + deadline.limitMs : null,
      observed: deadline ? JSON.stringify(deadline.observed) : null,
    })
    .onConflict((conflict) => conflict.column('subject').doNothing())
    .returning('id')
    .execute()
  return added.length > 0
}

export function transactionFor(db: NodeDb, subject: string): Promise<Transaction | undefined> {
  return db.selectFrom('node_transactions').selectAll().where('subject', '=', subject).executeTakeFirst()
}

export function hasFailed({ outcome }: Pick<Transaction, 'outcome'>): boolean {
  return outcome === 'failed' || outcome === 'reverted'
}

export type Change = Updateable<NodeTables['node_transactions']>

/** Updates a transaction in the store and in `row`. Throws if another process has changed it since it was read. */
export async function updateTransaction(db: NodeDb, row: Transaction, change: Change): Promise<void> {
  const next = { ...change, version: row.version + 1 }
  const { numUpdatedRows } = await db
    .updateTable('node_transactions')
    .set(next)
    .where('id', '=', row.id)
    .where('version', '=', row.version)
    .executeTakeFirstOrThrow()
  if (numUpdatedRows === 0n) throw new Error(`transaction ${row.id} has changed since it was read`)
  Object.assign(row, next)
}
