import { spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { scratchFolder } from '../testing/cli.js'
import { findWrongImports } from './check-imports.mjs'
import { root, toolEnvironment } from './shell.mjs'

test.each([
  ['feeds/read.ts', `import { a } from '../chain/a.js'`],
  ['feeds/read.ts', `import { a } from './a.js'`],
  ['monitor/rules/a.ts', `import { a } from '../../common/a.js'`],
  ['examples/a.ts', `import { a } from 'feedwright'; import 'viem/accounts'; import 'node:util'`],
  ['testing/a.ts', `write('import {A} from "../src/A.sol";')`],
  ['bench/a.ts', `import { a } from '../index.js'`],
  ['testing/a.ts', `import { a } from '../toolchain/shell.mjs'`],
])('%s may have %s', (path, source) => {
  expect(findWrongImports(path, source)).toEqual([])
})

test.each([
  ['chain/a.ts', `import type { A } from '../feeds/a.js'`],
  ['chain/a.ts', `export { a } from '../ens/a.js'`],
  ['chain/a.ts', `await import('../cli/a.js')`],
  ['chain/a.ts', `import '../index.js'`],
  ['node/a.ts', `import { a } from '../monitor/a.js'`],
  ['monitor/a.ts', `import { a } from '../node/a.js'`],
  ['cli/a.ts', `import { a } from '../toolchain/shell.mjs'`],
  ['cli/a.ts', `import { a } from '../testing/a.js'`],
  ['examples/a.ts', `import { a } from './a.js'`],
  ['examples/a.ts', `import { z } from 'zod'`],
  ['feeds/a.ts', `import { a } from '../examples/a.js'`],
  ['cli/a.ts', `import { a } from '../library/a.js'`],
  ['elsewhere/a.ts', ''],
])('%s may not have %s', (path, source) => {
  expect(findWrongImports(path, source)).toHaveLength(1)
})

test.each([
  ['a value', `import { a } from './a.js'\nexport const b = a`, true],
  ['a type', `import type { A } from './a.js'\nexport const b: A = 1`, true],
  ['a re-export', `export { a as b } from './a.js'`, true],
  ['a dynamic import', `export const b = () => import('./a.js')`, true],
  ['nothing', 'export const b = 1', false],
])('the linter, with a file that imports %s back', (_, source, isCycle) => {
  const cwd = scratchFolder()
  const { linter } = JSON.parse(readFileSync(join(root, 'biome.json'), 'utf8'))
  writeFileSync(join(cwd, 'biome.json'), JSON.stringify({ linter }))
  writeFileSync(join(cwd, 'a.ts'), `import { b } from './b.js'\nexport type A = number\nexport const a = () => b`)
  writeFileSync(join(cwd, 'b.ts'), source)
  const { status, stderr } = spawnSync('biome', ['lint'], { cwd, env: toolEnvironment, encoding: 'utf8' })
  expect([status, stderr.includes('noImportCycles')]).toEqual([Number(isCycle), isCycle])
})
