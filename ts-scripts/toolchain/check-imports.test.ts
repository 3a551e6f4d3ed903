import { expect, test } from 'vitest'
import { findWrongImports } from './check-imports.mjs'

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
