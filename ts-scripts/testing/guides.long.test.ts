// Runs the commands of each guide in docs/guides, as they are written there.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Keystore } from 'ox'
import { privateKeyToAccount } from 'viem/accounts'
import { getCode } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { connect } from '../chain/connect.js'
import { networkNamed } from '../chain/networks.js'
import { fundFeed } from '../feeds/flux/funds.js'
import { readFeedStatus } from '../feeds/flux/rounds.js'
import { changeOracles } from '../feeds/flux/settings.js'
import { readPrice } from '../feeds/read-prices.js'
import { root, toolEnvironment } from '../toolchain/shell.mjs'
import { deployReference, ownChain } from './chain.js'
import { scratchFolder } from './cli.js'
import { directoryFile, directoryRow } from './directory.js'
import { deployChainlinkFlux, deployLink, submitRound } from './flux.js'
import { ownSource } from './node.js'
import { newKey } from './oracles.js'
import { deployReleasedFeed } from './released.js'
import { deadUrl } from './servers.js'
import { anvilCall, eventually } from './streams.js'

/** What the reader does between the blocks: a faucet for each new key, and a second try while the node starts. */
function scriptOf(guide) {
  const blocks = [...readFileSync(join(root, 'docs/guides', guide), 'utf8').matchAll(/^```sh\n([\s\S]*?)^```/gm)].map(
    ([, text]) => text,
  )
  const node = blocks.findIndex((block) => block.startsWith('feedwright node --jobs'))
  const steps = blocks.map((block, i) => {
    if (block.includes('cast wallet new')) {
      return `{\n${block}} > keys.txt\nfor key in $(awk '/^Address/ {print $2}' keys.txt); do cast rpc anvil_setBalance $key 0xde0b6b3a7640000 --rpc-url $ANVIL; done`
    }
    if (i === node) return `${block.trim()} &`
    return node >= 0 && i > node
      ? `for try in $(seq 40); do ${block.trim().replaceAll('\n', ' && ')} && exit; sleep 1; done; exit 1`
      : block
  })
  return ['set -eo pipefail', ...steps].join('\n')
}

async function follow(guide, folder, variables) {
  writeFileSync(join(folder, 'password'), 'open sesame')
  writeFileSync(join(folder, 'feedwright'), `#!/bin/sh\nexec node "${root}/dist/cli/main.js" "$@"\n`, { mode: 0o755 })
  const env = {
    ...toolEnvironment,
    ...process.env,
    PATH: `${folder}:${toolEnvironment.PATH}`,
    HOME: folder,
    ETH_PASSWORD: 'password',
    CAST_PASSWORD: 'open sesame',
    ...variables,
  }
  const shell = spawn('bash', ['-c', scriptOf(guide)], { cwd: folder, env, detached: true })
  const closed = once(shell, 'close')
  onTestFinished(async () => {
    try {
      process.kill(-shell.pid, 'SIGKILL')
    } catch {
      // The guide left nothing running.
    }
    await closed
  })
  let output = ''
  for (const stream of [shell.stdout, shell.stderr]) {
    stream.on('data', (text) => {
      output += text
    })
  }
  const [status] = await once(shell, 'exit')
  expect(status, output).toBe(0)
  return output
}

const timeout = 180_000

test('deploy a FundMe to a testnet', { timeout }, async () => {
  const { url, owner } = await ownChain('--chain-id', '11155111')
  const { address: aggregator } = await deployChainlinkFlux(owner, (await deployLink(owner)).address)
  await changeOracles(owner, { feed: aggregator, add: [owner.address] })
  await submitRound(aggregator, [owner], '2000')
  const proxy = await deployReference(owner, 'AggregatorProxy', aggregator)
  const feed = networkNamed('sepolia').feeds['eth-usd']
  await anvilCall(owner, 'anvil_setCode', feed, await getCode(owner, proxy))
  for (const slot of ['0x0', '0x1', '0x2', '0x3', '0x4']) {
    await anvilCall(
      owner,
      'anvil_setStorageAt',
      feed,
      slot,
      await anvilCall(owner, 'eth_getStorageAt', proxy.address, slot, 'latest'),
    )
  }

  const FEEDWRIGHT_DIRECTORY = directoryFile(
    directoryRow('ETH / USD', feed, { heartbeat: 3_600, contractAddress: aggregator }),
  )
  const output = await follow('fundme.md', scratchFolder(), { ANVIL: url, SEPOLIA_RPC_URL: url, FEEDWRIGHT_DIRECTORY })
  expect(output).toMatch(/Maximum age +1h 6m[\s\S]*Withdrew 0\.005 ETH/)
})

test('publish a feed on a chain that has none', { timeout }, async () => {
  const { url } = await ownChain('--chain-id', '987654321987')
  const source = await ownSource({ data: { amount: '2000.5' } })
  const output = await follow('own-feed.md', scratchFolder(), { ANVIL: url, ETH_RPC_URL: url, PRICE_URL: source.url })
  expect(output).toMatch(/ETH \/ USD +2000\.5 .*ok/)
})

test('move job specs off a Chainlink node', { timeout }, async () => {
  const { url, owner } = await ownChain('--chain-id', '11155111')
  const key = await newKey(owner)
  const { address: feed } = await deployChainlinkFlux(owner, (await deployLink(owner)).address)
  await changeOracles(owner, { feed, add: [key.address] })
  await fundFeed(owner, { feed, amount: '1' })
  const bridge = await ownSource({ data: { result: 1999.25 } })

  const folder = scratchFolder()
  mkdirSync(join(folder, 'jobs'))
  copyFileSync(join(root, 'examples/jobs/order-total.toml'), join(folder, 'jobs/order-total.toml'))
  writeFileSync(
    join(folder, 'jobs/eth-usd.toml'),
    `type = "fluxmonitor"\nschemaVersion = 1\nevmChainID = "11155111"\ncontractAddress = "${feed}"\nthreshold = 0.5\nabsoluteThreshold = 0.0
idleTimerPeriod = "1h"\npollTimerPeriod = "1m"\nobservationSource = """
ds [type=bridge name="coins" requestData="{\\\\"data\\\\":{\\\\"from\\\\":\\\\"ETH\\\\"}}"];
parse [type=jsonparse path="data,result"]; scale [type=multiply times=100000000]; ds -> parse -> scale;\n"""`,
  )
  const [derived, options] = Keystore.scrypt({ password: 'exported', n: 1_024 })
  writeFileSync(join(folder, 'oracle.json'), JSON.stringify(Keystore.encrypt(key.privateKey, derived, options)))

  const variables = {
    CHAIN_ID: '11155111',
    RPC_URL: url,
    BRIDGE_URL: bridge.url,
    KEYSTORE_PASSWORD: 'exported',
    PORT: new URL(await deadUrl()).port,
  }
  await follow('moving-from-chainlink.md', folder, variables)
  await eventually(async () => expect((await readPrice(owner, { feed })).price).toBe('1999.25'))
})

test('move a proxy off a faulty aggregator', { timeout }, async () => {
  const { url, owner } = await ownChain()
  const folder = scratchFolder()
  mkdirSync(join(folder, '.foundry/keystores'), { recursive: true })
  const clients = []
  for (const name of ['owner', 'oracle-1', 'oracle-2', 'oracle-3']) {
    const { privateKey } = await newKey(owner)
    const [derived, options] = Keystore.scrypt({ password: 'open sesame', n: 1_024 })
    writeFileSync(
      join(folder, '.foundry/keystores', name),
      JSON.stringify(Keystore.encrypt(privateKey, derived, options)),
    )
    clients.push(await connect({ urls: [url], account: privateKeyToAccount(privateKey) }))
  }
  const [deployer, ...oracles] = clients
  const accounts = oracles.map(({ account }) => account)
  const { aggregator, proxy } = await deployReleasedFeed(deployer, accounts)
  await submitRound(proxy.address, oracles, '2000')

  const ORACLES = accounts.map(({ address }) => address).join()
  const output = await follow('replace-aggregator.md', folder, {
    ETH_RPC_URL: url,
    FEED: proxy.address,
    ORACLES,
    PRICE: '2010',
  })
  expect(output).toMatch(/warning +faults .*never expire[\s\S]*ETH \/ USD +2010 .*ok/)
  expect(await readFeedStatus(owner, { feed: proxy.address })).toMatchObject({
    knownFaults: [{ contract: 'FeedProxy' }],
    tolerance: { faulty: 1 },
  })
  expect((await readFeedStatus(owner, { feed: aggregator.address })).oracles).toEqual([])
})
