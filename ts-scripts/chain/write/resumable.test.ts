import { erc20Abi, parseEther } from 'viem'
import { generatePrivateKey, privateKeyToAccount } from 'viem/accounts'
import {
  getBalance,
  getTransactionCount,
  mine,
  readContract,
  revert,
  sendTransaction,
  setAutomine,
  setBalance,
  snapshot,
} from 'viem/actions'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { asAnvil } from '../../dev/anvil-client.js'
import { readEnsOwner, readEnsText } from '../../ens/read-name.js'
import { setEnsAddress, setEnsText } from '../../ens/write-name.js'
import { deployFundMe } from '../../feeds/deploy/deploy-consumers.js'
import { deployMockAggregator } from '../../feeds/deploy/deploy-mock.js'
import { deployOperator } from '../../feeds/deploy/deploy-operator.js'
import { createFeed } from '../../feeds/flux/create-feed.js'
import { fundFeed, withdrawFromFeed } from '../../feeds/flux/funds.js'
import { submitPrice } from '../../feeds/flux/rounds.js'
import { changeOracles, configureFeed } from '../../feeds/flux/settings.js'
import { fund, refund, withdraw } from '../../feeds/fundme/payments.js'
import { publishFeed } from '../../feeds/publish/publish-feed.js'
import { upgradeFeed } from '../../feeds/upgrade/upgrade-feed.js'
import { send } from '../../testing/chain.js'
import { registry, useEnsChain } from '../../testing/ens.js'
import { deployLink } from '../../testing/flux.js'
import { connect } from '../connect.js'
import { resumable } from './resumable.js'

const chain = useEnsChain()
const account = privateKeyToAccount(generatePrivateKey())
const me = account.address
const open = async () => ({ ...(await connect({ urls: [chain.url], account })), pollingInterval: 2 })
const nonce = () => getTransactionCount(chain.owner, { address: me })
const run = async (call, options = {}) => resumable(await open(), 'test', options, (client) => call(client, options))

let link, feed, successor, fundMe, borrowed
beforeAll(async () => {
  const client = await open()
  await setBalance(asAnvil(chain.owner), { address: me, value: parseEther('100') })
  link = await deployLink(chain.owner)
  await send(chain.owner, link, 'transfer', me, parseEther('20'))
  const paid = { token: link.address, payment: '1', funds: '10' }
  feed = (await createFeed(client, { pair: 'ETH/USD', oracles: [me], ...paid })).address
  await submitPrice(client, { feed, price: '2000' })
  fundMe = (await deployFundMe(client, { feed, minimumUsd: '5', maxAge: '1d', refundable: true })).address
  await fund(client, { address: fundMe, eth: '1' })

  borrowed = await chain.register()
  await setEnsAddress(chain.alice, { name: borrowed })
  await send(chain.alice, registry, 'setApprovalForAll', me, true)
  successor = (await deployMockAggregator(client)).address
  await publishFeed(chain.alice, { feed, name: `feed.${borrowed}` })
  await upgradeFeed(client, { feed, aggregator: successor, step: 'propose', ens: false })
})

/** What a call leaves behind, without the hashes, which differ with the fees. */
async function effectsOf(result) {
  const { transactionHash, transactionHashes, published, ...rest } = result
  return {
    ...rest,
    nonce: await nonce(),
    tokens: await readContract(chain.owner, { ...link, abi: erc20Abi, functionName: 'balanceOf', args: [me] }),
    raised: await getBalance(chain.owner, { address: fundMe }),
    owner: await readEnsOwner(chain.owner, { name: borrowed }),
    text: await readEnsText(chain.owner, { name: borrowed, key: 'url' }),
  }
}

const paidFeed = () => ({ pair: 'BTC/USD', oracles: [me], token: link.address, payment: '1', funds: '10' })

test.each(
  Object.entries({
    createFeed: (client) => createFeed(client, paidFeed()),
    fundFeed: (client) => fundFeed(client, { feed, amount: '10' }),
    withdrawFromFeed: (client) => withdrawFromFeed(client, { feed, oracle: me }),
    submitPrice: (client) => submitPrice(client, { feed, price: '2001' }),
    changeOracles: (client) => changeOracles(client, { feed, add: [chain.bob.address] }),
    configureFeed: (client) => configureFeed(client, { feed, timeout: '1h', addRequester: me }),
    upgradeFeed: (client) => upgradeFeed(client, { feed, aggregator: successor, step: 'confirm', ens: false }),
    deployOperator: (client) => deployOperator(client, { link: link.address, senders: [me] }),
    fund: (client) => fund(client, { address: fundMe, usd: '10' }),
    withdraw: (client) => withdraw(client, { address: fundMe, eth: '0.6' }),
    refund: (client) => refund(client, { address: fundMe }),
    'setEnsText on a borrowed name': (client) => setEnsText(client, { name: borrowed, key: 'url', value: 'x' }),
  }),
)('%s is finished from wherever it dies, with no transaction more', async (_, call) => {
  const anvil = asAnvil(chain.owner)
  const undoing = async (work) => {
    const id = await snapshot(anvil)
    return work().finally(() => revert(anvil, { id }))
  }
  let checkpoints = 0
  const whole = await undoing(async () => effectsOf(await run(call, { onCheckpoint: () => void checkpoints++ })))

  // A transaction has three: signed, accepted and mined. Dying after the second is dying before the third.
  expect(checkpoints % 3).toBe(0)
  for (const last of Array.from({ length: checkpoints }, (_, i) => i).filter((i) => i % 3 !== 2)) {
    await undoing(async () => {
      const saved = []
      const onCheckpoint = (text) => {
        if (saved.length <= last) saved.push(text)
        if (saved.length > last) throw new Error('killed')
      }
      await expect(run(call, { onCheckpoint })).rejects.toThrow('killed')

      expect(await effectsOf(await run(call, { resume: saved.at(-1) })), `checkpoint ${last}`).toEqual(whole)
    })
  }
})

test('an error says how far the call got, and carries the text to resume it', async () => {
  const before = await nonce()
  const create = (client, options) => createFeed(client, { pair: 'BTC/USD', oracles: [me], ...options })
  const error = await run(create, { confirm: ({ action }) => action !== 'deploy FeedProxy' }).catch((error) => error)

  expect(error.code).toBe('unfinished-feed')
  expect(error.message).toMatch(
    /\n2 transactions went through:\n {2}done +deploy FluxAggregator: 0x\w{64}\n {2}done +add the oracles: 0x\w{64}\n.*`resume`/,
  )
  expect(error.message).toContain((await run(create, { resume: error.resume })).aggregator)
  expect(await nonce()).toBe(before + 3)
})

test('a failure before anything is sent has nothing to resume', async () => {
  const error = await run((client) => fund(client, { address: fundMe, usd: '1' })).catch((error) => error)

  expect([error.code, error.resume]).toEqual(['BelowMinimum', undefined])
})

/** Dies when the payment is signed, or when a node has it. */
function dieInPayment(checkpoint) {
  const pay = (client) => fund(client, { address: fundMe, eth: '1' })
  let count = 0
  const onCheckpoint = () => {
    if (count++ === checkpoint) throw new Error('killed')
  }
  return run(pay, { onCheckpoint }).catch(({ resume }) => ({ pay, resume }))
}

test('a payment that still waits in the pool is waited for', async () => {
  const before = await getBalance(chain.owner, { address: fundMe })
  await setAutomine(asAnvil(chain.owner), false)
  onTestFinished(() => setAutomine(asAnvil(chain.owner), true))
  const { pay, resume } = await dieInPayment(1)

  const miner = setTimeout(() => mine(asAnvil(chain.owner), { blocks: 1 }), 300)
  onTestFinished(() => clearTimeout(miner))
  expect((await run(pay, { resume })).transactionHash).toBe(JSON.parse(resume)[0].hashes[0])
  expect(await getBalance(chain.owner, { address: fundMe })).toBe(before + parseEther('1'))
})

test('a payment whose nonce has gone to another transaction is sent again', async () => {
  const before = await getBalance(chain.owner, { address: fundMe })
  const { pay, resume } = await dieInPayment(0)
  await sendTransaction(chain.owner, { account, to: me })

  await run(pay, { resume })
  expect(await getBalance(chain.owner, { address: fundMe })).toBe(before + parseEther('1'))
})

test("a damaged record, or another account's or call's, is refused", async () => {
  const { pay, resume } = await dieInPayment(0)

  for (const damaged of [resume.slice(0, 50), '{}', '[{}]', '[null]']) {
    await expect(run(pay, { resume: damaged })).rejects.toThrow('is damaged')
  }
  await expect(resumable(chain.bob, 'test', { resume }, pay)).rejects.toThrow(`were sent by ${me} on chain 31337`)
  await expect(run(pay, { resume, eth: '2' })).rejects.toThrow('from another call')
})
