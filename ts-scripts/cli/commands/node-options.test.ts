import { writeFileSync } from 'node:fs'
import { generatePrivateKey, privateKeyToAddress } from 'viem/accounts'
import { expect, test } from 'vitest'
import { readNodeStatus } from '../../services/node.js'
import { ownChain, useChain } from '../../testing/chain.js'
import { startCli } from '../../testing/cli.js'
import { writeNodeFiles } from '../../testing/node.js'
import { deadUrl } from '../../testing/servers.js'
import { eventually } from '../../testing/streams.js'
import { relayTo } from '../../testing/tcp-relay.js'

const chain = useChain()

function start(files, args = [], env = {}) {
  const node = startCli(
    ['node', '--jobs', files.jobs, '--config', files.config, '--data-dir', files.dataDir, ...args],
    env,
  )
  const report = async () => (await readNodeStatus(files)).processes[0]
  const isReady = () => eventually(() => expect(node.output.stderr).toContain('the node has started'))
  return { ...node, report, isReady }
}

const blocksSeenBy = async ({ output }) => {
  const { url } = JSON.parse(output.stderr.split('\n').find((line) => line.includes('has started')))
  return Number(/^head_tracker_current_head\S* (\d+)/m.exec(await (await fetch(`${url}/metrics`)).text())?.[1])
}

test("--rpc-url does not replace the config's rpc_urls, and the node fails over among those", async () => {
  const wire = await relayTo(chain.url)
  const first = `http://127.0.0.1:${wire.port}`
  const node = start(writeNodeFiles({ jobs: {}, rpcUrls: [first, chain.url] }), ['-r', `${first}/`, '--listen', '0'])
  await node.isReady()
  expect(node.output.stderr).toContain('is not used, since the config has rpc_urls')
  wire.cut()
  await chain.owner.request({ method: 'anvil_mine', params: ['0x7'] })
  await eventually(async () => expect(await blocksSeenBy(node)).toBeGreaterThanOrEqual(7))
})

test("a dry run on a fork is refused where the config's rpc_urls would take it to the real chain", async () => {
  const fork = await ownChain('--fork-url', chain.url, '--no-storage-caching')
  const files = () => writeNodeFiles({ jobs: {}, rpcUrls: [chain.url] })
  const nodes = [start(files(), ['-r', fork.url]), start(files(), ['--network', 'local'], { ETH_RPC_URL: fork.url })]
  for (const { ended } of nodes) {
    expect(await ended).toMatchObject({ status: 2, stderr: expect.stringContaining('is a fork of chain 31337') })
  }
})

test('an RPC node that is down stops the start only where the config lacks one', async () => {
  const env = { ETH_RPC_URL: await deadUrl() }
  const onAnotherChain = `type = "webhook"\nschemaVersion = 1\nevmChainID = 5\nobservationSource = "a [type=memo value=7]"`
  const covered = start(writeNodeFiles({ jobs: {}, rpcUrls: [chain.url] }), [], env)
  const uncovered = start(writeNodeFiles({ jobs: { onAnotherChain }, rpcUrls: [chain.url] }), [], env)
  await covered.isReady()
  expect(covered.output.stderr).toMatch(
    /is not used, and the config's rpc_urls are used instead: cannot use the RPC node/,
  )
  expect(await uncovered.ended).toMatchObject({ status: 1, stderr: expect.stringContaining('cannot use the RPC node') })
})

test('--network needs no URL where the config has one, and a given key keeps the chains that the config allows it', async () => {
  const PRIVATE_KEY = generatePrivateKey()
  const files = writeNodeFiles({ jobs: {} })
  const chains = [31337, 11155111].map((id) => `[[chain]]\nid = ${id}\nrpc_urls = ["${chain.url}"]\n`).join('')
  writeFileSync(files.config, `${chains}[[key]]\nprivate_key = "\${PRIVATE_KEY}"\nchains = [31337]`)
  const node = start(files, ['--network', 'sepolia'], { PRIVATE_KEY })
  await node.isReady()
  expect((await node.report()).heldKeys).toEqual([{ chainId: 31337, address: privateKeyToAddress(PRIVATE_KEY) }])
  expect(node.output.stderr).not.toContain('"warn"')
})

test("the command line's URL serves a chain that has none, and a key that is not in the config gets a warning", async () => {
  const files = writeNodeFiles({
    jobs: {},
    keys: [{ privateKey: generatePrivateKey() }],
    config: '[[chain]]\nid = 31337',
  })
  const node = start(files, [], { ETH_RPC_URL: chain.url, PRIVATE_KEY: generatePrivateKey() })
  await node.isReady()
  expect((await node.report()).heldKeys).toHaveLength(2)
  expect(node.output.stderr).toContain("before the config's keys")
})
