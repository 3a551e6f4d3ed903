import { FeedwrightError, invalidInput } from '../common/errors.js'

/** Where a value is in a call's arguments. */
export type Place = {
  /** The function's name. */
  caller: string
  /** Such as `secondary.maxAge` or `oracles[1]`. It is empty for the parameters object itself. */
  path: string
  parameters: Record<string, unknown>
  /** Whether the function sends transactions. */
  isWrite: boolean
}

/** Throws unless the value is a `T`, and returns the value to use. */
export type Check<T = never> = {
  (value: unknown, place: Place): unknown
  /** Never set. With it, the compiler refuses a check that is narrower than its option's type. */
  accepts?: (value: T) => void
}

type OptionalCheck<T> = Check<T> & { isRequired?: false }
export type RequiredCheck<T> = Check<T> & { isRequired: true }

export type Checks = Record<string, Check & { isRequired?: boolean }>

/** `lint.ts` adds a field to this. The build leaves that file out, and so compares no table with its type. */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be added to
export interface Lint {}

/** A check for each option of a parameter type. */
export type Table<P> = 'isOn' extends keyof Lint
  ? { [K in keyof Required<P>]: undefined extends P[K] ? OptionalCheck<Exclude<P[K], undefined>> : RequiredCheck<P[K]> }
  : Checks

export function required<T>(check: Check<T>): RequiredCheck<T> {
  return Object.assign((value: unknown, place: Place) => check(value, place), { isRequired: true as const })
}

/** A value's kind in words. The value itself may be a key or a URL with one, so it is never shown. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined || Number.isNaN(value)) return String(value)
  if (typeof value === 'string') return 'text'
  if (typeof value !== 'object') return `a ${typeof value}`
  if (Array.isArray(value)) return 'a list'
  if (value instanceof Promise) return 'a promise (await it first)'
  const tag = Object.prototype.toString.call(value).slice(8, -1)
  return tag === 'Object' || tag === 'Module' ? 'an object' : `an instance of ${tag}`
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return kindOf(value) === 'an object'
}

export function refusal({ caller, path }: Place, fault: string): FeedwrightError {
  return invalidInput(`${caller}: "${path}" ${fault}`)
}

export function wrongKind(place: Place, wanted: string, value: unknown): FeedwrightError {
  return refusal(place, `must be ${wanted}, not ${kindOf(value)}.`)
}

/** Runs one of the package's own parsers, and puts the option's name before its error message. */
export function parsedAt<T>(place: Place, parse: () => T): T {
  try {
    return parse()
  } catch (error) {
    throw error instanceof FeedwrightError ? refusal(place, `is wrong: ${error.message}`) : error
  }
}
