// A moment on several clocks, so that its age survives a restart, a failover, and a jump of any one clock.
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
  /** The chain's clock, which keeps running while a host is suspended. */
  chain?: number
}

let boot: string | undefined

/** Where the system has no boot id, each process counts as a boot. */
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

/** The moment this many milliseconds earlier. */
export function timestampBefore({ store, uptime, boot, chain }: Timestamp, milliseconds: number): Timestamp {
  const age = Math.ceil(milliseconds)
  return {
    store: store - age,
    uptime: uptime === undefined ? undefined : uptime - age,
    boot,
    // An idle chain's head is old, and its next block must not make a recent moment look old.
    chain: chain === undefined ? undefined : Math.max(chain, store) - age,
  }
}

/** The greatest age that any clock shows. Infinite if the wall clock has gone back and no monotonic clock applies. */
export function ageOf(then: Timestamp, now: Timestamp): number {
  const wall = now.store - then.store
  const monotonic = then.boot === now.boot ? (now.uptime ?? -Infinity) - (then.uptime ?? Infinity) : -Infinity
  if (wall < 0 && monotonic < 0) return Infinity
  return Math.max(wall, monotonic, (now.chain ?? -Infinity) - (then.chain ?? Infinity))
}

/**
 * For a stored wall time that only paces retries. A clock jump in either direction makes the retry early, never late.
 */
export function timeSince(time: number): number {
  return Math.abs(Date.now() - time)
}
