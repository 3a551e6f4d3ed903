import { encodeFunctionData, parseAbi, stringToHex, zeroAddress, zeroHash } from 'viem'
import { getTransactionCount } from 'viem/actions'
import { expect, test } from 'vitest'
import { passTime } from '../../dev/anvil-client.js'
import { deployReference, ownChain, send, useChain } from '../../testing/chain.js'
import { deployRequestKit, ownSource, startTestNode } from '../../testing/node.js'
import { waitForRun } from '../../testing/node-checks.js'
import { newKey } from '../../testing/oracles.js'
import { anvilCall, eventually } from '../../testing/streams.js'

const chain = useChain()
const reply = {
  eth: { usd: '2000.123456789012345678', eur: -1800.5, gbp: 1600 },
  name: 'Coinbase',
  text: 'é'.repeat(900),
}

async function setUp({ on = chain, config = '', edit = (spec) => spec } = {}) {
  const key = await newKey(on.owner)
  const kit = await deployRequestKit(on.owner, [key.address])
  const source = await ownSource(reply)
  const jobs = Object.fromEntries(Object.entries(kit.jobs).map(([name, spec]) => [name, edit(spec)]))
  const node = await startTestNode({ jobs, rpcUrls: [on.url], keys: [key], config })
  return {
    ...kit,
    key,
    source,
    node,
    askNumber: (path = 'eth,gbp') => kit.ask('requestNumber', kit.jobIdOf('number'), source.url, path, 1n),
  }
}

test('the example jobs answer each kind of request, under both forms of their id', async () => {
  const { ask, jobIdOf, source, get, waitForAnswer, node } = await setUp()
  const asBytes = `0x${'feed0000000040008000000000000002'.padEnd(64, '0')}`
  const ids = [
    await ask('requestNumber', jobIdOf('number'), source.url, 'eth,usd', 10n ** 18n),
    await ask('requestShortString', asBytes, source.url, 'name'),
    await ask('requestLongString', jobIdOf('long-string'), source.url, 'text'),
    await ask('requestValues', jobIdOf('values'), source.url, ['eth,usd', 'eth,eur', 'eth,gbp'], 100n),
  ]
  for (const id of ids) await waitForAnswer(id)

  expect(await get('numberOf', ids[0])).toBe(2000_123456789012345678n)
  expect(await get('shortStringOf', ids[1])).toBe(stringToHex('Coinbase', { size: 32 }))
  expect(await get('longStringOf', ids[2])).toBe(reply.text)
  expect(await get('valuesOf', ids[3])).toEqual([200012n, -180050n, 160000n])
  await eventually(async () =>
    expect((await node.runs()).map(({ state }) => state)).toEqual(Array(4).fill('completed')),
  )
})

test('requests made while it was down are served, a malformed one fails alone, and a cancelled one is left', async () => {
  const on = await ownChain()
  const { askNumber, waitForAnswer, node, link, operator, consumer, jobIdOf, key, source } = await setUp({ on })
  await waitForAnswer(await askNumber())
  await node.stop()

  const cancelled = await askNumber()
  await passTime(on.owner, 300)
  await send(on.owner, consumer, 'cancelRequest', cancelled)
  const abi = parseAbi(['function operatorRequest(address, uint256, bytes32, bytes4, uint256, uint256, bytes)'])
  for (const [nonce, jobId] of [jobIdOf('number'), zeroHash].entries()) {
    const data = encodeFunctionData({
      abi,
      args: [zeroAddress, 0n, jobId, '0x12345678', BigInt(nonce), 2n, '0x1c1c'],
    })
    await send(on.owner, link, 'transferAndCall', operator, 10n ** 17n, data)
  }
  const last = await askNumber()
  await anvilCall(on.owner, 'anvil_mine', 300)

  const again = await startTestNode(node.files)
  await waitForAnswer(last)
  await waitForRun(again, { state: 'failed', note: expect.stringContaining('task "params" failed') })
  expect(await again.runs()).toHaveLength(3)
  expect([source.hits, await getTransactionCount(on.owner, key)]).toEqual([2, 2])
})

test('a request is tried again while its source fails, and holds up no other', async () => {
  const { ask, jobIdOf, askNumber, waitForAnswer, node, get } = await setUp()
  const slow = await ownSource('hang')
  const held = await ask('requestNumber', jobIdOf('number'), slow.url, 'price', 1n)
  await waitForAnswer(await askNumber())
  slow.reply = { price: 'soon' }
  await waitForRun(node, { state: 'failed', note: expect.stringContaining('task "scaled" failed') })
  slow.reply = { price: 5 }
  await waitForAnswer(held)
  expect(await get('numberOf', held)).toBe(5n)
})

test.each([
  ['is not among the requesters', (spec) => `requesters = ["0x${'1'.repeat(40)}"]\n${spec}`],
  [
    'pays 100000000000000000 juels, and the minimum is 100000000000000001',
    (spec) => spec.replace('00000000000000000"', '00000000000000001"'),
  ],
])('it refuses a request that %s', async (words, edit) => {
  const { askNumber, node, source } = await setUp({ edit })
  await askNumber()
  await waitForRun(node, { state: 'skipped', note: expect.stringContaining(words) })
  expect(source.hits).toBe(0)
})

test('as shipped, the examples do not let a requester reach loopback', async () => {
  const { askNumber, node, source } = await setUp({
    edit: (spec) => spec.replace(' allowUnrestrictedNetworkAccess=true', ''),
  })
  await askNumber()
  await waitForRun(node, { state: 'failed', note: expect.stringMatching(/loopback/) })
  expect(source.hits).toBe(0)
})

test('it waits for confirmations, and never serves a request that was reorged before them', async () => {
  const on = await ownChain()
  const { askNumber, waitForAnswer, node, source, get } = await setUp({
    on,
    edit: (spec) => `minIncomingConfirmations = 3\n${spec}`,
  })
  const first = await askNumber()
  const snapshot = await anvilCall(on.owner, 'evm_snapshot')
  const second = await askNumber('eth,eur')
  await anvilCall(on.owner, 'evm_revert', snapshot)
  expect(source.hits).toBe(0)

  await anvilCall(on.owner, 'anvil_mine', 2)
  await waitForAnswer(first)
  expect([await get('isAnswered', second), source.hits, (await node.runs()).length]).toEqual([false, 1, 1])
})

test('a request that a reorg moves to a later time is answered again, with its new terms', async () => {
  const on = await ownChain()
  const { askNumber, waitForAnswer } = await setUp({ on, config: 'finality_depth = 20\nbump_after = "300ms"' })
  const snapshot = await anvilCall(on.owner, 'evm_snapshot')
  const id = await askNumber()
  await waitForAnswer(id)

  await anvilCall(on.owner, 'evm_revert', snapshot)
  await passTime(on.owner, 100)
  expect(await askNumber()).toBe(id)
  await waitForAnswer(id)
})

test('a cancellation ends the run that is in progress', async () => {
  const on = await ownChain()
  const { askNumber, node, source, consumer } = await setUp({ on, edit: (spec) => spec.replace('"2s"', '"5m"') })
  source.reply = 'hang'
  const id = await askNumber()
  await eventually(() => expect(source.hits).toBe(1))
  await passTime(on.owner, 300)
  await send(on.owner, consumer, 'cancelRequest', id)
  await waitForRun(node, { state: 'skipped', note: 'the requester cancelled it' })
})

test("it answers through Chainlink's forwarder, with the key that the forwarder accepts", async () => {
  const { owner } = chain
  const keys = [await newKey(owner), await newKey(owner)]
  const forwarder = await deployReference(owner, 'AuthorizedForwarder', owner.address, owner.address, zeroAddress, '0x')
  await send(owner, forwarder, 'setAuthorizedSenders', [keys[1].address])
  const { ask, jobs, jobIdOf, get } = await deployRequestKit(owner, [forwarder.address])
  const config = `forwarders = ["${forwarder.address}"]`
  await startTestNode({
    jobs: { number: `forwardingAllowed = true\n${jobs.number}` },
    rpcUrls: [chain.url],
    keys,
    config,
  })

  const id = await ask('requestNumber', jobIdOf('number'), (await ownSource({ a: 9 })).url, 'a', 1n)
  await eventually(async () => expect(await get('numberOf', id)).toBe(9n))
})
