import { createHash } from 'node:crypto'
import { type Kysely, sql } from 'kysely'
import { monotonicNow } from '../common/clock.js'
import type { SharingTables } from './schema.js'
import { storeTime } from './time.js'

export type LeaseRequest = {
  part: string
  /** This process. */
  id: string
  offers: string[]
  /** What it is doing now, which it keeps until it has stopped. */
  running: ReadonlySet<string>
  /** After how long without a word a process counts as dead. */
  ttlMs: number
  /** The caller keeps it from one renewal to the next. */
  sightings: Sightings
}

/** Each member's last renewal, and when this process first saw it by its own monotonic clock. */
export type Sightings = Map<string, { seenAt: number; noticedAt: number }>

/** Renews a process's place in PostgreSQL, and returns the work that it holds and should do. */
export async function renewLeases(store: Kysely<SharingTables>, request: LeaseRequest): Promise<Set<string>> {
  const { part, id, running } = request
  return store.transaction().execute(async (db) => {
    await sql`select pg_advisory_xact_lock(hashtext(${`leases ${part}`}))`.execute(db)
    const own = { seen_at: storeTime(store), offers: JSON.stringify(request.offers) }
    await db
      .insertInto('members')
      .values({ id, part, ...own })
      .onConflict((conflict) => conflict.column('id').doUpdateSet(own))
      .execute()

    const rows = await db.selectFrom('members').selectAll().where('part', '=', part).execute()
    const dead = silentMembers(rows, request)
    if (dead.length > 0) await db.deleteFrom('members').where('id', 'in', dead).execute()
    const members = rows
      .filter((row) => !dead.includes(row.id))
      .map((row) => ({ id: row.id, offers: new Set<string>(JSON.parse(row.offers)) }))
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

/**
 * A member is dead once this process has itself watched its row stand still. The row's time is only compared with
 * itself: a step of the server's clock would make the living look dead, or the dead alive for hours.
 */
function silentMembers(rows: SharingTables['members'][], { id, ttlMs, sightings }: LeaseRequest): string[] {
  const now = monotonicNow()
  const before = new Map(sightings)
  sightings.clear()
  for (const { id, seen_at: seenAt } of rows) {
    const last = before.get(id)
    sightings.set(id, last?.seenAt === seenAt ? last : { seenAt, noticedAt: now })
  }
  return [...sightings]
    .filter(([other, { noticedAt }]) => other !== id && now - noticedAt > ttlMs)
    .map(([other]) => other)
}

export async function leave(db: Kysely<SharingTables>, id: string): Promise<void> {
  await db.deleteFrom('members').where('id', '=', id).execute()
}

/** Rendezvous hashing: all agree on who should do what, and a newcomer or a death moves only its own share. */
function rank(name: string, id: string): number {
  return createHash('sha256').update(`${id} ${name}`).digest().readUIntBE(0, 6)
}
