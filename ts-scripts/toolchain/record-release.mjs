import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { readBuild } from './artifacts.mjs'
import { root } from './shell.mjs'
import { readSources } from './verification-inputs.mjs'

/**
 * Writes the contracts of a built checkout to releases/COMMIT/, and returns the commit.
 * @param {string} project
 */
export function recordContracts(project = root) {
  /** @param {string[]} args */
  const git = (...args) => execFileSync('git', args, { cwd: project, encoding: 'utf8' }).trim()
  if (git('status', '--porcelain', '--', 'src', 'foundry.toml', 'package.json', 'package-lock.json')) {
    throw new Error('The contracts or their settings have changes. Commit them first, since a release is a commit.')
  }
  const commit = git('rev-parse', 'HEAD').slice(0, 7)
  const folder = join(root, 'releases', commit)
  if (existsSync(join(folder, 'release.json'))) throw new Error(`releases/${commit} is recorded, and never changes.`)

  const build = readBuild(project)
  const { version, contracts } = build
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, 'sources.json'), `${JSON.stringify(readSources(build, project), null, 2)}\n`)
  for (const [name, contract] of Object.entries(contracts)) {
    writeFileSync(join(folder, `${name}.json`), `${JSON.stringify(contract)}\n`)
  }
  // Last, so that a folder counts only when it is whole.
  const release = { version, date: git('log', '-1', '--format=%cI'), contracts: Object.keys(contracts) }
  writeFileSync(join(folder, 'release.json'), `${JSON.stringify(release, null, 2)}\n`)
  return commit
}
