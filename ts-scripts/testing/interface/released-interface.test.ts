// With RECORD_RELEASE=COMMIT, it first writes this checkout's interface as that release's.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import * as library from '../../index.js'
import { root } from '../../toolchain/shell.mjs'
import { describeCommands } from './commands.js'
import { describeAbi, describeContracts } from './contracts.js'
import { describeLibrary } from './library.js'
import { describeRoutes } from './routes.js'
import { describeSettings } from './settings.js'
import { atLeast, atMost, findBreakingChanges, formatTerms, parseTerms } from './terms.js'

const releases = join(root, 'releases')
const listOf = (release) => join(releases, release, 'interface.txt')

async function presentInterface() {
  const { exports, bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  const terms = [
    atLeast('package: paths', Object.keys(exports)),
    atLeast('package: commands', Object.keys(bin)),
    atLeast('package: values', Object.keys(library)),
    ...describeLibrary(join(root, exports['.'].types)),
    ...Object.entries(library).flatMap(([name, value]) => (name.endsWith('Abi') ? describeAbi(name, value) : [])),
    ...describeContracts(),
    ...(await describeCommands()),
    ...(await describeSettings()),
    ...(await describeRoutes()),
  ]
  return [...new Set(terms)]
}

test('all that a release offered is still offered', { timeout: 180_000 }, async () => {
  const present = await presentInterface()
  const recording = process.env.RECORD_RELEASE
  if (recording && !existsSync(listOf(recording))) {
    mkdirSync(join(releases, recording), { recursive: true })
    writeFileSync(listOf(recording), formatTerms(present))
  }

  const names = readdirSync(releases).filter((name) => /^[\da-f]+$/.test(name))
  expect(names).toContain('fb53575')
  for (const name of names) {
    const released = parseTerms(readFileSync(listOf(name), 'utf8'))
    expect(released.length).toBeGreaterThan(4_000)
    expect(findBreakingChanges(released, present), name).toEqual([])
  }
})

test('a removed term, a removed choice and a new requirement are breaks, and their opposites are not', () => {
  const released = ['export f', atLeast('f(1) takes', ['string', 'number']), atMost('f(1) needs', [])]
  const later = [atLeast('f(1) takes', ['string']), atMost('f(1) needs', ['feed'])]
  expect(findBreakingChanges(released, later)).toEqual([
    'export f: it is gone',
    'f(1) takes: number is gone',
    'f(1) needs: feed is new',
  ])
  expect(findBreakingChanges(later, released)).toEqual([])
})
