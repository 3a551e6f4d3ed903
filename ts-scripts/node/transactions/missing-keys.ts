// A key may be removed from the config while it has transactions. They must not block their jobs forever.
import type { ExpressionBuilder } from 'kysely'
import type { Address } from 'viem'
import { countOf } from '../../common/text.js'
import type { NodeChain } from '../chains/open-chains.js'
import type { NodeContext } from '../context.js'
import type { NodeTables } from '../schema.js'
import { timestampNow } from '../timestamp.js'
import { describeMissedDeadline, timeLeft } from './deadline.js'
import { updateTransaction } from './queue.js'

/** A condition for the transactions whose key the node has. */
export function sentByLoadedKeys(chains: readonly NodeChain[]) {
  return (row: ExpressionBuilder<NodeTables, 'node_transactions'>) =>
    row.or(
      chains.flatMap(({ id, accounts }) => accounts.map(({ address }) => row.and({ chain_id: id, sender: address }))),
    )
}

/** Returns a function that fails missing keys' unsigned observations at their deadline, and warns about the rest. */
export function missingKeyReviewer({ db, chains, problems }: NodeContext): () => Promise<void> {
  let raised: { chain: number; key: Address }[] = []
  const orphaned = db.selectFrom('node_transactions').where((row) => row.not(sentByLoadedKeys(chains)(row)))

  return async () => {
    const withDeadline = orphaned.selectAll().where('state', '=', 'queued').where('expires_at', 'is not', null)
    for (const row of await withDeadline.execute()) {
      if (timeLeft(row, await timestampNow(db)) > 0) continue
      const problem = describeMissedDeadline({ ...row, problem: `the node lacks its key, ${row.sender}` })
      await updateTransaction(db, row, { state: 'done', outcome: 'failed', cause: 'expired', problem })
    }

    const left = await orphaned
      .select(({ fn }) => ['chain_id as chain', 'sender as key', fn.countAll<number>().as('count')])
      .where('state', 'in', ['queued', 'sent'])
      .groupBy(['chain_id', 'sender'])
      .execute()
    for (const subject of raised) {
      const isLeft = left.some(({ chain, key }) => chain === subject.chain && key === subject.key)
      if (!isLeft) problems.clear(subject, 'key-missing')
    }
    raised = left.map(({ count, ...subject }) => {
      const text = `the node lacks this key, which has ${countOf(count, 'transaction')} waiting. Add the key to send them`
      problems.raise(subject, { kind: 'key-missing', severity: 'warning', text })
      return subject
    })
  }
}
