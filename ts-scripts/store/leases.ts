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
  /** The work that it is running. It keeps those leases until the work has stopped. */
  running: ReadonlySet<string>
  /** A process that has not renewed for this long counts as dead. */
  ttlMs: number
  /** The caller keeps it from one renewal to the next. */
  lastRenewals: LastRenewals
}

/** Each member's last renewal, and when this process first saw it by its own monotonic clock. */
export type LastRenewals = Map<string, { seenAt: number; noticedAt: number }>

/** Renews a process's membership and leases in PostgreSQL, and returns the work that it should run. */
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
    const dead = expiredMembers(rows, request)
    if (dead.length > 0) await db.deleteFrom('members').where('id', 'in', dead).execute()
    const members = rows
      .filter((row) => !dead.includes(row.id))
      .map((row) => ({ id: row.id, offers: new Set<string>(JSON.parse(row.offers)) }))
    const share = request.offers.filter((name) =>
      members.every((other) => !other.offers.has(name) || rank(name, other.id) <= rank(name, id)),
    )

    const alive = members.map((member) => member.id)
    await db
      .deleteFrom('leases')
      .where('part', '=', part)
      .where(sql<boolean>`(holder <> all(${alive}) or (holder = ${id} and name <> all(${[...share, ...running]})))`)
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
 * A member has expired once this process has seen its row unchanged for the TTL. The row's time is only compared with
 * its earlier value, because a step of the server's clock would expire live members, or keep dead ones for hours.
 */
function expiredMembers(rows: SharingTables['members'][], { id, ttlMs, lastRenewals }: LeaseRequest): string[] {
  const now = monotonicNow()
  const before = new Map(lastRenewals)
  lastRenewals.clear()
  for (const { id, seen_at: seenAt } of rows) {
    const last = before.get(id)
    lastRenewals.set(id, last?.seenAt === seenAt ? last : { seenAt, noticedAt: now })
  }
  return [...lastRenewals]
    .filter(([other, { noticedAt }]) => other !== id && now - noticedAt > ttlMs)
    .map(([other]) => other)
}

export async function leave(db: Kysely<SharingTables>, id: string): Promise<void> {
  await db.deleteFrom('members').where('id', '=', id).execute()
}

/** Rendezvous hashing: all members agree on each assignment, and one that joins or leaves moves only its own share. */
function rank(name: string, id: string): number {
  return createHash('sha256').update(`${id} ${name}`).digest().readUIntBE(0, 6)
}
