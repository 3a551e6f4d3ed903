import { expect, test } from 'vitest'
import { useChain } from '../../testing/chain.js'
import { cli, cliJson, signingAs } from '../../testing/cli.js'
import { proxyKinds } from '../../testing/ens.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { deployLink } from '../../testing/flux.js'

const chain = useChain()

test('a paid feed is created, fed, changed and upgraded', async () => {
  const [owner, alice] = [signingAs(chain, chain.owner), signingAs(chain, chain.alice)]
  const say = async (...args) => (await cli(['feed', ...args])).stdout
  const link = await deployLink(chain.owner)
  const paid = ['--token', link.address, '--payment', '0.5', '--funds', '10']
  const { address } = await cliJson([
    'feed',
    'create',
    'stETH/usd',
    `${chain.alice.address}:${chain.owner.address}`,
    ...paid,
    ...owner,
  ])

  expect(await say('submit', address, '--price', '12.5', ...alice)).toBe(
    "Submitted to round 1. The feed's price is 12.5.\n",
  )
  expect(await say('fund', address, '--amount', '1', ...owner)).toBe('Funded the feed with 1 LINK.\n')
  expect(await say('withdraw', address, '--oracle', chain.alice.address, ...owner)).toContain('Withdrew 0.5 LINK')
  expect(await say('oracles', address, '--add', chain.bob.address, ...owner)).toContain('2 to 2 submissions')
  expect(await say('configure', address, '--timeout', '1h', ...owner)).toContain('timeout 1h')
  expect(await cliJson(['feed', 'oracles', address, '-r', chain.url])).toHaveLength(2)
  expect(await say('status', address, '-r', chain.url)).toMatch(
    /stETH \/ USD\nPrice +12\.5 .*Funds +10\.5 LINK \(10 rounds\)/s,
  )

  const next = await cliJson(['feed', 'create', 'stETH/USD', chain.alice.address, '--no-proxy', ...owner])
  expect(await say('upgrade', address, next.address, ...owner)).toContain('is proposed')
  await say('submit', next.address, '--price', '13', ...alice)
  expect(await say('upgrade', address, next.address, '--confirm', ...owner)).toContain(
    `The feed reads ${next.address}.`,
  )
})

test('a minimum above the number of oracles is wrong usage', async () => {
  const oracles = `${chain.alice.address},${chain.bob.address}`

  expect(
    await cli(['feed', 'create', 'ETH/USD', oracles, '--min-submissions', '3', ...signingAs(chain, chain.owner)]),
  ).toEqual({
    status: 2,
    stdout: '',
    stderr: 'error: a minimum of 3 submissions can never be reached by 2 oracles.\n',
  })
})

test('each command that shows or changes settings reports their fault tolerance, and warns', async () => {
  const owner = signingAs(chain, chain.owner)
  const [a, b, c, d] = chain.actors.slice(3).map(({ address }) => address)
  const created = await cli(['feed', 'create', 'ETH/USD', a, b, c, ...owner])
  const feed = /Proxy +(0x\w+)/.exec(created.stdout)[1]
  expect(created.stdout).toMatch(/Withstands +0 faulty oracles and 1 absent oracle/)
  expect(created.stderr).toMatch(/warning: one faulty oracle can move the price at will.*--min-submissions 3/)

  const configured = await cli(['feed', 'configure', feed, '--restart-delay', '2', ...owner])
  expect(configured.stdout).toContain('withstands 0 faulty oracles and 0 absent oracles')
  expect(configured.stderr).toMatch(/warning: one absent oracle stops the feed.*--restart-delay 1/)
  const listed = await cli(['feed', 'oracles', feed, '-r', chain.url])
  expect(listed.stdout).toContain('withstands 0 faulty oracles and 0 absent oracles')
  expect(listed.stderr).toContain('one absent oracle stops the feed')

  const tolerance = { faulty: 1, absent: 1, warnings: [] }
  expect(await cliJson(['feed', 'oracles', feed, '--add', d, ...owner])).toMatchObject({ tolerance })
  expect(await cliJson(['feed', 'status', feed, '-r', chain.url])).toMatchObject({ tolerance })
})

test('an upgrade to a very different price shows both, warns when proposed, and needs --force', async () => {
  const [first, next] = [
    await deployMock(chain.owner, { price: '18' }),
    await deployMock(chain.owner, { price: '1600' }),
  ]
  const { address: feed } = await proxyKinds.FeedProxy(chain.owner, first.address)
  const upgrade = ['feed', 'upgrade', feed, next.address, ...signingAs(chain, chain.owner)]
  const table = /Present +0x\w+ +ETH \/ USD +18 +\w+ old +ok\nNew +0x\w+ +ETH \/ USD +1600 +\w+ old +ok\n.*8788\.89%/

  expect(await cli(upgrade)).toEqual({
    status: 0,
    stdout: expect.stringMatching(table),
    stderr: expect.stringContaining('warning: the price would go from 18 to 1600'),
  })
  expect(await cli([...upgrade, '--confirm'])).toEqual({
    status: 1,
    stdout: expect.stringMatching(table),
    stderr: expect.stringMatching(/^error: .*from 18 \(ETH \/ USD, \w+ old\) to 1600 .*--force/),
  })
  expect(await cliJson([...upgrade, '--confirm', '--force'])).toMatchObject({
    aggregator: next.address,
    comparison: { present: { price: '18' }, next: { price: '1600' }, objections: [{ code: 'price' }] },
  })
})
