// A moment on several clocks, whose age survives a restart, a move to another machine, and a step of any one clock.
import { randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { storeTime } from '../store/time.js'
import type { NodeDb } from './schema.js'

/** All in milliseconds. */
export type Timestamp = {
  /** The store's wall clock, which is the only one that machines share. */
  store: number
  /** The host's monotonic clock, which means something only within one `boot`. */
  uptime?: number
  boot?: string
  /** The chain's clock, which goes on while a host is paused. */
  chain?: number
}

let boot: string | undefined

/** Where the system names no boot, each process counts as one. */
function bootId(): string {
  try {
    boot ??= readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()
  } catch {
    boot = randomUUID()
  }
  return boot
}

export async function timestampNow(db: NodeDb, head?: { timestamp: number }): Promise<Timestamp> {
  const { now } = await db.selectNoFrom(storeTime(db).as('now')).executeTakeFirstOrThrow()
  const uptime = Number(process.hrtime.bigint() / 1_000_000n)
  return { store: now, uptime, boot: bootId(), chain: head && head.timestamp * 1000 }
}

/** The moment that lies so long before `now`. */
export function timestampBefore({ store, uptime, boot, chain }: Timestamp, milliseconds: number): Timestamp {
  const age = Math.ceil(milliseconds)
  return {
    store: store - age,
    uptime: uptime === undefined ? undefined : uptime - age,
    boot,
    // A quiet chain's head is old, and its next block must not make a new moment look so.
    chain: chain === undefined ? undefined : Math.max(chain, store) - age,
  }
}

/** The most that any clock shows. It is infinite if the wall clock has gone back and no monotonic one can tell. */
export function ageOf(then: Timestamp, now: Timestamp): number {
  const wall = now.store - then.store
  const monotonic = then.boot === now.boot ? (now.uptime ?? -Infinity) - (then.uptime ?? Infinity) : -Infinity
  if (wall < 0 && monotonic < 0) return Infinity
  return Math.max(wall, monotonic, (now.chain ?? -Infinity) - (then.chain ?? Infinity))
}

/** For a stored wall time that only paces retries: a step either way makes the next one early, and never late. */
export function timeSince(time: number): number {
  return Math.abs(Date.now() - time)
}
