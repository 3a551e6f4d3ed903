import { parseEther, parseGwei } from 'viem'
import {
  getTransaction,
  getTransactionCount,
  mine,
  sendTransaction,
  setBalance,
  setNextBlockBaseFeePerGas,
} from 'viem/actions'
import { beforeEach, expect, test, vi } from 'vitest'
import { asAnvil } from '../../dev/anvil-client.js'
import { createFeed, deployFundMe, dryRun, fund, withdraw } from '../../index.js'
import { send, useChain } from '../../testing/chain.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { nodeWith } from '../../testing/simulating-nodes.js'

const chain = useChain()
const nonce = (actor = chain.alice) => getTransactionCount(actor, actor)
const newFeed = (options, client = chain.alice) =>
  createFeed(client, { pair: 'ETH/USD', oracles: [chain.bob.address], ...options })

async function setBaseFee(gwei: string) {
  await setNextBlockBaseFeePerGas(asAnvil(chain.owner), { baseFeePerGas: parseGwei(gwei) })
  await mine(asAnvil(chain.owner), { blocks: 1 })
}
beforeEach(() => setBaseFee('10'))

/** Approves the plan after `meanwhile`, and answers each later question with `later`. */
function approving(meanwhile = async () => {}, later = true) {
  const asked = []
  async function confirmPlan(plan, { isChange }) {
    asked.push(plan)
    if (!isChange) await meanwhile()
    return !isChange || later
  }
  return { asked, confirmPlan }
}

async function newFundMe() {
  const feed = await deployMock(chain.owner)
  const { address } = await deployFundMe(chain.alice, { feed: feed.address, minimumUsd: '5', maxAge: '1d' })
  return { address, setPrice: (price) => send(chain.owner, feed, 'updateAnswer', price * 10n ** 8n) }
}

test('it asks once, before anything is sent, and each warning and preview comes once', async () => {
  const before = await nonce()
  const { asked, confirmPlan } = approving(async () => expect(await nonce()).toBe(before))
  const [onWarning, onPreview, onDeployed, confirm] = [vi.fn(), vi.fn(), vi.fn(), vi.fn(() => true)]
  const { address } = await newFeed({ confirmPlan, onWarning, onPreview, onDeployed, confirm })

  expect(asked).toMatchObject([{ transactions: [{}, { action: 'add the oracles' }, { creates: address }] }])
  expect([onWarning, onPreview, onDeployed, confirm].map(({ mock }) => mock.calls.length)).toEqual([2, 1, 2, 3])
})

test('a plan that is declined, or that the balance covers only in part, sends nothing', async () => {
  const actor = chain.actors[5]
  await expect(newFeed({ confirmPlan: () => false }, actor)).rejects.toMatchObject({ code: 'declined' })

  const { transactions } = await dryRun(actor, { run: (client) => newFeed({}, client) })
  await setBalance(asAnvil(actor), { address: actor.address, value: (transactions[0].expectedFee * 13n) / 10n })
  const { asked, confirmPlan } = approving()
  await expect(newFeed({ confirmPlan }, actor)).rejects.toThrow(/for all 3 transactions. No transaction .* was sent/)
  expect([asked, await nonce(actor)]).toEqual([[], 0])
})

test('contracts that another transaction has moved to other addresses are still approved', async () => {
  const { alice } = chain
  const { asked, confirmPlan } = approving(() =>
    sendTransaction(alice, { chain: null, to: alice.address }).then(() =>
      vi.waitFor(async () => expect(await nonce()).toBe(before + 1)),
    ),
  )
  const before = await nonce()
  const { aggregator } = await newFeed({ confirmPlan })
  expect(asked).toHaveLength(1)
  expect(aggregator).not.toBe(asked[0].transactions[0].creates)
})

test('an amount in USD is asked about again only if it has grown', async () => {
  const { address, setPrice } = await newFundMe()
  const less = approving(() => setPrice(4000n))
  expect((await fund(chain.alice, { address, usd: '20', confirmPlan: less.confirmPlan })).amount).toBe(
    parseEther('0.005'),
  )
  expect(less.asked).toHaveLength(1)

  const [more, before] = [approving(() => setPrice(1000n), false), await nonce()]
  const paying = fund(chain.alice, { address, usd: '20', confirmPlan: more.confirmPlan })
  await expect(paying).rejects.toMatchObject({ code: 'declined' })
  expect(more.asked.map(({ cost }) => cost.value)).toEqual([parseEther('0.005'), parseEther('0.02')])
  expect(await nonce()).toBe(before)
})

test('other data is asked about again', async () => {
  const { address } = await newFundMe()
  const pay = () => fund(chain.bob, { address, eth: '1' })
  await pay()
  const { asked, confirmPlan } = approving(pay)
  const { amount } = await withdraw(chain.alice, { address, to: chain.bob.address, confirmPlan })
  expect([asked.length, amount]).toEqual([2, parseEther('2')])
})

test('a small rise in fees stays within the approved total, and a large one is asked about first', async () => {
  const { address } = await newFundMe()
  const small = approving(() => setBaseFee('11'))
  const paid = await fund(chain.alice, { address, eth: '1', confirmPlan: small.confirmPlan })
  const { gas, maxFeePerGas } = await getTransaction(chain.alice, { hash: paid.transactionHash })
  expect(small.asked).toHaveLength(1)
  expect(gas * maxFeePerGas).toBeLessThanOrEqual(small.asked[0].cost.maxFee)

  const [large, before] = [approving(() => setBaseFee('30'), false), await nonce()]
  await expect(newFeed({ confirmPlan: large.confirmPlan })).rejects.toMatchObject({ code: 'declined' })
  expect([large.asked.length, await nonce()]).toEqual([2, before])
})

test('what a node cannot simulate ahead is asked about in its turn', async () => {
  const { client } = await nodeWith('neither', chain, chain.alice.address)
  const { asked, confirmPlan } = approving()
  await newFeed({ confirmPlan }, client)
  expect(asked.map(({ transactions }) => transactions.map(({ status }) => status))).toEqual([
    ['would-succeed', 'not-simulated', 'not-simulated'],
    ['would-succeed'],
    ['would-succeed'],
  ])
})
