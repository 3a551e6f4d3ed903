import { randomInt } from 'node:crypto'
import { invalidInput } from '../../common/errors.js'
import { countOf } from '../../common/text.js'
import type { Execute, Getter, Scope } from '../graph/pipeline.js'
import type { TaskBuilder, TaskDefinition } from '../graph/task-builder.js'
import type { AggregateInputs } from '../guard/evidence.js'
import { asSpread } from '../guard/spread.js'
import { asBoolean, asCount, asList, asNumber } from '../values/convert.js'
import { Decimal } from '../values/decimal.js'
import { Failure } from '../values/failure.js'
import { bounded, clip, toJsonValue, type Value } from '../values/value.js'
import { asPlaces, DEFAULT_PLACES } from './arithmetic.js'

const TWO = new Decimal(2n)

type Sources = {
  /** The values that count. The list is empty only where nulls are left out. */
  get: Getter<Value[]>
  /** Undefined where a variable holds the list. */
  count: number | undefined
  allowedFaults: number | undefined
}

/** A null is a value like any other, is left out (`lax`), or is a fault (`countNilsAsFaults`). */
type Tolerance = { allowedFaults?: number; nulls?: 'ignored' | 'faults' }

function readTolerance(task: TaskBuilder): Tolerance {
  const [isLax, areFaults] = [task.literal('lax', asBoolean), task.literal('countNilsAsFaults', asBoolean)]
  if (isLax && areFaults) task.error('lax and countNilsAsFaults cannot both be on.', 'lax')
  const nulls = isLax ? 'ignored' : areFaults ? 'faults' : undefined
  return { allowedFaults: task.literal('allowedFaults', asCount), nulls }
}

function readSources(task: TaskBuilder): Sources {
  task.toleratesFailures = true
  const list = task.optional('values', asList, 'json')
  const { items, itemPaths, path } = task.shapeOf('values')
  const tolerance = readTolerance(task)
  const count = list ? items?.length : task.inputCount
  if (count === 0) task.error('it has no values. Add edges to it, or set values=<[ $(a), $(b) ]>.')

  const all: Getter<readonly (Value | Failure)[]> = items
    ? (scope) => items.map((get) => get(scope))
    : (list ?? (({ inputs }) => inputs))
  const pathsOf = (given: readonly unknown[]): AggregateInputs['paths'] =>
    list && (itemPaths ?? given.map((_, i) => path && `${path}.${i}`))
  return { count, allowedFaults: tolerance.allowedFaults, get: countedValues(task, all, tolerance, pathsOf) }
}

/** Returns the values that count, and records all of them for the guard. */
function countedValues(
  task: TaskBuilder,
  all: Getter<readonly (Value | Failure)[]>,
  tolerance: Tolerance = {},
  pathsOf?: (given: readonly unknown[]) => AggregateInputs['paths'],
): Getter<Value[]> {
  const { name } = task
  const { allowedFaults = Infinity, nulls } = tolerance
  const maxSpread = task.literal('maxSpread', asSpread)
  return (scope) => {
    const given = all(scope)
    scope.evidence?.aggregates.set(name, {
      given,
      paths: pathsOf?.(given),
      spareFaults:
        allowedFaults - given.filter((one) => one instanceof Failure || (one === null && nulls === 'faults')).length,
      skipsNulls: nulls !== undefined,
      maxSpread,
    })
    return withoutFaults(given, tolerance)
  }
}

function withoutFaults(given: readonly (Value | Failure)[], { allowedFaults, nulls }: Tolerance): Value[] {
  const all = nulls === 'ignored' ? given.filter((value) => value !== null) : given
  const values = all.filter((value): value is Value => !(value instanceof Failure || (nulls && value === null)))
  const faultCount = all.length - values.length
  const isAllowed = faultCount <= (allowedFaults ?? Math.max(all.length - 1, 0))
  if (isAllowed && (values.length > 0 || nulls)) return values
  if (all.length === 0) throw invalidInput('it has no values.')

  const causes = [...new Set(all.filter((value) => value instanceof Failure))].slice(0, 3)
  const what = nulls === 'faults' && all.includes(null) ? 'failed or were null' : 'failed'
  const limit = values.length === 0 ? '' : `, and allowedFaults is ${allowedFaults}`
  const why = causes.length > 0 ? `: ${causes.map((cause) => clip(`${cause}`, 300)).join(' ')}` : '.'
  throw invalidInput(`${faultCount} of ${countOf(all.length, 'value')} ${what}${limit}${why}`)
}

/** Builds a task from a function of one or more numbers. With no value left, its result is null. */
function ofNumbers({ get }: Sources, combine: (numbers: Decimal[], scope: Scope) => Decimal): Execute {
  return (scope) => {
    const values = get(scope)
    if (values.includes(null))
      throw invalidInput('null is not a number. Set countNilsAsFaults=true to make it a fault.')
    return values.length === 0 ? null : combine(values.map(asNumber), scope).asComputed()
  }
}

const total = (numbers: Decimal[]): Decimal => numbers.reduce((a, b) => a.plus(b))

export const sum: TaskDefinition = (task) => ofNumbers(readSources(task), total)

export const min: TaskDefinition = (task) =>
  ofNumbers(readSources(task), (numbers) => numbers.reduce((a, b) => (b.compare(a) < 0 ? b : a)))

export const max: TaskDefinition = (task) =>
  ofNumbers(readSources(task), (numbers) => numbers.reduce((a, b) => (b.compare(a) > 0 ? b : a)))

export const mean: TaskDefinition = (task) => {
  const sources = readSources(task)
  const precision = task.withDefault('precision', asPlaces, DEFAULT_PLACES)
  return ofNumbers(sources, (numbers, scope) =>
    total(numbers).dividedBy(new Decimal(BigInt(numbers.length)), precision(scope)),
  )
}

export const median: TaskDefinition = (task) => {
  const sources = readSources(task)
  const { count, allowedFaults } = sources
  if (count === 1) task.warn('one source decides this median, because it has no other.')
  else if (count && (allowedFaults ?? count) >= count - 1) {
    const advice = `Set allowedFaults=${Math.floor((count - 1) / 2)} to need a majority.`
    const why = `${count - 1} of its ${count} may fail`
    task.warn(`one source can decide this median, because ${why}. ${advice}`, 'allowedFaults')
  }

  return ofNumbers(sources, (numbers) => {
    const sorted = numbers.sort((a, b) => a.compare(b))
    const middle = total(sorted.slice((sorted.length - 1) >> 1, (sorted.length >> 1) + 1))
    return sorted.length % 2 === 1 ? middle : middle.dividedBy(TWO, DEFAULT_PLACES)
  })
}

export const mode: TaskDefinition = (task) => {
  const { get } = readSources(task)
  task.resultKeys = ['results', 'occurrences']
  return (scope) => {
    const counts = new Map<string, number>()
    let results: Value[] = []
    let most = 0
    for (const value of bounded(get(scope))) {
      const key = textForm(value)
      const count = (counts.get(key) ?? 0) + 1
      counts.set(key, count)
      if (count > most) results = []
      if (count >= most) results.push(value)
      most = Math.max(most, count)
    }
    return new Map<string, Value>([
      ['results', results],
      ['occurrences', new Decimal(BigInt(most))],
    ])
  }
}

/** The same for 1.5 and "1.5", and for maps whose keys come in another order. */
function textForm(value: Value, isInner = false): string {
  if (Array.isArray(value)) return `[${value.map((item) => textForm(item, true))}]`
  if (value instanceof Map) return `{${[...value].map((entry) => textForm(entry, true)).sort()}}`
  const text = String(toJsonValue(value))
  return isInner ? JSON.stringify(text) : text
}

export const any: TaskDefinition = (task) => {
  task.toleratesFailures = true
  if (task.inputCount === 0) task.error('it has nothing to choose from. Add edges to it.')
  const get = countedValues(task, ({ inputs }) => inputs)
  return (scope) => {
    const values = get(scope)
    return values[randomInt(values.length)] ?? null
  }
}
