import { expect, test } from 'vitest'
import {
  ALICE,
  BOB,
  bondAlice,
  DOT,
  runtimeNamed,
  serveChain,
  setValidators,
  TestChain,
} from '../../../testing/substrate.js'
import { earn, enterEra, slash, start, watch } from '../../../testing/substrate-validator.js'
import { relayTo } from '../../../testing/tcp-relay.js'

const runtimes = {
  substrate: runtimeNamed('v16/substrate'),
  polkadot: runtimeNamed('v14/polkadot'),
  relay: runtimeNamed('v15/polkadot'),
  assetHub: runtimeNamed('v15/asset-hub-polkadot'),
  bare: runtimeNamed('v14/substrate-contracts-node'),
}

test('keys and values are those that a real node has', async () => {
  const { chain, server, node } = await start(runtimes.polkadot)
  const sessionValidators = '0xcec5070d609dd3497f72bde07fc96ba088dcde934c658227ee1dfafcd6e16903'
  server.intercept = (_, [key]) => (key === sessionValidators ? { result: `0x04${BOB.slice(2)}` } : undefined)
  chain.mine()
  expect(await node.poll()).toMatchObject([{ message: 'The validator of test is not in the active set of session 7.' }])
})

test.each(['0x08aabb', '0xfeffffff'])('the list %s is shorter than it says, and is refused', async (raw) => {
  const { chain, node } = await start(runtimes.polkadot)
  chain.setRaw('Session.Validators', raw).mine()
  expect(await node.poll()).toMatchObject([
    { rule: 'state_unreadable', message: expect.stringContaining('Validators cannot be decoded: "it ends too soon"') },
  ])
})

test.each([
  ['polkadot', (index) => index],
  ['substrate', (index) => [index, 500]],
])('active, elected and disabled on %s, also while finality stalls', async (name, disabled) => {
  const { chain, node, first } = await start(runtimes[name])
  expect(first).toEqual([])
  chain.set('Session.DisabledValidators', [disabled(0)]).mine()
  expect(await node.poll()).toEqual([])

  setValidators(chain, [BOB])
    .set('Session.DisabledValidators', [disabled(1)])
    .mine(1, { isFinal: false })
  expect(await node.poll()).toMatchObject([
    { severity: 'CRITICAL', message: 'The validator of test is disabled in session 7.' },
    { severity: 'WARNING', message: 'The validator of test is not elected for session 8.' },
  ])
  node.restart()
  chain.set('Session.Validators', [BOB]).set('Session.DisabledValidators').mine()
  expect(await node.brief()).toEqual(['WARNING inactive', 'INFO disabled'])
  setValidators(chain).mine()
  expect(await node.brief()).toEqual(['INFO inactive', 'INFO not_elected'])
})

test('a heartbeat or a block ends a silence, which lasts across sessions that are seen', async () => {
  const { chain, node } = await start(runtimes.substrate, { rules: { silent: { warning: '1m', critical: '2m' } } })
  chain.set('ImOnline.ReceivedHeartbeats', true, [7, 0]).mine()
  expect(await node.poll(60)).toMatchObject([
    { severity: 'WARNING', message: 'The validator of test has sent no heartbeat and authored no block for 1m.' },
  ])
  chain.set('Session.CurrentIndex', 8).mine()
  node.restart()
  expect(await node.brief(60)).toEqual(['CRITICAL silent'])
  chain.set('ImOnline.ReceivedHeartbeats', true, [8, 1]).mine()
  expect(await node.poll()).toMatchObject([{ message: 'The validator of test has sent a heartbeat in session 8.' }])

  chain.set('Session.CurrentIndex', 9).mine()
  expect(await node.poll()).toEqual([])
  chain.set('Session.CurrentIndex', 10).mine()
  expect(await node.poll(3600)).toEqual([])
  expect(await node.brief(60)).toEqual(['WARNING silent'])
  chain.set('ImOnline.AuthoredBlocks', 1, [10, ALICE]).mine()
  expect(await node.poll()).toMatchObject([{ message: 'The validator of test has authored a block in session 10.' }])

  chain.set('Session.CurrentIndex', 11).set('Session.Validators', [BOB]).mine()
  expect([...(await node.brief()), ...(await node.brief(3600))]).toEqual(['WARNING inactive'])
})

test('the default for a silence follows the session, here of 200 slots of 3s', async () => {
  const { node } = await start(runtimes.substrate, { rules: { silent: true } })
  expect([await node.brief(509), await node.brief(1), await node.brief(60)]).toEqual([
    [],
    ['WARNING silent'],
    ['CRITICAL silent'],
  ])
})

test('without ImOnline, reward points are the sign of life', async () => {
  const { chain, node, first } = await start(runtimes.polkadot, { rules: { silent: true, not_applicable: true } })
  expect(first).toMatchObject([
    { message: 'Some rules do not apply to test: offline (the chain has no ImOnline pallet).' },
  ])
  expect(await node.poll(8 * 2 * 6 - 1)).toEqual([])
  expect(await node.poll()).toMatchObject([
    { message: 'The validator of test has earned no reward points for 1m 36s.' },
  ])
  earn(chain, 0).mine()
  expect(await node.brief()).toEqual(['INFO silent'])
})

test('a fallback watches the validator while its node is down or syncing', async () => {
  const { chain, server } = await start(runtimes.polkadot)
  const [wire, spare] = [await relayTo(server.url), await serveChain(chain)]
  const node = await watch(`ws://127.0.0.1:${wire.port}`, { fallback_url: spare.url })
  await node.poll()
  expect(spare.calls).toEqual([])

  wire.cut()
  chain.emit(slash(ALICE)).mine()
  expect(await node.brief()).toEqual(['CRITICAL slashed'])
  spare.peers = 0
  expect(await node.brief(30)).toEqual(['WARNING down', 'ERROR no_synced_node validator'])
  wire.restore()
  server.behind = 50
  expect(await node.brief()).toEqual(['INFO down', 'WARNING syncing'])
  spare.peers = 1
  expect(await node.brief()).toEqual(['INFO no_synced_node validator'])
})

test('a node that is down with no fallback is one incident', async () => {
  const wire = await relayTo((await start(runtimes.polkadot)).server.url)
  wire.cut()
  const node = await watch(`ws://127.0.0.1:${wire.port}`, { rules: { down: { warning: '0s' } } })
  expect(await node.brief()).toEqual(['WARNING down'])
})

test('when staking moves to Asset Hub, that is reported once and the other rules keep running', async () => {
  const { chain, node } = await start(runtimes.relay, { rules: { not_applicable: true } })
  enterEra(earn(chain, 1), 9).mine()
  expect(await node.brief()).toEqual(['WARNING payout_unclaimed'])

  chain.set('StakingAhClient.Mode', 'Active').set('Staking.Bonded', undefined, ALICE).mine()
  expect(await node.poll()).toMatchObject([
    {
      message: expect.stringMatching(/bond_changed, .* slashed \(staking has moved to Asset Hub, so set staking_url\)/),
    },
    { message: 'test is no longer watched for payout_unclaimed.' },
  ])
  node.restart()
  setValidators(chain, [BOB]).mine()
  expect(await node.brief()).toEqual(['WARNING not_elected'])
})

test('with staking_url, the stake is read on Asset Hub and the session on the relay chain', async () => {
  const relay = setValidators(new TestChain(runtimes.relay)).set('StakingAhClient.Mode', 'Active').mine()
  const hub = bondAlice(new TestChain(runtimes.assetHub, 2), 100n * DOT).mine(50)
  const [relayNode, hubNode] = [await serveChain(relay), await serveChain(hub)]
  const node = await watch(relayNode.url, { staking_url: hubNode.url, rules: { silent: true, not_applicable: true } })
  expect(await node.brief()).toEqual(['INFO not_applicable offline'])

  hub.emit(['Staking.OffenceReported', { offenceEra: 1, validator: ALICE, fraction: 0 }], slash(ALICE))
  enterEra(earn(bondAlice(hub, 95n * DOT), 1), 9).mine()
  expect((await node.brief(100)).sort()).toEqual([
    'CRITICAL slash_reported',
    'CRITICAL slashed',
    'INFO bond_changed',
    'WARNING payout_unclaimed',
    'WARNING silent',
  ])
  hubNode.behind = 100
  relay.set('StakingAhClient.ValidatorPoints', 20, ALICE).mine()
  expect((await node.brief()).sort()).toEqual(['ERROR no_synced_node stake', 'INFO silent'])

  const swapped = await watch(hubNode.url, { staking_url: relayNode.url, rules: { not_applicable: true } })
  hubNode.behind = 0
  expect((await swapped.poll()).map(({ message }) => message).sort()).toEqual([
    expect.stringContaining('validators work on the relay chain'),
    expect.stringContaining('staking does not live on the chain of staking_url'),
  ])
})

test('a chain with no sessions and no staking keeps its node rules', async () => {
  const server = await serveChain(new TestChain(runtimes.bare))
  const node = await watch(server.url, { rules: { not_applicable: true, height_stalled: true } })
  expect(await node.poll()).toMatchObject([{ message: expect.stringMatching(/no Session pallet.*no Staking pallet/) }])
  expect(await node.brief(120)).toEqual(['WARNING height_stalled'])
})
