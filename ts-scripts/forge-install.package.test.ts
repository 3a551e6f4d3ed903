import { execFileSync, spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { scratchFolder } from './testing/cli.js'
import { documentedRemappings, KIT_PASSED, writeDocumentedConsumer } from './testing/solidity-docs.js'
import { root, toolEnvironment } from './toolchain/shell.mjs'

const forge = (cwd, ...args) => execFileSync('forge', args, { cwd, env: toolEnvironment, encoding: 'utf8' })
const remappingsOf = (project) =>
  Object.fromEntries(
    forge(project, 'remappings')
      .trim()
      .split('\n')
      .map((line) => line.split('=')),
  )

/** The sources that each of Chainlink's repositories has for us. The older one's ChainlinkClient is elsewhere. */
const chainlinkFolders = {
  'chainlink-evm': ['shared/interfaces', 'operatorforwarder', 'vendor'],
  'chainlink-brownie-contracts': ['shared/interfaces'],
}

/** A project as `forge install` leaves it: a clone of the last commit, and the others in their repositories' layouts. */
function foundryProject(chainlink, settings = '') {
  const project = scratchFolder()
  const copy = (from, to) =>
    cpSync(join(root, 'lib', from), join(project, 'lib', to), { recursive: true, dereference: true })
  execFileSync('git', ['clone', '--quiet', root, join(project, 'lib/feedwright')])
  copy('forge-std', 'forge-std/src')
  copy('openzeppelin-contracts', 'openzeppelin-contracts/contracts')
  writeFileSync(join(project, 'lib/openzeppelin-contracts/foundry.toml'), "[profile.default]\nsrc = 'contracts'")
  writeFileSync(join(project, 'lib/openzeppelin-contracts/remappings.txt'), '@openzeppelin/contracts/=contracts/')
  for (const folder of chainlinkFolders[chainlink]) {
    copy(`chainlink-contracts/src/v0.8/${folder}`, `${chainlink}/contracts/src/v0.8/${folder}`)
  }
  writeFileSync(join(project, 'foundry.toml'), `[profile.default]\n${settings}`)
  mkdirSync(join(project, 'src'))
  return project
}

const onlyChainlink = (name) => `remappings = ["@chainlink/contracts/=lib/${name}/contracts/"]`

test('with the documented remappings alone, the test kit passes and every contract compiles', () => {
  const project = foundryProject('chainlink-evm', 'auto_detect_remappings = false')
  writeFileSync(join(project, 'remappings.txt'), documentedRemappings('lib').join('\n'))
  writeDocumentedConsumer(project)
  const sources = readdirSync(join(project, 'lib/feedwright/src'), { recursive: true }).filter((f) =>
    f.endsWith('.sol'),
  )
  const imports = sources.map((file, i) => `import "feedwright/src/${file}" as File${i};`)
  writeFileSync(join(project, 'src/All.sol'), imports.join('\n'))

  expect(forge(project, 'test')).toMatch(KIT_PASSED)
})

test("with forge's own remappings and one for Chainlink, the test kit passes", () => {
  const project = foundryProject('chainlink-brownie-contracts', onlyChainlink('chainlink-brownie-contracts'))
  writeDocumentedConsumer(project)

  expect(forge(project, 'test')).toMatch(KIT_PASSED)
})

test('the one remapping that a project inherits is feedwright/, even where it lacks a dependency', () => {
  const project = foundryProject('chainlink-evm')
  const remappings = remappingsOf(project)

  expect(Object.entries(remappings).filter(([, path]) => path.includes('feedwright'))).toEqual([
    ['feedwright/', 'lib/feedwright/'],
  ])
  expect(Object.values(remappings).filter((path) => !existsSync(join(project, path)))).toEqual([])
})

test("after npm has run in the clone, the documented remappings keep the project's own dependencies first", () => {
  const project = foundryProject('chainlink-evm')
  writeFileSync(join(project, 'remappings.txt'), documentedRemappings('lib').join('\n'))
  const clone = join(project, 'lib/feedwright')
  // Copies, since forge follows a link or not by the length of its path.
  const packages = [
    '@openzeppelin/contracts',
    '@chainlink/contracts/src/v0.8/shared',
    '@layerzerolabs/toolbox-foundry/lib',
  ]
  for (const name of packages)
    cpSync(join(root, 'node_modules', name), join(clone, 'node_modules', name), { recursive: true })
  const link = "(await import('./ts-scripts/toolchain/install.mjs')).linkSolidityLibraries()"
  execFileSync(process.execPath, ['--input-type=module', '-e', link], { cwd: clone })

  expect(remappingsOf(project)).toMatchObject({
    'forge-std/': 'lib/forge-std/src/',
    '@openzeppelin/contracts/': 'lib/openzeppelin-contracts/contracts/',
    '@chainlink/contracts/': 'lib/chainlink-evm/contracts/',
  })
  writeDocumentedConsumer(project)
  const imported = forge(project, 'tree')
  expect(imported).toContain('lib/openzeppelin-contracts/contracts/')
  expect(imported).not.toMatch(/lib\/feedwright\/(node_modules|lib)\//)
  expect(execFileSync('git', ['status', '--short', 'lib', 'remappings.txt'], { cwd: clone, encoding: 'utf8' })).toBe('')
})

test('imports without src/, which forge used to detect, keep working', () => {
  const project = foundryProject('chainlink-evm', onlyChainlink('chainlink-evm'))
  const files = [
    'consumers/FundMe',
    'ens/ENSFeedResolver',
    'feeds/Owned',
    'interfaces/IFundMe',
    'libraries/PriceConverter',
    'testing/MockAggregator',
    'tools/BatchReader',
  ]
  writeFileSync(join(project, 'src/Short.sol'), files.map((file) => `import "feedwright/${file}.sol";`).join('\n'))

  forge(project, 'build')
  expect(existsSync(join(project, 'out/FundMe.sol/FundMe.json'))).toBe(true)
})

test('in a clone where npm has not run, the last error of forge says to run it', () => {
  const clone = scratchFolder()
  execFileSync('git', ['clone', '--quiet', root, clone])
  const { status, stderr } = spawnSync('forge', ['test'], { cwd: clone, env: toolEnvironment, encoding: 'utf8' })

  expect(status).toBe(1)
  expect(stderr.split('not found:').at(-1)).toContain('Run `npm install` first: see lib/README.md')
  expect(readdirSync(join(clone, 'lib'))).toEqual(['README.md'])
})
