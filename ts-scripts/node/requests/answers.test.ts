// What an answer costs the key, and whether it reaches the requester.

import { text } from 'node:stream/consumers'
import { encodeFunctionData, parseAbi, zeroAddress } from 'viem'
import { getTransactionCount, setCode } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { asAnvil, passTime } from '../../dev/anvil-client.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { ownClocks } from '../../testing/clocks.js'
import { deployRequestKit, healthOf, ownSource, startTestNode } from '../../testing/node.js'
import { waitForHealth, waitForNoProblems, waitForRun } from '../../testing/node-checks.js'
import { newKey } from '../../testing/oracles.js'
import { serve, serveRpcProxy } from '../../testing/servers.js'
import { eventually } from '../../testing/streams.js'
import { CANCELLED } from './events.js'

const chain = useChain()
const senderAbi = parseAbi(['function setAuthorizedSenders(address[])'])

async function setUp({ senders = undefined } = {}) {
  const key = await newKey(chain.owner)
  const kit = await deployRequestKit(chain.owner, senders ?? [key.address])
  const source = await ownSource({ a: 1 })
  return {
    ...kit,
    key,
    source,
    sent: () => getTransactionCount(chain.owner, key),
    askNumber: () => kit.ask('requestNumber', kit.jobIdOf('number'), source.url, 'a', 1n),
    askText: (path) => kit.ask('requestLongString', kit.jobIdOf('long-string'), source.url, path),
    start: (spec, setup = {}) => startTestNode({ jobs: { job: spec }, rpcUrls: [chain.url], keys: [key], ...setup }),
  }
}

/** An RPC node whose logs and receipts lack some logs, and whose blocks have no bloom to show it. */
async function serveHiding(isHidden) {
  const hide = (key, value) => {
    if (key === 'logsBloom') return `0x${'00'.repeat(256)}`
    return Array.isArray(value) ? value.filter((item) => !item?.topics || !isHidden(item)) : value
  }
  const server = await serve(async (request, response) => {
    const headers = { 'content-type': 'application/json' }
    const reply = await fetch(chain.url, { method: 'POST', headers, body: await text(request) })
    response.writeHead(200, headers).end(JSON.stringify(await reply.json(), hide))
  })
  onTestFinished(server.stop)
  return server
}

test('the limit grows until the callback succeeds, and past the cap the Operator is not paid', async () => {
  const { jobs, source, start, askText, waitForAnswer, sent } = await setUp()
  source.reply = { long: 'a'.repeat(4_000), huge: 'a'.repeat(6_000) }
  const node = await start(jobs['long-string'])
  await waitForAnswer(await askText('long'))

  await askText('huge')
  await waitForRun(node, /callback runs out of gas at the limit of 3000000\. It succeeds with 6000000/)
  await waitForHealth(node, 503, 'callback-gas')
  expect(node.log.join()).toMatch(/callback runs out of gas/)
  expect(await sent()).toBe(1)
})

test('a source that is slower than the deadline is queried ten times, and no more', async () => {
  const { jobs, start, ask, jobIdOf, sent } = await setUp()
  let hits = 0
  const slow = await serve((_, response) => {
    hits++
    ownClocks().step(61_000)
    response.end('{"a": 1}')
  })
  onTestFinished(slow.stop)
  const node = await start(jobs.number)
  await ask('requestNumber', jobIdOf('number'), slow.url, 'a', 1n)
  await waitForRun(node, /Raise the job's observationDeadline/)
  await eventually(async () => {
    ownClocks().step(61_000)
    expect((await healthOf(node)).kinds).toContain('request-given-up')
  })
  expect([hits, await sent()]).toEqual([10, 0])
})

test('a limit that is set is the cap, also through a forwarder', async () => {
  const { owner, alice } = chain
  const forwarder = await deployReference(owner, 'AuthorizedForwarder', alice.address, owner.address, zeroAddress, '0x')
  const { jobs, key, source, start, askText, waitForAnswer, sent } = await setUp({ senders: [forwarder.address] })
  await send(owner, forwarder, 'setAuthorizedSenders', [key.address])
  source.reply = { short: 'a'.repeat(500), long: 'a'.repeat(2_000) }
  const spec = `forwardingAllowed = true\ngasLimit = 700000\n${jobs['long-string']}`
  const node = await start(spec, { config: `forwarders = ["${forwarder.address}"]` })
  await waitForAnswer(await askText('short'))
  await askText('long')
  await waitForRun(node, /callback runs out of gas at the limit of 700000/)
  expect(await sent()).toBe(1)
})

test('a callback that reverts, and an answer that would, cost nothing', async () => {
  const { jobs, jobIdOf, source, consumer, start, ask, askNumber, sent } = await setUp()
  // The Operator takes only the longer kind of answer to this one.
  await ask('requestValues', jobIdOf('number'), source.url, ['a', 'a', 'a'], 1n)
  await askNumber()
  await setCode(asAnvil(chain.owner), { address: consumer.address, bytecode: '0x5f5ffd' })
  const node = await start(jobs.number.replace('"$(params.path)"', 'a'))
  await waitForRun(node, /callback fails with any gas/)
  await waitForRun(node, /it would revert: .*Data versions must match/)
  await waitForHealth(node, 200, 'callback-fails')
  expect(await sent()).toBe(0)
})

test('a callback that reverts only a real transaction is paid for twice at most', async () => {
  const { jobs, consumer, start, askNumber, sent } = await setUp()
  await askNumber()
  // With a gas price, it returns 400,000 bytes, which the Operator has no gas left to copy.
  await setCode(asAnvil(chain.owner), { address: consumer.address, bytecode: '0x3a151562061a80025ff3' })
  const node = await start(jobs.number)
  await waitForHealth(node, 200, 'request-given-up')
  expect(await sent()).toBe(2)
})

test('a job without a minimum payment warns at its start, unless the node has one', async () => {
  const { jobs, start } = await setUp()
  const spec = jobs.number.replace(/^minContractPayment.*/m, '')
  const node = await start(spec)
  await waitForHealth(node, 200, 'no-minimum-payment')
  expect(node.log.join()).toMatch(/answers requests that pay nothing/)
  for (const other of [
    await start(spec, { config: 'min_payment = 0.1' }),
    await start(`minContractPaymentLinkJuels = "0"\n${spec}`),
  ]) {
    await waitForNoProblems(other)
  }
})

test('requests wait for the key to be authorized, and use up no try', async () => {
  const { jobs, key, operator, source, start, askNumber, waitForAnswer } = await setUp({
    senders: [chain.alice.address],
  })
  const id = await askNumber()
  const node = await start(jobs.number)
  await waitForHealth(node, 503, 'not-authorized')
  await waitForHealth(node, 503, 'requests-held')
  expect([source.hits, await node.runs()]).toEqual([0, []])

  await send(chain.owner, { address: operator, abi: senderAbi }, 'setAuthorizedSenders', [key.address])
  await waitForAnswer(id)
  await waitForNoProblems(node)
})

test('the older Oracle is answered by the key that it allows, and only once, though it logs no answer', async () => {
  const { owner } = chain
  const { jobs, key, link, source, start, jobIdOf, sent } = await setUp()
  const oracle = await deployReference(owner, 'Oracle', link.address)
  await send(owner, oracle, 'setFulfillmentPermission', key.address, true)
  const abi = parseAbi(['function oracleRequest(address, uint256, bytes32, address, bytes4, uint256, uint256, bytes)'])
  for (const nonce of [1n, 2n]) {
    const data = encodeFunctionData({
      abi,
      args: [zeroAddress, 0n, jobIdOf('number'), owner.address, '0x12345678', nonce, 1n, '0x'],
    })
    await send(owner, link, 'transferAndCall', oracle.address, 10n ** 17n, data)
  }
  const spec = jobs.number
    .replace(/0x\w{40}/, oracle.address)
    .replace('$(params.get)', source.url)
    .replace('$(params.path)', 'a')
    .replace('$(params.times)', '1')
  const node = await start(spec, { keys: [await newKey(owner), key] })
  await eventually(async () =>
    expect((await node.runs()).map(({ state }) => state)).toEqual(['completed', 'completed']),
  )
  await node.stop()

  const withNewStore = await start(spec)
  await eventually(async () =>
    expect((await withNewStore.runs()).map(({ state }) => state)).toEqual(['skipped', 'skipped']),
  )
  expect([source.hits, await sent()]).toEqual([2, 2])
})

test('a request whose cancellation no log shows gets no run, and one that has only expired is answered', async () => {
  const { jobs, consumer, source, start, askNumber, waitForAnswer, sent } = await setUp()
  const [cancelled, expired] = [await askNumber(), await askNumber()]
  await passTime(chain.owner, 600)
  await send(chain.owner, consumer, 'cancelRequest', cancelled)
  const hiding = await serveHiding(({ topics }) => topics[0] === CANCELLED)
  const node = await start(jobs.number, { rpcUrls: [hiding.url] })
  await waitForAnswer(expired)
  await waitForRun(node, /answered or cancelled/)
  expect([source.hits, await sent()]).toEqual([1, 1])
})

test("a retry does not wait for the host's clock after it jumps back", async () => {
  const { jobs, source, start, askNumber, waitForAnswer } = await setUp()
  source.reply = 500
  await start(jobs.number)
  const id = await askNumber()
  await eventually(() => expect(source.hits).toBe(4))
  await new Promise((done) => setTimeout(done, 300))
  ownClocks().step(-86_400_000)
  source.reply = { a: 1 }
  await waitForAnswer(id)
})

test('a request that the logs lack at first is answered, and those after it are not served again', async () => {
  const { jobs, jobIdOf, link, operator, source, start, askNumber, waitForAnswer, sent } = await setUp()
  let isLagging = false
  const hidden = new Set()
  const lagging = await serveHiding(
    ({ transactionHash }) =>
      isLagging && (hidden.size === 0 ? hidden.add(transactionHash) : hidden).has(transactionHash),
  )
  const node = await start(jobs.number, { rpcUrls: [lagging.url] })
  await eventually(async () => expect((await healthOf(node)).status).toBe(200))
  isLagging = true
  const missed = await askNumber()
  await waitForAnswer(await askNumber())
  const abi = parseAbi(['function operatorRequest(address, uint256, bytes32, bytes4, uint256, uint256, bytes)'])
  const unpaid = encodeFunctionData({ abi, args: [zeroAddress, 0n, jobIdOf('number'), '0x12345678', 1n, 1n, '0x'] })
  await send(chain.owner, link, 'transferAndCall', operator, 0n, unpaid)
  await waitForRun(node, /it pays 0 juels/)

  isLagging = false
  ownClocks().step(20_000)
  await waitForAnswer(missed)
  expect([source.hits, await sent(), (await node.runs()).length]).toEqual([2, 2, 3])
})

test('it raises a fault while it cannot read requests', async () => {
  const { jobs, start, askNumber, waitForAnswer } = await setUp()
  let error = { code: -32601, message: 'the method does not exist/is not available' }
  const proxy = await serveRpcProxy(chain.url, {
    intercept: ({ method }) => (error && /Logs|BlockReceipts/.test(method) ? { error } : undefined),
  })
  onTestFinished(proxy.stop)
  const id = await askNumber()
  const node = await start(jobs.number, { rpcUrls: [proxy.url] })
  await waitForHealth(node, 503, 'requests-unread')
  error = undefined
  await waitForAnswer(id)
  await waitForNoProblems(node)
})
