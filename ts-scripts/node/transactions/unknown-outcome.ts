// A transaction whose nonce is used, with no receipt to show by what, may have been executed. It is never resent.
import type { Head } from '../chains/chain-watcher.js'
import type { Transaction } from '../schema.js'
import { logFieldsOf, type Sender } from './attempts.js'
import { updateTransaction } from './queue.js'

/** How long it is shown among the node's problems, and its receipt is looked for. */
export const UNKNOWN_SHOWN_MS = 24 * 3_600_000

export function recentlyUnknown({ db, chain, account }: Sender) {
  return db
    .selectFrom('node_transactions')
    .where('unknown_since', '>', Date.now() - UNKNOWN_SHOWN_MS)
    .where('chain_id', '=', chain.id)
    .where('sender', '=', account.address)
    .orderBy('unknown_since')
}

export async function closeAsUnknown({ db, log }: Sender, row: Transaction, head: Head): Promise<void> {
  const problem = `nonce ${row.nonce} is used, but the RPC node has no receipt for it`
  log.error(`a transaction's outcome is unknown, so it is not sent again: ${problem}`, logFieldsOf(row))
  // The block is the latest in which it can have been mined.
  const place = { block_number: head.number, block_hash: null, receipt: null }
  await updateTransaction(db, row, {
    ...place,
    state: 'done',
    outcome: 'unknown',
    problem,
    cause: null,
    unknown_since: Date.now(),
  })
}
