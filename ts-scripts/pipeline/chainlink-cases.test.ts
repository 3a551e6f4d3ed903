// Chainlink's own unit-test cases and public job specs. They are not part of the project, and run where ../shared has them.
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { decodeFunctionData, hexToBytes, parseAbi, stringToHex } from 'viem'
import { describe, expect, test } from 'vitest'
import { outcomesOf, runDot, serveSource } from '../testing/jobs.js'
import { root } from '../toolchain/shell.mjs'
import { parseJob } from './spec/parse-job.js'
import { tryJob } from './try-job.js'
import { Decimal } from './values/decimal.js'
import { toValue } from './values/value.js'

const shared = join(root, '../shared')
const isThere = existsSync(join(shared, 'reference/task-vectors.json'))
const read = (path) => readFileSync(join(shared, path), 'utf8')

describe.runIf(isThere)('task vectors', () => {
  const typed = (value, type) =>
    type === 'number' ? Decimal.parse(value) : type === 'bytes' ? hexToBytes(value) : value
  const kinds = { number: Decimal, bytes: Uint8Array, string: String }
  const vectors = isThere ? JSON.parse(read('reference/task-vectors.json')) : []

  test.each(vectors)(
    '%#: $task $attrs',
    async ({ task, attrs, inputs, inputTypes, vars = {}, varTypes, ...wanted }) => {
      const variables = Object.fromEntries(
        Object.entries(vars).map(([name, value]) => [name, typed(value, varTypes?.[name])]),
      )
      const isArithmetic = /^(multiply|divide|mean|median|sum)$/.test(task)
      const lines = inputs.map((input, i) => {
        variables[`v${i}`] = typed(input, inputTypes?.[i] ?? (isArithmetic && typeof input === 'string' && 'number'))
        return `in${i} [index=${i + 1} ${input?.error ? 'type=fail' : `type=memo value="$(v${i})"`}]; in${i} -> t`
      })
      const attributes = Object.entries(attrs).map(([name, value]) => `${name}=${JSON.stringify(value)}`)
      const run = await runDot([...lines, `t [type=${task} ${attributes.join(' ')}]`].join('\n'), { variables })

      expect(run.status, outcomesOf(run).t).toBe(wanted.error ? 'failed' : 'done')
      if (!wanted.error) expect(outcomesOf(run).t).toEqual(wanted.expect)
      if (wanted.expectType) expect(Object(run.results[0].value)).toBeInstanceOf(kinds[wanted.expectType])
    },
  )
})

describe.runIf(isThere)('public job specs', () => {
  const word = (number) => BigInt(number).toString(16).padStart(64, '0')
  const text = (value) => stringToHex(value, { size: 32 }).slice(2)
  const operator = parseAbi([
    'function fulfillOracleRequest(bytes32, uint256, address, bytes4, uint256, bytes32)',
    'function fulfillOracleRequest2(bytes32, uint256, address, bytes4, uint256, bytes)',
  ])
  const reply = JSON.stringify({
    ...{ usd: 12.5, name: 'ETH', exchange: 'Coinbase', isUp: true, latest: 7, result: [`0x${word(9)}`] },
    ...{ data: { price: 1.25, result: 0.5 }, bpi: { USD: { rate_float: 30000.25 } } },
  })

  /** Every host that a spec names becomes the test's own server, and so does a URL that its requester gives. */
  async function finalResultOf(spec, path) {
    const { url } = await serveSource(() => reply)
    const local = spec
      .replace(/https:\/\/[^"]+/g, url)
      .replace(/url="\$\(decode_cbor.get\)"(?! allow)/, '$& allowUnrestrictedNetworkAccess=true')
    const { job, errors } = parseJob(local)
    expect([parseJob(spec).errors, errors]).toEqual([[], []])

    const several = ['USD', 'EUR', 'JPY'].flatMap((name) => [
      [`url${name}`, url],
      [`path${name}`, path],
    ])
    const parameters = {
      get: url,
      path,
      times: 100,
      headers: '["a", "b"]',
      market: 0,
      leagueId: 1,
      date: 2,
      gasLimit: 400_000,
    }
    const report = await tryJob(job, {
      request: job.type === 'directrequest' ? toValue(new Map([...several, ...Object.entries(parameters)])) : undefined,
      body: job.type === 'webhook' ? reply : undefined,
      bridges: Object.fromEntries(job.pipeline.tasks.flatMap(({ bridge }) => (bridge ? [[bridge, url]] : []))),
    })
    const { value, error } = report.tasks[report.results[0]]
    expect(error).toBeUndefined()
    return value.to ? decodeFunctionData({ abi: operator, data: value.data }).args[5] : value
  }

  const endsWith = (...words) => expect.stringMatching(`^0x.{64}${words.join('')}$`)
  const cases = {
    'docs-get-bytes32': ['name', `0x${text('ETH')}`],
    'docs-get-string': ['name', endsWith(word(64), word(3), text('ETH'))],
    'docs-get-uint256': ['usd', endsWith(word(1250))],
    'node-cron': ['', '125'],
    'node-direct-request-cbor': ['usd', `0x${word(1250)}`],
    'node-flux-ada-usd': ['', '50000000'],
    'node-flux-drumbeat': ['', '7'],
    'node-flux-monitor': ['', '30000.25'],
    'node-multiword': ['usd', endsWith(word(1250).repeat(3))],
    'node-webhook-external-initiators': ['', '125'],
    'node-webhook-presumptive-success': ['', '7.5'],
    'node-webhook-with-body': ['', reply],
    'translucent-link-bool-headers': ['isUp', `0x${word(1)}`],
    'vnavascues-sportsdataio': ['', endsWith(word(64), word(1), word(9))],
  }

  test.each(isThere ? readdirSync(join(shared, 'job-specs')) : [])('%s', async (file) => {
    const spec = read(`job-specs/${file}`)
    expect(parseJob(spec).errors).toEqual([])
    const [path, result] = cases[file.replace('.toml', '')] ?? []
    if (result) expect(await finalResultOf(spec, path)).toEqual(result)
  })

  const specIn = (file) => /^type = [\s\S]*?\n"""/m.exec(read(`reference/${file}`))[0]

  test('the flux monitor example, with both idle timer and drumbeat', async () => {
    expect(await finalResultOf(specIn('flux-monitor-job.txt'))).toBe('0.5')
  })

  test('short strings in a bytes8', async () => {
    expect(await finalResultOf(specIn('string-responses.txt'), 'name')).toBe(`0x${text('ETH')}`)
    expect(await finalResultOf(specIn('string-responses.txt'), 'exchange')).toBe(`0x${text('Coinbase')}`)
  })
})
