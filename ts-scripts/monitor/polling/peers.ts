import { GENERAL } from '../alert.js'
import type { SourceRow } from '../state/recorder.js'
import type { Db } from '../state/schema.js'

/** More than the difference between two synchronised clocks. */
const MAX_AHEAD_MS = 10_000

type PeerHeight = Pick<SourceRow, 'name' | 'kind' | 'chain' | 'height' | 'polled_at' | 'stale_at'>

export type Peers = {
  record(peer: PeerHeight): void
  /** The other sources' heights are older than this one's, so a lag is never overstated. */
  highestOther(source: { name: string; kind: string; chain: string }, now: number): number
  /** Loads the heights that other monitors have stored. */
  refresh(db: Db): Promise<void>
}

/** The heights of the nodes of each kind and chain. Sources without a `chain` could be on any, and are not compared. */
export function createPeers(): Peers {
  const groups = new Map<string, Map<string, PeerHeight>>()

  function record({ name, kind, chain, height, polled_at, stale_at }: PeerHeight): void {
    if (chain === GENERAL) return
    const group = groups.get(`${kind} ${chain}`) ?? new Map<string, PeerHeight>()
    groups.set(`${kind} ${chain}`, group)
    const knownAt = group.get(name)?.polled_at ?? 0
    // A time in the future dates from before the clock was set back.
    const isNewer = (polled_at ?? 0) >= knownAt || knownAt > Date.now() + MAX_AHEAD_MS
    if (isNewer) group.set(name, { name, kind, chain, height, polled_at, stale_at })
  }

  return {
    record,
    highestOther({ name, kind, chain }, now) {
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
        record(row)
      }
    },
  }
}
