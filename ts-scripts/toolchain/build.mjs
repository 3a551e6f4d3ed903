import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildPage, buildPaymentPage } from './build-page.mjs'
import { bundleCommandLine, bundleReExports } from './bundle.mjs'
import { generateModules } from './generate.mjs'
import { inlineAbis } from './inline-abis.mjs'
import { linkSolidityLibraries } from './install.mjs'
import { buildPracticeToken, practiceTokenFile } from './practice-token.mjs'
import { buildReferenceContracts, referenceInputs } from './reference-contracts.mjs'
import { root, run, toolEnvironment } from './shell.mjs'
import { whenStale } from './stamp.mjs'

const generator = ['generate', 'compile', 'artifacts', 'immutables', 'fingerprints', 'verification-inputs'].map(
  (name) => `ts-scripts/toolchain/${name}.mjs`,
)

/** Forge keeps a contract's old artifact when the contract moves to another compiler profile, so start afresh then. */
function dropArtifactsOfOldProfiles() {
  const config = JSON.parse(execFileSync('forge', ['config', '--json'], { cwd: root, env: toolEnvironment }).toString())
  const profiles = JSON.stringify([config.additional_compiler_profiles, config.compilation_restrictions])
  const file = join(root, 'out/profiles.txt')
  if (profiles === (existsSync(file) ? readFileSync(file, 'utf8') : '[[],[]]')) return

  for (const path of ['out', 'cache/solidity-files-cache.json']) {
    rmSync(join(root, path), { recursive: true, force: true })
  }
  mkdirSync(join(root, 'out'))
  writeFileSync(file, profiles)
}

/** All that `forge test` and `forge script` need. */
export function prepareForge() {
  linkSolidityLibraries()
  whenStale({ name: 'compiler profiles', inputs: ['foundry.toml'], outputs: [] }, dropArtifactsOfOldProfiles)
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
      inputs: [
        'package-lock.json',
        'foundry.toml',
        'src',
        'script/networks.json',
        'ts-scripts/chain/reverts.ts',
        'releases',
        ...generator,
      ],
      outputs: [
        'out',
        ...['chain', 'dev', 'feeds/inspect', 'feeds/verify'].map((name) => `ts-scripts/${name}/generated`),
      ],
    },
    () => {
      run('forge', ['build', 'src'], { toStderr: true })
      generateModules()
    },
  )
  whenStale(
    {
      name: 'the practice token',
      inputs: [practiceTokenFile, 'ts-scripts/toolchain/practice-token.mjs'],
      outputs: ['ts-scripts/dev/generated/practice-token.ts'],
    },
    buildPracticeToken,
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
      buildPaymentPage()
      bundleCommandLine()
    },
  )
}
