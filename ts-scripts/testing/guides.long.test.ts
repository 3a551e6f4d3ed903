// Runs the commands of each guide in docs/guides, as they are written there.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Keystore } from 'ox'
import { parseEther } from 'viem'
import { generatePrivateKey, privateKeyToAccount } from 'viem/accounts'
import { getBalance, getCode, readContract } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { connect } from '../chain/connect.js'
import { networkNamed } from '../chain/networks.js'
import { readCampaign } from '../feeds/campaign/status.js'
import { fundFeed } from '../feeds/flux/funds.js'
import { readFeedStatus } from '../feeds/flux/rounds.js'
import { changeOracles } from '../feeds/flux/settings.js'
import { readOwned } from '../feeds/owner/owned.js'
import { readPrice } from '../feeds/read-prices.js'
import { root, toolEnvironment } from '../toolchain/shell.mjs'
import { deployReference, ownChain, send } from './chain.js'
import { scratchFolder } from './cli.js'
import { directoryFile, directoryRow } from './directory.js'
import { ETHERSCAN_KEY, serveEtherscan } from './explorers/etherscan.js'
import { placeMock } from './feed-fixtures.js'
import { deployChainlinkFlux, deployLink, submitRound } from './flux.js'
import { ownSource } from './node.js'
import { newKey } from './oracles.js'
import { deployReleasedFeed } from './released.js'
import { deploySafe } from './safe.js'
import { deadUrl } from './servers.js'
import { deployStandIn } from './stand-ins.js'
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
  return ['set -eo pipefail', 'shopt -s expand_aliases', ...steps].join('\n')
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

/** A chain with Sepolia's id, and Chainlink's contracts at the address of its ETH/USD feed. */
async function ownSepolia(...otherRows) {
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
    ...otherRows,
  )
  return { url, owner, FEEDWRIGHT_DIRECTORY }
}

/** Stores a new funded key as `cast wallet import NAME` would. */
async function storeKey(funder, folder, name) {
  const key = await newKey(funder)
  const [derived, options] = Keystore.scrypt({ password: 'open sesame', n: 1_024 })
  mkdirSync(join(folder, '.foundry/keystores'), { recursive: true })
  writeFileSync(
    join(folder, '.foundry/keystores', name),
    JSON.stringify(Keystore.encrypt(key.privateKey, derived, options)),
  )
  return key
}

const timeout = 180_000

test('deploy a FundMe to a testnet', { timeout }, async () => {
  const { url, FEEDWRIGHT_DIRECTORY } = await ownSepolia()
  const output = await follow('fundme.md', scratchFolder(), { ANVIL: url, SEPOLIA_RPC_URL: url, FEEDWRIGHT_DIRECTORY })
  expect(output).toMatch(/Maximum age +1h 6m[\s\S]*Withdrew 0\.005 ETH/)
})

test('raise money with a goal and refunds', { timeout: 2 * timeout }, async () => {
  const dollar = `0x${'34'.repeat(20)}` as const
  const { url, owner, FEEDWRIGHT_DIRECTORY } = await ownSepolia(
    directoryRow('USDC / USD', dollar, { heartbeat: 86_400 }),
  )
  await placeMock(owner, dollar, { description: 'USDC / USD', decimals: 8, price: '0.999' })
  const folder = scratchFolder()
  const [me, usdc] = [await storeKey(owner, folder, 'me'), await deployStandIn(owner, 'Usdc')]
  await send(owner, usdc, 'mint', me.address, 10_000000n)

  await follow('campaign.md', folder, { SEPOLIA_RPC_URL: url, USDC: usdc.address, FEEDWRIGHT_DIRECTORY })
  expect(readFileSync(join(folder, 'site/index.html'), 'utf8')).toContain('A roof for the garden')
  const { deployments } = JSON.parse(readFileSync(join(folder, 'deployments/11155111.json'), 'utf8'))
  const campaigns = deployments.filter(({ contract }) => contract === 'Campaign')
  expect(await Promise.all(campaigns.map(({ address }) => readCampaign(owner, { address })))).toMatchObject([
    { state: 'claimed', raisedUsd: parseEther('20.995') },
    { state: 'cancelled', raisedUsd: parseEther('10') },
  ])
  for (const { address } of campaigns) expect(await getBalance(owner, { address })).toBe(0n)
  expect(await readContract(owner, { ...usdc, functionName: 'balanceOf', args: [me.address] })).toBe(10_000000n)
})

test('go to production', { timeout: 2 * timeout }, async () => {
  const { url, owner, FEEDWRIGHT_DIRECTORY } = await ownSepolia()
  const [safe, etherscan] = [await deploySafe(owner), await serveEtherscan(url, { queuedPolls: 0 })]
  onTestFinished(etherscan.stop)
  // A clone that shares this checkout's build.
  const folder = scratchFolder()
  copyFileSync(join(root, 'package.json'), join(folder, 'package.json'))
  symlinkSync(join(root, 'ts-scripts'), join(folder, 'ts-scripts'))
  writeFileSync(join(folder, '.gitconfig'), '[user]\nname = test\nemail = test@example.com\n')
  const git = (...args) => execFileSync('git', args, { cwd: folder, encoding: 'utf8' })
  git('init', '--quiet')
  await storeKey(owner, folder, 'deployer')
  const oracles = Array.from({ length: 4 }, () => privateKeyToAccount(generatePrivateKey()).address)

  const output = await follow('production.md', folder, {
    SAFE: safe.address,
    SEPOLIA_RPC_URL: url,
    ETHERSCAN_API_KEY: ETHERSCAN_KEY,
    ORACLES: oracles.join(),
    VERIFIER_URL: etherscan.apiUrl,
    FEEDWRIGHT_DIRECTORY,
    npm_config_update_notifier: 'false',
  })
  expect(output).toMatch(
    new RegExp(`Owner +${safe.address} .*a Safe that needs 2 of its 3 signers[^]*sent 0x\\w+ to deploy FundMe`),
  )
  for (const file of ['withdraw.json', 'accept.json']) await safe.executeBatch(join(folder, file))
  expect(await getBalance(owner, safe)).toBe(parseEther('0.005'))

  const path = 'deployments/11155111.json'
  expect(git('show', `HEAD:${path}`)).toContain('"donations"')
  const { deployments } = JSON.parse(readFileSync(join(folder, path), 'utf8'))
  expect(deployments.map(({ contract }) => contract)).toEqual(['FundMe', 'FluxAggregator', 'FeedProxy'])
  for (const { address } of deployments) {
    expect(etherscan.verified.get(address.toLowerCase())).toMatchObject({ match: 'exact' })
    expect(await readOwned(owner, address)).toMatchObject({ owner: safe.address, pendingOwner: undefined })
  }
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
  const clients = []
  for (const name of ['owner', 'oracle-1', 'oracle-2', 'oracle-3']) {
    const { privateKey } = await storeKey(owner, folder, name)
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
