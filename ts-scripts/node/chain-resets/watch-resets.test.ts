import { parseEther } from 'viem'
import { getTransactionCount } from 'viem/actions'
import { expect, test } from 'vitest'
import { ownChain } from '../../testing/chain.js'
import { ownClocks } from '../../testing/clocks.js'
import { deployRequestKit, deployTestFeed, ownSource } from '../../testing/node.js'
import { waitForRound } from '../../testing/node-checks.js'
import { fluxSpec } from '../../testing/oracles.js'
import { callSpec, RECIPIENT, senderRig } from '../../testing/sender.js'
import { serve } from '../../testing/servers.js'
import { eventually } from '../../testing/streams.js'
import { withNodeStore } from '../status.js'

const archived = { problem: expect.stringContaining('another history') }

test('nothing from a test on a fork reaches the real chain, where the node then does its work', async () => {
  const rig = await senderRig()
  const real = rig.chain
  const feed = await deployTestFeed(rig.chain.owner, [rig.key])
  const kit = await deployRequestKit(real.owner, [rig.key.address])
  const source = await ownSource({ price: 1 })
  await rig.rpc('evm_mine')

  rig.chain = await ownChain('--fork-url', real.url)
  await rig.start({ eth: fluxSpec(feed, [source.url]), number: kit.jobs.number, call: callSpec({ attributes: '' }) })
  await waitForRound(rig.chain.owner, feed, { price: '1' })
  await rig.trigger('call')
  await rig.waitForTransactions({ status: 'succeeded' }, { status: 'succeeded' })
  await rig.rpc('evm_setAutomine', false)
  source.reply = { price: 2 }
  await rig.waitForTransactions({}, {}, { status: 'sent' })
  await rig.node.stop()

  const before = rig.broadcasts().length
  rig.chain = real
  source.reply = { price: 2000 }
  await rig.rpc('anvil_mine', 5)
  await rig.restart()
  await waitForRound(rig.chain.owner, feed, { roundId: 1n, price: '2000' })
  await rig.waitForTransactions(
    archived,
    archived,
    { ...archived, status: 'failed' },
    { status: 'succeeded', nonce: 0 },
  )
  expect(
    rig
      .broadcasts()
      .slice(before)
      .filter(({ nonce }) => nonce > 0),
  ).toEqual([])
  expect(await rig.node.runs('call')).toMatchObject([{ state: 'failed', note: archived.problem }])
  await rig.waitForProblem('other-history warning')
  const kept = await withNodeStore(rig.node.files, (db) => db.selectFrom('node_set_aside').selectAll().execute())
  expect(kept).toMatchObject([{ from_table: 'node_cursors' }])

  const id = await kit.ask('requestNumber', kit.jobIdOf('number'), source.url, 'price', 1n)
  await eventually(async () => expect(await kit.get('numberOf', id)).toBe(2000n))
})

test('a fork that has mined nothing is another history too, for a run that waits for a bridge as well', async () => {
  const rig = await senderRig()
  const real = rig.chain
  let resumeUrl
  const adapter = await serve(async (request, response) => {
    resumeUrl = JSON.parse(Buffer.concat(await request.toArray())).responseURL
    response.end('{"pending":true}')
  })
  const later = `type = "webhook"\nschemaVersion = 1\nobservationSource = '''
    ask [type=bridge name=slow async=true requestData="{}"]
    send [type=ethtx to="${RECIPIENT}" data="0x5678"]; ask -> send'''`
  await rig.rpc('evm_mine')
  rig.chain = await ownChain('--fork-url', real.url, '--no-mining')
  await rig.start({ call: callSpec(), later }, `[[bridge]]\nname = "slow"\nurl = "${adapter.url}"`)
  await rig.trigger('later')
  await adapter.stop()
  await rig.trigger('call')
  await rig.waitForTransactions({ status: 'sent' })

  // The node keeps running, as when its URL is pointed at another chain.
  rig.intercept = ({ method }) => {
    if (method !== 'eth_sendRawTransaction' || rig.chain === real) return undefined
    rig.chain = real
    return { error: { code: -32000, message: 'already known' } }
  }
  await rig.waitForTransactions({ ...archived, status: 'failed' })
  await fetch(resumeUrl, { method: 'PATCH', body: '{"value":1}' })
  await eventually(async () => expect(await rig.node.runs('later')).toMatchObject([{ note: archived.problem }]))
  expect(await getTransactionCount(real.owner, rig.key)).toBe(0)
})

test('nothing is sent to a lagging RPC node, and nothing is archived', async () => {
  const rig = await senderRig()
  const asGeth = ({ method }) => method === 'web3_clientVersion' && { result: 'Geth/v1.16.0' }
  rig.intercept = asGeth
  await rig.rpc('anvil_mine', 9)
  await rig.start({ call: callSpec() })
  await rig.node.stop()

  rig.intercept = (request) => asGeth(request) || (request.method === 'eth_blockNumber' && { result: '0x3' })
  await rig.restart()
  await rig.trigger('call')
  ownClocks().pass(20_000)
  await rig.waitForProblem('history-unconfirmed fault')
  expect(rig.broadcasts()).toEqual([])

  rig.intercept = asGeth
  await rig.waitForTransactions({ status: 'succeeded' })
  await rig.waitForCleared('history')
})

test('a feed keeps updating when its local chain restarts under the node', async () => {
  const rig = await senderRig()
  const feed = await deployTestFeed(rig.chain.owner, [rig.key])
  const source = await ownSource({ price: 1 })
  await rig.start({ eth: fluxSpec(feed, [source.url]) })
  await waitForRound(rig.chain.owner, feed, { roundId: 1n })
  await rig.rpc('anvil_mine', 30)

  const fresh = { chain: await ownChain(), key: rig.key }
  expect(await deployTestFeed(fresh.chain.owner, [fresh.key])).toBe(feed)
  rig.chain = fresh.chain
  await rig.setBalance(parseEther('1'))
  await waitForRound(rig.chain.owner, feed, { roundId: 1n })
  await rig.waitForProblem('other-history warning')
})
