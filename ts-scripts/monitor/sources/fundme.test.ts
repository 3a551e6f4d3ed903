// These also test what all contract sources share: the log tracker and the choice of a node.
import { encodeFunctionData, numberToHex } from 'viem'
import { expect, onTestFinished, test } from 'vitest'
import { fundMeAbi } from '../../chain/generated/abis.js'
import { deployFundMe } from '../../feeds/deploy/deploy-consumers.js'
import { fund, refund, withdraw } from '../../feeds/fundme/payments.js'
import { send, useChain } from '../../testing/chain.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { deadUrl, serve, serveRpcProxy } from '../../testing/servers.js'
import { testSource } from '../../testing/sources.js'
import { anvilCall } from '../../testing/streams.js'

const chain = useChain()

async function setUp(settings = {}) {
  const feed = await deployMock(chain.owner)
  const { address } = await deployFundMe(chain.owner, {
    feed: feed.address,
    minimumUsd: '5',
    maxAge: '1h',
    refundable: true,
  })
  const source = await testSource({ kind: 'fundme', rpc_urls: [chain.url], address, ...settings })
  return { feed, address, source, pay: (eth = '1') => fund(chain.alice, { address, eth }) }
}

async function serveNode(intercept = () => undefined) {
  const node = await serveRpcProxy(chain.url, { intercept })
  onTestFinished(node.stop)
  return Object.assign(node, { wasRead: () => node.requests.splice(0).some(({ method }) => method === 'eth_call') })
}

test('each transfer since the first start raises one alert, and so does a failing feed', async () => {
  const { address, source, pay, feed } = await setUp()
  await pay()
  expect(await source.poll()).toEqual([])

  await fund(chain.bob, { address, eth: '0.5' })
  await refund(chain.bob, { address })
  await withdraw(chain.owner, { address })
  await send(chain.owner, { address, abi: fundMeAbi }, 'transferOwnership', chain.bob.address)
  await send(chain.bob, { address, abi: fundMeAbi }, 'acceptOwnership')
  source.restart()
  const [owner, bob] = [chain.owner.address, chain.bob.address]
  expect(
    (await source.poll()).map(
      ({ severity, message }) => `${severity} ${message.replace(/, in transaction 0x\w{64}\.$/, '')}`,
    ),
  ).toEqual([
    `INFO test: ${bob} paid 0.5 ETH ($1000.00)`,
    `INFO test: ${bob} took back 0.5 ETH`,
    `WARNING test: 1 ETH was withdrawn to ${owner}`,
    `WARNING test: ownership is offered to ${bob}`,
    `CRITICAL test: ownership passed from ${owner} to ${bob}`,
  ])

  await send(chain.owner, feed, 'setStale', 4000)
  source.restart()
  expect(await source.brief()).toEqual(['CRITICAL refusing'])
  await send(chain.owner, feed, 'setMockPrice', 2000e8)
  expect(await source.brief()).toEqual(['INFO refusing'])
})

test('a payment that a reorg moves is not reported again, and one that it drops is retracted', async () => {
  const { address, source, pay } = await setUp()
  await source.poll()
  const data = encodeFunctionData({ abi: fundMeAbi, functionName: 'fund' })
  const payment = { from: chain.bob.address, to: address, data, value: numberToHex(10n ** 18n), gas: '0x30000' }
  const hash = await anvilCall(chain.bob, 'eth_sendTransaction', payment)
  await pay('2')
  expect(await source.brief()).toEqual(['INFO funded', 'INFO funded'])

  await anvilCall(chain.owner, 'anvil_reorg', 2, [
    [await anvilCall(chain.owner, 'eth_getRawTransactionByHash', hash), 1],
  ])
  source.restart()
  expect(await source.poll()).toMatchObject([
    { rule: 'reorg', message: expect.stringMatching(/taken this back: \w+ paid 2 ETH/) },
  ])
  expect(await source.poll()).toEqual([])
})

test('an event waits for its confirmations', async () => {
  const { source, pay } = await setUp({ confirmations: 2 })
  await anvilCall(chain.owner, 'anvil_mine', 2)
  await source.poll()
  await pay()
  await anvilCall(chain.owner, 'anvil_mine', 1)
  expect(await source.brief()).toEqual([])
  await anvilCall(chain.owner, 'anvil_mine', 1)
  expect(await source.brief()).toEqual(['INFO funded'])
})

test('a reorg too deep to undo raises an alert, and watching continues', async () => {
  const { source, pay } = await setUp()
  const snapshot = await anvilCall(chain.owner, 'evm_snapshot')
  await anvilCall(chain.owner, 'anvil_mine', 1)
  for (const blocks of [2, 258, 0]) {
    await source.poll()
    if (blocks) await anvilCall(chain.owner, 'anvil_mine', blocks)
  }
  await anvilCall(chain.owner, 'evm_revert', snapshot)
  await pay()
  await anvilCall(chain.owner, 'anvil_mine', 262)
  expect((await source.poll())[0].message).toContain('cannot be undone')
  await source.poll()
  await pay()
  expect(await source.brief()).toEqual(['INFO funded'])
})

test('it reads from the first node that is up, on the chain and synced, and says when none is', async () => {
  const old = { ...(await anvilCall(chain.owner, 'eth_getBlockByNumber', '0x0', false)), timestamp: '0x1' }
  const answers =
    (replies) =>
    ({ method }) =>
      method in replies ? { result: replies[method] } : undefined
  const state = { isUp: true, isStalledUp: true }
  const refusal = { error: { code: -32000, message: 'closed' } }
  const wrongChain = await serveNode(answers({ eth_chainId: '0x5' }))
  const syncing = await serveNode(answers({ eth_getBlockByNumber: old, eth_syncing: { currentBlock: '0x0' } }))
  const stalled = await serveNode((request) =>
    state.isStalledUp ? answers({ eth_getBlockByNumber: old })(request) : refusal,
  )
  const own = await serveNode(() => (state.isUp ? undefined : refusal))
  const spare = await serveNode()
  const nodes = [wrongChain, syncing, stalled, own, spare]
  const { source, pay } = await setUp({ chain_id: 31337, rpc_urls: [await deadUrl(), ...nodes.map(({ url }) => url)] })
  expect(await source.brief()).toEqual([])
  expect(nodes.map((node) => node.wasRead())).toEqual([false, false, false, true, false])

  state.isUp = false
  await pay()
  expect(await source.brief()).toEqual(['INFO funded'])
  expect(nodes.map((node) => node.wasRead())).toEqual([false, false, false, false, true])

  await spare.stop()
  state.isStalledUp = false
  await pay()
  const [{ rule, severity, message }] = await source.poll()
  expect([rule, severity]).toEqual(['no_synced_node', 'ERROR'])
  expect(message).toMatch(/nothing is listening.* on chain 5.* still syncing/)
  expect(await source.brief(120)).toEqual(['CRITICAL down'])
  state.isUp = true
  expect(await source.brief()).toEqual(['INFO down', 'INFO no_synced_node', 'INFO funded'])
})

test('a node that hangs is skipped', async () => {
  const silent = await serve(() => {})
  onTestFinished(silent.stop)
  const { source, pay } = await setUp({ chain_id: 31337, rpc_urls: [silent.url, chain.url] })
  await source.poll()
  await pay()
  expect(await source.brief()).toEqual(['INFO funded'])
})

test('a chain without new blocks, and an address that is not a FundMe', async () => {
  const { source } = await setUp()
  expect(await source.brief(3000)).toEqual(['CRITICAL chain_stalled'])
  const wrong = await testSource({ kind: 'fundme', rpc_urls: [chain.url], address: chain.bob.address })
  expect(await wrong.poll()).toMatchObject([
    { severity: 'ERROR', message: expect.stringContaining('no Feedwright FundMe') },
  ])
})
