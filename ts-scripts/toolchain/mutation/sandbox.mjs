// A copy of the project in which forge runs, so that the working tree is never changed.
import { spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { loadSolc } from '../load-solc.mjs'
import { root, toolEnvironment } from '../shell.mjs'
import { solidityFiles } from './test-files.mjs'

/**
 * @typedef {{ isTimeout: boolean, failure?: { file: string, test: string }, output: string }} Run
 */

const FIRST_FAILURE = /^Encountered \d+ failing tests? in ([^:]+):[\s\S]*?\s(\w+)\(\S* \((?:gas|runs): /m

/**
 * Takes a copy of the project's Solidity. What forge has built there before stays.
 * @param {string} project
 * @param {string} folder
 */
export function copyProject(project, folder) {
  mkdirSync(join(folder, 'cache'), { recursive: true })
  for (const name of ['src', 'test', 'script', 'foundry.toml', 'cache/reference', 'releases']) {
    rmSync(join(folder, name), { recursive: true, force: true })
    if (existsSync(join(project, name))) cpSync(join(project, name), join(folder, name), { recursive: true })
  }
}

/**
 * Fills the sandbox and compiles it. Forge would ask solc again, at each start, about any file that it has not built.
 * @param {string} project
 * @param {string} sandbox
 * @param {{ sources: Record<string, string>, needed: Set<string> }} content `sources` replace the project's. Of the
 * other Solidity files, only the `needed` stay.
 */
export function buildSandbox(project, sandbox, { sources, needed }) {
  copyProject(project, sandbox)
  for (const file of ['src', 'test', 'script'].flatMap((folder) => solidityFiles(sandbox, folder))) {
    if (!needed.has(file)) rmSync(join(sandbox, file))
  }
  for (const [file, source] of Object.entries(sources)) writeFileSync(join(sandbox, file), source, 'latin1')
  cpSync(join(root, 'remappings.txt'), join(sandbox, 'remappings.txt'))
  rmSync(join(sandbox, 'lib'), { force: true })
  symlinkSync(join(root, 'lib'), join(sandbox, 'lib'), 'junction')

  // Forge asks for the version at each start, and starting Node for that takes longer than the tests.
  const compiler = `#!/bin/sh
if [ "$1" = --version ]; then echo 'Version: ${loadSolc('solc').version()}'; else exec "$REAL_SOLC" "$@"; fi
`
  writeFileSync(join(sandbox, 'solc'), compiler, { mode: 0o755 })

  const { status, output } = forge(sandbox, ['build'])
  if (status !== 0) throw new Error(`The tests do not compile without the optimizer:\n${output}`)
}

/**
 * Runs tests with one mutant switched on, up to the first that fails. It throws if forge fails for any other reason.
 * @param {string} sandbox
 * @param {{ mutant: number, files: string[], filter: string[], timeout?: number }} run
 * @returns {Run}
 */
export function runTests(sandbox, { mutant, files, filter, timeout }) {
  // Forge would replay here the inputs that failed another mutant.
  for (const name of ['fuzz', 'invariant']) rmSync(join(sandbox, 'cache', name), { recursive: true, force: true })

  const switched = ['--block-prevrandao', `0x${mutant.toString(16).padStart(64, '0')}`]
  const args = ['test', '--threads', '1', '--fail-fast', ...switched, '--match-path', `{${files.join(',')}}`, ...filter]
  const { status, output, isTimeout } = forge(sandbox, args, timeout)
  if (status === 0 || isTimeout) return { isTimeout, output }

  const [, file, test] = FIRST_FAILURE.exec(output) ?? []
  if (!file || !test) throw new Error(`forge failed, and not for a test:\n${output}`)
  return { isTimeout, failure: { file, test }, output }
}

/**
 * @param {string} sandbox
 * @param {string[]} args
 * @param {number} [timeout]
 */
function forge(sandbox, args, timeout) {
  const { status, stdout, stderr, error } = spawnSync('forge', [...args, '--root', sandbox, '--color', 'never'], {
    cwd: sandbox,
    env: {
      ...toolEnvironment,
      FOUNDRY_SOLC: join(sandbox, 'solc'),
      REAL_SOLC: toolEnvironment.FOUNDRY_SOLC,
      FOUNDRY_PROFILE: 'unoptimized',
      FOUNDRY_INVARIANT_SHRINK_RUN_LIMIT: '0',
    },
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    killSignal: 'SIGKILL',
    timeout,
  })
  const isTimeout = error !== undefined && 'code' in error && error.code === 'ETIMEDOUT'
  return { status, output: error?.message ?? stdout + stderr, isTimeout }
}
