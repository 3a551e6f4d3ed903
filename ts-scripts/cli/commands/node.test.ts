import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Keystore } from 'ox'
import { expect, test } from 'vitest'
import { createFeed } from '../../feeds/flux/create-feed.js'
import { readPrice } from '../../feeds/read-prices.js'
import { ownChain, useChain } from '../../testing/chain.js'
import { cli, cliJson, signingAs, startCli } from '../../testing/cli.js'
import { deployLink } from '../../testing/flux.js'
import { ownSource, startTestNode, writeNodeFiles } from '../../testing/node.js'
import { fluxSpec, newKey } from '../../testing/oracles.js'
import { eventually } from '../../testing/streams.js'

const chain = useChain()
const cron = `type = "cron"\nschemaVersion = 1\nschedule = "@every 1s"\nobservationSource = "a [type=memo value=7]"`

async function newFeed({ owner }, key) {
  const { aggregator: feed } = await createFeed(owner, { pair: 'ETH/USD', oracles: [key.address] })
  const spec = fluxSpec(feed, [(await ownSource({ price: 2000 })).url])
  return { spec, isFed: () => eventually(async () => expect((await readPrice(owner, { feed })).price).toBe('2000')) }
}

test('a folder, a key and a URL are all that it needs', async () => {
  const key = await newKey(chain.owner)
  const { spec, isFed } = await newFeed(chain, key)
  const { jobs, dataDir } = writeNodeFiles({ jobs: { eth: spec, bad: 'type = "vrf"' } })
  const state = ['--data-dir', dataDir]
  const args = ['node', '--jobs', jobs, '--rpc-url', chain.url, ...state]
  const node = startCli(args, { PRIVATE_KEY: key.privateKey })
  await isFed()

  writeFileSync(join(jobs, 'tick.toml'), cron)
  await eventually(() => expect(node.output.stderr).toMatch(/"job":"tick","msg":"run \d+ completed"/))
  expect(await cli(args, { PRIVATE_KEY: key.privateKey })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('error: another node is running on'),
  })

  await eventually(async () => {
    const { status, stdout } = await cli(['node', 'status', ...state])
    expect(status).toBe(1)
    expect(stdout).toMatch(/Error +\S+bad\.toml:1: .*"vrf" jobs are not supported/)
    expect(stdout).toMatch(
      /eth +fluxmonitor +\d+s ago +no submission: 200000000000 is within 1% of its last submission/,
    )
  })
  expect((await cli(['job', 'runs', 'eth', ...state])).stdout).toMatch(
    /completed +submitted 200000000000 to round 1; 0x\w{64} succeeded/,
  )
  expect((await cli(['job', 'runs', '--run', '1', ...state])).stdout).toMatch(/scale +multiply +\S+ +"200000000000"/)
  expect(await cli(['job', 'runs', 'tock', ...state])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Did you mean "tick"?'),
  })

  node.child.kill('SIGTERM')
  const { status, stdout, stderr } = await node.ended
  expect([status, stdout]).toEqual([0, ''])
  expect(stderr).not.toContain(key.privateKey.slice(2))
  expect(
    stderr
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line))
      .at(-1),
  ).toMatchObject({ level: 'info', msg: 'the node has stopped' })
  expect(await cliJson(['job', 'runs', 'tick', '--limit', '1', ...state])).toMatchObject([{ trigger: 'schedule' }])
})

test('a keystore in the config signs, and a new local chain starts from nothing', async () => {
  const first = await ownChain('--timestamp', '1000000')
  const key = await newKey(first.owner)
  const [derived, options] = Keystore.pbkdf2({ password: 'open sesame', iterations: 10 })
  const keyTable = '[[key]]\nkeystore = "jobs/key.json"\npassword = "open sesame"\n'
  const { spec, isFed } = await newFeed(first, key)
  const files = writeNodeFiles({ jobs: { eth: spec }, rpcUrls: [first.url], config: keyTable })
  writeFileSync(join(files.jobs, 'key.json'), JSON.stringify(Keystore.encrypt(key.privateKey, derived, options)))
  const node = await startTestNode(files)
  await isFed()
  await node.stop()

  const second = await ownChain()
  await second.owner.request({ method: 'anvil_setBalance', params: [key.address, '0xde0b6b3a7640000'] })
  const again = await newFeed(second, key)
  writeFileSync(files.config, `${keyTable}[[chain]]\nid = 31337\nrpc_urls = ["${second.url}"]\npoll_interval = "50ms"`)
  await startTestNode(files)
  await again.isFed()
})

test('each mistake at the start gets one clear message', async () => {
  const { jobs, config, dataDir } = writeNodeFiles({
    jobs: {},
    config: '[[chain]]\nid = 1\nbump_percent = 5\n[[key]]\nkeystore = "a"',
  })
  const base = ['node', '--data-dir', dataDir, '--jobs']
  for (const [args, status, words] of [
    [['node'], 2, /pass --jobs/],
    [[...base, `${jobs}s`], 1, /no such folder/],
    [
      [...base, jobs, '--config', config],
      1,
      /node\.toml:4: chain\.bump_percent: .*\n.*node\.toml:5: key: it needs either/,
    ],
    [[...base, jobs, ...signingAs(chain, chain.owner)], 2, /signs for itself/],
    [[...base, jobs, '--listen', new URL(chain.url).port], 1, /port is in use/],
    [['node', 'status', '--data-dir', dataDir], 1, /there is no .*node\.sqlite/],
  ]) {
    expect(await cli(args)).toMatchObject({ status, stderr: expect.stringMatching(words) })
  }
})

test('deploy operator and api-consumer', async () => {
  const signer = signingAs(chain, chain.owner)
  const { address: link } = await deployLink(chain.owner)
  const { address } = await cliJson(['deploy', 'operator', '--link', link, '--sender', chain.alice.address, ...signer])
  expect(await cli(['deploy', 'api-consumer', '--operator', address, '--fee', '0.1', ...signer])).toMatchObject({
    status: 0,
  })
  const mistaken = await cli(['deploy', 'operator', '--link', address, '--sender', chain.alice.address, ...signer])
  expect(mistaken).toMatchObject({ status: 1, stderr: expect.stringContaining('there is no token at') })
})
