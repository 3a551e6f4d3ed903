import { expect, test } from 'vitest'
import { useChain } from '../../testing/chain.js'
import { cli, cliJson, signingAs } from '../../testing/cli.js'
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
