import { invalidInput, messageOf } from '../../common/errors.js'
import { didYouMean } from '../../common/suggest.js'
import type { TomlDocument, TomlPath, TomlValue } from '../../common/toml.js'
import type { Problems } from '../problems.js'
import { asText } from '../values/convert.js'
import { Decimal } from '../values/decimal.js'
import { clip, toValue, type Value } from '../values/value.js'
import { parseJobDuration } from './duration.js'
import { expandField } from './environment.js'
import { parseSchedule, type Schedule } from './schedule.js'

type Read<T> = (value: Value, warn: (message: string) => void) => T

/** The top-level keys of a spec, in any case. One that is wrong is reported, and then reads as missing. */
export class Fields {
  readonly toml: TomlDocument
  readonly problems: Problems
  private readonly written: Map<string, string>
  private readonly known = new Map<string, string>()

  constructor(toml: TomlDocument, problems: Problems) {
    this.toml = toml
    this.problems = problems
    this.written = new Map(Object.keys(toml.data).map((key) => [key.toLowerCase(), key]))
  }

  /** The key as the spec spells it, if it is there. */
  keyOf(name: string): string | undefined {
    this.known.set(name.toLowerCase(), name)
    return Object.hasOwn(this.toml.data, name) ? name : this.written.get(name.toLowerCase())
  }

  lineOf(name: string): number {
    return this.toml.lineOf([this.keyOf(name) ?? 'type'])
  }

  optional<T>(name: string, read: Read<T>): T | undefined {
    const key = this.keyOf(name)
    return key === undefined ? undefined : this.at([key], this.toml.data[key], read)
  }

  required<T>(name: string, read: Read<T>): T | undefined {
    if (this.keyOf(name) === undefined) this.problems.error(this.lineOf(name), `${name} is missing.`)
    return this.optional(name, read)
  }

  list<T>(name: string, read: Read<T>): T[] {
    const key = this.keyOf(name)
    const items = key === undefined ? [] : this.toml.data[key]
    if (Array.isArray(items)) return items.flatMap((item, i) => this.at([key ?? name, i], item, read) ?? [])
    this.problems.error(this.lineOf(name), `${name} must be a list, in square brackets.`)
    return []
  }

  warn(name: string, message: string): void {
    this.problems.warn(this.lineOf(name), message)
  }

  /** Call it last: a key is known once it has been asked for. */
  warnOfUnknownKeys(type: string): void {
    for (const key of Object.keys(this.toml.data)) {
      if (this.known.has(key.toLowerCase())) continue
      const hint = didYouMean(key, [...this.known.values()])
      this.problems.warn(this.toml.lineOf([key]), `a ${type} job has no field "${clip(key)}", so it is ignored.${hint}`)
    }
  }

  private at<T>(path: TomlPath, data: TomlValue | undefined, read: Read<T>): T | undefined {
    const line = this.toml.lineOf(path)
    const label = String(path[0])
    try {
      if (data instanceof Date) throw invalidInput('a date does not belong here. Put the value in quotes.')
      // The source of a float has digits that its parsed value lacks.
      const source = typeof data === 'number' ? this.toml.sourceOf(path)?.text.replaceAll('_', '') : undefined
      // The pipeline's variables are replaced in each attribute.
      const isExpanded = typeof data === 'string' && label.toLowerCase() !== 'observationsource'
      const value = isExpanded ? expandField(data) : (source && Decimal.parse(source)) || toValue(data)
      return read(value, (message) => this.problems.warn(line, `${label}: ${message}`))
    } catch (error) {
      this.problems.error(line, `${label}: ${messageOf(error)}`)
      return undefined
    }
  }
}

/** In milliseconds. */
export const asDuration: Read<number> = (value, warn) =>
  parseJobDuration(value instanceof Decimal ? value.toString() : asText(value), warn)

export const asSchedule: Read<Schedule> = (value, warn) => parseSchedule(asText(value), warn)

/** Reads an empty string as no value, as the specs that a Chainlink node exports have it. */
export function orBlank<T>(read: Read<T>): Read<T | undefined> {
  return (value, warn) => (value === '' ? undefined : read(value, warn))
}
