import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { RPC_PORT, WEB_PORT } from '../../dev/addresses.js'
import { cli, scratchFolder, startCli } from '../../testing/cli.js'
import { startDev } from '../../testing/dev.js'
import { eventually } from '../../testing/streams.js'

test('its files work against dev, and a second init changes none', { timeout: 120_000 }, async () => {
  const folder = scratchFolder()
  const [{ rpcUrl, pageUrl }, { status }] = await Promise.all([startDev(), cli(['init', folder])])
  expect(status).toBe(0)

  // Only the ports change, since a test may not use the default ones. The .env is saved as Notepad once did.
  const moved = (name) =>
    readFileSync(join(folder, name), 'utf8')
      .replaceAll(`http://127.0.0.1:${RPC_PORT}`, rpcUrl)
      .replaceAll(`http://127.0.0.1:${WEB_PORT}`, pageUrl)
  for (const name of ['jobs/btc-usd.toml', 'monitor.toml']) writeFileSync(join(folder, name), moved(name))
  writeFileSync(join(folder, '.env'), `\uFEFF${moved('.env.example').replaceAll('\n', ' \r\n')}`, 'utf16le')
  const inFolder = (line, env) => startCli(line.split(' '), { FEEDWRIGHT_ENV_FILE: '', ...env }, folder)

  expect((await inFolder('init').ended).stdout).toContain('Kept monitor.toml')
  expect((await inFolder('job check jobs/btc-usd.toml').ended).stdout).toMatch(/^jobs\/btc-usd\.toml: ok \(/)
  inFolder('node --jobs jobs')
  inFolder('monitor --config monitor.toml')
  await eventually(async () =>
    expect(await inFolder('price BTC/USD').ended).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/BTC \/ USD +[56]\d{4}/),
    }),
  )
  await eventually(async () =>
    expect(await inFolder('monitor status').ended).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('prices'),
    }),
  )

  expect((await inFolder('price BTC/USD', { ETH_RPC_URL: 'no URL' }).ended).stderr).toContain('an RPC URL is not valid')
})
