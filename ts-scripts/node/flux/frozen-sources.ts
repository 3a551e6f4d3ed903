// Finds a source that repeats one value while the market moves, though it says nothing of its age.
import type { Verdict } from '../../pipeline/guard/guard.js'
import { agree } from '../../pipeline/guard/spread.js'
import { Decimal } from '../../pipeline/values/decimal.js'

/** In percent. A coarser price than its peers' does not stay the same through such a move. */
const MIN_MOVE = new Decimal(5n, 1)
/** Either is long enough for a source that is merely slower than its peers. */
const MIN_CHANGES = 5
const MIN_STILL_MS = 300_000

type Still = {
  value: Decimal
  since: number
  /** The others' values when this one last changed. */
  peers: Map<string, Decimal>
  /** The polls since then in which another has changed. */
  changes: number
}

export type FrozenSource = { name: string; value: Decimal; stillMs: number }

export class FrozenSources {
  private readonly byGroup = new Map<string, Map<string, Still>>()

  /** Takes a poll's values, and returns those among them that are frozen. */
  update(groups: Verdict['groups'], now: number): FrozenSource[] {
    return [...groups].flatMap(([group, values]) => {
      const known = this.byGroup.get(group) ?? new Map<string, Still>()
      this.byGroup.set(group, known)
      const hasChanged = ([name, value]: [string, Decimal]): boolean => known.get(name)?.value.compare(value) !== 0
      const changed = [...values].filter(hasChanged)
      for (const [name, value] of changed) known.set(name, { value, since: now, peers: values, changes: -1 })

      return [...values].flatMap(([name, value]) => {
        const still = known.get(name) as Still
        if (changed.length > 0) still.changes++
        const stillMs = now - still.since
        const isFrozen = (still.changes >= MIN_CHANGES || stillMs >= MIN_STILL_MS) && hasPeerMoved(still, values)
        return isFrozen ? { name, value, stillMs } : []
      })
    })
  }
}

function hasPeerMoved({ peers }: Still, values: ReadonlyMap<string, Decimal>): boolean {
  return [...values].some(([name, value]) => !agree(peers.get(name) ?? value, value, MIN_MOVE))
}
