import {
  type Address,
  encodeFunctionData,
  erc20Abi,
  type Hex,
  keccak256,
  numberToHex,
  parseEther,
  toHex,
  zeroAddress,
} from 'viem'
import { setBalance } from 'viem/actions'
import { campaignAbi, fluxAggregatorAbi, fundMeAbi } from '../chain/generated/abis.js'
import { asAnvil } from '../dev/anvil-client.js'
import { deployCampaign } from '../feeds/campaign/deploy-campaign.js'
import { deployFundMe } from '../feeds/deploy/deploy-consumers.js'
import { createFeed } from '../feeds/flux/create-feed.js'
import { fundFeed } from '../feeds/flux/funds.js'
import { changeOracles, configureFeed } from '../feeds/flux/settings.js'
import { type Actor, deployReference, send, startChain } from '../testing/chain.js'
import { deployChainlinkFlux, deployLink } from '../testing/flux.js'
import { deployStandIn } from '../testing/stand-ins.js'
import type { Measurement } from './measurement.js'

const BARE_CALL_GAS = 21_064
const roundTargets = [[3, 0.55], [7, 0.55], [15, 0.6], [31], [77]] as const

export async function measureGas(): Promise<Measurement[]> {
  const { owner, stop } = await startChain('--auto-impersonate', '--prune-history')
  try {
    return [...(await measureFlux(owner)), ...(await measureFundMe(owner)), ...(await measureCampaign(owner))]
  } finally {
    await stop()
  }
}

async function measureFlux(owner: Actor): Promise<Measurement[]> {
  const { address: token } = await deployLink(owner)
  const peerName = "Chainlink's bytecode"
  const rounds: Measurement[] = []
  const reads: Measurement[] = []

  for (const [count, maxRatio] of roundTargets) {
    const oracles = await newAccounts(owner, count)
    const settings = { pair: 'ETH/USD', oracles, maxPrice: '1000000000000', token, payment: '0.1', funds: '100' }
    const ours = await createFeed(owner, settings)

    const { address: theirs } = await deployChainlinkFlux(owner, token)
    await fundFeed(owner, { feed: theirs, amount: '100' })
    await changeOracles(owner, { feed: theirs, add: oracles })
    await configureFeed(owner, { feed: theirs, payment: '0.1' })

    const [our, peer] = [await fourthRound(owner, ours.aggregator, oracles), await fourthRound(owner, theirs, oracles)]
    rounds.push({ work: `a round of ${count} oracles`, unit: 'gas', ours: our, peer, peerName, maxRatio })
    if (reads.length > 0) continue

    const data = encodeFunctionData({ abi: fluxAggregatorAbi, functionName: 'latestRoundData' })
    const readGas = async (to: Address): Promise<number> =>
      (await gasOf(owner, { from: owner.address, to, data })) - BARE_CALL_GAS
    const theirProxy = await deployReference(owner, 'AggregatorProxy', theirs)
    for (const [work, our, their, max] of [
      ['latestRoundData', ours.aggregator, theirs, 2_900],
      ['latestRoundData through the proxy', ours.address, theirProxy.address, 8_500],
    ] as const) {
      reads.push({ work, unit: 'gas', ours: await readGas(our), peer: await readGas(their), peerName, max })
    }
  }
  return [...rounds, ...reads]
}

/** Every value differs from the one that its slot held, since writing the same value again costs less. */
async function fourthRound(owner: Actor, to: Address, oracles: Address[]): Promise<number> {
  let gas = 0
  for (let round = 1n; round <= 4n; round++) {
    gas = 0
    for (const [i, from] of oracles.entries()) {
      const value = 2000_00000000n + (BigInt(keccak256(toHex(`${round} ${i}`))) % 10_00000000n)
      const data = encodeFunctionData({ abi: fluxAggregatorAbi, functionName: 'submit', args: [round, value] })
      gas += await gasOf(owner, { from, to, data })
    }
  }
  return gas
}

/** Cyfrin's FundMe is not on npm, so its figures are recorded ones, taken in this same set-up. */
async function measureFundMe(owner: Actor): Promise<Measurement[]> {
  const { address: feed } = await deployReference(owner, 'MockV3Aggregator', 8, 2000_00000000n)
  const settings = { feed, minimumUsd: '5', maxAge: '1h', minPrice: '100', maxPrice: '100000', refundable: true }
  const { address: to, transactionHash } = await deployFundMe(owner, settings)
  const deployment = await owner.request({ method: 'eth_getTransactionReceipt', params: [transactionHash] })
  const funders = await newAccounts(owner, 1_000)
  const data = (functionName: 'fund' | 'withdraw'): Hex => encodeFunctionData({ abi: fundMeAbi, functionName })
  const fund = (from: Address): Promise<number> =>
    gasOf(owner, { from, to, data: data('fund'), value: toHex(parseEther('0.1')) })
  const common = { unit: 'gas', peerName: "Cyfrin's FundMe, recorded" }

  const measurements: Measurement[] = [
    { ...common, work: 'deploy FundMe', ours: Number(deployment?.gasUsed), peer: 682_939, max: 1_400_000 },
    { ...common, work: 'fund, a new funder', ours: await fund(funders[0] as Address), peer: 85_199, maxRatio: 0.8 },
    { ...common, work: 'fund, again', ours: await fund(funders[0] as Address), peer: 68_099, maxRatio: 0.7 },
  ]
  for (const [count, peer] of [
    [1, 35_328],
    [100, 857_044],
    [1_000, 8_328_608],
  ] as const) {
    for (const funder of funders.slice(0, count)) await fund(funder)
    const ours = await gasOf(owner, { from: owner.address, to, data: data('withdraw') })
    measurements.push({ ...common, work: `withdraw after ${count}`, ours, peer, max: 45_000 })
  }
  return measurements
}

/** FundMe is the peer, on the same feed with the same limits. */
async function measureCampaign(owner: Actor): Promise<Measurement[]> {
  const { address: feed } = await deployReference(owner, 'MockV3Aggregator', 8, 2000_00000000n)
  const limits = { feed, minimumUsd: '5', maxAge: '1h', minPrice: '100', maxPrice: '100000' }
  const funders = await newAccounts(owner, 1_000)
  const [first, second] = funders as [Address, Address]
  const value = toHex(parseEther('0.1'))
  const gasUsed = async ({ transactionHash }: { transactionHash: Hex }): Promise<number> =>
    Number((await owner.request({ method: 'eth_getTransactionReceipt', params: [transactionHash] }))?.gasUsed)
  const call = (from: Address, to: Address, functionName: string, args: unknown[], value?: Hex): Promise<number> =>
    gasOf(owner, { from, to, value, data: encodeFunctionData({ abi: campaignAbi, functionName, args } as never) })

  const deployments: number[] = []
  const create = async (settings = {}): Promise<Address> => {
    const terms = { goalUsd: '1000000', deadline: '7d', beneficiary: owner.address }
    const onDeployed = async (deployed: { transactionHash: Hex }): Promise<void> =>
      void deployments.push(await gasUsed(deployed))
    return (await deployCampaign(owner, { ...limits, ...terms, ...settings, onDeployed })).address
  }
  const campaign = await create()
  const [factoryGas = 0, creationGas = 0] = deployments
  const fundMe = await deployFundMe(owner, { ...limits, refundable: true })
  const fundMeGas = await gasUsed(fundMe)
  const common = { unit: 'gas', peerName: 'our FundMe' }
  const measurements: Measurement[] = [
    { ...common, work: 'deploy CampaignFactory, once a chain', ours: factoryGas, peer: fundMeGas },
    { ...common, work: 'create a campaign with one asset', ours: creationGas, peer: fundMeGas, max: 350_000 },
  ]

  let peer = 0
  for (const [which, from] of [
    ['the first funder', first],
    ['a later funder', second],
    ['again', second],
  ] as const) {
    const data = encodeFunctionData({ abi: fundMeAbi, functionName: 'fund' })
    peer = await gasOf(owner, { from, to: fundMe.address, data, value })
    const ours = await call(from, campaign, 'fund', [parseEther('198')], value)
    measurements.push({ ...common, work: `campaign fund, ${which}`, ours, peer, maxRatio: 1.25 })
  }

  const usdc = await deployStandIn(owner, 'Usdc')
  const withToken = await create({ tokens: [{ token: usdc.address, feed }] })
  for (const [which, from] of [
    ['the first funder', first],
    ['a later funder', second],
  ] as const) {
    await send(owner, usdc, 'mint', from, 2_000000n)
    const data = encodeFunctionData({ abi: erc20Abi, functionName: 'approve', args: [withToken, 1_000000n] })
    await gasOf(owner, { from, to: usdc.address, data })
    const ours = await call(from, withToken, 'fundToken', [usdc.address, 1_000000n, parseEther('198')])
    measurements.push({
      work: `campaign fundToken, ${which}`,
      unit: 'gas',
      ours,
      peer,
      peerName: "our FundMe's repeated fund",
    })
  }

  const payouts = async (count: number): Promise<Record<'claim' | 'refund', number>> => {
    const [reached, cancelled] = [await create({ goalUsd: '100' }), await create()]
    for (const from of funders.slice(0, count)) {
      for (const to of [reached, cancelled]) await call(from, to, 'fund', [0n], value)
    }
    await call(owner.address, cancelled, 'cancel', [])
    return {
      claim: await call(owner.address, reached, 'claim', [zeroAddress, owner.address]),
      refund: await call(first, cancelled, 'refund', [zeroAddress, first]),
    }
  }
  const [one, many] = [await payouts(1), await payouts(1_000)]
  for (const work of ['claim', 'refund'] as const) {
    const row = { unit: 'gas', ours: many[work], peer: one[work], peerName: 'the same after 1 funder', maxRatio: 1 }
    measurements.push({ ...row, work: `campaign ${work} after 1000` })
  }
  return measurements
}

async function newAccounts(owner: Actor, count: number): Promise<Address[]> {
  const accounts = Array.from({ length: count }, (_, i) => numberToHex(0x10000 + i, { size: 20 }))
  for (const address of accounts) await setBalance(asAnvil(owner), { address, value: parseEther('100') })
  return accounts
}

async function gasOf(
  owner: Actor,
  transaction: { from: Address; to: Address; data: Hex; value?: Hex },
): Promise<number> {
  type Send = { Method: 'eth_sendTransaction'; Parameters: [object]; ReturnType: Hex }
  const hash = await owner.request<Send>({
    method: 'eth_sendTransaction',
    params: [{ ...transaction, gas: toHex(2e6) }],
  })
  // anvil mines at once, and viem's own wait would sleep for a polling interval.
  for (;;) {
    const receipt = await owner.request({ method: 'eth_getTransactionReceipt', params: [hash] })
    if (receipt?.status === '0x1') return Number(receipt.gasUsed)
    if (receipt) throw new Error(`A measured transaction to ${transaction.to} reverted.`)
  }
}
