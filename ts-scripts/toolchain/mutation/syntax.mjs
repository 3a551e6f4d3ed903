// solc's syntax trees. Their positions count bytes, so sources are held as latin1: one character for each byte.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { loadSolc } from '../load-solc.mjs'
import { root } from '../shell.mjs'

/**
 * @typedef {Record<string, any>} Node A node of solc's AST, with its `parent`.
 * @typedef {{ start: number, end: number }} Range
 * @typedef {{ severity: string, formattedMessage: string, sourceLocation?: Range & { file: string } }} Diagnostic
 * @typedef {{ nodesOf(file: string): Node[], declaration(id: number): Node | undefined, text(node: Node): string }} Syntax
 * @typedef {(node: Node, syntax: Syntax) => string[]} Operator Returns the texts that may replace a node.
 */

/** @param {string} path */
export function readSource(path) {
  return readFileSync(path, 'latin1')
}

/** @param {string} source */
export function toUtf8(source) {
  return Buffer.from(source, 'latin1').toString()
}

/**
 * @param {string} project
 * @param {Record<string, string>} sources What they import is read from the project, or else from node_modules.
 * @param {Record<string, Record<string, string[]>>} outputSelection
 * @returns {{ errors: Diagnostic[], sources: Record<string, { id: number, ast: Node }> }}
 */
export function compile(project, sources, outputSelection) {
  const input = {
    language: 'Solidity',
    sources: Object.fromEntries(Object.entries(sources).map(([file, source]) => [file, { content: toUtf8(source) }])),
    settings: { evmVersion: 'cancun', remappings: remappings(), outputSelection },
  }
  /** @param {string} path */
  const read = (path) => ({ contents: readFileSync(pathOf(project, path), 'utf8') })
  const output = JSON.parse(loadSolc('solc').compile(JSON.stringify(input), { import: read }))
  const diagnostics = /** @type {Diagnostic[]} */ (output.errors ?? [])
  return { errors: diagnostics.filter(({ severity }) => severity === 'error'), sources: output.sources }
}

export function remappings() {
  return readFileSync(join(root, 'remappings.txt'), 'utf8').trim().split('\n')
}

/**
 * @param {string} project
 * @param {string} path
 */
function pathOf(project, path) {
  return join(path.startsWith('lib/') ? root : project, path)
}

/**
 * @param {string} project
 * @param {string[]} files
 * @returns {Syntax}
 */
export function parse(project, files) {
  const own = Object.fromEntries(files.map((file) => [file, readSource(join(project, file))]))
  const { errors, sources } = compile(project, own, { '*': { '': ['ast'] } })
  if (errors[0]) throw new Error(`The sources do not compile:\n${errors[0].formattedMessage}`)

  const units = Object.entries(sources)
  const nodes = new Map(units.map(([file, { ast }]) => [file, flatten(ast)]))
  const texts = new Map(units.map(([file, { id }]) => [id, readSource(pathOf(project, file))]))
  const declarations = new Map([...nodes.values()].flat().map((node) => [node.id, node]))
  return {
    nodesOf: (file) => nodes.get(file) ?? [],
    declaration: (id) => declarations.get(id),
    text(node) {
      const { start, end } = rangeOf(node)
      return texts.get(Number(node.src.split(':')[2]))?.slice(start, end) ?? ''
    },
  }
}

/**
 * Lists a node and all below it, and gives each its `parent`.
 * @param {Node} node
 * @returns {Node[]}
 */
function flatten(node) {
  const children = Object.values(node)
    .flat()
    .filter((child) => child?.nodeType)
  const below = children.flatMap(flatten)
  for (const child of children) child.parent = node
  return [node, ...below]
}

/**
 * @param {Node} node
 * @returns {Range}
 */
export function rangeOf(node) {
  const [start, length] = node.src.split(':').map(Number)
  return { start, end: start + length }
}

/**
 * The node itself or the nearest one around it that passes the test.
 * @param {Node | undefined} node
 * @param {(node: Node) => boolean} test
 * @returns {Node | undefined}
 */
export function closest(node, test) {
  return !node || test(node) ? node : closest(node.parent, test)
}

/** @param {Node} node */
export function isFunction({ nodeType }) {
  return nodeType === 'FunctionDefinition' || nodeType === 'ModifierDefinition'
}

/**
 * @param {Node} node
 * @returns {string} Its type, without the data location.
 */
export function typeOf(node) {
  return (node.typeDescriptions?.typeString ?? '').replace(/ (memory|calldata|storage)( ref| pointer)?/g, '')
}
