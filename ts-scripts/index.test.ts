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
