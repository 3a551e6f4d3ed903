import { GENERAL } from '../alert.js'
import type { SourceRow } from '../state/recorder.js'
import type { Db } from '../state/schema.js'

/** More than the difference between two synchronised clocks. */
const MAX_AHEAD_MS = 10_000

type Sighting = Pick<SourceRow, 'name' | 'kind' | 'chain' | 'height' | 'polled_at' | 'stale_at'>

export type Peers = {
  see(sighting: Sighting): void
  /** The other sources' heights are older than this one's, so a lag is never overstated. */
  highestBeside(source: { name: string; kind: string; chain: string }, now: number): number
  /** Loads the heights that other monitors have stored. */
  refresh(db: Db): Promise<void>
}

/** The heights of the nodes of each kind and chain. Sources without a `chain` could be on any, and are not compared. */
export function createPeers(): Peers {
  const groups = new Map<string, Map<string, Sighting>>()

  function see({ name, kind, chain, height, polled_at, stale_at }: Sighting): void {
    if (chain === GENERAL) return
    const group = groups.get(`${kind} ${chain}`) ?? new Map<string, Sighting>()
    groups.set(`${kind} ${chain}`, group)
    const knownAt = group.get(name)?.polled_at ?? 0
    // A time in the future dates from before the clock was set back.
    const isNews = (polled_at ?? 0) >= knownAt || knownAt > Date.now() + MAX_AHEAD_MS
    if (isNews) group.set(name, { name, kind, chain, height, polled_at, stale_at })
  }

  return {
    see,
    highestBeside({ name, kind, chain }, now) {
      let highest = 0
      for (const other of groups.get(`${kind} ${chain}`)?.values() ?? []) {
        if (other.name !== name && now < (other.stale_at ?? 0)) highest = Math.max(highest, other.height ?? 0)
      }
      return highest
    },
    async refresh(db) {
      const columns = ['name', 'kind', 'chain', 'height', 'polled_at', 'stale_at'] as const
      for (const row of await db
        .selectFrom('monitor_sources')
        .select(columns)
        .where('chain', '<>', GENERAL)
        .execute()) {
        see(row)
      }
    },
  }
}
