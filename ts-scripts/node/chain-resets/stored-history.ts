import type { Hash } from 'viem'
import type { NodeDb } from '../schema.js'
import { type ArchivedCounts, archiveWork } from './archive-work.js'
import type { KnownBlock, KnownHistory } from './compare-history.js'

const UNKNOWN_GENESIS = '0x'

export type StoredHistory = KnownHistory & { chainId: number; epoch: number; genesis?: Hash; changedAt?: number }

export async function loadHistory(db: NodeDb, chainId: number): Promise<StoredHistory> {
  await db
    .insertInto('node_chains')
    .values({ id: chainId, genesis: UNKNOWN_GENESIS })
    .onConflict((conflict) => conflict.column('id').doNothing())
    .execute()
  const row = await db.selectFrom('node_chains').selectAll().where('id', '=', chainId).executeTakeFirstOrThrow()
  const history: KnownHistory = row.history
    ? JSON.parse(row.history)
    : { blocks: await minedBlocks(db, chainId), isInferred: true }
  const genesis = row.genesis === UNKNOWN_GENESIS ? undefined : row.genesis
  return { ...history, chainId, epoch: row.epoch, genesis, changedAt: row.changed_at ?? undefined }
}

/** A store of format 1 has no list of blocks, so use its mined transactions. Their creation time is close enough. */
async function minedBlocks(db: NodeDb, chainId: number): Promise<KnownBlock[]> {
  const rows = await db
    .selectFrom('node_transactions')
    .select(['block_number', 'block_hash', 'created_at'])
    .where('chain_id', '=', chainId)
    .where('block_hash', 'is not', null)
    .where('subject', 'is not', null)
    .orderBy('block_number', 'desc')
    .limit(32)
    .execute()
  return rows.reverse().map(({ block_number, block_hash, created_at }) => ({
    number: block_number as number,
    hash: block_hash as Hash,
    timestamp: Math.floor(created_at / 1000),
  }))
}

function rowOf(db: NodeDb, { chainId, epoch }: StoredHistory) {
  return db.updateTable('node_chains').where('id', '=', chainId).where('epoch', '=', epoch)
}

/** False if another process has moved the store to another history. */
export async function saveHistory(db: NodeDb, stored: StoredHistory): Promise<boolean> {
  const { blocks, devNode, genesis = UNKNOWN_GENESIS } = stored
  const change = { genesis, history: JSON.stringify({ blocks, devNode }) }
  return (await rowOf(db, stored).set(change).executeTakeFirstOrThrow()).numUpdatedRows > 0n
}

/** Archives the stored work and starts an empty history. Undefined if another process has already done so. */
export function archiveHistory(db: NodeDb, stored: StoredHistory): Promise<ArchivedCounts | undefined> {
  const empty = { genesis: UNKNOWN_GENESIS, history: JSON.stringify({ blocks: [] }) } as const
  return db.transaction().execute(async (db) => {
    const { numUpdatedRows } = await rowOf(db, stored)
      .set({ ...empty, epoch: stored.epoch + 1, changed_at: Date.now() })
      .executeTakeFirstOrThrow()
    return numUpdatedRows > 0n ? archiveWork(db, stored.chainId) : undefined
  })
}
