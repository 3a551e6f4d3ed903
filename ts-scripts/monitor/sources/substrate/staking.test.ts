import { expect, test } from 'vitest'
import { ALICE, BOB, bondAlice, DOT, runtimeNamed, setValidators } from '../../../testing/substrate.js'
import { earn, enterEra, slash, start } from '../../../testing/substrate-validator.js'
import { MAX_BLOCKS_PER_POLL, MAX_CATCH_UP } from './events.js'

/** No runtime from before paged rewards and named event fields is shipped, so this edits a newer one to match. */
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
}

test('bond and controller, exactly and across a restart', async () => {
  const { chain, node } = await start(runtimes.polkadot)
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
  const { chain, server, node } = await start(runtimes.polkadot)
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
  const { chain, node } = await start(runtimes.old)
  enterEra(earn(earn(chain, 1), 90), 95).mine()
  expect(await node.poll()).toMatchObject([{ rule: 'payout_unclaimed', value: '4' }])
  bondAlice(chain, 100n * DOT, { paid: [90] })
  const exposure = (who) => ({ total: 1n, own: 1n, others: [{ who, value: 1n }] })
  chain.emit(['ImOnline.SomeOffline', [[BOB, exposure(ALICE)]]]).mine()
  chain.emit(['ImOnline.SomeOffline', [[ALICE, exposure(BOB)]]], ['Staking.Slashed', [ALICE, DOT]]).mine()
  expect((await node.brief()).sort()).toEqual(['CRITICAL offline', 'CRITICAL slashed', 'INFO payout_unclaimed'])
})

test('events from an outage are each reported once, in order, across a restart and an upgrade', async () => {
  const { chain, node } = await start(runtimes.polkadot)
  chain.emit(slash(BOB), ['Staking.SlashReported', { validator: ALICE, fraction: 1_000_000, slashEra: 3 }]).mine(15)
  chain.emit(slash(ALICE)).mine(1, { upgradeTo: runtimes.substrate })
  setValidators(chain)
    .emit(['ImOnline.SomeOffline', { offline: [[ALICE, { total: 0n, own: 0n, others: [] }]] }])
    .mine(MAX_BLOCKS_PER_POLL)
  chain.emit(slash(ALICE, 1n)).mine()
  chain.emit(slash(ALICE, 2n)).mine(1, { isFinal: false })

  const reported = []
  while (JSON.parse(node.findings.memory).validator.scanned < chain.finalized) {
    node.restart()
    reported.push(await node.poll())
    expect(reported.length).toBeLessThan(20)
  }
  expect(reported.length).toBeGreaterThan(1)
  expect(
    [...reported.flat(), ...(await node.poll())].map(({ message }) => message.replace('The validator of test ', '')),
  ).toEqual([
    'was reported for an offence in block 2, with a slash of 0.1% of its stake.',
    'was slashed by 5 DOT in block 17.',
    'was reported offline in block 18.',
    'was slashed by 0.0000000001 DOT in block 318.',
  ])
})

test('blocks that are past the limit, pruned or undecodable are reported as skipped', async () => {
  const { chain, server, node } = await start(runtimes.polkadot)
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
  const { chain, server, node } = await start(runtimes.polkadot)
  chain.emit(slash(ALICE)).mine(15).emit(slash(ALICE))
  setValidators(chain, [BOB]).mine()
  server.intercept = (_, [height]) => (height === 14 ? { error: { message: 'busy' } } : undefined)
  expect((await node.brief()).sort()).toEqual([
    'CRITICAL slashed',
    'ERROR state_unreadable validator',
    'WARNING not_elected',
  ])
  server.intercept = undefined
  expect(await node.brief()).toEqual(['CRITICAL slashed', 'INFO state_unreadable validator'])
})
