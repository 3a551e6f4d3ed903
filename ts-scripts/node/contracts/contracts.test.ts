import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { getContractAddress } from 'viem'
import { getTransactionCount, setCode } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { asAnvil } from '../../dev/anvil-client.js'
import { createFeed } from '../../feeds/flux/create-feed.js'
import { readFeedStatus } from '../../feeds/flux/rounds.js'
import { changeOracles } from '../../feeds/flux/settings.js'
import { useChain } from '../../testing/chain.js'
import { healthOf, ownSource, startTestNode } from '../../testing/node.js'
import { fluxSpec, newKey } from '../../testing/oracles.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { anvilCall, eventually } from '../../testing/streams.js'

const chain = useChain()

const reaches = (feed, price) =>
  eventually(async () => expect((await readFeedStatus(chain.owner, { feed })).latest?.price).toBe(price))
const shows = (node, kind) =>
  eventually(async () => expect(await healthOf(node)).toEqual({ status: 503, kinds: expect.arrayContaining([kind]) }))
const recovers = (node) => eventually(async () => expect(await healthOf(node)).toEqual({ status: 200, kinds: [] }))
const hasRun = (node, note) =>
  eventually(async () => expect((await node.runs()).map((run) => run.note)).toContainEqual(expect.stringMatching(note)))

async function setUp({ decimals = 8, price = 2000, edit = (spec) => spec } = {}) {
  const key = await newKey(chain.owner)
  const { aggregator: feed } = await createFeed(chain.owner, {
    pair: 'ETH/USD',
    oracles: [key.address],
    proxy: false,
    decimals,
  })
  const source = await ownSource({ price })
  const spec = edit(fluxSpec(feed, [source.url]))
  const node = await startTestNode({ jobs: { eth: spec }, rpcUrls: [chain.url], keys: [key] })
  return { key, feed, source, node, spec, save: (text) => writeFileSync(join(node.files.jobs, 'eth.toml'), text) }
}

test('a job that multiplies by 10^8 for a feed of 18 decimals submits nothing, until it is fixed', async () => {
  const { key, feed, node, spec, save } = await setUp({ decimals: 18 })
  await shows(node, 'wrong-scale')
  await hasRun(node, /multiplies by 10\^8, and the feed has 18 decimals/)
  expect(await getTransactionCount(chain.owner, key)).toBe(0)

  save(spec.replace('100000000', '"1e18"'))
  await reaches(feed, '2000')
  await recovers(node)
})

test('a price crash is published, also during a restart, but a new source in another unit is not', async () => {
  const { feed, source, node, spec, save } = await setUp({
    price: 2000e8,
    edit: (spec) => spec.replace('times=100000000', 'times=1'),
  })
  await reaches(feed, '2000')
  source.reply = { price: 20e8 }
  await reaches(feed, '20')
  await node.stop()
  source.reply = { price: 0.02e8 }
  const again = await startTestNode(node.files)
  await reaches(feed, '0.02')

  save(spec.replace(source.url, (await ownSource({ price: 2e8 })).url))
  await shows(again, 'doubtful-scale')
  await hasRun(again, /means 2 at the feed's 8 decimals, and the feed's answer is 0.02/)
  await reaches(feed, '0.02')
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
  await shows(node, 'chain-unreachable')
  expect(node.log.join()).not.toMatch(/no-contract|wrong-contract/)

  isDown = false
  await shows(node, 'no-contract')
  await createFeed(bob, { pair: 'ETH/USD', oracles: [alice.address], proxy: false })
  await shows(node, 'not-authorized')
  await changeOracles(bob, { feed, add: [key.address], remove: [alice.address] })
  await reaches(feed, '7')
  await recovers(node)
  await changeOracles(bob, { feed, add: [alice.address], remove: [key.address] })
  await shows(node, 'not-authorized')
})

test('a cron job pays for no call to an address without code', async () => {
  const key = await newKey(chain.owner)
  const address = `0x${'5'.repeat(40)}` as const
  const dot = `e [type=ethabiencode abi="poke()"]; t [type=ethtx to="${address}" data="$(e)" minConfirmations=0]`
  const jobs = { poke: `type = "cron"\nschemaVersion = 1\nschedule = "@every 1s"\nobservationSource = '''${dot}'''` }
  const node = await startTestNode({ jobs, rpcUrls: [chain.url], keys: [key] })
  await shows(node, 'no-contract')
  await hasRun(node, /there is no contract at 0x5555/)
  expect(await getTransactionCount(chain.owner, key)).toBe(0)

  const snapshot = await anvilCall(chain.owner, 'evm_snapshot')
  await setCode(asAnvil(chain.owner), { address, bytecode: '0x00' })
  await eventually(async () => expect(await getTransactionCount(chain.owner, key)).toBeGreaterThan(0))
  await recovers(node)

  await anvilCall(chain.owner, 'evm_revert', snapshot)
  await anvilCall(chain.owner, 'anvil_mine', 30)
  await shows(node, 'no-contract')
})
