import { expect, test } from 'vitest'
import { cli, cliJson } from '../../testing/cli.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'

const address = '0x5f4eC3Df9cbd43714FE2740f5E3616155c5b8419'
const newDirectory = () =>
  directoryFile(
    directoryRow('XAU / USD\x1b[2J', address, { docs: { shutdownDate: 'May 1st, 2027' } }),
    directoryRow('ETH / USD', address, { heartbeat: 3600 }),
    directoryRow('BTC / USD', address, { docs: { hidden: true } }),
  )

test('a file is listed and searched without a node, and its text is escaped', async () => {
  const FEEDWRIGHT_DIRECTORY = newDirectory()
  const { stdout } = await cli(['feeds', 'list', '--directory', FEEDWRIGHT_DIRECTORY])
  expect(stdout.split('\n').map((line) => line.split(/ {2,}/))).toEqual([
    ['NAME', 'ADDRESS', 'HEARTBEAT', 'DEVIATION', 'DECIMALS', 'CATEGORY', 'NOTE'],
    ['ETH / USD', address, '1h', '0.5%', '8', 'low'],
    ['XAU / USD\\u001b[2J', address, '1d', '0.5%', '8', 'low', 'deprecating, ends May 1st, 2027'],
    [''],
  ])

  const search = ['feeds', 'search', 'BTC', '/', 'USD']
  expect(await cli(search, { FEEDWRIGHT_DIRECTORY })).toMatchObject({ status: 1, stdout: '' })
  expect(await cliJson([...search, '--all'], { FEEDWRIGHT_DIRECTORY })).toMatchObject([
    { id: 'btc-usd', heartbeat: 86_400, deviation: '0.5', shutdownDate: null, marks: ['hidden'] },
  ])
})

test('a network without a directory says so', async () => {
  expect(await cli(['feeds', 'list', '--network', 'local'], { FEEDWRIGHT_DIRECTORY: '' })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no feed directory is in use for Local chain'),
  })
})
