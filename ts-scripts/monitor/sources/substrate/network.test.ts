import oldMetadata from '@polkadot/types-support/metadata/v13/polkadot-hex'
import { expect, test } from 'vitest'
import { testSource } from '../../../testing/sources.js'
import { ALICE, runtimeNamed, serveChain, TestChain } from '../../../testing/substrate.js'
import { relayTo } from '../../../testing/tcp-relay.js'
import { MAX_REPORTED, MAX_SEARCHED } from './governance.js'

const runtimes = {
  substrate: runtimeNamed('v15/substrate'),
  kusama: runtimeNamed('v14/kusama'),
  relay: runtimeNamed('v15/polkadot'),
  assetHub: runtimeNamed('v15/asset-hub-polkadot'),
  bare: runtimeNamed('v14/substrate-contracts-node'),
}
const proposal = { type: 'Inline', value: '0x0000' }
const openGov = (track = 0, tally = { ayes: 0n, nays: 0n, support: 0n }) => ({
  type: 'Ongoing',
  value: {
    track,
    origin: { type: 'System', value: { type: 'Root' } },
    proposal,
    enactment: { type: 'After', value: 1 },
    submitted: 1,
    submissionDeposit: { who: ALICE, amount: 1n },
    tally,
    inQueue: false,
  },
})
const ranked = openGov(0, { bareAyes: 0, ayes: 0, nays: 0 })
const ended = (type) => ({ type, value: type === 'Killed' ? 5 : [5, undefined, undefined] })
const submit = (chain, index, info = openGov(), pallet = 'Referenda') =>
  chain.set(`${pallet}.ReferendumInfoFor`, info, index).set(`${pallet}.ReferendumCount`, index + 1)

const watch = (url, rules = { not_applicable: false }) => testSource({ kind: 'substrate-network', url, rules })
const messagesOf = async (source) => (await source.poll()).map(({ message }) => message)

async function start(chain, rules) {
  const server = await serveChain(chain.mine())
  const network = await watch(server.url, rules)
  return { server, network, first: await messagesOf(network) }
}

test('GRANDPA is marked as stalled in a block that is not final', async () => {
  const chain = new TestChain(runtimes.kusama)
  const { network } = await start(chain)
  chain.set('Grandpa.Stalled', [1000, 1]).mine(1, { isFinal: false })
  expect(await network.brief()).toEqual(['WARNING grandpa_stalled'])
  chain.set('Grandpa.Stalled').mine()
  expect(await network.brief()).toEqual(['INFO grandpa_stalled'])
})

test("Democracy's proposals and referenda", async () => {
  const tally = { ayes: 0n, nays: 0n, turnout: 0n }
  const voting = { type: 'Ongoing', value: { end: 900, proposal, threshold: 'SimpleMajority', delay: 1, tally } }
  const chain = new TestChain(runtimes.substrate)
    .set('Democracy.PublicPropCount', 3)
    .set('Democracy.ReferendumCount', 2)
  for (const index of [0, 1]) chain.set('Democracy.ReferendumInfoOf', voting, index)
  const { network, first } = await start(chain, {})
  expect(first).toEqual([])

  chain.set('Democracy.PublicPropCount', 5).set('Democracy.PublicProps', [[4, proposal, ALICE]])
  chain.set('Democracy.ReferendumCount', 3).set('Democracy.ReferendumInfoOf', voting, 2).mine()
  expect(await messagesOf(network)).toEqual([
    'New on test: proposal 3.',
    'New on test: proposal 4, by 5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY.',
    'New on test: Democracy referendum 2, open until block 900.',
  ])
  network.restart()
  for (const index of [0, 1]) {
    chain.set('Democracy.ReferendumInfoOf', { type: 'Finished', value: { approved: index === 0, end: 9 } }, index)
  }
  chain.set('Democracy.ReferendumInfoOf', undefined, 2).mine()
  expect(await messagesOf(network)).toEqual([
    'On test, Democracy referendum 0 was approved.',
    'On test, Democracy referendum 1 was rejected.',
    'On test, Democracy referendum 2 was cancelled or removed.',
  ])
  expect(await network.poll()).toEqual([])
})

test.each([
  ['kusama', 'HNZata7iMYWmk5RvZRTiAsSDhV8366zq2YGb3tLH5Upf74F'],
  ['assetHub', '15oF4uVJwmo4TdGW7VfQxNLavjCXviqxT9S1MgbjMNHr6Sp5'],
])('OpenGov on %s, through an outage longer than the node keeps state', async (name, alice) => {
  const chain = submit(submit(new TestChain(runtimes[name]), 0, ended('Approved')), 1)
  const { server, network, first } = await start(chain)
  expect(first).toEqual([])
  submit(chain, 2, openGov(33)).mine(1, { isFinal: false })
  expect(await network.poll()).toEqual([])
  chain.mine()
  expect(await messagesOf(network)).toEqual([`New on test: referendum 2, on track medium_spender, by ${alice}.`])

  for (const [i, type] of ['Approved', 'Rejected', 'Cancelled', 'TimedOut', 'Killed'].entries()) {
    submit(chain, i + 1, ended(type))
  }
  chain.mine(300)
  server.keeps = 256
  network.restart()
  expect((await messagesOf(network)).map((text) => text.replace(/.*referendum /, ''))).toEqual([
    '1 was approved.',
    '2 was rejected.',
    '3.',
    '3 was cancelled.',
    '4.',
    '4 timed out.',
    '5.',
    '5 was killed.',
  ])
  expect(await network.poll()).toEqual([])
})

test("a fellowship's referenda are counted apart", async () => {
  const chain = new TestChain(runtimes.kusama)
  const { network } = await start(chain)
  submit(submit(chain, 0), 0, ranked, 'FellowshipReferenda').mine()
  expect((await network.poll()).map(({ subject }) => subject)).toEqual([
    'referendum 0',
    'FellowshipReferenda referendum 0',
  ])
})

test('a flood of referenda raises a limited number of alerts, and the open ones are followed', async () => {
  const chain = new TestChain(runtimes.assetHub)
  const { network } = await start(chain)
  const count = MAX_SEARCHED + 500
  for (const index of [499, 500]) submit(chain, index)
  for (let index = count - MAX_REPORTED; index < count; index++) submit(chain, index)
  chain.mine()
  const messages = await messagesOf(network)
  expect(messages).toHaveLength(MAX_REPORTED + 1)
  expect(messages[0]).toBe('New on test: referendum 0 to 1449, which are too many to report one by one.')
  for (const index of [499, 500]) chain.set('Referenda.ReferendumInfoFor', ended('Rejected'), index)
  chain.mine()
  expect(await messagesOf(network)).toEqual(['On test, referendum 500 was rejected.'])
})

test.each([
  ['bare', /grandpa_stalled .*proposal_submitted .*no pallet for referenda/],
  ['assetHub', /: grandpa_stalled \(the chain has no Grandpa pallet\); proposal_submitted \([^;]*$/],
  ['relay', /public referenda are on Asset Hub/],
])('the rules that do not apply on %s are reported once', async (name, expectedText) => {
  const chain = new TestChain(runtimes[name])
  if (name === 'relay') chain.set('StakingAhClient.Mode', 'Active')
  const { network, first } = await start(chain, {})
  expect(first).toEqual([expect.stringMatching(expectedText)])
  network.restart()
  chain.mine()
  expect(await network.poll()).toEqual([])
})

test('it skips nodes that are down, syncing, stuck or failing, and reports nothing twice', async () => {
  const chain = new TestChain(runtimes.kusama).mine()
  const [a, b] = [await serveChain(chain), await serveChain(chain)]
  const wire = await relayTo(a.url)
  const network = await watch([`ws://127.0.0.1:${wire.port}`, b.url])
  await network.poll()
  let index = 0
  async function expectNext(...more) {
    submit(chain, index).mine()
    expect(await network.brief()).toEqual([...more, `INFO referendum_submitted referendum ${index++}`])
  }

  wire.cut()
  await expectNext()
  b.behind = 20
  expect(await messagesOf(network)).toEqual([
    expect.stringMatching(/no synced node: .* connection failed .*: it is syncing\.$/),
  ])
  wire.restore()
  await expectNext('INFO no_synced_node')

  b.behind = 0
  a.stuckAt = chain.finalized
  await expectNext()
  b.peers = 0
  expect(await network.poll()).toEqual([])
  b.peers = 1
  a.stuckAt = Infinity

  const isFellowships = (method, [key]) => method === 'state_queryStorageAt' && key.length === 1
  submit(chain, 0, ranked, 'FellowshipReferenda')
  a.intercept = (...request) => (isFellowships(...request) ? { error: { message: 'busy' } } : undefined)
  submit(chain, index++).mine()
  expect(await network.poll()).toHaveLength(2)

  b.intercept = a.intercept
  chain.mine()
  expect(await network.brief()).toEqual(['ERROR bad_reply'])
  a.intercept = undefined
  await expectNext('INFO bad_reply')
})

test('the first URL identifies the chain', async () => {
  const [one, other] = [new TestChain(runtimes.kusama), submit(new TestChain(runtimes.kusama, 2), 30).mine()]
  const [first, second] = [await serveChain(one.mine(40)), await serveChain(other)]
  const network = await watch([first.url, second.url])
  await network.poll()
  expect(await network.poll()).toEqual([])
  first.peers = 0
  expect(await messagesOf(network)).toEqual([expect.stringContaining('it is on another chain than the first URL')])

  const moved = await watch(second.url)
  moved.findings = network.findings
  expect(await moved.poll()).toEqual([])
  submit(other, 31).mine()
  expect(await moved.brief()).toEqual(['INFO referendum_submitted referendum 31'])
})

test('metadata from before version 14 is refused by name, and is fetched once for each runtime', async () => {
  const chain = new TestChain(runtimes.bare).mine()
  const server = await serveChain(chain)
  const network = await watch(server.url)
  server.intercept = (method) => (method === 'state_getMetadata' ? { result: oldMetadata } : undefined)
  expect(await messagesOf(network)).toEqual([
    expect.stringContaining('of version 14 to 16: "Metadata V13 is not supported"'),
  ])
  server.intercept = undefined
  expect(await network.brief()).toEqual(['INFO bad_reply'])
  chain.mine()
  await network.poll()
  expect(server.calls.filter((method) => method === 'state_getMetadata')).toHaveLength(2)
})
