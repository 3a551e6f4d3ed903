import { expect, test } from 'vitest'
import { testSource } from '../../../testing/sources.js'
import {
  ALICE,
  BOB,
  bondAlice,
  DOT,
  runtimeNamed,
  seatValidators,
  serveChain,
  TestChain,
} from '../../../testing/substrate.js'
import { relayTo } from '../../../testing/wire.js'
import { MAX_BLOCKS_PER_POLL, MAX_CATCH_UP } from './events.js'

/** No runtime from before paged rewards and named event fields is shipped, so this one is taken back to that. */
function makeOld({ metadataVersioned: { value } }) {
  const staking = value.pallets.find(({ name }) => name === 'Staking')
  const { entries } = staking.storage
  const depth = {
    ...entries.find(({ name }) => name === 'ValidatorCount'),
    name: 'HistoryDepth',
    default: '0x54000000',
  }
  staking.storage.entries = [depth, ...entries.filter(({ name }) => !/^ClaimedRewards|Overview|Paged/.test(name))]
  staking.constants = staking.constants.filter(({ name }) => name !== 'HistoryDepth')
  for (const { typeDef } of value.types) {
    for (const field of typeDef.type === 'Struct' ? typeDef.value.fields : []) {
      if (field.name === 'legacy_claimed_rewards') field.name = 'claimed_rewards'
    }
    for (const { name, fields } of typeDef.type === 'Enum' ? typeDef.value.members : []) {
      if (name === 'Slashed' || name === 'SomeOffline') for (const field of fields) field.name = undefined
    }
  }
}

const runtimes = {
  old: runtimeNamed('v14/substrate', makeOld),
  substrate: runtimeNamed('v16/substrate'),
  polkadot: runtimeNamed('v14/polkadot'),
  relay: runtimeNamed('v15/polkadot'),
  assetHub: runtimeNamed('v15/asset-hub-polkadot'),
  bare: runtimeNamed('v14/substrate-contracts-node'),
}
const HOUR = 3600
const slash = (staker, amount = 5n * DOT) => ['Staking.Slashed', { staker, amount }]

function watch(url, { rules = {}, ...more } = {}) {
  const quiet = { height_stalled: false, finality_stalled: false, silent: false, not_applicable: false }
  return testSource({ kind: 'substrate-node', url, stash: ALICE, ...more, rules: { ...quiet, ...rules } })
}

async function start(name, more) {
  const chain = bondAlice(seatValidators(new TestChain(runtimes[name])), 100n * DOT).mine()
  const server = await serveChain(chain)
  const node = await watch(server.url, more)
  return { chain, server, node, first: await node.poll() }
}

function enterEra(chain, index) {
  return chain.set('Staking.ActiveEra', { index }).set('Staking.CurrentEra', index)
}

function earn(chain, era, account = ALICE) {
  return chain.set('Staking.ErasRewardPoints', { total: 20, individual: [[account, 20]] }, era)
}

test('keys and values are those that a real node has', async () => {
  const { chain, server, node } = await start('polkadot')
  const sessionValidators = '0xcec5070d609dd3497f72bde07fc96ba088dcde934c658227ee1dfafcd6e16903'
  server.intercept = (_, [key]) => (key === sessionValidators ? { result: `0x04${BOB.slice(2)}` } : undefined)
  chain.mine()
  expect(await node.poll()).toMatchObject([{ message: 'The validator of test is not in the active set of session 7.' }])
})

test.each(['0x08aabb', '0xfeffffff'])('the list %s is shorter than it says, and is refused', async (raw) => {
  const { chain, node } = await start('polkadot')
  chain.setRaw('Session.Validators', raw).mine()
  expect(await node.poll()).toMatchObject([
    { rule: 'state_unreadable', message: expect.stringContaining('Validators cannot be decoded: "it ends too soon"') },
  ])
})

test.each([
  ['polkadot', (index) => index],
  ['substrate', (index) => [index, 500]],
])('active, elected and disabled on %s, also while finality stalls', async (name, disabled) => {
  const { chain, node, first } = await start(name)
  expect(first).toEqual([])
  chain.set('Session.DisabledValidators', [disabled(0)]).mine()
  expect(await node.poll()).toEqual([])

  seatValidators(chain, [BOB])
    .set('Session.DisabledValidators', [disabled(1)])
    .mine(1, { isFinal: false })
  expect(await node.poll()).toMatchObject([
    { severity: 'CRITICAL', message: 'The validator of test is disabled in session 7.' },
    { severity: 'WARNING', message: 'The validator of test is not elected for session 8.' },
  ])
  node.restart()
  chain.set('Session.Validators', [BOB]).set('Session.DisabledValidators').mine()
  expect(await node.brief()).toEqual(['WARNING inactive', 'INFO disabled'])
  seatValidators(chain).mine()
  expect(await node.brief()).toEqual(['INFO inactive', 'INFO not_elected'])
})

test('a heartbeat or a block ends a silence, which lasts across sessions that are seen', async () => {
  const { chain, node } = await start('substrate', { rules: { silent: { warning: '1m', critical: '2m' } } })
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
  expect(await node.poll(HOUR)).toEqual([])
  expect(await node.brief(60)).toEqual(['WARNING silent'])
  chain.set('ImOnline.AuthoredBlocks', 1, [10, ALICE]).mine()
  expect(await node.poll()).toMatchObject([{ message: 'The validator of test has authored a block in session 10.' }])

  chain.set('Session.CurrentIndex', 11).set('Session.Validators', [BOB]).mine()
  expect([...(await node.brief()), ...(await node.brief(HOUR))]).toEqual(['WARNING inactive'])
})

test('the default for a silence follows the session, here of 200 slots of 3s', async () => {
  const { node } = await start('substrate', { rules: { silent: true } })
  expect([await node.brief(509), await node.brief(1), await node.brief(60)]).toEqual([
    [],
    ['WARNING silent'],
    ['CRITICAL silent'],
  ])
})

test('without ImOnline, reward points are the sign of life', async () => {
  const { chain, node, first } = await start('polkadot', { rules: { silent: true, not_applicable: true } })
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

test('bond and controller, exactly and across a restart', async () => {
  const { chain, node } = await start('polkadot')
  bondAlice(chain, 9_000_000n * DOT + 1n, { controller: BOB }).mine(1, { isFinal: false })
  expect(await node.poll()).toEqual([])
  node.restart()
  chain.mine()
  expect(await node.poll()).toMatchObject([
    { severity: 'INFO', message: 'The bond of test went from 100 DOT to 9000000.0000000001 DOT.' },
    {
      severity: 'WARNING',
      message:
        'The controller of test changed from 15oF4uVJwmo4TdGW7VfQxNLavjCXviqxT9S1MgbjMNHr6Sp5 to 14E5nqKAp3oAJcmzgZhUD2RcptBeUBScxKHgJKU4HPNcKVf3.',
    },
  ])
  chain.set('Staking.Bonded', undefined, ALICE).mine()
  expect((await node.poll()).map(({ message }) => message.split(' to ')[1])).toEqual(['0 DOT.', 'none.'])
})

test('a payout is owed until every page is claimed, and only for an era with points', async () => {
  const { chain, server, node } = await start('polkadot')
  const pages = (pageCount) => ({ total: 1n, own: 1n, nominatorCount: 0, pageCount })
  for (const era of [10, 90, 94, 95]) earn(chain, era)
  earn(chain, 91, BOB).set('Staking.ErasStakersOverview', pages(1), [91, ALICE])
  chain.set('Staking.ErasStakersOverview', pages(2), [94, ALICE]).set('Staking.ClaimedRewards', [1], [94, ALICE])
  chain.set('Staking.ErasStakersOverview', pages(0), [95, ALICE])
  enterEra(bondAlice(chain, 100n * DOT, { paid: [90] }), 98).mine()
  expect(await node.poll()).toEqual([])

  enterEra(chain, 99).mine()
  expect(await node.poll()).toMatchObject([
    { message: 'A payout of test has waited for 4 eras. Unclaimed: era 94, 95 (warning at 4).' },
  ])
  server.calls.length = 0
  node.restart()
  await node.poll()
  expect(server.calls.filter((method) => method === 'state_queryStorageAt')).toHaveLength(4)

  enterEra(chain, 156).set('Staking.ClaimedRewards', [1, 0], [94, ALICE]).mine()
  expect(await node.poll()).toMatchObject([{ severity: 'CRITICAL', value: '60' }])
  chain.set('Staking.ClaimedRewards', [0], [95, ALICE]).mine()
  expect(await node.poll()).toMatchObject([{ rule: 'payout_unclaimed', isRecovery: true }])
})

test('an old runtime keeps claims in the ledger, and names no field of an event', async () => {
  const { chain, node } = await start('old')
  enterEra(earn(earn(chain, 1), 90), 95).mine()
  expect(await node.poll()).toMatchObject([{ rule: 'payout_unclaimed', value: '4' }])
  bondAlice(chain, 100n * DOT, { paid: [90] })
  const exposure = (who) => ({ total: 1n, own: 1n, others: [{ who, value: 1n }] })
  chain.emit(['ImOnline.SomeOffline', [[BOB, exposure(ALICE)]]]).mine()
  chain.emit(['ImOnline.SomeOffline', [[ALICE, exposure(BOB)]]], ['Staking.Slashed', [ALICE, DOT]]).mine()
  expect((await node.brief()).sort()).toEqual(['CRITICAL offline', 'CRITICAL slashed', 'INFO payout_unclaimed'])
})

test('events of an outage are each told once, in order, across a restart and an upgrade', async () => {
  const { chain, node } = await start('polkadot')
  chain.emit(slash(BOB), ['Staking.SlashReported', { validator: ALICE, fraction: 1_000_000, slashEra: 3 }]).mine(15)
  chain.emit(slash(ALICE)).mine(1, { upgradeTo: runtimes.substrate })
  seatValidators(chain)
    .emit(['ImOnline.SomeOffline', { offline: [[ALICE, { total: 0n, own: 0n, others: [] }]] }])
    .mine(MAX_BLOCKS_PER_POLL)
  chain.emit(slash(ALICE, 1n)).mine()
  chain.emit(slash(ALICE, 2n)).mine(1, { isFinal: false })

  const told = []
  while (JSON.parse(node.findings.memory).validator.scanned < chain.finalized) {
    node.restart()
    told.push(await node.poll())
    expect(told.length).toBeLessThan(20)
  }
  expect(told.length).toBeGreaterThan(1)
  expect(
    [...told.flat(), ...(await node.poll())].map(({ message }) => message.replace('The validator of test ', '')),
  ).toEqual([
    'was reported for an offence in block 2, with a slash of 0.1% of its stake.',
    'was slashed by 5 DOT in block 17.',
    'was reported offline in block 18.',
    'was slashed by 0.0000000001 DOT in block 318.',
  ])
})

test('what lies past the limit, is pruned or cannot be decoded is told as skipped', async () => {
  const { chain, server, node } = await start('polkadot')
  server.keeps = 20
  chain.emit(slash(ALICE)).mine(MAX_CATCH_UP)
  chain.setRaw('System.Events', `0x04ff${ALICE.slice(2)}`).mine()
  chain.emit(slash(ALICE)).mine(9)
  expect((await node.poll()).map(({ message }) => message.replace(/.* report in /, ''))).toEqual([
    'blocks 2 to 11, as only the last 3600 are caught up.',
    `blocks 12 to 3592, whose state ${server.url} has pruned.`,
    expect.stringContaining('block 3602: its System.Events cannot be decoded'),
    'The validator of test was slashed by 5 DOT in block 3603.',
  ])
  expect(await node.poll()).toEqual([])
})

test('a refusal in the middle of a catch-up loses nothing, and stops no other rule', async () => {
  const { chain, server, node } = await start('polkadot')
  chain.emit(slash(ALICE)).mine(15).emit(slash(ALICE))
  seatValidators(chain, [BOB]).mine()
  server.intercept = (_, [height]) => (height === 14 ? { error: { message: 'busy' } } : undefined)
  expect((await node.brief()).sort()).toEqual([
    'CRITICAL slashed',
    'ERROR state_unreadable validator',
    'WARNING not_elected',
  ])
  server.intercept = undefined
  expect(await node.brief()).toEqual(['CRITICAL slashed', 'INFO state_unreadable validator'])
})

test('a fallback watches the validator while its node is down or syncing', async () => {
  const { chain, server } = await start('polkadot')
  const [wire, spare] = [await relayTo(server.url), await serveChain(chain)]
  const node = await watch(`ws://127.0.0.1:${wire.port}`, { fallback_url: spare.url })
  await node.poll()
  expect(spare.calls).toEqual([])

  wire.cut()
  chain.emit(slash(ALICE)).mine()
  expect(await node.brief()).toEqual(['CRITICAL slashed'])
  spare.peers = 0
  expect(await node.brief(30)).toEqual(['WARNING down', 'ERROR no_synced_node validator'])
  wire.mend()
  server.behind = 50
  expect(await node.brief()).toEqual(['INFO down', 'WARNING syncing'])
  spare.peers = 1
  expect(await node.brief()).toEqual(['INFO no_synced_node validator'])
})

test('a node that is down with no fallback is one incident', async () => {
  const wire = await relayTo((await start('polkadot')).server.url)
  wire.cut()
  const node = await watch(`ws://127.0.0.1:${wire.port}`, { rules: { down: { warning: '0s' } } })
  expect(await node.brief()).toEqual(['WARNING down'])
})

test('when staking moves to Asset Hub, that is said once and the other rules go on', async () => {
  const { chain, node } = await start('relay', { rules: { not_applicable: true } })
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
  seatValidators(chain, [BOB]).mine()
  expect(await node.brief()).toEqual(['WARNING not_elected'])
})

test('with staking_url, the stake is read on Asset Hub and the seat on the relay chain', async () => {
  const relay = seatValidators(new TestChain(runtimes.relay)).set('StakingAhClient.Mode', 'Active').mine()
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
