import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from './shell.mjs'
import { markDone, whenStale } from './stamp.mjs'

const dependencies = { name: 'dependencies', inputs: ['package-lock.json'], outputs: ['node_modules/solc'] }

/** Each folder of lib/, and where npm put it. The npm package named forge-std is an unofficial, old copy. */
const solidityLibraries = {
  'forge-std': '@layerzerolabs/toolbox-foundry/lib/forge-std',
  'chainlink-contracts': '@chainlink/contracts',
  'openzeppelin-contracts': '@openzeppelin/contracts',
}

export function installDependencies() {
  whenStale(dependencies, () => {
    run('npm', ['ci', '--ignore-scripts', '--include=dev', '--include=optional', '--loglevel=error'], { aside: true })
  })
}

/** For npm's `prepare` hook, which runs when npm has just installed them itself. */
export function acceptInstalledDependencies() {
  markDone(dependencies.name, dependencies.inputs)
}

export function linkSolidityLibraries() {
  mkdirSync(join(root, 'lib'), { recursive: true })
  for (const [name, source] of Object.entries(solidityLibraries)) {
    const link = join(root, 'lib', name)
    if (existsSync(link)) continue
    rmSync(link, { force: true })
    symlinkSync(join('../node_modules', source), link, 'junction')
  }
}
