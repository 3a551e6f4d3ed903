import { sql } from 'kysely'
import type { Db, MonitorStore } from './schema.js'

/**
 * A transaction that outlives a kill, and perhaps not a power cut. SQLite holds up the whole process while it waits for
 * the disk, which is too much to pay for each poll or delivery.
 */
export function transactLightly<T>({ db, isShared }: MonitorStore, work: (db: Db) => Promise<T>): Promise<T> {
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
