import { createWalletClient, erc20Abi, http, parseEther, zeroAddress } from 'viem'
import { generatePrivateKey, privateKeyToAccount } from 'viem/accounts'
import { getBalance, getTransactionCount, increaseTime, readContract, setBalance } from 'viem/actions'
import { beforeAll, expect, test } from 'vitest'
import { asAnvil, passTime } from '../../dev/anvil-client.js'
import {
  cancelCampaign,
  claimCampaign,
  deployCampaign,
  deployFundMe,
  dryRun,
  fund,
  fundCampaign,
  readCampaign,
  recoverFromCampaign,
  recoverFromFundMe,
  refundCampaign,
  toSafeBatch,
} from '../../index.js'
import { deployFeed, deployToken } from '../../testing/campaign.js'
import { send, useChain } from '../../testing/chain.js'
import { deployReleased, feedConfigOf } from '../../testing/released.js'
import { deploySafe } from '../../testing/safe.js'

const chain = useChain()
let eth
let dollar

beforeAll(async () => {
  eth = await deployFeed(chain.owner)
  dollar = await deployFeed(chain.owner, 'USDC', '0.8')
})

async function create(tokens = [], settings = {}) {
  const { address } = await deployCampaign(chain.owner, {
    feed: eth.address,
    maxAge: '30d',
    goalUsd: '3000',
    deadline: '1d',
    beneficiary: chain.owner.address,
    tokens: tokens.map(({ address }) => ({ token: address, feed: dollar.address })),
    ...settings,
  })
  return address
}

const read = (token, functionName, ...args) =>
  readContract(chain.owner, { address: token.address, abi: erc20Abi, functionName, args })

/** The actions of the transactions that a call sends. */
async function sentBy(action, client, parameters) {
  const sent = []
  await action(client, { ...parameters, onSent: ({ action }) => sent.push(action) })
  return sent
}

/** A client whose key is in this process. */
async function keyHolder(token) {
  const account = privateKeyToAccount(generatePrivateKey())
  await setBalance(asAnvil(chain.owner), { address: account.address, value: parseEther('1') })
  await send(chain.owner, token, 'mint', account.address, 10n ** 24n)
  return createWalletClient({ account, transport: http(chain.url), pollingInterval: 10 })
}

test('a token is priced by its feed, approved exactly, and claimed with the coin', async () => {
  const usdt = await deployToken(chain, 'Usdt')
  const address = await create([usdt])
  await send(chain.alice, usdt, 'approve', address, 1n)

  expect(await sentBy(fundCampaign, chain.alice, { address, token: 'usdt', usd: '1000' })).toEqual([
    'reset the allowance of USDT',
    'approve 1250 USDT',
    'pay 1250 USDT',
  ])
  expect(await read(usdt, 'allowance', chain.alice.address, address)).toBe(0n)
  await expect(claimCampaign(chain.owner, { address })).rejects.toThrow('has raised $1000.00 of its goal of $3000')
  expect(await fundCampaign(chain.bob, { address, eth: '1' })).toMatchObject({ usdValue: parseEther('2000') })

  await expect(claimCampaign(chain.bob, { address })).rejects.toMatchObject({ code: 'NotBeneficiary' })
  await expect(refundCampaign(chain.bob, { address })).rejects.toThrow('has reached its goal')
  expect((await claimCampaign(chain.owner, { address })).payouts).toMatchObject([
    { symbol: 'ETH', amount: parseEther('1') },
    { symbol: 'USDT', amount: 1250_000000n },
  ])
  await expect(claimCampaign(chain.owner, { address })).rejects.toThrow('everything has been claimed already')
  await expect(cancelCampaign(chain.owner, { address })).rejects.toThrow('has claimed already')
})

test('nothing is approved for a payment that would fail', async () => {
  const [usdc, paxg] = [await deployToken(chain, 'Usdc'), await deployToken(chain, 'Paxg')]
  const address = await create([usdc, paxg], { minimumUsd: '5' })
  await send(chain.owner, paxg, 'setFeeRate', 50_000n)
  await send(chain.owner, usdc, 'blacklist', chain.alice.address)
  const nonce = await getTransactionCount(chain.alice, chain.alice)
  const pay = (options) => fundCampaign(chain.alice, { address, ...options })

  await expect(pay({ token: 'USDC', amount: '6' })).rejects.toThrow('6 USDC is worth $4.80; the minimum is $5.')
  await expect(pay({ token: 'USDC', amount: '10' })).rejects.toThrow('the token refused: Blacklistable')
  await expect(pay({ token: 'PAXG', usd: '100' })).rejects.toThrow('is worth $95.00, and you accept no less than $99')
  await expect(pay({ token: 'PAXG', amount: '9999999' })).rejects.toThrow('has 1000000 PAXG, and needs 9999999 PAXG')
  await expect(pay({ token: 'USCD', usd: '10' })).rejects.toThrow('Did you mean "USDC"?')
  await expect(pay({ amount: '10' })).rejects.toThrow('Name one with --token')
  expect(await getTransactionCount(chain.alice, chain.alice)).toBe(nonce)

  expect(await pay({ token: paxg.address, usd: '100', acceptedUsd: '95' })).toMatchObject({
    usdValue: parseEther('95'),
  })
})

test("a key signs a standard permit, within one approved plan, and approves where the token's differs", async () => {
  const [usdc, dai, weth] = [
    await deployToken(chain, 'Usdc'),
    await deployToken(chain, 'Dai'),
    await deployToken(chain, 'Weth'),
  ]
  const address = await create([usdc, dai, weth])
  const plans = []
  const confirmPlan = async (plan) => {
    await passTime(chain.owner, 5)
    return plans.push(plan) > 0
  }

  const payer = await keyHolder(usdc)
  expect(await sentBy(fundCampaign, payer, { address, token: 'USDC', amount: '5', confirmPlan })).toEqual([
    'pay 5 USDC',
  ])
  expect(plans).toHaveLength(1)
  expect(await sentBy(fundCampaign, payer, { address, token: 'USDC', amount: '5', permit: false })).toHaveLength(2)
  for (const token of [dai, weth]) {
    expect(
      await sentBy(fundCampaign, await keyHolder(token), { address, token: token.address, amount: '5' }),
    ).toHaveLength(2)
  }
})

test('a frozen token and dead feeds stop no other refund, even in an approved plan', async () => {
  const [usdc, feed] = [await deployToken(chain, 'Usdc'), await deployFeed(chain.owner)]
  const address = await create([], { feed: feed.address, tokens: [{ token: usdc.address, feed: feed.address }] })
  await fundCampaign(chain.alice, { address, token: 'USDC', amount: '0.5' })
  await fundCampaign(chain.alice, { address, eth: '0.5' })
  await expect(refundCampaign(chain.alice, { address })).rejects.toThrow('still open')
  await send(chain.owner, usdc, 'pause')
  await send(chain.owner, feed, 'setReverting')
  await passTime(chain.owner, 86_400)

  expect(await readCampaign(chain.bob, { address, funder: chain.alice.address })).toMatchObject({
    state: 'failed',
    secondsLeft: 0,
    usd: { raised: '2000', remaining: '1000' },
    assets: [
      { status: 'refusing', contribution: parseEther('0.5'), funders: [{ address: chain.alice.address }] },
      { status: 'refusing', balance: 500_000n },
    ],
  })
  await expect(fundCampaign(chain.bob, { address, eth: '1' })).rejects.toMatchObject({ code: 'DeadlinePassed' })
  expect(await refundCampaign(chain.alice, { address, confirmPlan: () => true })).toMatchObject({
    payouts: [{ symbol: 'ETH', amount: parseEther('0.5') }],
    failures: [{ symbol: 'USDC', amount: 500_000n, reason: 'the token refused: Pausable: paused' }],
  })
  await expect(refundCampaign(chain.alice, { address })).rejects.toThrow('cannot refund USDC: the token refused')
  await send(chain.owner, usdc, 'unpause')
  expect((await refundCampaign(chain.alice, { address })).payouts).toMatchObject([{ amount: 500_000n }])
  await expect(refundCampaign(chain.bob, { address })).rejects.toThrow('the sender has paid nothing')
})

test('a deadline that only the next block will show stops a payment, and is named to a funder', async () => {
  const address = await create()
  await fundCampaign(chain.alice, { address, eth: '0.5' })
  await increaseTime(asAnvil(chain.owner), { seconds: 86_400 })

  await expect(fundCampaign(chain.alice, { address, eth: '1' })).rejects.toMatchObject({ code: 'DeadlinePassed' })
  await expect(refundCampaign(chain.alice, { address })).rejects.toThrow("Refunds start with the chain's next block")
  await passTime(chain.owner, 1)
  expect((await refundCampaign(chain.alice, { address })).payouts).toMatchObject([{ amount: parseEther('0.5') }])
})

test('a payment that is mined after the deadline says so', async () => {
  const address = await create()
  let isLate = false
  const onCheckpoint = async () => {
    if (!isLate) await passTime(chain.owner, 86_400)
    isLate = true
  }
  await expect(fundCampaign(chain.alice, { address, eth: '1', onCheckpoint })).rejects.toMatchObject({
    code: 'reverted',
    message: expect.stringMatching(/passed its simulation, then reverted: the deadline passed at/),
    cause: { code: 'DeadlinePassed' },
  })
})

test('a payout of a token that was seized says that it is still owed', async () => {
  const dai = await deployToken(chain, 'Dai')
  const address = await create([dai], { goalUsd: '4' })
  await fundCampaign(chain.alice, { address, token: 'DAI', amount: '5' })
  await send(chain.owner, dai, 'burn', address, parseEther('5'))
  const reason = "5 DAI is due, but the token has lowered the campaign's balance to zero. It stays owed"

  await expect(claimCampaign(chain.owner, { address })).rejects.toThrow(reason)
  await cancelCampaign(chain.owner, { address })
  await expect(refundCampaign(chain.alice, { address })).rejects.toThrow(reason)
})

test('a token that has stopped answering is still shown, and a shared symbol is refused', async () => {
  const [token, other] = [
    await deployToken(chain, 'PlainToken', 'Ether', 'ETH', 18),
    await deployToken(chain, 'PlainToken', 'Loud', '\u001b[2J<b>', 0),
  ]
  const address = await create([token, other])
  await expect(fundCampaign(chain.alice, { address, token: 'eth', usd: '5' })).rejects.toThrow('are each called "eth"')

  await chain.owner.request({ method: 'anvil_setCode', params: [token.address, '0xfe'] })
  expect((await readCampaign(chain.bob, { address })).assets).toMatchObject([
    { token: zeroAddress },
    { symbol: token.address, balance: undefined },
    { symbol: '\\u001b[2J<b>' },
  ])
})

test('a resumed payment and a resumed claim send nothing twice', async () => {
  const usdt = await deployToken(chain, 'Usdt')
  const address = await create([usdt])
  const interrupted = async (action, client, parameters, count) => {
    const onCheckpoint = (text) => {
      if (JSON.parse(text).filter(({ mined }) => mined).length === count) throw new Error('crash')
    }
    const { resume } = await action(client, { ...parameters, onCheckpoint }).catch((error) => error)
    return { ...parameters, resume }
  }

  const afterApproval = await interrupted(fundCampaign, chain.alice, { address, token: 'USDT', amount: '5' }, 1)
  expect(await sentBy(fundCampaign, chain.alice, afterApproval)).toEqual(['pay 5 USDT'])
  const afterPayment = await interrupted(fundCampaign, chain.alice, { address, eth: '2' }, 1)
  expect(await fundCampaign(chain.alice, afterPayment)).toMatchObject({ amount: parseEther('2') })
  expect(await getBalance(chain.owner, { address })).toBe(parseEther('2'))

  const afterCoin = await interrupted(claimCampaign, chain.owner, { address }, 1)
  const { payouts } = await claimCampaign(chain.owner, afterCoin)
  expect(payouts.map(({ amount }) => amount)).toEqual([parseEther('2'), 5_000000n])
})

test('a Safe recovers, claims and cancels through batches', async () => {
  const safe = await deploySafe(chain.owner)
  const [usdt, stray] = [await deployToken(chain, 'Usdt'), await deployToken(chain, 'Dai')]
  const [address, other] = [
    await create([usdt], { beneficiary: safe.address }),
    await create([], { beneficiary: safe.address }),
  ]
  await fundCampaign(chain.alice, { address, eth: '2' })
  await fundCampaign(chain.alice, { address, token: 'USDT', amount: '7' })
  await send(chain.bob, usdt, 'transfer', address, 3n)
  await send(chain.bob, stray, 'transfer', address, 9n)

  const run = async (client) => {
    await recoverFromCampaign(client, { address })
    await recoverFromCampaign(client, { address, token: stray.address })
    await claimCampaign(client, { address })
    await cancelCampaign(client, { address: other })
  }
  await safe.executeBatch(toSafeBatch(await dryRun(chain.bob, { from: safe.address, safeBatch: true, run })))
  expect(await getBalance(chain.owner, safe)).toBe(parseEther('2'))
  expect(await read(usdt, 'balanceOf', safe.address)).toBe(7_000003n)
  expect(await read(stray, 'balanceOf', safe.address)).toBe(9n)
  expect(await readCampaign(chain.bob, { address: other })).toMatchObject({ state: 'cancelled' })
})

test("a FundMe and a campaign each name the other's command", async () => {
  const campaign = await create()
  const { address } = await deployFundMe(chain.owner, { feed: eth.address, maxAge: '30d', minimumUsd: '5' })
  await expect(fund(chain.alice, { address: campaign, eth: '1' })).rejects.toThrow('Use "feedwright campaign"')
  await expect(fundCampaign(chain.alice, { address, eth: '1' })).rejects.toThrow('Use "feedwright fundme"')
})

test("a FundMe's owner recovers tokens, unless it is of a release without that", async () => {
  const usdt = await deployToken(chain, 'Usdt')
  const { address } = await deployFundMe(chain.owner, { feed: eth.address, maxAge: '30d', minimumUsd: '5' })
  await send(chain.alice, usdt, 'transfer', address, 5_000000n)
  const recover = (options, client = chain.owner) =>
    recoverFromFundMe(client, { address, token: usdt.address, ...options })

  await expect(recover({}, chain.bob)).rejects.toThrow('only the owner')
  await expect(recover({ amount: '6' })).rejects.toThrow('cannot recover 6 USDT: the FundMe holds 5 USDT.')
  expect(await recover({ amount: '2', to: chain.bob.address })).toMatchObject({ amount: 2_000000n })
  expect(await recover({})).toMatchObject({ amount: 3_000000n, recipient: chain.owner.address })

  const old = await deployReleased(chain.owner, 'FundMe', feedConfigOf(eth.address), 0n, false, chain.owner.address)
  await expect(recover({ address: old.address })).rejects.toThrow('has no rescueToken')
})
