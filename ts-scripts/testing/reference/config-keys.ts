import { expect } from 'vitest'
import { choicesOf, formsOf, type JsonSchema } from '../config-schemas.js'
import { table } from './page.js'

export const code = (text: string): string => `\`${text}\``
const irregular: Record<string, string> = { address: 'addresses', severity: 'severities' }
const plural = (type: string): string => type.replace(/^\w+/, (noun) => irregular[noun] ?? `${noun}s`)

/** A row for each key of a table, and for each key of the tables inside it. Fails when one has no description. */
export function keysTable(schema: JsonSchema, skip: string[] = []): string {
  const rows = rowsOf(schema, '', skip)
  expect(
    rows.filter((row) => !row.at(-1)).map(([key]) => key),
    'Give each key a .describe()',
  ).toEqual([])
  return table([['Key', 'Type', 'Default', 'Meaning'], ...rows])
}

function rowsOf(schema: JsonSchema, prefix: string, skip: string[]): string[][] {
  return formsOf(schema).flatMap(({ items, properties = {}, mandatory = [] }) => [
    ...(items ? rowsOf(items, prefix.replace(/\.$/, '[].'), skip) : []),
    ...Object.entries(properties)
      .filter(([key]) => !skip.includes(prefix + key))
      .flatMap(([key, inner]) => [
        [
          code(prefix + key),
          typeOf(inner),
          mandatory.includes(key) ? 'required' : defaultOf(inner),
          inner.description ?? '',
        ],
        // A table with a type's name is described elsewhere.
        ...(inner.typeName ? [] : rowsOf(inner, `${prefix}${key}.`, skip)),
      ]),
  ])
}

function defaultOf({ defaultText, default: value }: JsonSchema): string {
  const isEmpty = value === undefined || (typeof value === 'object' && Object.keys(value ?? {}).length === 0)
  return defaultText ?? (isEmpty ? 'none' : code(JSON.stringify(value)))
}

function typeOf(schema: JsonSchema): string {
  const types = schema.typeName
    ? [schema.typeName]
    : formsOf(schema).flatMap((form) => choicesOf(form)?.map(code) ?? typeOfForm(form))
  return [...new Set(types)].join(', ').replace(/, (?=[^,]*$)/, types.length > 1 ? ' or ' : ', ')
}

function typeOfForm({ typeName, type, items, acceptsOne, maxItems, minimum, maximum }: JsonSchema): string {
  if (typeName) return typeName
  if (items && acceptsOne) return `${typeOf(items)}, or a list of them`
  if (type === 'array')
    return `list of ${maxItems ? `up to ${maxItems} ` : ''}${plural(items ? typeOf(items) : 'table')}`
  if (type === 'object') return 'table'
  if (type === undefined) throw new Error('A key has no type. Name one with .meta({ typeName }).')

  // Zod bounds every integer by what a double holds exactly.
  const [min, max] = [minimum, maximum].map((n) => (Math.abs(n ?? 0) < Number.MAX_SAFE_INTEGER ? n : undefined))
  if (min === undefined) return max === undefined ? type : `${type} up to ${max}`
  return max === undefined ? `${type} from ${min}` : `${type} from ${min} to ${max}`
}
