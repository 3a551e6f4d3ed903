import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { root } from './shell.mjs'

/**
 * @param {string} path A file or a folder, from the project's root.
 * @returns {string[]}
 */
export function filesIn(path) {
  if (!statSync(join(root, path)).isDirectory()) return [path]
  return readdirSync(join(root, path))
    .sort()
    .flatMap((name) => filesIn(`${path}/${name}`))
}

/** @param {string[]} paths */
function digestOf(paths) {
  const hash = createHash('sha256')
  for (const file of paths.flatMap(filesIn)) {
    if (!file.endsWith('.test.ts')) hash.update(file).update(readFileSync(join(root, file)))
  }
  return hash.digest('hex')
}

/**
 * @param {string} name
 * @param {string[]} inputs
 */
export function markDone(name, inputs) {
  mkdirSync(dirname(stampOf(name)), { recursive: true })
  writeFileSync(stampOf(name), digestOf(inputs))
}

/** @param {string} name */
function stampOf(name) {
  return join(root, 'node_modules/.cache/feedwright', name)
}

/**
 * Does a step of the build, unless its inputs are as they were last time and its outputs are still there.
 * @param {{ name: string, inputs: string[], outputs: string[] }} step
 * @param {() => void} work
 */
export function whenStale({ name, inputs, outputs }, work) {
  const stamp = stampOf(name)
  const isBuilt = existsSync(stamp) && outputs.every((path) => existsSync(join(root, path)))
  if (isBuilt && readFileSync(stamp, 'utf8') === digestOf(inputs)) return

  console.error(`Preparing ${name}...`)
  rmSync(stamp, { force: true })
  work()
  markDone(name, inputs)
}
