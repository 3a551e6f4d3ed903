import { createHash } from 'node:crypto'
import { type Kysely, sql } from 'kysely'
import type { SharingTables } from './schema.js'

export type LeaseRequest = {
  part: string
  /** This process. */
  id: string
  offers: string[]
  /** What it is doing now, which it keeps until it has stopped. */
  running: ReadonlySet<string>
  /** After how long without a word a process counts as dead. */
  ttlMs: number
}

const now = sql<number>`(extract(epoch from clock_timestamp()) * 1000)::bigint`

/** Renews a process's place in PostgreSQL, and returns the work that it holds and should do. */
export async function renewLeases(store: Kysely<SharingTables>, request: LeaseRequest): Promise<Set<string>> {
  const { part, id, running, ttlMs } = request
  return store.transaction().execute(async (db) => {
    await sql`select pg_advisory_xact_lock(hashtext(${`leases ${part}`}))`.execute(db)
    const own = { seen_at: now, offers: JSON.stringify(request.offers) }
    await db
      .insertInto('members')
      .values({ id, part, ...own })
      .onConflict((conflict) => conflict.column('id').doUpdateSet(own))
      .execute()
    await db
      .deleteFrom('members')
      .where('part', '=', part)
      .where('seen_at', '<', sql<number>`${now} - ${ttlMs}`)
      .execute()

    const rows = await db.selectFrom('members').select(['id', 'offers']).where('part', '=', part).execute()
    const members = rows.map((row) => ({ id: row.id, offers: new Set<string>(JSON.parse(row.offers)) }))
    const share = request.offers.filter((name) =>
      members.every((other) => !other.offers.has(name) || rank(name, other.id) <= rank(name, id)),
    )

    const living = members.map((member) => member.id)
    await db
      .deleteFrom('leases')
      .where('part', '=', part)
      .where(sql<boolean>`(holder <> all(${living}) or (holder = ${id} and name <> all(${[...share, ...running]})))`)
      .execute()
    await sql`insert into leases select ${part}, unnest(${share}::text[]), ${id} on conflict do nothing`.execute(db)

    const held = await db
      .selectFrom('leases')
      .select('name')
      .where('part', '=', part)
      .where('holder', '=', id)
      .execute()
    const wanted = new Set(share)
    return new Set(held.map(({ name }) => name).filter((name) => wanted.has(name)))
  })
}

export async function leave(db: Kysely<SharingTables>, id: string): Promise<void> {
  await db.deleteFrom('members').where('id', '=', id).execute()
}

/** Rendezvous hashing: all agree on who should do what, and a newcomer or a death moves only its own share. */
function rank(name: string, id: string): number {
  return createHash('sha256').update(`${id} ${name}`).digest().readUIntBE(0, 6)
}
