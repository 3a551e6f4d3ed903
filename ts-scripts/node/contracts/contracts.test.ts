import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { getContractAddress } from 'viem'
import { getTransactionCount, setCode } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { asAnvil } from '../../dev/anvil-client.js'
import { createFeed } from '../../feeds/flux/create-feed.js'
import { changeOracles } from '../../feeds/flux/settings.js'
import { useChain } from '../../testing/chain.js'
import { deployTestFeed, ownSource, startTestNode } from '../../testing/node.js'
import { waitForHealth, waitForNoProblems, waitForRound, waitForRun } from '../../testing/node-checks.js'
import { fluxSpec, newKey } from '../../testing/oracles.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { anvilCall, eventually } from '../../testing/streams.js'

const chain = useChain()

async function setUp({ decimals = 8, price = 2000, edit = (spec) => spec } = {}) {
  const key = await newKey(chain.owner)
  const feed = await deployTestFeed(chain.owner, [key], { decimals })
  const source = await ownSource({ price })
  const spec = edit(fluxSpec(feed, [source.url]))
  const node = await startTestNode({ jobs: { eth: spec }, rpcUrls: [chain.url], keys: [key] })
  return { key, feed, source, node, spec, save: (text) => writeFileSync(join(node.files.jobs, 'eth.toml'), text) }
}

test('a job that multiplies by 10^8 for a feed of 18 decimals submits nothing, until it is fixed', async () => {
  const { key, feed, node, spec, save } = await setUp({ decimals: 18 })
  await waitForHealth(node, 503, 'wrong-scale')
  await waitForRun(node, /multiplies by 10\^8, and the feed has 18 decimals/)
  expect(await getTransactionCount(chain.owner, key)).toBe(0)

  save(spec.replace('100000000', '"1e18"'))
  await waitForRound(chain.owner, feed, { price: '2000' })
  await waitForNoProblems(node)
})

test('a price crash is published, also during a restart, but a new source in another unit is not', async () => {
  const { feed, source, node, spec, save } = await setUp({
    price: 2000e8,
    edit: (spec) => spec.replace('times=100000000', 'times=1'),
  })
  await waitForRound(chain.owner, feed, { price: '2000' })
  source.reply = { price: 20e8 }
  await waitForRound(chain.owner, feed, { price: '20' })
  await node.stop()
  source.reply = { price: 0.02e8 }
  const again = await startTestNode(node.files)
  await waitForRound(chain.owner, feed, { price: '0.02' })

  save(spec.replace(source.url, (await ownSource({ price: 2e8 })).url))
  await waitForHealth(again, 503, 'doubtful-scale')
  await waitForRun(again, /means 2 at the feed's 8 decimals, and the feed's answer is 0.02/)
  await waitForRound(chain.owner, feed, { price: '0.02' })
})

test('a job survives an RPC outage, a missing contract and a missing permission, and reports each', async () => {
  const { owner, alice, bob } = chain
  let isDown = true
  const error = { code: -32603, message: 'internal error' }
  const proxy = await serveRpcProxy(chain.url, { intercept: () => (isDown ? { error } : undefined) })
  onTestFinished(proxy.stop)
  const key = await newKey(owner)
  const feed = getContractAddress({ from: bob.address, nonce: 0n })
  const jobs = { eth: fluxSpec(feed, [(await ownSource({ price: 7 })).url]) }
  const node = await startTestNode({ jobs, rpcUrls: [proxy.url], keys: [key] })
  await waitForHealth(node, 503, 'chain-unreachable')
  expect(node.log.join()).not.toMatch(/no-contract|wrong-contract/)

  isDown = false
  await waitForHealth(node, 503, 'no-contract')
  await createFeed(bob, { pair: 'ETH/USD', oracles: [alice.address], proxy: false })
  await waitForHealth(node, 503, 'not-authorized')
  await changeOracles(bob, { feed, add: [key.address], remove: [alice.address] })
  await waitForRound(chain.owner, feed, { price: '7' })
  await waitForNoProblems(node)
  await changeOracles(bob, { feed, add: [alice.address], remove: [key.address] })
  await waitForHealth(node, 503, 'not-authorized')
})

test('a cron job pays for no call to an address without code', async () => {
  const key = await newKey(chain.owner)
  const address = `0x${'5'.repeat(40)}` as const
  const dot = `e [type=ethabiencode abi="poke()"]; t [type=ethtx to="${address}" data="$(e)" minConfirmations=0]`
  const jobs = { poke: `type = "cron"\nschemaVersion = 1\nschedule = "@every 1s"\nobservationSource = '''${dot}'''` }
  const node = await startTestNode({ jobs, rpcUrls: [chain.url], keys: [key] })
  await waitForHealth(node, 503, 'no-contract')
  await waitForRun(node, /there is no contract at 0x5555/)
  expect(await getTransactionCount(chain.owner, key)).toBe(0)

  const snapshot = await anvilCall(chain.owner, 'evm_snapshot')
  await setCode(asAnvil(chain.owner), { address, bytecode: '0x00' })
  await eventually(async () => expect(await getTransactionCount(chain.owner, key)).toBeGreaterThan(0))
  await waitForNoProblems(node)

  await anvilCall(chain.owner, 'evm_revert', snapshot)
  await anvilCall(chain.owner, 'anvil_mine', 30)
  await waitForHealth(node, 503, 'no-contract')
})
