// Gives `verify` what a verifier needs to compile each contract of each build, so that the package needs no compiler.
import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { buildIdOf } from './artifacts.mjs'
import { readPackageFile } from './reference-contracts.mjs'
import { root } from './shell.mjs'

/** @typedef {import('./artifacts.mjs').Build} Build */

/** Enough of the creation code to search a transaction for it. */
const HEAD_BYTES = 32

/** @param {string} text */
function hashOf(text) {
  /** @type {typeof import('viem/utils')} */
  const { keccak256 } = createRequire(import.meta.url)('viem/utils')
  return keccak256(Buffer.from(text))
}

/**
 * The text of every source that a build's metadata lists, by path.
 * @param {Build} build
 * @param {(path: string) => string | undefined} readSource
 * @returns {Record<string, string>}
 */
function checkedSources({ commit = 'the present build', contracts }, readSource) {
  const listed = Object.values(contracts).flatMap(({ metadata }) => Object.entries(metadata.sources))
  const entries = listed.map(([path, { keccak256 }]) => {
    const read = readSource(path) ?? ''
    // Forge compiles a file with Windows line ends as if it had none.
    const text = [read, read.replaceAll('\r\n', '\n')].find((each) => hashOf(each) === keccak256)
    if (text === undefined) throw new Error(`${path} is missing, or is not the file that ${commit} was compiled from.`)
    return [path, text]
  })
  return Object.fromEntries(entries.sort())
}

/**
 * The sources of a checkout's build, as `releases/COMMIT/sources.json` keeps them.
 * @param {Build} build
 */
export function readSources(build, project = root) {
  return checkedSources(build, (path) =>
    existsSync(join(project, path)) ? readFileSync(join(project, path), 'utf8') : readPackageFile(path),
  )
}

/** @param {Build} release */
function readRecordedSources(release) {
  const sources = JSON.parse(readFileSync(join(root, `releases/${release.commit}/sources.json`), 'utf8'))
  return checkedSources(release, (path) => sources[path])
}

/**
 * Metadata has the settings of the compiler's input, but for the target and the form of two of them.
 * @param {string} name
 * @param {any} settings
 */
function inputSettings(name, { compilationTarget, libraries = {}, remappings = [], ...settings }) {
  if (Object.keys(libraries).length > 0) throw new Error(`${name} links a library, which verify does not publish.`)
  return { ...settings, remappings: remappings.map((/** @type {string} */ each) => each.replace(/^:/, '')) }
}

/**
 * The statements of `feeds/verify/generated/inputs.ts`, whose fields `feeds/verify/stored-input.ts` describes.
 * @param {Build} present
 * @param {Build[]} releases
 */
export function verificationStatements(present, releases) {
  /** @type {Map<string, number>} */
  const texts = new Map()
  /** @param {string} text */
  const indexOf = (text) => texts.get(text) ?? texts.set(text, texts.size).size - 1

  const builds = [present, ...releases].map((build) => {
    const read = build.commit ? readRecordedSources(build) : readSources(build)
    const contracts = Object.entries(build.contracts).map(([name, { abi, bytecode, metadata }]) => [
      name,
      {
        file: Object.keys(metadata.settings.compilationTarget)[0],
        compiler: metadata.compiler.version,
        settings: inputSettings(name, metadata.settings),
        sources: Object.fromEntries(Object.keys(metadata.sources).map((path) => [path, indexOf(read[path] ?? '')])),
        creation: { head: bytecode.slice(2, 2 + 2 * HEAD_BYTES), size: bytecode.length / 2 - 1 },
        parameters: abi.find(({ type }) => type === 'constructor')?.inputs ?? [],
      },
    ])
    return [buildIdOf(build), Object.fromEntries(contracts)]
  })
  return [
    `export const builds: unknown = ${JSON.stringify(Object.fromEntries(builds))}`,
    `export const texts: readonly string[] = ${JSON.stringify([...texts.keys()])}`,
  ]
}
