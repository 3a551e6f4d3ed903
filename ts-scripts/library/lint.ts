// Nothing imports this file, so `npm run lint` reads it and the build does not. It ties the tables to the types.
import type * as library from './exports.js'
import type { results } from './results.js'

declare module './check.js' {
  interface Lint {
    isOn: true
  }
}

type Library = typeof library
type Item<T> = T extends readonly (infer Each)[] | AsyncGenerator<infer Each> ? Each : T
type ResultOf<F> = F extends (...args: never[]) => infer R ? Extract<Item<Awaited<R>>, object> : never
type Shape = (typeof results)[keyof typeof results]

/** The fields that are accepted in an object that holds a `T`. */
type Listed<T, S = Shape> = S extends Shape
  ? S['marks'][number] extends keyof T
    ? S['marks'][number] | S['others'][number]
    : never
  : never
type Unlisted<T> = T extends string ? never : Exclude<keyof T, Listed<T>>

/** A reorg holds only other events. A mute's `chain`, if it were accepted in place of `chains`, would lift the mutes of all chains. */
type Spreadable<T> = Exclude<T, { type: 'reorg' } | library.Mute>

/** `results.ts` has its own rule for those of `resolveFeed` and `refund`. */
type Returned = Spreadable<ResultOf<Library[Exclude<keyof Library, 'resolveFeed' | 'refund'>]>>
type Nested =
  | library.Prices['prices'][number]
  | library.Round
  | library.Diagnosis['settings']
  | library.FeedStatus['oracles'][number]

type None<T extends never> = T

/** An error here names the fields that a result has gained. Add them to `results.ts`. */
export type UnlistedFields = None<
  | Unlisted<Returned | Nested>
  | Exclude<keyof library.ResolvedFeed, 'address' | 'name'>
  | Exclude<keyof library.Payment, 'transactionHash' | 'amount'>
>
