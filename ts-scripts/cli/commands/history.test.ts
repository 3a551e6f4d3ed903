import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { formatTime } from '../../common/duration.js'
import { passTime } from '../../dev/anvil-client.js'
import { send, useChain } from '../../testing/chain.js'
import { cli, cliJson } from '../../testing/cli.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { serveRpcProxy } from '../../testing/servers.js'

const chain = useChain()
let args
beforeAll(async () => {
  const mock = await deployMock(chain.owner, {
    price: '1.000000000000000001',
    decimals: 18,
    description: '=A1,\x1b[2J',
  })
  await passTime(chain.owner, 7200)
  await send(chain.owner, mock, 'setMockPrice', -2n * 10n ** 18n)
  await passTime(chain.owner, 60)
  await send(chain.owner, mock, 'setCarriedOver')
  args = ['history', mock.address, '--rpc-url', chain.url]
})

test('each format keeps the digits, and escapes the description', async () => {
  const { rounds } = await cliJson(args)
  expect(rounds[0]).toMatchObject({ price: '1.000000000000000001', answer: '1000000000000000001', roundId: '1' })
  const { updatedAt } = rounds[2]

  const [table, chart, csv] = await Promise.all(
    [[], ['--chart'], ['--csv', '--since', '1h']].map((more) => cli([...args, ...more])),
  )
  expect(table.stdout).toMatch(
    /^=A1,\\u001b\[2J at 0x\w+, 3 rounds\n.*\n.*1\.000000000000000001.*\n.* -2 +2h.*\n.* 3 +carried over\n$/,
  )
  expect(chart.stdout).toMatch(/^=A1,\\u001b.*\n *1\.000000000000000001 ┤─+╮/)
  expect(csv.stdout.split('\n')).toEqual([
    'time,price,answer,decimals,roundId,phase,updatedAt,carriedOver,overlapping,description',
    expect.stringContaining(',-2,'),
    `${formatTime(updatedAt)},-2,-2000000000000000000,18,3,0,${updatedAt},true,false,"'=A1,\\u001b[2J"`,
    '',
  ])
})

test('--at gives the price at that time', async () => {
  const time = (await cliJson(args)).rounds[0].updatedAt + 90
  expect(await cliJson([...args, '--at', String(time)])).toMatchObject({ roundId: '1', time, age: 90 })
  expect((await cli([...args, '--at', formatTime(time)])).stdout).toMatch(
    /Price +1\.000000000000000001\nUpdated .*, 1m 30s before/,
  )
  expect(await cli([...args, '--at', '2001-01-01'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no answer at 2001-01-01T00:00:00Z'),
  })
})

test('slow work shows progress beside the result', async () => {
  const node = await serveRpcProxy(chain.url, { delayMs: 400 })
  onTestFinished(node.stop)
  const { stdout, stderr } = await cli([...args.slice(0, 3), node.url, '--json'])
  expect(JSON.parse(stdout).rounds).toHaveLength(3)
  expect(stderr).toMatch(/^1 round read, back to 2/)
})

test.each([
  ['--at 2025-03-01T12:00', 'has no zone'],
  ['--at 2025-03-01 --since 1h', 'cannot be used with'],
  ['--csv --json', 'cannot be used with'],
  ['--rounds 100001', 'from 1 to 100000'],
  ['BTC / USD', 'one feed, not 2'],
])('%s is wrong usage', async (more, cause) => {
  expect(await cli([...args, ...more.split(' ')])).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(cause),
  })
})
