import { FeedwrightError, invalidInput, messageOf } from '../../common/errors.js'
import { didYouMean } from '../../common/suggest.js'
import type { Problems } from '../problems.js'
import { parseJobDuration } from '../spec/duration.js'
import { BAD_VARIABLE, describeLookalike, expandAttribute, expandUrl } from '../spec/environment.js'
import type { Convert } from '../values/convert.js'
import { Failure } from '../values/failure.js'
import { clip, type Value } from '../values/value.js'
import type { Attribute, DotNode } from './dot.js'
import type { Execute, Getter } from './pipeline.js'
import { type Bind, constantOf, parseTemplate, type Template, unwrap, variablesIn, wholeVariable } from './variables.js'

/** Reads a task's attributes, once, and returns what runs it. */
export type TaskDefinition = (task: TaskBuilder) => Execute

/** What an attribute may be besides one variable: trimmed text, text as it is, a URL, JSON with variables, or nothing. */
export type Form = 'text' | 'untrimmed' | 'url' | 'json' | 'variable'

export type JobSettings = {
  id: string
  chainId: number | undefined
  gasLimit: bigint | undefined
  /** Zero for no limit, and undefined where the job sets none. */
  maxSourceAgeMs: number | undefined
}

export type BuildContext = {
  job: JobSettings
  problems: Problems
  bind: Bind
  /** Whether the requester of a run controls this variable's value. */
  isRequesterControlled(path: string): boolean
}

/** The getter of an invalid attribute. Its task never runs. */
const broken = (): never => {
  throw new Error('A task with an error in its attributes was run.')
}

/** A task while it is compiled. A constant is converted and checked here, so a run pays only for variables. */
export class TaskBuilder {
  readonly name: string
  readonly inputCount: number
  readonly context: BuildContext
  readonly errors: string[] = []
  toleratesFailures = false
  canSuspend = false
  hasSideEffects = false
  bridge: string | undefined
  /** The keys of its result, where its attributes fix them. */
  resultKeys: string[] | undefined

  private readonly node: DotNode
  private readonly known = new Map([['type', 'type']])

  constructor(node: DotNode, inputCount: number, context: BuildContext) {
    this.node = node
    this.name = node.name
    this.inputCount = inputCount
    this.context = context
  }

  /** An attribute's text as it is written. A blank one counts as missing, unless the form is `untrimmed`. */
  text(name: string, form: Form = 'text'): string | undefined {
    const text = this.find(name)?.value
    return (form === 'untrimmed' ? text : text?.trim()) || undefined
  }

  /** An attribute that is never a variable. */
  literal<T>(name: string, convert: (text: string) => T, form: Form = 'text'): T | undefined {
    const text = this.text(name, form)
    if (text === undefined) return undefined
    if (variablesIn(text).length > 0) this.warn(`${name} takes no variable, so $(…) in it is plain text.`, name)
    return this.checked(name, () => convert(expandAttribute(text)))
  }

  requiredLiteral<T>(name: string, convert: (text: string) => T): T | undefined {
    if (this.text(name) === undefined) this.error(`${name} is missing.`)
    return this.literal(name, convert)
  }

  /** In milliseconds. */
  duration(name: string): number | undefined {
    return this.literal(name, (text) => parseJobDuration(text, (warning) => this.warn(`${name}: ${warning}`, name)))
  }

  optional<T>(name: string, convert: Convert<T>, form: Form = 'text'): Getter<T> | undefined {
    const text = this.text(name, form)
    if (text === undefined) return undefined
    const path = wholeVariable(text)
    const [inner] = variablesIn(text)
    const lookalike = describeLookalike(text)
    if (lookalike) this.warn(`${name}: ${lookalike}`, name)

    if (path !== undefined || (form === 'json' && inner !== undefined)) {
      const get = this.checked(name, () => (path === undefined ? this.template(name, text) : this.context.bind(path)))
      return get ? converting(name, get, convert) : broken
    }
    if (form === 'variable') {
      this.warn(`${name} is ignored, because it is not one variable such as "$(task)".`, name)
      return undefined
    }
    if (inner !== undefined) {
      this.warn(`$(${clip(inner)}) inside ${name} is not replaced. A variable must be the whole value.`, name)
    }
    const getter = this.checked(name, () => {
      const constant = convert(this.constant(name, text, form))
      return () => constant
    })
    return getter ?? broken
  }

  withDefault<T>(name: string, convert: Convert<T>, fallback: T, form?: Form): Getter<T> {
    return this.optional(name, convert, form) ?? (() => fallback)
  }

  required<T>(name: string, convert: Convert<T>, form?: Form): Getter<T> {
    const getter = this.optional(name, convert, form)
    if (!getter)
      this.error(form === 'variable' ? `${name} must be a variable, such as "$(task)".` : `${name} is missing.`)
    return getter ?? broken
  }

  /** The attribute, or else the first input. */
  orInput<T>(name: string, convert: Convert<T>, form?: Form): Getter<T> {
    const getter = this.optional(name, convert, form)
    if (getter) return getter
    if (this.inputCount === 0) this.error(`it has no input. Add an edge to it, or set ${name}="$(task)".`)
    return converting('its input', ({ inputs }) => inputs[0] ?? null, convert)
  }

  /** The top level of an attribute in JSON form. Its errors are left for `optional` to report. */
  shapeOf(name: string): Omit<Template, 'get'> {
    try {
      return parseTemplate(this.text(name) ?? '', this.context.bind, expandAttribute)
    } catch {
      return {}
    }
  }

  atMostOneInput(): void {
    if (this.inputCount > 1) this.error(`it takes one input, and ${this.inputCount} edges lead to it.`)
  }

  error(message: string, attribute?: string): void {
    this.errors.push(message)
    this.context.problems.taskError(this.lineOf(attribute), message, this.name)
  }

  warn(message: string, attribute?: string): void {
    this.context.problems.warn(this.lineOf(attribute), message, this.name)
  }

  /** Call it last: an attribute is known once the task's definition has asked for it. */
  warnOfUnknownAttributes(type: string): void {
    for (const [key, { name, line }] of this.node.attributes) {
      if (this.known.has(key)) continue
      const hint = didYouMean(name, [...this.known.values()])
      this.context.problems.warn(line, `${type} has no attribute "${clip(name)}", so it is ignored.${hint}`, this.name)
    }
  }

  private constant(name: string, text: string, form: Form): Value {
    if (form === 'url') return expandUrl(text)
    const isJson = form === 'json' && !/^\$\{\w+\}$/.test(text)
    return isJson ? constantOf(this.template(name, text)) : expandAttribute(text)
  }

  private template(name: string, text: string): Template['get'] {
    const { get, rest } = parseTemplate(text, this.context.bind, expandAttribute)
    if (rest) this.warn(`${name} has "${clip(rest, 1)}" after the end of its JSON, which is ignored.`, name)
    return get
  }

  private checked<T>(name: string, read: () => T): T | undefined {
    try {
      return read()
    } catch (error) {
      this.error(`${name}: ${messageOf(error)}`, name)
      if (error instanceof FeedwrightError && error.code === BAD_VARIABLE) this.context.problems.isRunnable = false
      return undefined
    }
  }

  private find(name: string): Attribute | undefined {
    const key = name.toLowerCase()
    this.known.set(key, name)
    return this.node.attributes.get(key)
  }

  private lineOf(attribute?: string): number {
    return (attribute && this.find(attribute)?.line) || this.node.line
  }
}

function converting<T>(label: string, get: Getter<Value | Failure>, convert: Convert<T>): Getter<T> {
  return (scope) => {
    try {
      return convert(unwrap(get(scope)))
    } catch (error) {
      throw error instanceof Failure ? error : invalidInput(`${label}: ${messageOf(error)}`)
    }
  }
}
