import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from './shell.mjs'
import { markDone, whenStale } from './stamp.mjs'

const dependencies = { name: 'dependencies', inputs: ['package-lock.json'], outputs: ['node_modules/solc'] }

/** Each folder of lib/, its import prefix, and where npm put it. The package named forge-std is an old, unofficial copy. */
const solidityLibraries = [
  { name: 'forge-std', prefix: 'forge-std', source: '@layerzerolabs/toolbox-foundry/lib/forge-std' },
  { name: 'chainlink-contracts', prefix: '@chainlink/contracts', source: '@chainlink/contracts' },
  { name: 'openzeppelin-contracts', prefix: '@openzeppelin/contracts', source: '@openzeppelin/contracts' },
]

export function installDependencies() {
  whenStale(dependencies, () => {
    run('npm', ['ci', '--ignore-scripts', '--include=dev', '--include=optional', '--loglevel=error'], {
      toStderr: true,
    })
  })
}

/** For npm's `prepare` hook, which runs when npm has just installed them itself. */
export function acceptInstalledDependencies() {
  markDone(dependencies.name, dependencies.inputs)
}

export function linkSolidityLibraries() {
  mkdirSync(join(root, 'lib'), { recursive: true })
  for (const { name, source } of solidityLibraries) {
    const link = join(root, 'lib', name)
    if (existsSync(link)) continue
    rmSync(link, { force: true })
    symlinkSync(join('../node_modules', source), link, 'junction')
  }

  // Written with the links and never tracked, since a project that has a bare clone in its lib/ would inherit it.
  const file = join(root, 'remappings.txt')
  const remappings = solidityLibraries.map(({ name, prefix }) => `${prefix}/=lib/${name}/\n`).join('')
  if (!existsSync(file) || readFileSync(file, 'utf8') !== remappings) writeFileSync(file, remappings)
}
