import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { buildPage } from './build-page.mjs'
import { bundleCommandLine, bundleReExports } from './bundle.mjs'
import { generateModules } from './generate.mjs'
import { inlineAbis } from './inline-abis.mjs'
import { linkSolidityLibraries } from './install.mjs'
import { buildReferenceContracts, referenceInputs } from './reference-contracts.mjs'
import { root, run } from './shell.mjs'
import { whenStale } from './stamp.mjs'

const generator = ['ts-scripts/toolchain/generate.mjs', 'ts-scripts/toolchain/compile.mjs']

/** All that `forge test` and `forge script` need. */
export function prepareForge() {
  linkSolidityLibraries()
  whenStale(
    {
      name: 'reference contracts',
      inputs: [
        ...referenceInputs,
        'ts-scripts/toolchain/reference-contracts.mjs',
        'ts-scripts/toolchain/flux-differences.mjs',
      ],
      outputs: ['cache/reference'],
    },
    buildReferenceContracts,
  )
}

export function build() {
  prepareForge()
  whenStale(
    {
      name: 'contracts',
      inputs: ['package-lock.json', 'foundry.toml', 'src', 'script/networks.json', ...generator],
      outputs: ['out', 'ts-scripts/chain/generated', 'ts-scripts/dev/generated'],
    },
    () => {
      run('forge', ['build', 'src'], { toStderr: true })
      generateModules()
    },
  )
  whenStale(
    {
      name: 'the package',
      inputs: ['package-lock.json', 'tsconfig.json', 'tsconfig.build.json', 'ts-scripts'],
      outputs: ['dist', 'ts-scripts/web/generated'],
    },
    () => {
      rmSync(join(root, 'dist'), { recursive: true, force: true })
      buildPage()
      run('tsc', ['--project', 'tsconfig.build.json'], { toStderr: true })
      inlineAbis()
      bundleReExports()
      bundleCommandLine()
    },
  )
}
