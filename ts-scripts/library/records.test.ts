import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { getTransactionCount, revert, snapshot } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { connect } from '../chain/connect.js'
import { asAnvil } from '../dev/anvil-client.js'
import { addExisting } from '../feeds/records/add-existing.js'
import { isOnChain } from '../feeds/records/on-chain.js'
import { createFeed, deployFundMe, deployMockAggregator, dryRun, readDeployments } from '../index.js'
import { bundleForBrowser } from '../testing/browser-bundle.js'
import { useChain } from '../testing/chain.js'
import { scratchFolder } from '../testing/cli.js'
import { serveRpcProxy } from '../testing/servers.js'

const chain = useChain('--chain-id', '11155111')
const nonce = () => getTransactionCount(chain.owner, chain.owner)
const newFolder = () => join(scratchFolder(), 'deployments')

async function through(intercept) {
  const proxy = await serveRpcProxy(chain.url, { intercept })
  onTestFinished(proxy.stop)
  return connect({ urls: [proxy.url], account: chain.owner.account })
}

test('records nothing by default or in a dry run, and labels the proxy of a feed', async () => {
  const record = newFolder()
  const feed = { pair: 'XAU/USD', oracles: [chain.alice.address], record, name: 'gold' }
  await deployMockAggregator(chain.owner)
  await dryRun(chain.owner, { run: (client) => createFeed(client, feed) })
  expect([existsSync('deployments'), existsSync(record)]).toEqual([false, false])

  const told = []
  const created = await createFeed(chain.owner, { ...feed, onDeployed: ({ address }) => told.push(address) })
  const entries = await readDeployments({ folder: record })
  expect(entries.map(({ name, role, address }) => [name, role, address])).toEqual([
    [undefined, 'aggregator', created.aggregator],
    ['gold', undefined, created.address],
  ])
  expect(told).toEqual([created.aggregator, created.address])
  expect(await readDeployments({ folder: record, name: 'gold', chainId: 11155111 })).toEqual([entries[1]])
})

test('a write that fails late gives the address, and resuming records it without a second deployment', async () => {
  const record = newFolder()
  const parameters = { record, name: 'mock' }
  const error = await deployMockAggregator(chain.owner, {
    ...parameters,
    onSent: () => writeFileSync(record, ''),
  }).catch((error) => error)
  expect(error.code).toBe('unrecorded')
  const [, address] = /deployments add (0x\w{40}) --transaction 0x\w{64} --name mock/.exec(error.message)

  rmSync(record)
  const sent = await nonce()
  for (let i = 0; i < 2; i++) await deployMockAggregator(chain.owner, { ...parameters, resume: error.resume })
  expect(await readDeployments({ folder: record })).toMatchObject([{ name: 'mock', address }])
  expect(await nonce()).toBe(sent)
})

test('of two deployments that race for a label, both are recorded and one has it', async () => {
  const record = newFolder()
  const rival = () => deployMockAggregator(chain.alice, { record, name: 'mock' }).then(() => true)
  await expect(deployMockAggregator(chain.owner, { record, name: 'mock', confirm: rival })).rejects.toThrow(
    /is deployed and recorded, but has no label: the label "mock" is in use/,
  )
  expect((await readDeployments({ folder: record })).map(({ name }) => name)).toEqual(['mock', undefined])
  expect(readdirSync(record)).toEqual(['11155111.json'])
})

test("a trial gives up its label once it is off the chain, even with code at its address, and a real one doesn't", async () => {
  const record = newFolder()
  const id = await snapshot(asAnvil(chain.owner))
  const real = await through(({ method }) => (method === 'web3_clientVersion' ? { result: 'Geth' } : undefined))
  await deployMockAggregator(chain.alice, { record, name: 'trial' })
  await deployMockAggregator(real, { record, name: 'real' })
  await expect(deployMockAggregator(chain.bob, { record, name: 'TRIAL' })).rejects.toThrow('is in use')

  await revert(asAnvil(chain.owner), { id })
  const [trial] = await readDeployments({ folder: record })
  expect((await deployMockAggregator(chain.alice, { price: '1' })).address).toBe(trial.address)
  await deployMockAggregator(chain.bob, { record, name: 'trial' })
  await expect(deployMockAggregator(chain.bob, { record, name: 'real' })).rejects.toThrow('is in use')

  const entries = await readDeployments({ folder: record })
  expect(entries.map(({ name, devNode }) => [name, devNode])).toEqual([
    [undefined, 'anvil'],
    ['real', undefined],
    ['trial', 'anvil'],
  ])
  const unindexed = await through(({ method }) =>
    method === 'eth_getTransactionReceipt' ? { result: null } : undefined,
  )
  expect(await Promise.all(entries.map((entry) => isOnChain(unindexed, entry)))).toEqual([false, false, true])
})

test('a contract that is added later gets the entry that its deployment gave it', async () => {
  const [record, folder] = [newFolder(), newFolder()]
  const { address: feed } = await deployMockAggregator(chain.owner)
  const settings = { feed, minimumUsd: '7.25', maxAge: '1h', minPrice: '100.5' }
  const { address, transactionHash } = await deployFundMe(chain.owner, { ...settings, record })
  await deployMockAggregator(chain.owner)

  await expect(addExisting(chain.owner, { address: feed, transactionHash, folder })).rejects.toThrow('does not deploy')
  await expect(addExisting(chain.owner, { address: chain.bob.address, folder })).rejects.toThrow('no contract')
  for (const given of [{}, { transactionHash }]) await addExisting(chain.owner, { address, folder, ...given })
  expect(await readDeployments({ folder })).toEqual(await readDeployments({ folder: record }))
})

test("a feed's name in a spread result is no label, and a wrong label is refused", async () => {
  const { address } = await deployMockAggregator(chain.owner)
  const deploy = (options) => deployFundMe(chain.owner, { feed: address, minimumUsd: '5', maxAge: '1h', ...options })
  await deploy({ address, name: 'eth-usd.data.eth' })
  expect(existsSync('deployments')).toBe(false)
  await expect(deploy({ name: 'pay.eth' })).rejects.toThrow('mistaken for an ENS name')
  await expect(deploy({ name: 'pay', record: false })).rejects.toThrow('"record" is false')
})

test('in a browser, recording is refused before anything is sent', async () => {
  const path = join(scratchFolder(), 'app.mjs')
  writeFileSync(path, await bundleForBrowser("export { deployMockAggregator } from 'feedwright'", { minify: true }))
  const app = await import(path)
  const sent = await nonce()
  await expect(app.deployMockAggregator(chain.owner, { record: true })).rejects.toMatchObject({ code: 'node-only' })
  expect(await nonce()).toBe(sent)
})
