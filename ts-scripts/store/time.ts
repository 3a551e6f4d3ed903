import { type Kysely, PostgresAdapter, type RawBuilder, sql } from 'kysely'

/** Milliseconds since 1970. Machines that share a store may disagree on the time, so they all use the server's. */
export function storeTime<Tables>(db: Kysely<Tables>): RawBuilder<number> {
  return db.getExecutor().adapter instanceof PostgresAdapter
    ? sql<number>`(extract(epoch from clock_timestamp()) * 1000)::bigint`
    : sql<number>`${Date.now()}`
}
