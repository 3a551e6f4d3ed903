import { expect, test } from 'vitest'
import { FakeChain, fakeNode } from '../../../testing/cosmos.js'
import { testSource } from '../../../testing/sources.js'

const range = (from, count, status) => Array.from({ length: count }, (_, i) => ({ id: from + i, status }))
const isGov = ({ pathname }) => pathname.endsWith('/proposals')

async function setUp(proposals = [], version = '0.38') {
  const chain = Object.assign(new FakeChain(), { proposals })
  const [first, second] = [await fakeNode(chain, version), await fakeNode(chain, version)]
  const source = await testSource({ kind: 'cosmos-network', rest_url: [first.urls.rest_url, second.urls.rest_url] })
  const said = async () => (await source.poll()).map(({ message }) => message)
  expect(await said()).toEqual([])
  return { chain, first, second, source, said }
}

const apis = [
  ['the legacy routes', '0.33'],
  ['gov v1beta1', '0.34'],
  ['gov v1', '0.38'],
]

test.each(apis)('each stage of a proposal is reported once on %s', async (_, version) => {
  const { chain, source, said } = await setUp(range(1, 120, 'Passed'), version)
  const proposal = { id: 121, status: 'Deposit', title: 'Raise\nthe {source} cap' }
  chain.proposals.push(proposal)
  const name = '121 "Raise the {source} cap"'
  expect(await said()).toEqual([`test has a new proposal, ${name}. It is waiting for its deposit.`])
  proposal.status = 'Voting'
  expect(await said()).toEqual([`test has begun to vote on proposal ${name}. Voting ends at 2030-01-02T03:04:05Z.`])
  source.restart()
  expect(await said()).toEqual([])
  proposal.status = 'Passed'
  expect(await said()).toEqual([`On test, proposal ${name} has passed, with 60% yes, 20% no, 10% veto, 10% abstain.`])
  expect(await said()).toEqual([])
})

test.each(apis)(
  'pages of proposals that opened and ended during an outage are all reported on %s',
  async (_, version) => {
    const history = [...range(1, 70, 'Passed'), { id: 71, status: 'Voting' }, ...range(72, 49, 'Rejected')]
    const { chain, source } = await setUp([...history, ...range(121, 9, 'Voting')], version)
    chain.proposals[70].status = 'Failed'
    chain.proposals.push(...range(960, 130, 'Rejected'))
    const alerts = await source.brief()
    expect(alerts).toEqual([
      'INFO proposal_concluded proposal 71',
      ...range(960, 130).flatMap(({ id }) =>
        ['submitted', 'concluded'].map((what) => `INFO proposal_${what} proposal ${id}`),
      ),
    ])
  },
)

test("it does not read a chain's whole history", async () => {
  const { first, source } = await setUp(range(1, 991, 'Passed'))
  await source.poll()
  expect(first.asked.filter((path) => path.includes('/gov/'))).toEqual([
    '/cosmos/gov/v1/proposals?pagination.limit=50&pagination.reverse=true',
    '/cosmos/gov/v1/proposals?pagination.limit=50&pagination.key=AAAAAAAAA%2BA%3D',
  ])
})

test('a proposal that the chain deletes is concluded, and one that a lagging node lacks once is not', async () => {
  const { chain, said } = await setUp([...range(1, 1, 'Deposit'), ...range(2, 1, 'Voting')])
  const [, voting] = chain.proposals.splice(0)
  expect(await said()).toEqual([])
  chain.proposals.push(voting)
  expect(await said()).toEqual([
    'On test, proposal 1 "Plan 1" was removed: its deposit fell short, or it was cancelled.',
  ])
  expect(await said()).toEqual([])
})

test('an upgrade from v1beta1 to v1 loses nothing', async () => {
  const { chain, first, source } = await setUp(range(1, 1, 'Voting'), '0.34')
  first.version = '0.37'
  chain.proposals[0].status = 'Rejected'
  expect(await source.brief()).toEqual(['INFO proposal_concluded proposal 1'])
})

test.each([
  [{ messages: [{ '@type': '/cosmos.gov.v1.MsgExecLegacyContent', content: { title: 'Old' } }] }, '1 "Old"'],
  [{ metadata: '{"title":"Inside"}' }, '1 "Inside"'],
  [{ metadata: 'ipfs://x', messages: [{ '@type': '/a.MsgUpgrade', content: 5 }] }, '1 "/a.MsgUpgrade"'],
  [{ metadata: 'null', messages: null }, '1'],
  [{ title: 'x'.repeat(500) }, `1 "${'x'.repeat(120)}..."`],
])('the name of a proposal with %j', async (fields, name) => {
  const { first, said } = await setUp()
  const proposals = [{ id: '1', status: 'PROPOSAL_STATUS_DEPOSIT_PERIOD', ...fields }]
  first.intercept = (_, url) => (isGov(url) ? [200, { proposals }] : undefined)
  expect(await said()).toEqual([`test has a new proposal, ${name}. It is waiting for its deposit.`])
})

test('a page that is too large for the node is asked for in smaller ones', async () => {
  const { chain, first, second, source } = await setUp()
  second.intercept = () => 'cut'
  const refusal = [429, { code: 8, message: 'grpc: received message larger than max (16206870 vs. 10485760)' }]
  first.intercept = (_, { searchParams }) => (Number(searchParams.get('pagination.limit')) > 1 ? refusal : undefined)
  chain.proposals.push(...range(1, 3, 'Voting'))
  expect(await source.brief()).toEqual([1, 2, 3].map((id) => `INFO proposal_submitted proposal ${id}`))
})

test.each([
  ['down', { intercept: () => 'cut' }],
  ['syncing', { isSyncing: true }],
  ['stuck', { stuckAt: 1_000 }],
  ['failing', { intercept: (_, url) => (isGov(url) ? [500, { code: 13, message: 'no' }] : undefined) }],
])('the second node is read while the first is %s', async (_, harm) => {
  const { chain, first, second, source } = await setUp()
  Object.assign(first, harm)
  chain.mine(11)
  chain.proposals.push(...range(1, 1, 'Voting'))
  expect(await source.brief()).toEqual(['INFO proposal_submitted proposal 1'])
  expect(second.asked.at(-1)).toContain('/gov/')
})

test('it says when no node is synced, when none gives proposals, and when all are down', async () => {
  const { first, second, source } = await setUp()
  const both = (state) => [first, second].map((node) => Object.assign(node, state))
  both({ isSyncing: true })
  expect(await source.brief()).toEqual(['ERROR no_synced_rest'])
  both({ isSyncing: false, stuckAt: 900 })
  expect(await source.brief()).toEqual([])
  expect(source.findings.fault.message).toContain('it is at block 900, and the chain has reached 1000')
  both({ stuckAt: undefined })
  expect(await source.brief()).toEqual(['INFO no_synced_rest'])

  for (const [answer, expectedText] of [
    [[501, { code: 12, message: 'Not Implemented' }], 'HTTP 501, "Not Implemented"'],
    [[200, {}], 'unexpected form at proposals'],
    [[200, { proposals: [{ id: '1' }] }], 'needs an id and a status'],
    [[200, { proposals: [], pagination: { next_key: 'AA==' } }], 'more than 200 pages'],
  ]) {
    both({ intercept: (_, url) => (isGov(url) ? answer : undefined) })
    expect(await source.poll()).toMatchObject([{ rule: 'bad_reply', message: expect.stringContaining(expectedText) }])
    both({ intercept: undefined })
    expect(await source.brief()).toEqual(['INFO bad_reply'])
  }

  both({ intercept: () => 'cut' })
  await source.poll()
  expect(await source.brief(120)).toEqual(['CRITICAL down'])
})
