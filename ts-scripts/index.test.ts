import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { expect, test } from 'vitest'
import { loadedBy, services } from './testing/loaded.js'
import { deadUrl } from './testing/servers.js'
import { root } from './toolchain/shell.mjs'

test('reading a price loads none of the node, the monitor or the database', async () => {
  const command = (...args) =>
    loadedBy(
      root,
      `process.argv = ['', '', ...${JSON.stringify(args)}]; process.execArgv = []; await import('./dist/cli/main.js')`,
    )
  const byCommand = command('price', 'ETH/USD', '--rpc-url', await deadUrl())
  for (const loaded of [loadedBy(root, "await import('./dist/index.js')"), byCommand]) {
    expect(loaded).toContain('feeds/read-prices')
    expect(loaded).not.toMatch(services)
  }
  expect(command('node', 'status', '--data-dir', 'nowhere')).toMatch(services)
})

test('a bundle of readPrice leaves out the other functions and their checks', () => {
  const { outputFiles } = buildSync({
    stdin: { contents: "export { readPrice } from './dist/index.js'", resolveDir: root },
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    splitting: true,
    outdir: 'unwritten',
    write: false,
  })
  const { text } = outputFiles.find(({ path }) => path.endsWith('stdin.js'))
  expect(text).toContain('"readPrice"')
  expect(text).not.toMatch(/deployFundMe|requesterDelay|muteAlerts|zod/)
})

test('the published types are those of the functions themselves, which carry their comments', () => {
  const statements = readFileSync(join(root, 'dist/index.d.ts'), 'utf8').match(/^export .*/gm)
  expect(statements).toEqual(["export * from './library/exports.js';"])
  expect(readFileSync(join(root, 'dist/library/exports.d.ts'), 'utf8')).toMatch(/ readPrice,.*'..\/feeds\/read-prices/)
})
