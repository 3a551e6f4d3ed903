import { type AST, getStaticTOMLValue, ParseError, parseTOML } from 'toml-eslint-parser'
import { FeedwrightError } from './errors.js'
import { hintFor } from './toml-hints.js'
import { liftLongStrings, piecesOf } from './toml-long-strings.js'

/** An integer is a number where that is exact, and otherwise a bigint. */
export type TomlValue = string | number | bigint | boolean | Date | TomlValue[] | TomlTable
export type TomlTable = { [key: string]: TomlValue }

/** Keys and zero-based places, such as `['source', 2, 'url']`. The `path` of a zod issue is one. */
export type TomlPath = readonly PropertyKey[]

export type TomlDocument = {
  data: TomlTable
  /** The line of a key, a table or a list item. For one that is missing, the line of the nearest that holds it. */
  lineOf(path: TomlPath): number
  /** A value as it was written, which keeps every digit of a float, with the line on which it starts. */
  sourceOf(path: TomlPath): { text: string; line: number } | undefined
}

/** Its message quotes nothing from the file, which may hold secrets. */
export class TomlError extends FeedwrightError {
  readonly line: number
  readonly reason: string

  constructor(file: string | undefined, line: number, reason: string) {
    super('invalid-toml', `${file === undefined ? 'line ' : `${file}:`}${line}: ${reason}`)
    this.line = line
    this.reason = reason
  }
}

const MAX_DEPTH = 64

type Place = { line: number; value?: AST.TOMLContentNode; children: Map<PropertyKey, Place> }
type Slot = { holder: object; place: Place; depth: number }

/**
 * Reads TOML 1.1, as `readTextFile` returns it. It throws a `TomlError`.
 * @param file Names the file in an error.
 */
export function parseToml(source: string, file?: string): TomlDocument {
  const text = source.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n')
  const { blanked, lifted } = liftLongStrings(text)
  const data: TomlTable = {}
  const root: Slot = { holder: data, place: { line: 1, children: new Map() }, depth: 0 }

  /** The slot under `key`, which starts as `initial` if it is new. */
  function enter({ holder, place, depth }: Slot, key: PropertyKey, line: number, initial: unknown): Slot {
    if (depth >= MAX_DEPTH) throw new TomlError(file, line, `values are nested deeper than the limit of ${MAX_DEPTH}.`)
    const child = place.children.get(key) ?? { line, children: new Map() }
    if (!place.children.has(key)) {
      place.children.set(key, child)
      // Plain assignment would obey a key named __proto__.
      Object.defineProperty(holder, key, { value: initial, enumerable: true, writable: true, configurable: true })
    }
    return { holder: Reflect.get(holder, key), place: child, depth: depth + 1 }
  }

  function readScalar(node: AST.TOMLValue): TomlValue {
    if (node.kind === 'integer') return Number.isSafeInteger(Number(node.bigint)) ? Number(node.bigint) : node.bigint
    const long = lifted.get(node.range[0])
    if (long === undefined) return node.value
    return piecesOf(long)
      .map(
        ({ literal, shift }) =>
          getStaticTOMLValue(parseSyntax(`s=${literal}`, file, node.loc.start.line - 1 + shift)).s,
      )
      .join('')
  }

  function put(parent: Slot, key: PropertyKey, line: number, node: AST.TOMLContentNode): void {
    const slot = enter(
      parent,
      key,
      line,
      node.type === 'TOMLValue' ? readScalar(node) : node.type === 'TOMLArray' ? [] : {},
    )
    slot.place.value = node
    if (node.type === 'TOMLInlineTable') for (const pair of node.body) putPair(slot, pair)
    if (node.type === 'TOMLArray')
      for (const [i, item] of node.elements.entries()) put(slot, i, item.loc.start.line, item)
  }

  function putPair(table: Slot, { key, value, loc }: AST.TOMLKeyValue): void {
    const names = key.keys.map((part) => (part.type === 'TOMLBare' ? part.name : part.value))
    const parent = names.slice(0, -1).reduce((slot, name) => enter(slot, name, loc.start.line, {}), table)
    put(parent, names.at(-1) ?? '', loc.start.line, value)
  }

  for (const node of parseSyntax(blanked, file).body[0].body) {
    if (node.type === 'TOMLKeyValue') {
      putPair(root, node)
      continue
    }
    const { resolvedKey: keys, loc } = node
    const table = keys.reduce(
      (slot, key, i) => enter(slot, key, loc.start.line, typeof keys[i + 1] === 'number' ? [] : {}),
      root,
    )
    table.place.line = loc.start.line
    for (const pair of node.body) putPair(table, pair)
  }

  function find(path: TomlPath): { place: Place; isExact: boolean } {
    let { place } = root
    for (const key of path) {
      const child = place.children.get(key)
      if (!child) return { place, isExact: false }
      place = child
    }
    return { place, isExact: true }
  }

  return {
    data,
    lineOf: (path) => find(path).place.line,
    sourceOf(path) {
      const { place, isExact } = find(path)
      if (!isExact || !place.value) return undefined
      return { text: text.slice(...place.value.range), line: place.value.loc.start.line }
    },
  }
}

function parseSyntax(text: string, file?: string, linesBefore = 0): AST.TOMLProgram {
  try {
    return parseTOML(text, { tomlVersion: '1.1' })
  } catch (error) {
    if (error instanceof RangeError)
      throw new TomlError(file, linesBefore + 1, 'a line is too long or too deeply nested to read.')
    if (!(error instanceof ParseError)) throw error
    const reason = error.message.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase()).replace(/\.$/, '')
    const hint = hintFor(text.split('\n')[error.lineNumber - 1] ?? '', error.column, reason)
    throw new TomlError(
      file,
      linesBefore + error.lineNumber,
      `this is not valid TOML: ${reason} (column ${error.column + 1}).${hint ? ` ${hint}` : ''}`,
    )
  }
}
