import { spawnSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { scratchFolder } from '../testing/cli.js'
import { root } from './shell.mjs'

// Foundry's wrapper package on npm exits with 0 whatever happens.
test('a failing Foundry test fails the npm script', () => {
  const project = scratchFolder()
  mkdirSync(join(project, 'test'))
  writeFileSync(join(project, 'test/A.t.sol'), 'contract A { function test_Fails() external pure { revert("no"); } }')

  const run = spawnSync('npm', ['run', 'forge', '--', 'test', '--root', project], { cwd: root, encoding: 'utf8' })
  expect(run.stdout).toContain('[FAIL: no] test_Fails()')
  expect(run.status).toBe(1)
})
