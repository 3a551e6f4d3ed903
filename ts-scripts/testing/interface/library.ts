// The package's exports, with the type at each path of what they take and give.
import {
  API,
  type Checker,
  ModuleKind,
  SymbolFlags,
  type Symbol as TsSymbol,
  type Type,
  TypeFlags,
} from 'typescript/sync'
import { atLeast, atMost, type Term } from './terms.js'

/** Whether a value goes from the user's program to ours, or back. A callback's arguments go the other way. */
type Flow = 'takes' | 'gives'
/** A property or a parameter, as a step of a path. */
type Part = [step: string, type: Type]

export function describeLibrary(declarations: string): Term[] {
  const api = new API()
  try {
    const program = api.createProgram([declarations], { strict: true, module: ModuleKind.NodeNext, types: ['node'] })
    const { checker } = program.getProject()
    const module = checker.getSymbolOfSourceFile(declarations)
    if (!module) throw new Error(`${declarations} is no module.`)
    return checker.getExportsOfModule(module).flatMap((symbol) => describeExport(checker, symbol))
  } finally {
    api.close()
  }
}

function describeExport(checker: Checker, symbol: TsSymbol): Term[] {
  const { name } = symbol
  const target = symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
  if (!(target.flags & SymbolFlags.Value)) {
    const type = checker.getDeclaredTypeOfSymbol(target)
    const properties = isOwnObject(checker, type) ? type.getProperties() : []
    return [
      atLeast(
        `type ${name}: fields`,
        properties.map((property) => property.name),
      ),
    ]
  }
  // An ABI's entries are recorded with its contract.
  if (name.endsWith('Abi')) return [`${name}: exported`]
  return describeTypes(checker, `${name}: it`, [checker.getTypeOfSymbol(target)], 'gives', [])
}

/** @param outer The enclosing objects, which end the walk of a recursive type. */
function describeTypes(checker: Checker, path: string, types: Type[], flow: Flow, outer: number[]): Term[] {
  const members = types.flatMap((type) => (type.isUnionType() ? type.getTypes() : [type]))
  const next = members.filter(({ id }) => !outer.includes(id))
  const walk = (suffix: string, inner: Type[], innerFlow = flow): Term[] =>
    inner.length === 0
      ? []
      : describeTypes(checker, path + suffix, inner, innerFlow, [...outer, ...next.map(({ id }) => id)])

  const kinds = members.map((type) => kindOf(checker, type))
  const words = members.flatMap((type) => (type.isStringLiteralType() ? [JSON.stringify(type.value)] : []))
  const terms = flow === 'takes' ? [atLeast(`${path} takes`, kinds)] : [atMost(`${path} gives`, kinds)]
  // A result may gain a literal value, such as a new status, but must keep the old ones.
  if (words.length > 0) terms.push(atLeast(`${path} words`, words))

  terms.push(
    ...walk(
      '[]',
      next.flatMap((type) => (isContainer(checker, type) ? elementsOf(checker, type) : [])),
    ),
  )
  const signatures = next.flatMap((type) => [...type.getCallSignatures(), ...type.getConstructSignatures()])
  const parameters = signatures.flatMap((signature) =>
    signature.getParameters().map((parameter, i): Part => [`(${i + 1})`, checker.getTypeOfSymbol(parameter)]),
  )
  const properties = next.flatMap((type) => byVariant(ownProperties(checker, type)))
  const ours = flow === 'takes' ? properties : parameters
  if (ours.length > 0) terms.push(atMost(`${path} needs`, needed(ours)))

  const walkParts = (parts: Part[], partFlow: Flow): Term[] =>
    [...new Set(parts.map(([step]) => step))].flatMap((step) =>
      walk(
        step,
        parts.flatMap(([other, type]) => (other === step ? [type] : [])),
        partFlow,
      ),
    )
  return [
    ...terms,
    ...walkParts(parameters, flow === 'takes' ? 'gives' : 'takes'),
    ...walk(
      '()',
      signatures.map((signature) => signature.getReturnType()),
    ),
    ...walkParts(properties, flow),
  ]
}

/** A union of events may get a new `type`, whose fields say nothing of the others'. */
function byVariant(properties: Part[]): Part[] {
  const tag = properties.find(([step]) => step === '.type')?.[1]
  return tag?.isStringLiteralType() ? properties.map(([step, type]) => [`{${tag.value}}${step}`, type]) : properties
}

function needed(entries: Part[]): string[] {
  const mayLack = (type: Type): boolean =>
    type.isUnionType() ? type.getTypes().some(mayLack) : Boolean(type.flags & TypeFlags.Undefined)
  return entries.filter(([, type]) => !mayLack(type)).map(([name]) => name)
}

function kindOf(checker: Checker, type: Type): string {
  if (type.getCallSignatures().length + type.getConstructSignatures().length > 0) return 'function'
  if (isOwnObject(checker, type)) return 'object'
  if (checker.isArrayLikeType(type)) return 'array'
  if (type.flags & TypeFlags.Object) return (type.getAliasSymbol() ?? type.getSymbol())?.name ?? 'object'
  if (type.isIntersectionType()) return type.getAliasSymbol()?.name ?? 'object'
  return checker.typeToString(type.isLiteralType() ? checker.getBaseTypeOfLiteralType(type) : type)
}

const isForeign = (symbol?: TsSymbol): boolean =>
  symbol?.declarations.every(({ path }) => /\/node_modules\/|^bundled:/.test(path)) ?? false

function isContainer(checker: Checker, type: Type): boolean {
  return checker.isArrayLikeType(type) || /^(Promise|AsyncGenerator|AsyncIterable)$/.test(type.getSymbol()?.name ?? '')
}

function elementsOf(checker: Checker, type: Type): Type[] {
  const all = type.isTypeReference() ? checker.getTypeArguments(type) : []
  return checker.isArrayLikeType(type) ? [...all] : all.slice(0, 1)
}

/** viem's and the platform's types go by their names. */
function isOwnObject(checker: Checker, type: Type): boolean {
  return ownProperties(checker, type).length > 0
}

function ownProperties(checker: Checker, type: Type): Part[] {
  if (!(type.flags & (TypeFlags.Object | TypeFlags.Intersection)) || checker.isArrayLikeType(type)) return []
  const own = type.getProperties().filter((property) => !isForeign(property))
  return own.map((property) => [`.${property.name}`, checker.getTypeOfSymbol(property)])
}
