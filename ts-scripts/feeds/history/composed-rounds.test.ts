import { parseEther } from 'viem'
import { getBlock, readContract } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { connect } from '../../chain/connect.js'
import { aggregatorV3Abi } from '../../chain/generated/abis.js'
import { passTime } from '../../dev/anvil-client.js'
import { send, useChain } from '../../testing/chain.js'
import { compose, deployLegs, deployVault } from '../../testing/composed.js'
import { proxyKinds } from '../../testing/ens.js'
import { deployMock, moveProxy } from '../../testing/feed-fixtures.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { deployGuardedFeed } from '../deploy/deploy-guarded.js'
import { timeOf } from './phase-rounds.js'
import { readHistory, readPriceAt } from './read-history.js'

const chain = useChain()
const DAY = 86_400

async function prunedClient() {
  const error = { code: -32000, message: 'missing trie node' }
  const head = (await getBlock(chain.owner)).number
  const node = await serveRpcProxy(chain.url, {
    intercept: ({ method, params }) =>
      method === 'eth_call' && params[1] !== 'latest' && BigInt(params[1]) < head ? { error } : undefined,
  })
  onTestFinished(node.stop)
  return connect({ urls: [node.url] })
}

/** Runs each step in a later second, and notes what the contract then answers. */
async function record(address, steps) {
  const answers = []
  for (const step of steps) {
    await passTime(chain.owner, 10)
    await step()
    const { timestamp } = await getBlock(chain.owner)
    const round = await readContract(chain.owner, {
      address,
      abi: aggregatorV3Abi,
      functionName: 'latestRoundData',
    }).catch(() => undefined)
    answers.push({
      time: Number(timestamp),
      round: round && { roundId: round[0], answer: round[1], updatedAt: Number(round[3]) },
    })
  }
  return answers
}

async function expectSameAnswers(client, feed, answers) {
  for (const { time, round } of answers) {
    const found = readPriceAt(client, { feed, time })
    if (round) expect(await found).toMatchObject(round)
    else await expect(found).rejects.toMatchObject({ code: 'no-round', message: expect.stringMatching(/leg \d/) })
  }
}

const update = (mock, answer) => () => send(chain.owner, mock, 'updateAnswer', answer)

test("without past state it rebuilds what the contract answered, through a nested feed, a leg's upgrade and refusals", async () => {
  const { rate, eth } = await deployLegs(chain.owner)
  const [euro, next] = [
    await deployMock(chain.owner, { price: '1.07' }),
    await deployMock(chain.owner, { price: '2222.22' }),
  ]
  const proxy = await proxyKinds.FeedProxy(chain.owner, eth.address)
  const inner = await compose(chain.owner, [
    { source: rate.address, maxAge: DAY, maxAnswer: parseEther('1.2') },
    { source: proxy.address },
  ])
  const { address: feed } = await compose(chain.owner, [
    { source: inner.address, maxAge: DAY },
    { source: euro.address, divides: true, maxAge: DAY },
  ])
  const answers = await record(feed, [
    update(eth, 200_133_333_337n),
    update(rate, parseEther('1.2')),
    update(euro, 109_999_999n),
    update(rate, parseEther('1.2') - 1n),
    () => moveProxy(chain.owner, proxy, next),
    () => passTime(chain.owner, 3_600),
    update(next, 190_000_000_001n),
    update(next, -1n),
  ])
  expect(answers.map(({ round }) => !!round)).toEqual([true, false, false, true, true, false, true, false])

  const pruned = await prunedClient()
  await expectSameAnswers(pruned, feed, answers)
  await expectSameAnswers(chain.owner, feed, answers.slice(0, 2))
  const { rounds, warnings } = await readHistory(pruned, { feed, rounds: 4 })
  expect(rounds.map((round) => ({ time: timeOf(round), round }))).toMatchObject(answers.filter(({ round }) => round))
  expect(warnings).toEqual([expect.stringContaining('no price after 3 updates')])
  await expect(readPriceAt(pruned, { feed, time: answers[0].time - DAY })).rejects.toThrow('deployed later')
})

test('a price is listed from the second in which the cap has grown past the rate', async () => {
  const { rate } = await deployLegs(chain.owner)
  const cap = { maxAnswer: parseEther('1.1'), maxYearlyGrowthBps: 1_000 }
  const { address: feed, abi } = await compose(chain.owner, [{ source: rate.address, maxAge: 9 * DAY, ...cap }])
  await update(rate, parseEther('1.1') + parseEther('0.11') / 365n + 1n)()
  await passTime(chain.owner, 2 * DAY)
  const deployedAt = Number(await readContract(chain.owner, { address: feed, abi, functionName: 'DEPLOYED_AT' }))
  const { rounds } = await readHistory(chain.owner, { feed, rounds: 1 })
  expect(rounds.map(timeOf)).toEqual([deployedAt + DAY + 1])
  await expect(readPriceAt(chain.owner, { feed, time: deployedAt + DAY })).rejects.toThrow('upper bound')
  expect(await readPriceAt(chain.owner, { feed, time: deployedAt + DAY + 1 })).toMatchObject({ price: '1.10030136' })
})

test('behind a proxy and a guard, each phase has its own prices', async () => {
  const { rate, eth } = await deployLegs(chain.owner)
  const plain = await deployMock(chain.owner, { price: '2190' })
  const composed = await compose(chain.owner, [{ source: rate.address }, { source: eth.address }])
  const proxy = await proxyKinds.FeedProxy(chain.owner, plain.address)
  const guard = await deployGuardedFeed(chain.owner, { feed: proxy.address, maxAge: '1h' })
  const answers = await record(proxy.address, [
    update(plain, 219_100_000_000n),
    () => moveProxy(chain.owner, proxy, composed),
    update(eth, 201_000_000_000n),
    () => moveProxy(chain.owner, proxy, plain),
    () => moveProxy(chain.owner, proxy, composed),
  ])
  await record(proxy.address, [update(eth, 0n)])
  const pruned = await prunedClient()
  for (const [client, feed] of [
    [pruned, proxy.address],
    [chain.owner, guard.address],
  ]) {
    await expectSameAnswers(client, feed, answers)
    expect((await readHistory(client, { feed, rounds: 5 })).rounds).toMatchObject(answers.map(({ round }) => round))
  }
  expect((await readPriceAt(pruned, { feed: guard.address, time: answers[2].time })).warnings.join()).toContain(
    'without the checks of a guard',
  )
})

test("a vault's rate comes from past state, and is never today's", async () => {
  const { eth } = await deployLegs(chain.owner)
  const { leg, setRate } = await deployVault(chain.owner)
  const { address: feed } = await compose(chain.owner, [leg, { source: eth.address }])
  const answers = await record(feed, [
    update(eth, 100_000_000_000n),
    () => setRate(parseEther('1.2')),
    () => setRate(parseEther('1.3')),
  ])
  await expectSameAnswers(chain.owner, feed, answers)
  const prices = (await readHistory(chain.owner, { feed })).rounds.map(({ price }) => price)
  expect([prices.includes('1100'), prices.at(-1)]).toEqual([true, '1300'])

  const pruned = await prunedClient()
  await expect(readPriceAt(pruned, { feed, time: answers[1].time })).rejects.toMatchObject({ code: 'state-pruned' })
  const { rounds, warnings } = await readHistory(pruned, { feed })
  expect(rounds.map(({ price }) => price)).toEqual(['1300'])
  expect(warnings.join()).toContain('Use an archive node')
})
