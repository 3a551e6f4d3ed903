// Detects a source that repeats one value while the market moves, even if it gives no timestamp.
import type { Verdict } from '../../pipeline/guard/guard.js'
import { agree } from '../../pipeline/guard/spread.js'
import { Decimal } from '../../pipeline/values/decimal.js'

/** In percent. Even a source with fewer digits than its peers changes during such a move. */
const MIN_MOVE = new Decimal(5n, 1)
/** Either limit is long enough for a source that is merely slower than its peers. */
const MIN_CHANGES = 5
const MIN_UNCHANGED_MS = 300_000

type LastChange = {
  value: Decimal
  since: number
  /** The others' values when this one last changed. */
  peers: Map<string, Decimal>
  /** The number of polls since then in which another source changed. */
  changes: number
}

export type FrozenSource = { name: string; value: Decimal; unchangedMs: number }

export class FrozenSources {
  private readonly byGroup = new Map<string, Map<string, LastChange>>()

  /** Takes a poll's values, and returns those among them that are frozen. */
  update(groups: Verdict['groups'], now: number): FrozenSource[] {
    return [...groups].flatMap(([group, values]) => {
      const known = this.byGroup.get(group) ?? new Map<string, LastChange>()
      this.byGroup.set(group, known)
      const hasChanged = ([name, value]: [string, Decimal]): boolean => known.get(name)?.value.compare(value) !== 0
      const changed = [...values].filter(hasChanged)
      for (const [name, value] of changed) known.set(name, { value, since: now, peers: values, changes: -1 })

      return [...values].flatMap(([name, value]) => {
        const lastChange = known.get(name) as LastChange
        if (changed.length > 0) lastChange.changes++
        const unchangedMs = now - lastChange.since
        const isFrozen =
          (lastChange.changes >= MIN_CHANGES || unchangedMs >= MIN_UNCHANGED_MS) && hasPeerMoved(lastChange, values)
        return isFrozen ? { name, value, unchangedMs } : []
      })
    })
  }
}

function hasPeerMoved({ peers }: LastChange, values: ReadonlyMap<string, Decimal>): boolean {
  return [...values].some(([name, value]) => !agree(peers.get(name) ?? value, value, MIN_MOVE))
}
