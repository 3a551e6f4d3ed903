import { invalidInput } from '../../common/errors.js'
import { didYouMean } from '../../common/suggest.js'
import { asList, asMap, asText } from '../values/convert.js'
import { assertNesting, clip, type Value } from '../values/value.js'

export type AbiType =
  | { kind: 'integer'; text: string; min: bigint; max: bigint }
  | { kind: 'fixedBytes'; text: string; size: number }
  | { kind: 'address' | 'bool' | 'string' | 'bytes'; text: string }
  | { kind: 'array'; text: string; item: AbiType; length: number | undefined }
  | { kind: 'tuple'; text: string; components: Argument[] }

export type Argument = {
  name: string
  type: AbiType
  isIndexed?: boolean
  /** Chainlink deletes "memory" and the like even from inside a name, so its specs know `storageFee` as `Fee`. */
  alias?: string
}

export type Signature = { name: string; args: Argument[] }

const LOCATION = /calldata|memory|storage/g
const COMMON_TYPES = ['uint256', 'int256', 'address', 'bool', 'string', 'bytes', 'bytes32']

/** `name(type arg, ...)`, where the name may be left out. */
export function parseSignature(text: string, isEvent = false): Signature {
  const [, name = '', list] = /^(?:([A-Za-z_$][\w$]*)\s*)?\(([\s\S]*)\)$/.exec(text.trim()) ?? []
  if (list === undefined) throw invalidInput(`"${clip(text)}" is not of the form name(type arg, ...).`)
  return { name, args: parseArguments(list, isEvent) }
}

/** `type name, ...`. */
export function parseArguments(list: string, isEvent = false): Argument[] {
  if (/[()]/.test(list)) {
    throw invalidInput('parentheses do not belong among the arguments. Only ethabiencode2 takes tuples.')
  }
  const args = (list.trim() === '' ? [] : list.split(',')).map((part): Argument => {
    const [type = '', ...words] = part.trim().split(/\s+/)
    const [name, extra] = words.filter((word) => word.replace(LOCATION, '') !== '' && !(isEvent && word === 'indexed'))
    if (name === undefined) throw invalidInput(`the argument "${clip(part.trim())}" needs a type and a name.`)
    if (extra !== undefined) throw invalidInput(`the argument "${clip(part.trim())}" has more than a type and a name.`)
    const alias = name.replace(LOCATION, '')
    return {
      name,
      type: parseType(type),
      isIndexed: words.includes('indexed') && isEvent,
      ...(alias !== name && { alias }),
    }
  })
  return withDistinctNames(args)
}

/** A function as a compiler describes it in JSON. */
export function parseJsonSignature(text: string): Signature {
  const item = asMap(text)
  return { name: asText(item.get('name') ?? ''), args: parseJsonArguments(item.get('inputs') ?? null) }
}

function parseJsonArguments(list: Value): Argument[] {
  const args = asList(list).map((value): Argument => {
    const item = asMap(value)
    const [name, type] = [asText(item.get('name') ?? ''), asText(item.get('type') ?? '')]
    if (name === '') throw invalidInput(`an argument of type "${clip(type)}" has no name.`)
    const components = type.startsWith('tuple') ? parseJsonArguments(item.get('components') ?? null) : undefined
    return { name, type: parseType(type, components) }
  })
  return withDistinctNames(args)
}

function withDistinctNames(args: Argument[]): Argument[] {
  const names = new Set<string>()
  for (const { name } of args) {
    if (names.has(name)) throw invalidInput(`two arguments are named "${clip(name)}".`)
    names.add(name)
  }
  return args
}

function parseType(text: string, components?: Argument[], depth = 0): AbiType {
  assertNesting(depth)
  const start = text.lastIndexOf('[')
  const size = start < 0 ? undefined : /^\[([1-9]\d{0,5})?\]$/.exec(text.slice(start))
  if (size) {
    const item = parseType(text.slice(0, start), components, depth + 1)
    return { kind: 'array', text: item.text + size[0], item, length: size[1] ? Number(size[1]) : undefined }
  }
  if (text === 'address' || text === 'bool' || text === 'string' || text === 'bytes') return { kind: text, text }
  if (text === 'tuple' && components?.length) return { kind: 'tuple', text: `(${typeList(components)})`, components }

  const [, base, digits = '256'] = /^(u?int|bytes)([1-9]\d*)?$/.exec(text) ?? []
  const width = Number(digits)
  if (base === 'bytes' && width <= 32) return { kind: 'fixedBytes', text, size: width }
  if (base && base !== 'bytes' && width <= 256 && width % 8 === 0) {
    const min = base === 'int' ? -(2n ** BigInt(width - 1)) : 0n
    return { kind: 'integer', text: base + width, min, max: min + 2n ** BigInt(width) - 1n }
  }
  throw invalidInput(`"${clip(text)}" is not an ABI type.${didYouMean(text, COMMON_TYPES)}`)
}

/** The types as a selector spells them. */
export function typeList(args: Argument[]): string {
  return args.map(({ type }) => type.text).join(',')
}
