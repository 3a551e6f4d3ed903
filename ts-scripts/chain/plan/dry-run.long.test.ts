import { type Address, parseEther } from 'viem'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import * as library from '../../index.js'
import { useAmsterdamChain } from '../../testing/amsterdam.js'
import { useChain } from '../../testing/chain.js'
import { allFaults, startProviderRelay } from '../../testing/provider-relay.js'
import { expectLikeRealRun, type NodeKind, nodeWith } from '../../testing/simulating-nodes.js'
import { connect } from '../connect.js'

const { createFeed, deployFundMe, deployMockAggregator, dryRun, fund, withdraw } = library
const chain = useChain()
const simulating: NodeKind[] = ['eth_simulateV1', 'state overrides']
const newFeed = (client) => createFeed(client, { pair: 'ETH/USD', oracles: [chain.bob.address] })
const failureOf = (running: Promise<unknown>) => running.then(expect.unreachable, (error) => error)

test("a hosted provider's faults change nothing, nor does a gateway that refuses the method", async () => {
  const relay = await startProviderRelay(chain.url, { ...allFaults, retryAfterSeconds: 0 })
  onTestFinished(relay.stop)
  const client = await connect({ urls: [relay.url] })
  const run = (client) => dryRun(client, { from: chain.alice.address, run: newFeed })
  relay.once({ method: 'eth_simulateV1', times: 2 }, { kind: 'lag' })
  const expected = await run(chain.owner)
  expect(await run(client)).toEqual(expected)

  // The chain is still at its first block, where anvil's calls have the wrong time.
  relay.once({ method: 'eth_simulateV1', times: 9 }, { kind: 'reply', reply: { http: 403, body: 'Forbidden' } })
  expect((await run(client)).result).toEqual(expected.result)
})

describe("under Amsterdam's gas rules", () => {
  const amsterdam = useAmsterdamChain()
  let feed: Address
  beforeAll(async () => {
    feed = (await deployMockAggregator(amsterdam.owner)).address
  })

  test.each(simulating)('a node with %s counts the gas for new state', async (kind) => {
    const { client } = await nodeWith(kind, amsterdam, amsterdam.alice.address)
    const act = async (client, hooks) => {
      const { address } = await deployFundMe(client, { feed, minimumUsd: '5', maxAge: '1d', ...hooks })
      return fund(client, { address, eth: '1', ...hooks })
    }
    const { plan } = await expectLikeRealRun(client, act, kind === 'eth_simulateV1' ? 0.01 : 0.2)
    expect(plan.result).toMatchObject({ usdValue: parseEther('2000') })
  })

  test("a revert is read from geth's form of the reply", async () => {
    const run = async (client) =>
      withdraw(client, { address: (await deployFundMe(client, { feed, minimumUsd: '5', maxAge: '1d' })).address })
    expect((await failureOf(dryRun(amsterdam.owner, { run }))).code).toBe('NothingToWithdraw')
  })
})
