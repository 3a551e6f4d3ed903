// Runs script/DeployCampaign.s.sol on anvil.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { type Address, getAddress, getContractAddress, parseEther, zeroAddress, zeroHash } from 'viem'
import { getBlock, getCode, getTransactionCount, readContract } from 'viem/actions'
import { describe, expect, test } from 'vitest'
import { campaignAbi, composedFeedAbi, fundMeAbi } from '../chain/generated/abis.js'
import { campaignFactoryBytecode, composedFeedBytecode } from '../chain/generated/bytecodes.js'
import { deploy } from '../chain/write/write.js'
import { deployCampaign } from '../feeds/campaign/deploy-campaign.js'
import { useAmsterdamChain } from './amsterdam.js'
import { deployToken } from './campaign.js'
import { type Actor, ownChain, type TestChain } from './chain.js'
import { cli, cliJson, workingFolder } from './cli.js'
import { placeMock } from './feed-fixtures.js'
import { deployLink } from './flux.js'
import {
  documentedFlags,
  matching,
  printed,
  refusedWarnings,
  scratch,
  script,
  signedBy,
  succeed,
  tool,
} from './forge-scripts.js'
import { anvilCall } from './streams.js'

const timeout = 180_000
const DEPLOYER = '0x4e59b44847b379578588920cA78FbF26c0B4956C'
const STANDARD = getContractAddress({
  opcode: 'CREATE2',
  from: DEPLOYER,
  salt: zeroHash,
  bytecode: campaignFactoryBytecode,
})

const read = (client: Actor, address: Address, functionName) =>
  readContract(client, { address, abi: campaignAbi, functionName })
const sentBy = (signer: Actor) => getTransactionCount(signer, signer)
const make = (chain: TestChain, variables, flags: string[] = []) =>
  script(chain, 'DeployCampaign', [...signedBy(chain.owner), ...flags], variables)

async function mockOf({ alice }: TestChain, byte: string, description: string, price: string): Promise<Address> {
  return (await placeMock(alice, getAddress(`0x${byte.repeat(20)}`), { description, decimals: 8, price })).address
}

/** Settings for the coin and one token. */
async function settingsOn(chain: TestChain) {
  return {
    GOAL_USD: '3000',
    DEADLINE: '7d',
    FEED: await mockOf(chain, '12', 'ETH / USD', '2000'),
    MAX_AGE: '3960',
    TOKEN_1: (await deployLink(chain.alice)).address,
    TOKEN_1_FEED: await mockOf(chain, '34', 'LINK / USD', '12.5'),
    TOKEN_1_MAX_AGE: '90000',
  }
}

async function expectRefusal(run, words: string): Promise<string> {
  const { status, output } = await run
  expect(output).toContain(words)
  expect(status).toBe(1)
  return output
}

test("makes a campaign with the command's factory, which is then recorded and inspected", { timeout }, async () => {
  const chain = await ownChain('--chain-id', '11155111')
  const { owner } = chain
  const env = { ETH_RPC_URL: chain.url }
  const settings = {
    ...(await settingsOn(chain)),
    MINIMUM_USD: '2.5',
    TOKEN_1_MAX_ANSWER: '10000000000',
    STRICT: 'true',
  }

  const output = await succeed(make(chain, settings, documentedFlags('DeployCampaign')))
  expect(output).toContain('Prices below: 100  [given in TOKEN_1_MAX_ANSWER]')
  expect(output).toMatch(/the goal is 1\.5 ETH\.\s+At the present price, the goal is 240 LINK\./)
  expect(await sentBy(owner)).toBe(2)
  const address = printed('Campaign', output)
  const [, DEADLINE] = /set DEADLINE=(\S+)\./.exec(output)
  expect(output).toContain(`${DEADLINE} (in 7d)`)
  expect(await read(owner, address, 'FACTORY')).toBe(STANDARD)
  expect(await read(owner, address, 'getSettings')).toMatchObject([
    {
      beneficiary: owner.address,
      goalUsd: parseEther('3000'),
      minimumUsd: parseEther('2.5'),
      deadline: BigInt(Date.parse(DEADLINE) / 1000),
    },
    [
      { token: zeroAddress, config: { feed: settings.FEED, maxAge: 3960n, maxAnswer: 0n } },
      { token: settings.TOKEN_1, config: { feed: settings.TOKEN_1_FEED, maxAge: 90_000n, maxAnswer: 10n ** 10n } },
    ],
  ])

  await expectRefusal(
    make(chain, { ...settings, DEADLINE }),
    `already made a campaign with these settings, at ${address}`,
  )
  await expectRefusal(script(chain, 'FundFundMe', signedBy(owner), { FUND_ME: address, AMOUNT: '1' }), 'is a campaign')
  await expectRefusal(script(chain, 'WithdrawFundMe', signedBy(owner), { FUND_ME: address }), 'is a campaign')
  expect(await sentBy(owner)).toBe(2)

  const [, line] = /feedwright (deployments import .*)/.exec(output)
  const imported = await cli([...line.split(' '), '--name', 'roof'], env)
  expect(imported.status, imported.stderr).toBe(0)
  expect(output).toContain(`feedwright verify ${address}`)
  const inspected = await cliJson(['inspect', 'roof'], env)
  expect(inspected).toMatchObject({ address, verdict: 'ok', contract: 'Campaign', campaign: { factory: STANDARD } })
  const { deployments } = JSON.parse(readFileSync(join(workingFolder(), 'deployments/11155111.json'), 'utf8'))
  expect(deployments.find((record) => record.address === address)).toMatchObject({
    contract: 'Campaign',
    settings: inspected.settings,
  })

  const terms = { goalUsd: '1', deadline: '1d', beneficiary: owner.address }
  expect(await deployCampaign(owner, { ...terms, feed: settings.FEED, maxAge: '1h' })).toMatchObject({
    factory: STANDARD,
  })
  expect(await sentBy(owner)).toBe(3)
})

test('a simulation and --resume give the address that was printed', { timeout }, async () => {
  const chain = await ownChain()
  const { owner } = chain
  const settings = await settingsOn(chain)
  const simulate = (variables) =>
    succeed(
      tool('forge', ['script', 'script/DeployCampaign.s.sol', '--rpc-url', chain.url, ...signedBy(owner)], variables),
    )
  const wait = async () => {
    await anvilCall(owner, 'evm_increaseTime', 600)
    await anvilCall(owner, 'evm_mine')
  }

  const first = await simulate(settings)
  expect(first).toContain('This is a simulation')
  await wait()
  await succeed(make(chain, settings, ['--resume']))
  expect(await read(owner, printed('Campaign', first), 'FACTORY')).toBe(STANDARD)

  const [terms] = await read(owner, printed('Campaign', first), 'getSettings')
  const again = { ...settings, DEADLINE: String(terms.deadline), SALT: '1' }
  const second = printed('Campaign', await simulate(again))
  expect(await getCode(owner, { address: second })).toBeUndefined()
  await wait()
  expect(printed('Campaign', await succeed(make(chain, again)))).toBe(second)
  expect((await read(owner, second, 'getSettings'))[0]).toEqual(terms)
  expect(await sentBy(owner)).toBe(3)

  const file = join(scratch, 'DeployCampaign.s.sol/31337/run-latest.json')
  expect(JSON.stringify(await cliJson(['deployments', 'import', file], { ETH_RPC_URL: chain.url }))).toContain(second)
})

test('without the CREATE2 deployer it deploys a factory, and checks the code of a given one', { timeout }, async () => {
  const chain = await ownChain('--disable-default-create2-deployer')
  const { owner } = chain
  // The latest block is then older than the whole duration.
  await anvilCall(owner, 'evm_increaseTime', 200_000)
  const output = await succeed(make(chain, { GOAL_USD: '100', DEADLINE: '1d' }))
  expect(output).toContain('so it gets a mock')
  const FACTORY = await read(owner, printed('Campaign', output), 'FACTORY')
  expect(output).toContain(`set FACTORY=${FACTORY}.`)

  const settings = { ...(await settingsOn(chain)), FACTORY, NO_COIN: 'true' }
  const address = printed('Campaign', await succeed(make(chain, settings)))
  expect(await read(owner, address, 'FACTORY')).toBe(FACTORY)
  expect((await read(owner, address, 'getSettings'))[1]).toMatchObject([{ token: settings.TOKEN_1 }])

  await anvilCall(owner, 'anvil_setCode', getContractAddress({ from: FACTORY, nonce: 1n }), '0x00')
  await expectRefusal(make(chain, settings), "whose code is not that of this build's CampaignFactory")
  expect(await sentBy(owner)).toBe(4)
})

test('a mistake is named, STRICT lists every warning, and nothing is sent', { timeout }, async () => {
  const chain = await ownChain('--chain-id', '1')
  const settings = await settingsOn(chain)
  const key = `0x${'5a'.repeat(32)}`
  const { timestamp } = await getBlock(chain.owner)

  for (const [variables, words] of [
    [{ GOAL_USD: '3000000000000000000000' }, 'If that is in wei, write 3000.'],
    [{ DEADLINE: key }, 'Set DEADLINE to a duration'],
    [{ DEADLINE: '2020-01-31' }, 'DEADLINE has passed'],
    [{ DEADLINE: `${timestamp + 9000n}000` }, `milliseconds, write ${timestamp + 9000n}.`],
    [{ TOKEN_3: settings.TOKEN_1 }, 'Rename TOKEN_3 to TOKEN_2'],
    [{ TOKEN_1: settings.TOKEN_1_FEED }, 'TOKEN_1 is a price feed'],
    [{ TOKEN_1_MAX_AGE: '' }, 'Set TOKEN_1_MAX_AGE'],
    [{ TOKEN_1_MIN_ANSWER: '1300000000' }, 'TOKEN_1_FEED gives no price within its limits'],
  ] as const) {
    expect(await expectRefusal(make(chain, { ...settings, ...variables }), words)).not.toContain(key.slice(2))
  }

  const unwise = {
    MINIMUM_USD: '5000',
    DEADLINE: '7m',
    BENEFICIARY: settings.TOKEN_1,
    TOKEN_1: (await deployToken({ ...chain, owner: chain.alice }, 'PlainToken', 'Lido', 'stETH', 18)).address,
    TOKEN_1_FEED: settings.FEED,
    TOKEN_1_MAX_AGE: '86400000',
    STRICT: 'true',
  }
  expect(await refusedWarnings(make(chain, { ...settings, ...unwise }))).toEqual(
    matching(
      /MINIMUM_USD .* above/,
      /DEADLINE is 7m away/,
      /beneficiary .* is a token \(LINK\)/,
      /from a mock/,
      /from a mock/,
      /reports ETH \/ USD, .* the price of stETH/,
      /stETH seems to rebase/,
      /TOKEN_1_MAX_AGE is 1000d/,
    ),
  )
  expect(await sentBy(chain.owner)).toBe(0)
})

test('DeployFundMe takes a composed feed, and looks at its legs', { timeout }, async () => {
  const chain = await ownChain('--chain-id', '1')
  const { owner } = chain
  const limits = { isVault: false, divides: false, minAnswer: 0n, maxAnswer: 0n, maxYearlyGrowthBps: 0 }
  const legs = [
    { ...limits, source: await mockOf(chain, '12', 'ETH / BTC', '0.04'), maxAge: 90_000 },
    { ...limits, source: await mockOf(chain, '34', 'BTC / USD', '62500'), maxAge: 3960 },
  ]
  const args = [legs, zeroAddress, 0n, 8, 'ETH / USD'] as const
  const composed = { name: 'ComposedFeed', abi: composedFeedAbi, bytecode: composedFeedBytecode, args }
  const FEED = (await deploy(owner, composed, {})).address

  const output = await succeed(script(chain, 'DeployFundMe', signedBy(owner), { FEED, MAX_AGE: '3960' }))
  expect(output).toContain(`the feed gets its answers from a mock, ${legs[0].source}`)
  expect(output).toMatch(/MAX_AGE is 1h 6m, and a leg .* Write at least 90000\./)
  const fundMe = { address: printed('FundMe', output), abi: fundMeAbi }
  expect(await readContract(owner, { ...fundMe, functionName: 'getMinimumWei' })).toBe(parseEther('0.002'))
})

describe("under Amsterdam's gas rules", { timeout }, () => {
  const chain = useAmsterdamChain()

  test('only a run that deploys the factory needs the flags', async () => {
    const settings = { GOAL_USD: '100', DEADLINE: '1d' }
    await expectRefusal(make(chain, settings), 'Nothing was sent. Add --skip-simulation --slow.')
    const output = await succeed(make(chain, settings, documentedFlags('DeployCampaign')))
    const FACTORY = await read(chain.owner, printed('Campaign', output), 'FACTORY')

    const later = await succeed(make(chain, { ...settings, FACTORY, FEED: printed('Feed', output), MAX_AGE: '86400' }))
    expect(await read(chain.owner, printed('Campaign', later), 'FACTORY')).toBe(FACTORY)
  })
})
