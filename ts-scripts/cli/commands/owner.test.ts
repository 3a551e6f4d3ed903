import { expect, test } from 'vitest'
import { createFeed } from '../../feeds/flux/create-feed.js'
import { useChain } from '../../testing/chain.js'
import { cli, signingAs } from '../../testing/cli.js'

const chain = useChain()

test('an offer says what is left behind and how to accept, and the command that it prints works', async () => {
  const { owner, alice, url } = chain
  const { address, aggregator } = await createFeed(owner, { pair: 'ETH/USD', oracles: [owner.address] })
  const { stdout } = await cli(['owner', 'transfer', address, alice.address, '--only', ...signingAs(chain, owner)])
  expect(stdout).toContain(`FeedProxy  ${address}  offered to ${alice.address}`)
  expect(stdout).toContain(`It owns the FluxAggregator at ${aggregator}, so it can set the price.`)
  expect(stdout).toContain('Nothing changes until the new owner accepts.')

  const next = /owner accept .*$/m.exec(stdout)[0].split(' ')
  expect(next).toEqual(['owner', 'accept', address, '--from', alice.address, '--rpc-url', url, '--only'])
  expect((await cli([...next, '--unlocked'])).stdout).toContain(`accepted by ${alice.address}`)

  const again = await cli(['owner', 'accept', address, ...signingAs(chain, alice)])
  expect(again.status).toBe(0)
  expect(again.stdout).toMatch(new RegExp(`^There is nothing to do.[^]*NOT accepted: it stays with ${owner.address}`))
  expect(again.stderr).toContain(`warning: the feed's aggregator ${aggregator} stays with ${owner.address}`)
})
