import { invalidInput, messageOf } from '../../common/errors.js'
import { didYouMean } from '../../common/suggest.js'
import { countOf } from '../../common/text.js'
import type { TaskDefinition } from '../graph/task-builder.js'
import { asBoolean, asText, type Convert, wrongKind } from '../values/convert.js'
import { Decimal } from '../values/decimal.js'
import { childrenAt, findInJson, INDEX, type PathMatch } from '../values/json-find.js'
import { JsonReader } from '../values/json-reader.js'
import { clip, describeKeys, describeValue, type Value } from '../values/value.js'

const asJsonText: Convert<string> = (value) => {
  if (typeof value === 'string' || value instanceof Uint8Array) return asText(value)
  throw wrongKind(value, 'JSON text. To reach into a value that is already parsed, write $(task.key)')
}

/** Text to be split, or the segments themselves, as `_addStringArray` in a request gives them. */
const asPath: Convert<string | string[]> = (value) => {
  if (!Array.isArray(value)) return value === null ? '' : asText(value)
  return value.map((segment) => (segment instanceof Decimal ? segment.toString() : asText(segment)))
}

export const jsonparse: TaskDefinition = (task) => {
  task.atMostOneInput()
  const data = task.orInput('data', asJsonText, 'variable')
  const separator = task.literal('separator', String, 'untrimmed') ?? ','
  const split = (path: string | string[]): string[] =>
    typeof path !== 'string' ? path : path ? path.split(separator) : []
  const segments = task.withDefault('path', (value) => split(asPath(value)), [], 'untrimmed')
  const lax = task.withDefault('lax', asBoolean, false)

  return (scope) => valueAt(data(scope), segments(scope), separator, lax(scope))
}

/** @param separator For the message, if the path leads nowhere. */
export function valueAt(text: string, path: string[], separator: string, isLax = false): Value {
  const match = find(text, path)
  const missing = path[match.depth]
  if (missing === undefined) return new JsonReader(text, match.position).value()

  const opener = text[match.position]
  const isAbsent = opener === '{' || (opener === '[' && INDEX.test(missing))
  if (isLax && isAbsent && match.depth === path.length - 1) return null
  throw invalidInput(describeMiss(text, path, match, separator))
}

function find(text: string, path: string[]): PathMatch {
  try {
    return findInJson(text, path)
  } catch (error) {
    if (text.trim() === '') throw invalidInput('the reply is empty, where JSON should be.')
    throw invalidInput(
      `${messageOf(error)} The reply starts: ${clip(text.trimStart().slice(0, 200).replace(/\s+/g, ' '))}`,
    )
  }
}

function describeMiss(text: string, path: string[], { depth, position }: PathMatch, separator: string): string {
  const missing = path[depth] ?? ''
  const place = depth === 0 ? 'the reply' : `"${clip(path.slice(0, depth).join(separator))}"`
  const hint = separatorHint(path, missing, separator)

  if (text[position] === '{') {
    const keys = childrenAt(text, position)
    const near =
      hint ||
      didYouMean(
        missing,
        keys.slice(0, 200).map((key) => clip(key)),
      )
    return `no key "${clip(missing)}" in ${place} (${describeKeys(keys)}).${near}`
  }
  if (text[position] === '[') {
    const list = `a list of ${countOf(childrenAt(text, position).length, 'item')}`
    return `no item "${clip(missing)}" in ${place}, which is ${list}, numbered from 0.${hint}`
  }
  return `no key "${clip(missing)}" in ${place}, which is ${describeValue(new JsonReader(text, position).value())}.`
}

function separatorHint(path: string[], missing: string, separator: string): string {
  const other = ['.', ','].find((mark) => mark !== separator && missing.includes(mark))
  if (other === undefined) return ''
  const rewritten = clip(path.flatMap((segment) => segment.split(other)).join(separator), 200)
  return ` Paths are split on "${clip(separator)}"; write path="${rewritten}" or set separator="${other}".`
}
