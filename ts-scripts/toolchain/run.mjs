// What the npm scripts call. It needs nothing but Node, so that each of them works in a fresh clone.
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build, prepareForge } from './build.mjs'
import { pageFolders } from './build-page.mjs'
import { checkImports } from './check-imports.mjs'
import { acceptInstalledDependencies, installDependencies } from './install.mjs'
import { root, run, toolEnvironment } from './shell.mjs'

/** @param {string[]} args */
function forge(...args) {
  prepareForge()
  run('forge', args)
}

/** @param {string[]} args */
function vitest(...args) {
  build()
  run('vitest', ['run', ...args])
}

/** @type {Record<string, (...args: string[]) => void | Promise<void>>} */
const tasks = {
  build,
  prepare: build,
  forge,
  vitest,
  gas: (...args) => forge('test', '--gas-report', '--match-path', 'test/{unit,gas}/**', ...args),
  coverage(...args) {
    prepareForge()
    run('forge', ['coverage', ...args], { env: { FOUNDRY_PROFILE: 'unoptimized' } })
  },
  snapshot: (...args) => forge('snapshot', '--match-path', 'test/gas/**', ...args),
  bench(...args) {
    build()
    const bundle = ['--bundle', '--packages=external', '--platform=node', '--format=esm', '--log-level=warning']
    run('esbuild', ['ts-scripts/bench/main.ts', '--outfile=cache/bench/main.js', ...bundle])
    run('node', ['cache/bench/main.js', ...args])
  },
  async mutate(...args) {
    prepareForge()
    const { mutate } = await import('./mutation/main.mjs')
    try {
      process.exitCode = mutate(args)
    } catch (error) {
      console.error(error instanceof Error ? error.message : error)
      process.exitCode = 2
    }
  },
  async 'record-release'() {
    build()
    const { recordContracts } = await import('./record-release.mjs')
    try {
      Object.assign(toolEnvironment, { RECORD_RELEASE: recordContracts() })
    } catch (error) {
      console.error(error instanceof Error ? error.message : error)
      process.exit(2)
    }
    vitest('--project', 'checkout', 'released-interface')
  },
  async prove(...names) {
    const { prove } = await import('./proof/main.mjs')
    if (!prove(names)) process.exitCode = 1
  },
  test() {
    forge('test')
    vitest('--project', 'checkout')
  },
  lint() {
    build()
    run('biome', ['check', '--error-on-warnings'])
    run('tsc', [])
    for (const folder of pageFolders) run('tsc', ['--project', folder])
    checkImports()
    forge('fmt', '--check')
    // Lint leaves artifacts without bytecode, in which `forge test` would find no tests and pass.
    // With one compiler profile it reads each file once.
    run('forge', ['lint', '--deny', 'notes', '--out', 'cache/lint/out', '--cache-path', 'cache/lint'], {
      env: { FOUNDRY_PROFILE: 'unoptimized' },
    })
  },
  format() {
    forge('fmt')
    run('biome', ['check', '--write'])
  },
  async cli(...args) {
    build()
    // In this process, so that signals reach the command itself.
    const main = join(root, 'dist/cli/main.js')
    process.argv.splice(1, Infinity, main, ...args)
    await import(pathToFileURL(main).href)
  },
}

const [name = '', ...args] = process.argv.slice(2)
const task = tasks[name]
if (!task) throw new Error(`No task "${name}". The tasks are: ${Object.keys(tasks).join(', ')}.`)

if (name === 'prepare') acceptInstalledDependencies()
installDependencies()
await task(...args)
