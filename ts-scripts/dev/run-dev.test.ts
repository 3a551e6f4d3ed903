import { expect, onTestFinished, test, vi } from 'vitest'
import { cli } from '../testing/cli.js'
import { startDev } from '../testing/dev.js'
import { serve } from '../testing/servers.js'

const urlIn = (output) => /anvil at (\S+)/.exec(output)[1]
const isUp = (url) =>
  fetch(url).then(
    () => true,
    () => false,
  )

test('--once runs the tour and leaves nothing running', async () => {
  const { status, stdout } = await cli(['dev', '--once'])

  expect(status).toBe(0)
  expect(stdout).toMatch(/eth-usd\.data\.eth is 0x/)
  expect(stdout).toMatch(/Fund \$1 +refused: .* the minimum is \$5/)
  expect(stdout).toMatch(/Fund \$10 +accepted/)
  expect(stdout).toMatch(/refused: the price is 2h 5m old; the limit is 1h/)
  expect(stdout).toMatch(/Withdraw +0\.005 ETH/)
  expect(await isUp(urlIn(stdout))).toBe(false)
})

test('every command that it suggests works, and warns only that three oracles withstand no faulty one', async () => {
  const { rpcUrl: url, output, child, ended } = await startDev()
  const hints = [...output.stdout.matchAll(/^ {2}(?:npm run -s cli --|(?:npx )?feedwright) (.*)$/gm)]
  expect(hints.length).toBeGreaterThanOrEqual(4)
  for (const [, hint] of hints) {
    const run = await cli(hint.split(' '), { ETH_RPC_URL: url })
    const warnings = hint.startsWith('feed status') ? [expect.stringContaining('one faulty oracle can move')] : []
    expect(run.status, hint).toBe(0)
    expect(run.stderr.match(/.*warning.*/g) ?? [], hint).toEqual(warnings)
  }

  child.kill('SIGINT')
  expect(await ended).toMatchObject({ status: 0, stderr: '' })
  expect(await isUp(url)).toBe(false)
})

test('anvil ends even when dev is killed', async () => {
  const { rpcUrl: url, child } = await startDev()
  child.kill('SIGKILL')

  await vi.waitFor(async () => expect(await isUp(url)).toBe(false), 10_000)
})

test('a port in use is explained', async () => {
  const { url, stop } = await serve(() => {})
  onTestFinished(stop)

  expect(await cli(['dev', '--port', new URL(url).port])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^error: port \d+ is in use/),
  })
})
