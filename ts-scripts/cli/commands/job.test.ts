import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { decodeFunctionData, parseAbi } from 'viem'
import { expect, test } from 'vitest'
import { deployReference, ownChain } from '../../testing/chain.js'
import { cli, cliJson, scratchFolder } from '../../testing/cli.js'
import { serveSource, specOf } from '../../testing/jobs.js'
import { root } from '../../toolchain/shell.mjs'

const examples = join(root, 'examples/jobs')
const example = (name) => readFileSync(join(examples, `${name}.toml`), 'utf8')

function saved(content, name = 'job.toml') {
  const file = join(scratchFolder(), name)
  writeFileSync(file, content)
  return file
}

const utf16 = (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le')

test('the examples have neither errors nor warnings', async () => {
  const files = readdirSync(examples).flatMap((name) => (name.endsWith('.toml') ? join(examples, name) : []))
  expect(await cliJson(['job', 'check', ...files])).toEqual(
    files.map((file) => ({ file, ok: true, errors: [], warnings: [] })),
  )
})

test('check gives file, line, task and cause for each file, however it was saved', async () => {
  const spec = specOf('a [type=htp]\nb [type=fail\n"\u202E"=1]')
  const [bad, wide, good] = [saved(spec), saved(utf16(spec)), saved(specOf('a [type=fail]'))]
  const { status, stdout } = await cli(['job', 'check', bad, good])
  expect(status).toBe(1)
  expect(stdout.split('\n')).toEqual([
    `${bad}:1: task "a": there is no task type "htp". Did you mean "http"?`,
    `${bad}:3: warning: task "b": fail has no attribute "\\u202e", so it is ignored.`,
    `${bad}: 1 error, 1 warning`,
    expect.stringContaining(`${good}: ok (webhook, 1 task, id `),
    '',
  ])

  expect(JSON.parse((await cli(['job', 'check', `${bad}.missing`, wide, '--json'])).stdout)).toMatchObject([
    { ok: false, errors: [{ message: expect.stringContaining('no such file') }] },
    { file: wide, ok: false, errors: [{ file: wide, line: 1, task: 'a' }], warnings: [{ line: 3, task: 'b' }] },
  ])
})

test('run shows each result and time, and explains a source that fails', async () => {
  const { url } = await serveSource(({ method, path }) =>
    method === 'POST'
      ? '{"result": 2000.5}'
      : path.startsWith('/ticker')
        ? '{"data": {"amount": "2001"}}'
        : '{"error": "\u009b2J"}',
  )
  const file = saved(example('eth-usd').replace(/https:\/\/\w+\.example/g, url))
  const { status, stdout, stderr } = await cli(['job', 'run', file, '--bridge', `coins=${url}`])
  expect(status).toBe(0)
  expect(stdout).toMatch(/^answer +multiply +\d+\.\d ms +200075000000$/m)
  expect(stdout).toContain('\\u009b2J')
  expect(stderr).toBe(`${file}:17: task "second_price": no key "result" in the reply (keys: error).
${file}: warning: task "price" has no spare source left: one more fault stops the feed.
`)

  const unbridged = await cli(['job', 'run', file, '--json'])
  expect(unbridged).toMatchObject({ status: 1, stderr: expect.stringContaining('--bridge coins=URL') })
  expect(JSON.parse(unbridged.stdout)).toMatchObject({
    ok: false,
    results: ['answer'],
    tasks: { answer: { causedBy: 'price' } },
  })
})

test('run takes a body, or variables with every digit', async () => {
  const total = await cliJson([
    'job',
    'run',
    join(examples, 'order-total.toml'),
    '--body',
    '{"price": 1999.99, "count": 3}',
  ])
  expect(total.tasks.total).toMatchObject({ value: '5999.97' })

  const vars = saved(utf16('{"jobRun": {"n": 1565616210741547008},\n"x": 0.1234567890123456789}'), 'vars.json')
  const file = saved(specOf('t [type=memo value=<[$(jobRun.n), $(x), $(jobRun.meta)]>]'))
  expect((await cliJson(['job', 'run', file, '--vars', vars])).tasks.t.value).toEqual([
    '1565616210741547008',
    '0.1234567890123456789',
    null,
  ])
})

test('run simulates a request, and only shows the transaction', async () => {
  const { url, asked } = await serveSource(() => '{"a": [1.25]}')
  const request = ['--request', `{"get": "${url}", "path": ["a", "0"], "times": 100000000000000000000}`]
  const refused = await cli(['job', 'run', join(examples, 'request-number.toml'), ...request])
  expect([refused.status, asked.length]).toEqual([1, 0])
  expect(refused.stderr).toContain('loopback')

  const file = saved(example('request-number').replace('type=http', 'type=http allowUnrestrictedNetworkAccess=true'))
  const { stdout } = await cli(['job', 'run', file, ...request])
  const { data } = JSON.parse(/not sent; it would send (.*)/.exec(stdout)[1])
  const { args } = decodeFunctionData({
    abi: parseAbi(['function fulfillOracleRequest(bytes32, uint256, address, bytes4, uint256, bytes32)']),
    data,
  })
  expect(args[5]).toBe(`0x${(125n * 10n ** 18n).toString(16).padStart(64, '0')}`)
})

test('run reads the chain that the options give, if it is the right one', async () => {
  const chain = await ownChain()
  const feed = await deployReference(chain.owner, 'MockV3Aggregator', 8, 2000_50000000n)
  const { url, asked } = await serveSource(() => '{}')
  const spec = example('hourly-report').replace(/0x1{40}/, feed.address)
  const options = ['--rpc-url', chain.url, '--bridge', `reports=${url}`]
  await cliJson(['job', 'run', saved(spec), ...options])
  expect(JSON.parse(asked[0].body)).toEqual({ price: '2000.5', updatedAt: expect.any(Number), meta: {} })

  const { stderr } = await cli(['job', 'run', saved(`evmChainID = 1\n${spec}`), ...options])
  expect(stderr).toContain('it is for chain 1, and the RPC node is on chain 31337')
})

test('a spec that cannot run fails, and wrong options are wrong usage', async () => {
  const cycle = await cli(['job', 'run', saved(specOf('a [type=fail] a -> a'))])
  expect(cycle).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('cycle') })
  for (const options of [
    ['--bridge', 'coins'],
    ['--request', '{}'],
    ['--vars', saved('[]', 'vars.json')],
  ]) {
    expect(await cli(['job', 'run', join(examples, 'order-total.toml'), ...options])).toMatchObject({
      status: 2,
      stdout: '',
    })
  }
})
