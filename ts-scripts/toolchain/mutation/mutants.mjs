import { createHash } from 'node:crypto'
import { join } from 'node:path'
import { kinds, replacementsOf } from './operators.mjs'
import { closest, isFunction, parse, rangeOf, readSource, toUtf8 } from './syntax.mjs'

/**
 * @typedef {import('./syntax.mjs').Node} Node
 * @typedef {import('./syntax.mjs').Range} Range
 * @typedef {import('./syntax.mjs').Syntax} Syntax
 *
 * @typedef {object} Mutant One fault: `replacement` in the place of `range`.
 * @property {string} file
 * @property {number} line
 * @property {string} kind
 * @property {string} name Its function and its change, so that edits elsewhere don't rename it. Unique in the file.
 * @property {Range} range
 * @property {string} replacement
 * @property {Range} host The statement around it, or for a modifier the function.
 * @property {{ name: string, parameters: string, names: string, mutability: string }} [modifier] The one deleted.
 */

const SEED = 'feedwright'
const SAMPLE_SIZE = 400
const LEAST_OF_A_FILE = 5
const LEAST_OF_A_KIND = 15

/**
 * @param {string} project
 * @param {string[]} files
 * @returns {Mutant[]}
 */
export function listMutants(project, files) {
  const syntax = parse(project, files)
  return files.flatMap((file) => mutantsOf(file, readSource(join(project, file)), syntax))
}

/**
 * Takes from each file its share of the sample, and some of each kind: those whose names have the lowest hashes.
 * @param {Mutant[]} mutants
 */
export function sample(mutants) {
  /** @param {Mutant} mutant */
  const rankOf = ({ file, name }) => createHash('sha256').update(`${SEED} ${file} ${name}`).digest().readUIntBE(0, 6)
  const ranked = mutants.toSorted((a, b) => rankOf(a) - rankOf(b))
  const ofKinds = kinds.flatMap((kind) => ranked.filter((mutant) => mutant.kind === kind).slice(0, LEAST_OF_A_KIND))
  const ofFiles = [...new Set(mutants.map(({ file }) => file))].flatMap((file) => {
    const own = ranked.filter((mutant) => mutant.file === file)
    return own.slice(0, Math.max(LEAST_OF_A_FILE, Math.ceil((SAMPLE_SIZE * own.length) / mutants.length)))
  })
  return mutants.filter((mutant) => ofFiles.includes(mutant) || ofKinds.includes(mutant))
}

/**
 * @param {string} source
 * @param {Range} within
 * @param {Mutant} mutant
 */
export function applyMutant(source, within, { range, replacement }) {
  return source.slice(within.start, range.start) + replacement + source.slice(range.end, within.end)
}

/**
 * @param {string} file
 * @param {string} source
 * @param {Syntax} syntax
 */
function mutantsOf(file, source, syntax) {
  /** @type {Mutant[]} */
  const mutants = []
  /** @type {Map<string, number>} */
  const counts = new Map()
  const nodes = syntax.nodesOf(file).toSorted((a, b) => rangeOf(a).start - rangeOf(b).start)
  for (const node of nodes) {
    const owner = closest(node, isFunction)
    if (!owner) continue
    for (const { kind, text } of replacementsOf(node, syntax)) {
      const change = `${owner.name || owner.kind}: ${describe(node, text, source)}`
      const count = (counts.get(change) ?? 0) + 1
      counts.set(change, count)

      const host = closest(node, isHost)
      const isStatement = host === node
      mutants.push({
        file,
        kind,
        line: source.slice(0, rangeOf(node).start).split('\n').length,
        name: count === 1 ? change : `${change} #${count}`,
        range: isStatement ? withSemicolon(node, source) : rangeOf(node),
        replacement: isStatement ? '{}' : text,
        ...(host ? { host: withSemicolon(host, source) } : deletedModifier(node, syntax)),
      })
    }
  }
  return mutants
}

/**
 * Whether a statement can be put in a branch. A declaration cannot, since its variables would end with the branch.
 * @param {Node} node
 */
function isHost(node) {
  const { nodeType, parent } = node
  if (nodeType.startsWith('Yul') || nodeType === 'VariableDeclarationStatement') return false
  const isBody = [parent?.body, parent?.trueBody, parent?.falseBody].includes(node)
  return nodeType === 'Block' || isBody || Boolean(parent?.statements)
}

/**
 * @param {Node} statement
 * @param {string} source
 */
function withSemicolon(statement, source) {
  const { start, end } = rangeOf(statement)
  return { start, end: source[end] === ';' ? end + 1 : end }
}

/**
 * @param {Node} invocation
 * @param {Syntax} syntax
 */
function deletedModifier(invocation, { declaration, text }) {
  const { name, parameters } = declaration(invocation.modifierName.referencedDeclaration) ?? {}
  const { stateMutability } = invocation.parent
  const modifier = {
    name,
    parameters: parameters.parameters.map(text).join(', '),
    names: parameters.parameters.map((/** @type {Node} */ parameter) => parameter.name).join(', '),
    mutability: ['view', 'pure'].includes(stateMutability) ? stateMutability : '',
  }
  return { host: rangeOf(invocation.parent), modifier }
}

/**
 * Writes a change as `f(a, «b → c»)`. A name or a number alone would say too little, so it comes with what is around it.
 * @param {Node} node
 * @param {string} replacement
 * @param {string} source
 */
function describe(node, replacement, source) {
  const isLeaf = /(Identifier|Literal|MemberAccess)$/.test(node.nodeType)
  const isWide = !isLeaf || /(If|For|While)/.test(node.parent.nodeType)
  const { start, end } = rangeOf(node)
  const around = isWide ? { start, end } : rangeOf(node.parent)
  /** @param {string} text */
  const squeeze = (text) => toUtf8(text).replace(/\s+/g, ' ')
  const before = squeeze(source.slice(around.start, start)).slice(-40)
  const after = squeeze(source.slice(end, around.end)).slice(0, 40)
  return `${before}«${squeeze(source.slice(start, end))} → ${squeeze(replacement) || 'deleted'}»${after}`
}
