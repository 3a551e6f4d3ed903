import { sql } from 'kysely'
import type { Db, MonitorStore } from './schema.js'

/**
 * A transaction that survives a process crash, but perhaps not a power cut. SQLite blocks the whole process while it
 * syncs the disk, which costs too much for each poll or delivery.
 */
export function transactWithoutSync<T>({ db, isShared }: MonitorStore, work: (db: Db) => Promise<T>): Promise<T> {
  if (isShared) return db.transaction().execute(work)
  return db.connection().execute(async (connection) => {
    await sql`pragma synchronous = normal`.execute(connection)
    try {
      return await connection.transaction().execute(work)
    } finally {
      await sql`pragma synchronous = full`.execute(connection)
    }
  })
}
