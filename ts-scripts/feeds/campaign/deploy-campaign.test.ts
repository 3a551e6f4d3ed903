import { encodeAbiParameters, getContractAddress, keccak256, toHex, zeroAddress } from 'viem'
import { getBlock, getCode, getTransactionCount, setCode, setStorageAt } from 'viem/actions'
import { beforeAll, expect, test } from 'vitest'
import { deploy } from '../../chain/write/write.js'
import { formatTime } from '../../common/duration.js'
import { asAnvil, passTime } from '../../dev/anvil-client.js'
import { deployCampaign, dryRun, fundCampaign, inspectContract } from '../../index.js'
import { deployFeed, deployToken } from '../../testing/campaign.js'
import { ownChain, send, useChain } from '../../testing/chain.js'
import { scratchFolder } from '../../testing/cli.js'
import { creationCodeFor } from '../../testing/forged-code.js'
import { implementationOf } from './clone.js'
import { parseDeadline } from './deadline.js'
import { CREATE2_DEPLOYER, standardFactory } from './genuine.js'

const DAY = 86_400n
const chain = useChain()
let feed

beforeAll(async () => {
  feed = await deployFeed(chain.owner)
})

const settingsOf = ({ owner }, { address }, more = {}) => ({
  feed: address,
  maxAge: '1d',
  goalUsd: '3000',
  deadline: '7d',
  beneficiary: owner.address,
  ...more,
})
const create = (more = {}) => deployCampaign(chain.owner, settingsOf(chain, feed, more))

async function warningsOf(more) {
  const warnings = []
  const parameters = settingsOf(chain, feed, { ...more, onWarning: (warning) => warnings.push(warning) })
  await dryRun(chain.owner, { run: (client) => deployCampaign(client, parameters) })
  return warnings.join('\n')
}

test.each([
  ['7d', false, 604_800n],
  [3_600, false, 3_600n],
  ['2030-03-01', true, 1_898_553_600n],
  ['2030-03-01T01:00+01:00', true, 1_898_553_600n],
  ['1898553600', true, 1_898_553_600n],
  [new Date(1_898_553_600_000), true, 1_898_553_600n],
])('the deadline %s', (deadline, isDate, seconds) => {
  expect(parseDeadline(deadline)).toEqual({ isDate, seconds })
})

test.each(['7', '7 days', '20300301', '2030-03-01T12:00', '2030-02-30', 1_898_553_600_000])(
  '%s is no deadline',
  (deadline) => {
    expect(() => parseDeadline(deadline)).toThrow()
  },
)

test('a run that stops after the factory is finished with the same deadline, and reports both contracts', async () => {
  await passTime(chain.owner, 3_000)
  const { timestamp } = await getBlock(chain.owner)
  const date = formatTime(timestamp + DAY)
  const planned = await dryRun(chain.owner, {
    run: (client) => deployCampaign(client, settingsOf(chain, feed, { deadline: date })),
  })
  expect(planned.transactions.map(({ to }) => to)).toEqual([CREATE2_DEPLOYER, standardFactory()])

  const onDeployed = () => Promise.reject(new Error('crash'))
  const { resume } = await create({ onDeployed }).catch((error) => error)
  await passTime(chain.owner, 600)
  const deployed = []
  const result = await create({ resume, onDeployed: ({ contract, role }) => deployed.push([contract, role]) })

  expect(result).toMatchObject({ factory: standardFactory(), deadline: timestamp + 7n * DAY })
  expect(deployed).toEqual([
    ['CampaignFactory', 'factory'],
    ['Campaign', undefined],
  ])
  expect(await create({ deadline: date })).toMatchObject({ address: planned.result.address })
  expect(await warningsOf({ deadline: date })).toContain(`these settings, at ${planned.result.address}`)
})

test('an approved plan is sent as it was shown, however long the answer takes', async () => {
  const plans = []
  const confirmPlan = async (plan) => {
    await passTime(chain.owner, 100)
    return plans.push(plan) > 0
  }
  await create({ confirmPlan })
  expect(plans.map(({ transactions }) => transactions.length)).toEqual([1])
})

test('without the CREATE2 deployer, a plain factory is deployed once and found again', async () => {
  const own = await ownChain('--disable-default-create2-deployer', '--chain-id', '11155111')
  const settings = { ...settingsOf(own, await deployFeed(own.owner)), record: scratchFolder() }
  const { address, factory } = await deployCampaign(own.owner, {
    ...settings,
    confirmPlan: (_, { isChange }) => !isChange,
  })

  expect(factory).not.toBe(standardFactory())
  expect(await deployCampaign(own.owner, { ...settings, record: false })).toMatchObject({ factory })
  expect(await deployCampaign(own.alice, settings)).toMatchObject({ factory })
  expect(await deployCampaign(own.bob, { ...settings, record: false, factory })).toMatchObject({ factory })
  await expect(deployCampaign(own.bob, { ...settings, factory: address })).rejects.toThrow('cannot be the factory')
  expect(await inspectContract(own.bob, { address })).toMatchObject({ verdict: 'ok', creationChecked: true })
})

test('likely mistakes are warned of, and impossible settings are refused before anything is sent', async () => {
  const [steth, usdc] = [await deployToken(chain, 'PlainToken', 'Lido', 'stETH', 18), await deployToken(chain, 'Usdc')]
  const dollar = await deployFeed(chain.owner, 'USDC', '1')
  const tokens = (token, { address }) => ({ tokens: [{ token: token.address, feed: address }] })

  expect(await warningsOf(tokens(usdc, dollar))).toBe('')
  const warnings = await warningsOf({
    ...tokens(steth, dollar),
    goalUsd: '3000000000',
    minimumUsd: '4000000000',
    deadline: '7m',
    beneficiary: usdc.address,
  })
  for (const part of [
    'the goal is 3000000000 USD',
    'above the goal',
    '7m away',
    'is a token (USDC), which cannot call claim',
    'prices another asset',
    'seems to rebase',
  ]) {
    expect(warnings).toContain(part)
  }

  const nonce = await getTransactionCount(chain.owner, chain.owner)
  for (const [more, message] of [
    [{ goalUsd: '3000000000000000000000' }, 'If that is in wei, write 3000.'],
    [{ deadline: '2020-01-01' }, "by the chain's clock it must be from"],
    [{ beneficiary: zeroAddress }, 'could never claim'],
    [tokens(dollar, usdc), 'The token comes first'],
    [tokens(chain.bob, dollar), 'there is no token at'],
    [{ coin: false, ...tokens(usdc, dollar) }, 'takes tokens only'],
    [{ deadline: '3000d', strict: true }, 'cannot take a refund before it'],
  ]) {
    await expect(create(more)).rejects.toThrow(message)
  }
  expect(await getTransactionCount(chain.owner, chain.owner)).toBe(nonce)
})

test("inspect shows a campaign's settings as its deployment did, and each asset's price", async () => {
  const [usdc, dollar] = [await deployToken(chain, 'Usdc'), await deployFeed(chain.owner, 'USDC', '1')]
  const { address, settings, factory } = await create({
    tokens: [{ token: usdc.address, feed: dollar.address, minPrice: '0.9' }],
  })
  await send(chain.owner, dollar, 'setMockPrice', 80_000000n)

  expect(settings).toMatchObject({
    goalUsd: '3000',
    token1: usdc.address,
    token1MinPrice: '0.9',
    token1MaxAge: '86400',
  })
  expect(await inspectContract(chain.bob, { address })).toMatchObject({
    verdict: 'refusing',
    contract: 'Campaign',
    settings,
    campaign: { factory, state: 'open', assets: [{ price: '2000' }, { code: 'AnswerOutOfBounds' }] },
    warnings: expect.arrayContaining([expect.stringMatching(/^for USDC, .* is a mock/)]),
  })
  expect(await inspectContract(chain.bob, { address: factory })).toMatchObject({
    verdict: 'ok',
    contract: 'CampaignFactory',
  })
  expect(await inspectContract(chain.bob, { address: implementationOf(factory) })).toMatchObject({
    refusal: { code: 'NotACampaign' },
  })
})

test("a look-alike clone and a forged factory's campaign are not genuine, and are not paid", async () => {
  const { address, factory } = await create()
  const place = async (bytecode) =>
    (await deploy(chain.owner, { name: 'copy', abi: [], bytecode, args: [] }, {})).address
  const OPEN = 1n << 240n
  const code = await getCode(chain.owner, { address })
  const lookAlike = await place(creationCodeFor(code, [[0n, OPEN]]))

  // The factory's code with its own implementation, from a constructor that lists a clone of the forger's.
  const listed = toHex(0x1234567890abcdefn ** 2n, { size: 20 })
  const slot = BigInt(keccak256(encodeAbiParameters([{ type: 'address' }, { type: 'uint256' }], [listed, 0n])))
  const nonce = BigInt(await getTransactionCount(chain.owner, chain.owner))
  const forged = getContractAddress({ from: chain.owner.address, nonce })
  const swap = (code, from, to) => code.replaceAll(from.slice(2).toLowerCase(), to.slice(2).toLowerCase())
  const [ours, theirs] = [factory, forged].map(implementationOf)
  await place(creationCodeFor(swap(await getCode(chain.owner, { address: factory }), ours, theirs), [[slot, 1n]]))
  const anvil = asAnvil(chain.owner)
  await setCode(anvil, {
    address: theirs,
    bytecode: swap(await getCode(chain.owner, { address: ours }), factory, forged),
  })
  await setCode(anvil, { address: listed, bytecode: swap(code, ours, theirs) })
  await setStorageAt(anvil, { address: listed, index: 0, value: toHex(OPEN, { size: 32 }) })

  for (const [address, reason] of [
    [lookAlike, 'did not make it'],
    [listed, 'not from our constructor'],
  ]) {
    expect(await inspectContract(chain.bob, { address })).toMatchObject({
      verdict: 'not-ours',
      reason: expect.stringContaining(reason),
    })
    await expect(fundCampaign(chain.bob, { address, eth: '1' })).rejects.toMatchObject({ code: 'not-genuine' })
  }
  await expect(create({ factory: forged })).rejects.toThrow('not from our constructor')
})
