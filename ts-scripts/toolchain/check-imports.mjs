import { readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { root } from './shell.mjs'
import { filesIn } from './stamp.mjs'

/** The folders of ts-scripts/, top first. A folder imports only from rows below its own. */
const layers = [
  ['bench'],
  ['testing'],
  ['index.ts'],
  ['cli', 'library'],
  ['dev'],
  ['services'],
  ['web'],
  ['node', 'monitor'],
  ['pipeline'],
  ['feeds'],
  ['ens'],
  ['chain'],
  ['store'],
  ['common', 'toolchain'],
]

/** @param {string} path A path inside ts-scripts/. */
function layerOf(path) {
  const folder = path.replace(/\/.*/, '').replace(/\.js$/, '.ts')
  return { folder, depth: layers.findIndex((row) => row.includes(folder)) }
}

/**
 * @param {string} path A path inside ts-scripts/.
 * @param {string} source
 * @returns {string[]} A sentence for each import that points the wrong way.
 */
export function findWrongImports(path, source) {
  if (path.startsWith('examples/')) return findPrivateImports(path, source)
  const own = layerOf(path)
  if (own.depth < 0) return [`${path}: ${own.folder} is not among the layers in toolchain/check-imports.mjs`]

  return [...source.matchAll(/\b(?:from|import)\s*\(?\s*['"](\.[^'"]*)['"]/g)].flatMap(([, specifier = '']) => {
    // Tests write Solidity, which has imports of its own.
    if (specifier.endsWith('.sol')) return []
    const target = layerOf(posix.join(posix.dirname(path), specifier))
    const isUnshipped = target.folder === 'toolchain' && own.depth >= layerOf('index.ts').depth
    const isAllowed = target.folder === own.folder || (target.depth > own.depth && !isUnshipped)
    return isAllowed ? [] : [`${path}: ${own.folder} may not import ${specifier}`]
  })
}

/**
 * An example must work when it is copied alone into another project.
 * @param {string} path
 * @param {string} source
 */
function findPrivateImports(path, source) {
  return [...source.matchAll(/\b(?:from|import)\s*\(?\s*['"]([^'"]*)['"]/g)].flatMap(([, specifier = '']) =>
    /^(feedwright$|viem($|\/)|node:)/.test(specifier) ? [] : [`${path}: an example may not import ${specifier}`],
  )
}

export function checkImports() {
  const faults = filesIn('ts-scripts')
    .filter((file) => /\.(tsx?|mjs)$/.test(file) && !file.includes('/generated/') && !file.endsWith('.test.ts'))
    .flatMap((file) => findWrongImports(posix.relative('ts-scripts', file), readFileSync(join(root, file), 'utf8')))
  if (faults.length === 0) return
  console.error(faults.join('\n'))
  process.exit(1)
}
