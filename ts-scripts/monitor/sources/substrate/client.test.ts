import { spawnSync } from 'node:child_process'
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { buildSync } from 'esbuild'
import { expect, test, vi } from 'vitest'
import { scratchFolder, startCli } from '../../../testing/cli.js'
import { deadUrl } from '../../../testing/servers.js'
import {
  ALICE,
  bondAlice,
  DOT,
  runtimeNamed,
  serveChain,
  setValidators,
  TestChain,
} from '../../../testing/substrate.js'

function writeConfig(folder, ...tables) {
  const path = join(folder, 'monitor.toml')
  writeFileSync(path, tables.map((table, i) => `[[source]]\nname = "source-${i}"\n${table}\n`).join(''))
  return path
}

test('without the client, only a config that names a Substrate source is refused, with what to install', async () => {
  const folder = scratchFolder()
  for (const path of ['dist/cli', 'package.json']) cpSync(path, join(folder, path), { recursive: true })
  mkdirSync(join(folder, 'node_modules'))
  for (const name of readdirSync('node_modules').filter((name) => name !== '@dedot')) {
    symlinkSync(resolve('node_modules', name), join(folder, 'node_modules', name), 'junction')
  }
  const check = (...tables) =>
    spawnSync(process.execPath, ['dist/cli/main.js', 'monitor', 'check', '--config', writeConfig(folder, ...tables)], {
      cwd: folder,
      encoding: 'utf8',
    })
  const url = await deadUrl()
  expect(check(`kind = "evm-node"\nurl = "${url}"`).status).toBe(0)

  const socket = `url = "${url.replace('http', 'ws')}"`
  const { status, stderr } = check(
    `kind = "substrate-node"\n${socket}\nstash = "${ALICE}"`,
    `kind = "substrate-network"\n${socket}`,
  )
  expect(status).toBe(1)
  expect(stderr.match(/toml:\d+: .*Run "npm install @dedot\/api@1 @dedot\/codecs@1"/g)).toHaveLength(2)
})

test('the published types do not need the client', () => {
  const options = ['--ignoreConfig', '--listFilesOnly', '--module', 'nodenext', 'dist/index.d.ts']
  const { stdout } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', ...options], { encoding: 'utf8' })
  expect(stdout).toContain('dist/monitor/alert.d.ts')
  expect(stdout).not.toContain('@dedot')
})

test('a project that bundles the library does not need the client', () => {
  const options = {
    entryPoints: ['dist/index.js'],
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  }
  const { inputs } = buildSync({ ...options, write: false, metafile: true }).metafile
  const imported = Object.values(inputs).flatMap(({ imports }) => imports.map(({ path }) => path))
  expect(imported).toContain('viem')
  expect(imported.filter((path) => path.includes('@dedot'))).toEqual([])
})

test('the built monitor reports a slash that happened while it was stopped', async () => {
  const chain = bondAlice(setValidators(new TestChain(runtimeNamed('v14/polkadot'))), DOT).mine()
  const { url } = await serveChain(chain)
  const folder = scratchFolder()
  const config = writeConfig(folder, `kind = "substrate-node"\nurl = "${url}"\nstash = "${ALICE}"\nperiod = "200ms"`)
  async function runUntil(expectedText) {
    const { child, output, ended } = startCli(['monitor', '--config', config, '--data-dir', join(folder, 'data')])
    await vi.waitFor(() => expect(output.stdout).toContain(expectedText), 60_000)
    child.kill('SIGTERM')
    expect((await ended).status).toBe(0)
    return output.stdout
  }

  await runUntil('Some rules do not apply')
  chain.emit(['Staking.Slashed', { staker: ALICE, amount: DOT }]).mine(30)
  expect(await runUntil('was slashed by 1 DOT in block 2')).not.toContain('Some rules do not apply')
})
