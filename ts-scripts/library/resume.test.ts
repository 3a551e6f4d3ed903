import { createWalletClient, http, parseEther } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { getBalance, getTransactionCount } from 'viem/actions'
import { expect, test } from 'vitest'
import { createFeed, deployFundMe, fund, readFeedStatus } from '../index.js'
import { useChain } from '../testing/chain.js'
import { deployMock } from '../testing/feed-fixtures.js'
import { newKey } from '../testing/oracles.js'

const chain = useChain()

/** Each client is new, as that of a program that has been started again. */
async function newCaller() {
  const account = privateKeyToAccount((await newKey(chain.owner)).privateKey)
  return {
    open: () => createWalletClient({ account, transport: http(chain.url), pollingInterval: 10 }),
    sent: () => getTransactionCount(chain.owner, account),
  }
}

test("an error's resume finishes the call, and no other call", async () => {
  const { open, sent } = await newCaller()
  const parameters = { pair: 'ETH/USD', oracles: [chain.alice.address] }
  const confirm = async () => (await sent()) === 0
  const error = await createFeed(open(), { ...parameters, confirm }).catch((error) => error)
  expect(error.message).toContain('1 transaction went through')
  const { resume } = error

  await expect(createFeed(open(), { ...parameters, pair: 'BTC/USD', resume })).rejects.toThrow('from another call')
  const { address: feed } = await createFeed(open(), { ...parameters, resume })
  expect(await readFeedStatus(open(), { feed })).toMatchObject({ oracles: [{ address: chain.alice.address }] })
  expect(await sent()).toBe(3)
})

test('after a crash, any text that onCheckpoint was given finishes a payment without a second one', async () => {
  const { open, sent } = await newCaller()
  const { address: feed } = await deployMock(chain.owner)
  const { address } = await deployFundMe(chain.owner, { feed, minimumUsd: '5', maxAge: '1d' })
  const checkpoints = []
  const onCheckpoint = async (resume) => void checkpoints.push({ resume, sent: await sent() })
  const { transactionHash } = await fund(open(), { address, eth: '1', onCheckpoint })
  expect([checkpoints[0].sent, checkpoints.at(-1).sent]).toEqual([0, 1])

  for (const { resume } of checkpoints) {
    expect(await fund(open(), { address, eth: '1', resume })).toMatchObject({ transactionHash })
  }
  expect([await sent(), await getBalance(chain.owner, { address })]).toEqual([1, parseEther('1')])
})
