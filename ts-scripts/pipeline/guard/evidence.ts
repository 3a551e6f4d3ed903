// What a feed's tasks tell the guard while they run. Their own results are the same with it and without.
import type { Failure } from '../values/failure.js'
import type { Value } from '../values/value.js'
import type { Spread } from './spread.js'

/** The values that an aggregate was given. */
export type Tally = {
  given: readonly (Value | Failure)[]
  /** Where `values` names them: the keypath of each, or undefined for a constant. Otherwise they are its inputs. */
  paths?: (string | undefined)[]
  /** How many more may fail before the task does. */
  spareFaults: number
  leavesOutNulls: boolean
  /** The task's own, if it sets one. */
  maxSpread: Spread | undefined
}

/** A bridge that failed, and gave a cached reply that was asked for `heldMs` before. */
export type Fallback = { heldMs: number; cause: string }

export type Evidence = {
  /** How old a cached reply may be. */
  maxHeldMs: number
  /** Both are by task name. */
  tallies: Map<string, Tally>
  fallbacks: Map<string, Fallback>
}
