import { invalidInput } from '../../common/errors.js'
import { didYouMean } from '../../common/suggest.js'
import { Failure } from '../values/failure.js'
import { JsonReader, OPEN_LIST, OPEN_MAP } from '../values/json-reader.js'
import { clip, describeValue, type Value } from '../values/value.js'
import type { Getter } from './pipeline.js'

const VARIABLE = /\$\(\s*([\w.]+)\s*\)/g
const WHOLE = new RegExp(`^${VARIABLE.source}$`)
const NEXT = new RegExp(VARIABLE.source, 'y')

/** Binds a keypath such as `decode.data` when a pipeline is compiled. It throws if the path can never resolve. */
export type Bind = (path: string) => Getter<Value | Failure>

export function variablesIn(text: string): string[] {
  return text.includes('$(') ? [...text.matchAll(VARIABLE)].map(([, path = '']) => path) : []
}

/** The keypath, if the text is one variable and nothing else. */
export function wholeVariable(text: string): string | undefined {
  return WHOLE.exec(text.trim())?.[1]
}

/** Throws the output if it is a failure. */
export function unwrap(output: Value | Failure): Value {
  if (output instanceof Failure) throw output
  return output
}

/** @param position The place of the task that the path starts with, if it is a task. */
export function readVariable(path: string, position: number | undefined): Getter<Value | Failure> {
  const [root = '', ...keys] = path.split('.')
  return (scope) => {
    let value = position === undefined ? scope.variables.get(root) : scope.outputs[position]
    if (value === undefined)
      throw invalidInput(`$(${path}) cannot be resolved: there is no task or variable "${root}".`)
    if (value instanceof Failure) return value
    for (const key of keys) {
      const inner: Value | undefined =
        value instanceof Map
          ? value.get(key)
          : Array.isArray(value) && /^\d+$/.test(key)
            ? value[Number(key)]
            : undefined
      if (inner === undefined) throw invalidInput(`$(${path}) cannot be resolved: ${describeMiss(value, key)}`)
      value = inner
    }
    return value
  }
}

function describeMiss(holder: Value, key: string): string {
  if (typeof holder === 'string') return `text has no "${key}". If it is JSON, read it with a jsonparse task.`
  const hint = holder instanceof Map ? didYouMean(key, [...holder.keys()].slice(0, 100)) : ''
  return `there is no "${key}" in ${describeValue(holder)}.${hint}`
}

/** JSON in which a variable may stand for any value. Its top level is exposed for validation and for counting faults. */
export type Template = {
  get: Getter<Value | Failure>
  keys?: string[]
  items?: Getter<Value | Failure>[]
  /** The keypath of a variable, and of each item that is one. */
  path?: string
  itemPaths?: (string | undefined)[]
  /** Text after a complete map or list, which Chainlink never reads. */
  rest?: string
}

/** The value of a template without variables, which needs no run. */
export function constantOf(get: Template['get']): Value {
  return unwrap(get(undefined as never))
}

/** @param expand Applied to each string, once it has been read. */
export function parseTemplate(text: string, bind: Bind, expand = (string: string): string => string): Template {
  const reader = new JsonReader(text)

  function literal(string: string): string {
    const [path] = variablesIn(string)
    if (path === undefined) return expand(string)
    throw invalidInput(`$(${clip(path)}) is inside quotes. A variable stands for a whole JSON value, without quotes.`)
  }

  function read(): Template {
    const code = reader.peek()
    if (code === OPEN_MAP) {
      const entries: [string, Template['get']][] = []
      for (let more = reader.open(); more; more = reader.next(code)) entries.push([literal(reader.key()), read().get])
      const keys = entries.map(([key]) => key)
      return { keys, get: (scope) => new Map(entries.map(([key, get]) => [key, unwrap(get(scope))])) }
    }
    if (code === OPEN_LIST) {
      const parts: Template[] = []
      for (let more = reader.open(); more; more = reader.next(code)) parts.push(read())
      const items = parts.map(({ get }) => get)
      return {
        items,
        itemPaths: parts.map(({ path }) => path),
        get: (scope) => items.map((get) => unwrap(get(scope))),
      }
    }
    NEXT.lastIndex = reader.position
    const path = NEXT.exec(text)?.[1]
    if (path !== undefined) {
      reader.position = NEXT.lastIndex
      return { path, get: bind(path) }
    }
    if (text.startsWith('${', reader.position)) throw invalidInput(`a \${NAME} is text, and needs quotes in JSON.`)
    const scalar = reader.value()
    const value = typeof scalar === 'string' ? literal(scalar) : scalar
    return { get: () => value }
  }

  const template = read()
  if (!template.keys && !template.items) reader.end()
  return { ...template, rest: text.slice(reader.position).trim() || undefined }
}
