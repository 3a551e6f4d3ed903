// What a feed's tasks record for the guard while they run. Recording does not change their results.
import type { Failure } from '../values/failure.js'
import type { Value } from '../values/value.js'
import type { Spread } from './spread.js'

/** The values that an aggregate was given. */
export type AggregateInputs = {
  given: readonly (Value | Failure)[]
  /** Where `values` names them: the keypath of each, or undefined for a constant. Otherwise they are its inputs. */
  paths?: (string | undefined)[]
  /** How many more may fail before the task does. */
  spareFaults: number
  skipsNulls: boolean
  /** The task's own `maxSpread`, if it sets one. */
  maxSpread: Spread | undefined
}

/** A bridge that failed, and returned a cached reply that was requested `cacheAgeMs` earlier. */
export type Fallback = { cacheAgeMs: number; cause: string }

export type Evidence = {
  /** How old a cached reply may be. */
  maxCacheAgeMs: number
  /** Both are by task name. */
  aggregates: Map<string, AggregateInputs>
  fallbacks: Map<string, Fallback>
}
