import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { createFeed } from '../feeds/flux/create-feed.js'
import { checkJob } from '../pipeline/library.js'
import { useChain } from '../testing/chain.js'
import { cli, scratchFolder } from '../testing/cli.js'
import { ownSource, writeNodeFiles } from '../testing/node.js'
import { fluxSpec, newKey } from '../testing/oracles.js'
import { deadUrl } from '../testing/servers.js'
import { root } from '../toolchain/shell.mjs'

const chain = useChain()

function saved(content) {
  const file = join(scratchFolder(), 'job.toml')
  writeFileSync(file, content)
  return file
}

async function setUp(terms) {
  const key = await newKey(chain.owner)
  const { aggregator } = await createFeed(chain.owner, {
    pair: 'ETH/USD',
    oracles: [key.address],
    proxy: false,
    ...terms,
  })
  return {
    key,
    file: saved(fluxSpec(aggregator, [(await ownSource({ price: 2000 })).url]).replace(/type=median.*?]/, 'type=any]')),
  }
}

test('a wrong scale is an error with a chain in the options, a warning with one in the environment, and not detected offline', async () => {
  const { file } = await setUp({ decimals: 18 })
  const words = 'task "scale": it multiplies by 10^8, and the feed has 18 decimals.'
  const [check, run, fromEnvironment, offline] = await Promise.all([
    cli(['job', 'check', file, '--rpc-url', chain.url]),
    cli(['job', 'run', file, '--rpc-url', chain.url]),
    cli(['job', 'check', file], { ETH_RPC_URL: chain.url, PRIVATE_KEY: 'your key' }),
    cli(['job', 'check', file]),
  ])
  expect(check).toMatchObject({ status: 1, stdout: expect.stringContaining(`${file}:9: ${words}`) })
  expect(check.stdout).toMatch(/has 18 decimals and no answer yet[\s\S]*key may answer is not checked/)
  expect(run).toMatchObject({ status: 1, stderr: expect.stringContaining(words) })
  expect(fromEnvironment).toMatchObject({ status: 0, stdout: expect.stringContaining(`warning: ${words}`) })
  expect(offline).toMatchObject({ status: 0, stdout: expect.stringMatching(/^\S+: ok \(fluxmonitor.*\n$/) })
})

test("the keys and the chain come from the options or the node's config, and run checks its value", async () => {
  const { key, file } = await setUp({ maxPrice: '1000' })
  const { config } = writeNodeFiles({ jobs: {}, rpcUrls: [chain.url], keys: [key] })
  const [stranger, configured, run, elsewhere] = await Promise.all([
    cli(['job', 'check', file, '--rpc-url', chain.url, '--from', chain.bob.address, '--json']),
    cli(['job', 'check', file, '--config', config, '--json']),
    cli(['job', 'run', file, '--rpc-url', chain.url], { PRIVATE_KEY: key.privateKey }),
    cli(['job', 'check', saved(`evmChainID = 1\n${readFileSync(file, 'utf8')}`), '--config', config]),
  ])
  expect(JSON.parse(stranger.stdout)).toMatchObject([
    { ok: false, errors: [{ line: 3, message: expect.stringMatching(/keys is an oracle/) }] },
  ])
  expect(JSON.parse(configured.stdout)).toEqual([{ file, ok: true, errors: [], warnings: [] }])
  expect(run).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^\S+:3: 200000000000 is outside the feed's range.*\n.*\n$/),
  })
  expect(elsewhere.stdout).toContain(':1: it is for chain 1, and the RPC node is on chain 31337.')
})

test('run reports a transaction that would revert', async () => {
  const { aggregator } = await createFeed(chain.owner, { pair: 'ETH/USD', oracles: [chain.bob.address], proxy: false })
  const dot = `e [type=ethabiencode abi="submit(uint256 round, int256 value)" data="$(jobRun.requestBody)"]; t [type=ethtx to="${aggregator}" data="$(e)"]`
  const file = saved(`type = "webhook"\nschemaVersion = 1\nobservationSource = '''${dot}'''`)
  const run = (round) =>
    cli([
      'job',
      'run',
      file,
      '--rpc-url',
      chain.url,
      '--from',
      chain.bob.address,
      '--body',
      `{"round": ${round}, "value": 5}`,
    ])
  expect(await Promise.all([run(1), run(9)])).toMatchObject([
    { status: 0, stderr: '' },
    { status: 0, stderr: expect.stringContaining('warning: task "t": it would revert') },
  ])
})

test('an RPC node that is down fails a check without blaming the job', async () => {
  const file = join(root, 'examples/jobs/eth-usd.toml')
  const { status, stdout } = await cli(['job', 'check', file, '--rpc-url', await deadUrl(), '--json'])
  expect([status, JSON.parse(stdout)]).toMatchObject([
    1,
    [{ errors: [], warnings: [{ message: expect.stringMatching(/not compared/) }] }],
  ])
})

test('a request job without a minimum payment gets a warning, offline and in the library', async () => {
  const spec = readFileSync(join(root, 'examples/jobs/request-number.toml'), 'utf8').replace(
    /^minContractPayment.*/m,
    '',
  )
  const message = expect.stringMatching(/answers requests that pay nothing/)
  expect(await cli(['job', 'check', saved(spec)])).toMatchObject({ status: 0, stdout: message })
  expect(await checkJob({ spec })).toMatchObject({ ok: true, warnings: [{ message }] })
})
