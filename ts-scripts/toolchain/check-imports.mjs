import { readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { root } from './shell.mjs'
import { filesIn } from './stamp.mjs'

/** The folders of ts-scripts/, top first. A folder imports only from rows below its own. */
const layers = [
  ['bench'],
  ['testing'],
  ['index.ts'],
  ['cli'],
  ['dev'],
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
  const own = layerOf(path)
  if (own.depth < 0) return [`${path}: ${own.folder} is not among the layers in toolchain/check-imports.mjs`]

  return [...source.matchAll(/\b(?:from|import)\s*\(?\s*['"](\.[^'"]*)['"]/g)].flatMap(([, specifier = '']) => {
    const target = layerOf(posix.join(posix.dirname(path), specifier))
    const isUnshipped = target.folder === 'toolchain' && own.depth >= layerOf('index.ts').depth
    const isAllowed = target.folder === own.folder || (target.depth > own.depth && !isUnshipped)
    return isAllowed ? [] : [`${path}: ${own.folder} may not import ${specifier}`]
  })
}

export function checkImports() {
  const faults = filesIn('ts-scripts')
    .filter((file) => /\.(tsx?|mjs)$/.test(file) && !file.includes('/generated/') && !file.endsWith('.test.ts'))
    .flatMap((file) => findWrongImports(posix.relative('ts-scripts', file), readFileSync(join(root, file), 'utf8')))
  if (faults.length === 0) return
  console.error(faults.join('\n'))
  process.exit(1)
}
