import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join, posix, sep } from 'node:path'
import { root } from '../shell.mjs'

/** @typedef {{ file: string, imports: Set<string>, digest: string }} TestFile */

/** The gas tests notice any change, right or wrong. The fork tests need a network. */
const leftOut = /^test\/(gas|fork)\//

/**
 * @param {string} project
 * @param {string} folder
 */
export function solidityFiles(project, folder) {
  return filesUnder(project, folder).filter((file) => file.endsWith('.sol'))
}

/**
 * @param {string} project
 * @param {string} folder
 */
function filesUnder(project, folder) {
  if (!existsSync(join(project, folder))) return []
  return readdirSync(join(project, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => statSync(join(project, folder, name)).isFile())
    .map((name) => `${folder}/${name.replaceAll(sep, '/')}`)
    .sort()
}

/**
 * @param {string} project
 * @returns {TestFile[]} Each with all that it imports or deploys by name, and a digest of all that decides its result.
 */
export function listTestFiles(project) {
  const shared = createHash('sha256').update(readFileSync(join(root, 'package-lock.json')))
  const references = ['cache/reference', 'releases']
    .flatMap((folder) => filesUnder(project, folder))
    .filter((file) => !/\.(md|txt)$/.test(file))
  for (const file of ['foundry.toml', ...references]) shared.update(readFileSync(join(project, file)))
  return solidityFiles(project, 'test')
    .filter((file) => file.endsWith('.t.sol') && !leftOut.test(file))
    .map((file) => {
      const hash = shared.copy()
      const imports = new Set([file])
      for (const importer of imports) {
        const source = readFileSync(join(project, importer), 'utf8')
        hash.update(source)
        for (const [, path = ''] of source.matchAll(/^import\b[^"]*"(\.[^"]*)"/gm)) {
          imports.add(posix.join(posix.dirname(importer), path))
        }
        for (const [, path = ''] of source.matchAll(/\b(?:deploy|get)Code\("(src\/[^":]+)/g)) imports.add(path)
      }
      return { file, imports, digest: hash.digest('hex').slice(0, 16) }
    })
}
