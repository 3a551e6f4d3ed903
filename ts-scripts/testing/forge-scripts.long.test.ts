import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { type Address, parseEther, zeroAddress } from 'viem'
import { getBalance, getBlockNumber, getTransaction, getTransactionCount, readContract } from 'viem/actions'
import { describe, expect, onTestFinished, test } from 'vitest'
import { feedProxyAbi, fundMeAbi, mockAggregatorAbi } from '../chain/generated/abis.js'
import { deployFundMe } from '../feeds/deploy/deploy-consumers.js'
import { createFeed } from '../feeds/flux/create-feed.js'
import { readFeedStatus, submitPrice } from '../feeds/flux/rounds.js'
import { readPrice } from '../feeds/read-prices.js'
import { useAmsterdamChain } from './amsterdam.js'
import { deployReference, ownChain } from './chain.js'
import { cli, workingFolder } from './cli.js'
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
import { startProviderRelay } from './provider-relay.js'
import { deploySafe } from './safe.js'

const printedFundMe = (output: string) => printed('FundMe', output)

test.each([
  { chainId: 31337, flags: [], type: 'eip1559', pair: 'ETH / USD' },
  { chainId: 31, flags: ['--legacy'], type: 'legacy', pair: 'tRBTC / USD' },
])('deploys, funds and withdraws on chain $chainId', { timeout: 180_000 }, async ({ chainId, flags, type, pair }) => {
  const chain = await ownChain('--chain-id', String(chainId))
  const { owner, alice } = chain

  const output = await succeed(script(chain, 'DeployFundMe', [...signedBy(owner), ...flags], { GRACE_PERIOD: '600' }))
  expect(output).toContain(`has no ${pair} feed, so it gets a mock`)
  expect(output).toContain('GRACE_PERIOD has no effect without a sequencer feed')
  expect(output).toContain('Minimum:      5 USD  [default of MINIMUM_USD]')
  expect(output).toContain('Maximum age:  1d (86400 seconds)  [default of MAX_AGE: a mock has no heartbeat]')
  expect(output.includes(`import ${scratch}/DeployFundMe.s.sol/${chainId}/run-latest.json`)).toBe(chainId !== 31337)
  const FUND_ME = printedFundMe(output)
  const fundMe = { address: FUND_ME, abi: fundMeAbi }
  expect(await readContract(owner, { ...fundMe, functionName: 'owner' })).toBe(owner.address)
  const feed = await readContract(owner, { ...fundMe, functionName: 'getPriceFeed' })
  expect(await readContract(owner, { address: feed, abi: mockAggregatorAbi, functionName: 'description' })).toBe(pair)

  await succeed(script(chain, 'FundFundMe', [...signedBy(alice), ...flags], { FUND_ME, AMOUNT: '1.5' }))
  await succeed(script(chain, 'FundFundMe', [...signedBy(alice), ...flags], { FUND_ME, AMOUNT_USD: '10' }))
  expect(
    await readContract(owner, { ...fundMe, functionName: 'getAddressToAmountFunded', args: [alice.address] }),
  ).toBe(parseEther('1.505'))

  const before = await getBalance(owner, owner)
  await succeed(script(chain, 'WithdrawFundMe', [...signedBy(owner), ...flags], { FUND_ME }))
  expect(await getBalance(owner, fundMe)).toBe(0n)
  expect((await getBalance(owner, owner)) - before).toBeGreaterThan(parseEther('1.5'))

  for (const name of ['DeployFundMe', 'FundFundMe', 'WithdrawFundMe']) {
    const { receipts } = JSON.parse(readFileSync(join(scratch, `${name}.s.sol/${chainId}/run-latest.json`), 'utf8'))
    expect((await getTransaction(owner, { hash: receipts[0].transactionHash })).type).toBe(type)
  }
})

test('a keystore signs and owns, on the feed and settings that the environment gives', async () => {
  const chain = await ownChain('--chain-id', '999999')
  const feed = await deployReference(chain.owner, 'MockV3Aggregator', 18, parseEther('2500'))
  const created = await succeed(tool('cast', ['wallet', 'new', scratch, 'key', '--unsafe-password', 'secret']))
  const signer = /0x\w{40}\b/.exec(created)?.[0] as Address
  await succeed(tool('cast', ['rpc', 'anvil_setBalance', signer, '0xde0b6b3a7640000', '--rpc-url', chain.url]))
  const keystore = ['--keystore', join(scratch, 'key'), '--password', 'secret']
  const variables = { FEED: feed.address, MAX_AGE: '900', MINIMUM_USD: '2.50', REFUNDABLE: 'true' }

  const output = await succeed(
    script(chain, 'DeployFundMe', [...keystore, ...documentedFlags('DeployFundMe')], variables),
  )
  const fundMe = { address: printedFundMe(output), abi: fundMeAbi }
  expect(output).not.toMatch(/gets a mock|Amsterdam|GRACE_PERIOD/)
  expect(await getTransactionCount(chain.owner, { address: signer })).toBe(1)
  expect(await readContract(chain.owner, { ...fundMe, functionName: 'owner' })).toBe(signer)
  expect(await readContract(chain.owner, { ...fundMe, functionName: 'REFUNDABLE' })).toBe(true)
  expect(await readContract(chain.owner, { ...fundMe, functionName: 'getMinimumWei' })).toBe(parseEther('0.001'))
  expect(await readContract(chain.owner, { ...fundMe, functionName: 'getFeedConfig' })).toMatchObject({ maxAge: 900n })

  const other = printedFundMe(
    await succeed(script(chain, 'DeployFundMe', keystore, { ...variables, OWNER: chain.bob.address })),
  )
  expect(await readContract(chain.owner, { ...fundMe, address: other, functionName: 'owner' })).toBe(chain.bob.address)
})

test('deploys a paid feed, submits to it and upgrades it', { timeout: 180_000 }, async () => {
  const chain = await ownChain()
  const { owner, alice, bob } = chain
  const { address: TOKEN } = await deployLink(owner)
  const feed = { DESCRIPTION: 'BTC / USD', ORACLES: `${alice.address}, ${bob.address}` }

  const paid = { ...feed, TOKEN, PAYMENT: '0.5', FUNDS: '10' }
  const deployed = await succeed(script(chain, 'DeployFeed', signedBy(owner), paid))
  expect(deployed).toMatch(
    /0 faulty and 0 absent of 2 .*one faulty oracle .*MIN_SUBMISSIONS=3.*one absent oracle stops/s,
  )
  const FEED = printed('Proxy', deployed)
  await succeed(script(chain, 'SubmitPrice', signedBy(alice), { FEED, PRICE: '60000.5' }))
  await succeed(script(chain, 'SubmitPrice', signedBy(bob), { FEED, PRICE: '60001.5' }))
  expect(await readPrice(owner, { feed: FEED })).toMatchObject({ price: '60001', description: 'BTC / USD' })
  expect(await readFeedStatus(owner, { feed: FEED })).toMatchObject({ availableFunds: parseEther('9') })

  const alone = { ...feed, NO_PROXY: 'true', MIN_SUBMISSIONS: '1' }
  const AGGREGATOR = printed('Aggregator', await succeed(script(chain, 'DeployFeed', signedBy(owner), alone)))
  await succeed(script(chain, 'SubmitPrice', signedBy(alice), { FEED: AGGREGATOR, PRICE: '61000' }))
  await succeed(script(chain, 'UpgradeFeed', signedBy(owner), { FEED, AGGREGATOR }))
  expect(await readPrice(owner, { feed: FEED })).toMatchObject({ price: '60001' })
  await succeed(script(chain, 'UpgradeFeed', signedBy(owner), { FEED, AGGREGATOR, CONFIRM: 'true' }))
  expect(await readPrice(owner, { feed: FEED })).toMatchObject({ price: '61000' })
})

test('a mistake is named, and nothing is sent', async () => {
  const chain = await ownChain()
  const signer = signedBy(chain.owner)
  const feed = await deployReference(chain.owner, 'MockV3Aggregator', 8, 0n)
  const retired = await deployReference(chain.owner, 'AggregatorProxy', zeroAddress)
  const key = `0x${'5a'.repeat(32)}`
  const height = await getBlockNumber(chain.owner, { cacheTime: 0 })

  for (const [name, flags, variables, words] of [
    ['DeployFundMe', [], {}, "The owner would be forge's default sender"],
    ['DeployFundMe', signer, { FEED: feed.address }, 'Set MAX_AGE'],
    ['DeployFundMe', signer, { FEED: feed.address, MAX_AGE: '3600' }, 'AnswerNotPositive(0)'],
    ['DeployFundMe', signer, { FEED: retired.address, MAX_AGE: '3600' }, 'is retired'],
    ['FundFundMe', signer, { AMOUNT: '1' }, 'Set FUND_ME'],
    ['FundFundMe', signer, { FUND_ME: chain.bob.address, AMOUNT: '1' }, 'There is no FundMe at'],
    ['WithdrawFundMe', signer, { FUND_ME: feed.address }, 'There is no FundMe at'],
    ['DeployFeed', signer, { DESCRIPTION: 'A / B', ORACLES: chain.bob.address, MIN_SUBMISSIONS: '2' }, 'from 0 to 1'],
    ['DeployFeed', signer, { DESCRIPTION: 'A / B', ORACLES: `${chain.bob.address},${key}` }, 'must be an address'],
  ] as const) {
    const { status, output } = await script(chain, name, [...flags], variables)
    expect(output).toContain(words)
    expect(output).not.toContain(key)
    expect(status).toBe(1)
  }
  expect(await getBlockNumber(chain.owner, { cacheTime: 0 })).toBe(height)
})

test('STRICT lists every warning of each script, and sends nothing', { timeout: 180_000 }, async () => {
  const chain = await ownChain('--chain-id', '1')
  const { owner, alice } = chain
  const token = (await deployLink(owner)).address
  const mock = (await placeMock(owner, `0x${'12'.repeat(20)}`, { description: 'ETH / USD', decimals: 8 })).address
  const feed = await createFeed(owner, { pair: 'BTC/USD', oracles: [owner.address] })
  await submitPrice(owner, { feed: feed.address, price: '60000' })
  const onMock = { feed: mock, maxAge: '1h', minimumUsd: '5', owner: token }
  const FUND_ME = (await deployFundMe(owner, onMock)).address
  const height = await getBlockNumber(owner, { cacheTime: 0 })
  const strict = (name: string, variables) =>
    refusedWarnings(script(chain, name, signedBy(owner), { ...variables, STRICT: 'true' }))

  const fundMe = {
    FEED: feed.address,
    MINIMUM_USD: '5000000000000000000',
    MAX_AGE: '31536000',
    MIN_ANSWER: '1000',
    MAX_ANSWER: '900000',
    SEQUENCER_FEED: mock,
    GRACE_PERIOD: '3600000',
    OWNER: alice.address,
  }
  expect(await strict('DeployFundMe', fundMe)).toEqual(
    matching(
      /MINIMUM_USD .* If that is in wei, write 5\./,
      /reports BTC \/ USD, and payments need the price of ETH/,
      /MAX_AGE is 365d, which is far beyond/,
      /MIN_ANSWER means 0.00001 .* for 1000, write 100000000000\./,
      /MAX_ANSWER .* refuses the price.* for 900000, write 90000000000000\./,
      /sequencer feed .* is a price feed \(ETH \/ USD\)/,
      /sequencer feed gets its answers from a mock/,
      /GRACE_PERIOD .* milliseconds, write 3600\./,
      /owner .* is a test account/,
    ),
  )
  const newFeed = {
    DESCRIPTION: 'ETH / USD',
    ORACLES: FUND_ME,
    ADMINS: '0x000000000000000000000000000000000000dEaD',
    MIN_PRICE: '10000000000',
    MAX_PRICE: '1000000000000',
    TOKEN: token,
    PAYMENT: '100000000000000000',
    FUNDS: '10000000000000000000',
    TIMEOUT: '600000',
    VALIDATOR: mock,
    OWNER: token,
  }
  expect(await strict('DeployFeed', newFeed)).toEqual(
    matching(
      /MIN_PRICE .* 8 decimals, write 100\./,
      /MAX_PRICE .* 8 decimals, write 10000\./,
      /PAYMENT .* wei, write 0.1\./,
      /FUNDS .* wei, write 10\./,
      /TIMEOUT .* write 600\./,
      /one faulty oracle/,
      /one absent oracle/,
      /with a timeout of 6d 22h 40m/,
      /validator .* is a price feed/,
      /oracle .* is a FundMe/,
      /admin .* burn address/,
      /owner .* is a token \(LINK\)/,
    ),
  )
  expect(await strict('FundFundMe', { FUND_ME, AMOUNT: '10000000000000000' })).toEqual(
    matching(/AMOUNT .* wei, write 0.01\./, /from a mock/, /owner .* is a token/),
  )
  expect(await strict('WithdrawFundMe', { FUND_ME })).toEqual(matching(/owner .* is a token/))
  expect(await strict('SubmitPrice', { FEED: feed.address, PRICE: '6100000000000' })).toEqual(
    matching(/PRICE .* 8 decimals, write 61000\./),
  )
  expect(await strict('UpgradeFeed', { FEED: feed.address, AGGREGATOR: mock, MAX_AGE: '3600000' })).toEqual(
    matching(/from a mock/, /MAX_AGE .* write 3600\./, /The prices differ .* reports BTC \/ USD/),
  )
  expect(await getBlockNumber(owner, { cacheTime: 0 })).toBe(height)
})

test('STRICT passes sound settings, and a Safe comes to own a feed and a FundMe', { timeout: 180_000 }, async () => {
  const chain = await ownChain('--chain-id', '11155111')
  const { owner } = chain
  const safe = await deploySafe(owner)
  const oracles = chain.actors.slice(1, 5)
  const strict = async (name: string, variables, transactions: number, signer = owner) => {
    const before = await getTransactionCount(owner, signer)
    const output = await succeed(script(chain, name, signedBy(signer), { ...variables, STRICT: 'true' }))
    expect(await getTransactionCount(owner, signer)).toBe(before + transactions)
    return output
  }

  const settings = { DESCRIPTION: 'ETH / USD', ORACLES: oracles.map(({ address }) => address).join() }
  const output = await strict('DeployFeed', { ...settings, MAX_PRICE: '1000000', OWNER: safe.address }, 5)
  expect(output).toContain('Answers at:   3 submissions  [default of MIN_SUBMISSIONS: a majority]')
  expect(output).toContain(`${safe.address} (a Safe that needs 2 of its 3 signers)  [given in OWNER]`)
  const FEED = printed('Proxy', output)
  const runPrinted = async (command: string) => {
    const [, line] = new RegExp(`feedwright (${command} .*)`).exec(output)
    const { status, stderr } = await cli(line.split(' '), { ETH_RPC_URL: chain.url })
    expect(status, stderr).toBe(0)
  }
  await runPrinted('deployments import')
  await runPrinted('owner accept')
  await safe.executeBatch(join(workingFolder(), 'accept.json'))
  const records = readFileSync(join(workingFolder(), 'deployments/11155111.json'), 'utf8')
  for (const address of [FEED, printed('Aggregator', output)]) {
    expect(records).toContain(address)
    expect(output).toContain(`feedwright verify ${address}`)
    expect(await readContract(owner, { address, abi: feedProxyAbi, functionName: 'owner' })).toBe(safe.address)
  }
  for (const oracle of oracles.slice(1)) await submitPrice(oracle, { feed: FEED, price: '2000' })

  const fundMe = { FEED, MAX_AGE: '3960', MINIMUM_USD: '7.25', MIN_ANSWER: '10000000000', OWNER: safe.address }
  const report = await strict('DeployFundMe', fundMe, 1)
  expect(report).toContain('Minimum:      7.25 USD  [given in MINIMUM_USD]')
  expect(report).toContain('Prices above: 100  [given in MIN_ANSWER]')
  expect(report).toContain("Prices below: 1000000  [default of MAX_ANSWER: the aggregator's own]")
  await strict('FundFundMe', { FUND_ME: printedFundMe(report), AMOUNT: '0.01' }, 1)
})

test('a script runs with no RPC URL', async () => {
  const output = await succeed(tool('forge', ['script', 'script/DeployFundMe.s.sol']))
  expect(printedFundMe(output)).toBeDefined()
})

test.each([
  ['shanghai', 'DeployFundMe'],
  ['paris', 'DeployFeed'],
])('on a chain at %s, %s sends nothing and names the version to build for', async (hardfork, name) => {
  const chain = await ownChain('--hardfork', hardfork)
  const variables = { DESCRIPTION: 'A / B', ORACLES: chain.bob.address }
  const { status, output } = await script(chain, name, signedBy(chain.owner), variables)
  expect(output).toContain(`Add --evm-version ${hardfork}.`)
  expect(status).toBe(1)
  expect(await getBlockNumber(chain.owner)).toBe(0n)
})

describe("under Amsterdam's gas rules", { timeout: 180_000 }, () => {
  const chain = useAmsterdamChain()
  const documented = (name: string, signer: { address: Address }, variables = {}) =>
    script(chain, name, [...signedBy(signer), ...documentedFlags(name)], variables)

  test.each(['DeployFundMe', 'DeployFeed'])('%s without its flags sends nothing, and names them', async (name) => {
    const height = await getBlockNumber(chain.owner)
    const variables = { DESCRIPTION: 'A / B', ORACLES: chain.bob.address }
    const { status, output } = await script(chain, name, signedBy(chain.owner), variables)
    expect(output).toContain('Nothing was sent. Add --skip-simulation --slow.')
    expect(status).toBe(1)
    expect(await getBlockNumber(chain.owner)).toBe(height)
  })

  test('the documented commands deploy, fund and withdraw', async () => {
    const { owner, alice } = chain
    const FUND_ME = printedFundMe(await succeed(documented('DeployFundMe', owner)))
    // The first estimate is the one that tells which rules apply.
    const relay = await startProviderRelay(chain.url)
    onTestFinished(relay.stop)
    relay.once({ method: 'eth_estimateGas' }, { kind: 'lost-request', as: 502 })
    const flags = [...signedBy(alice), ...documentedFlags('FundFundMe')]
    await succeed(script({ ...chain, url: relay.url }, 'FundFundMe', flags, { FUND_ME, AMOUNT_USD: '10' }))
    expect(await getBalance(owner, { address: FUND_ME })).toBe(parseEther('0.005'))

    const { status, output } = await documented('WithdrawFundMe', alice, { FUND_ME })
    expect(output).toContain(`OwnableUnauthorizedAccount(${alice.address})`)
    expect(status).toBe(1)

    await succeed(documented('WithdrawFundMe', owner, { FUND_ME }))
    expect(await getBalance(owner, { address: FUND_ME })).toBe(0n)
  })

  test('the documented commands deploy a feed, submit to it and upgrade it', async () => {
    const { owner, alice } = chain
    const feed = { DESCRIPTION: 'BTC / USD', ORACLES: alice.address }
    const FEED = printed('Proxy', await succeed(documented('DeployFeed', owner, feed)))
    await succeed(documented('SubmitPrice', alice, { FEED, PRICE: '60000' }))
    expect(await readPrice(owner, { feed: FEED })).toMatchObject({ price: '60000' })

    const next = await createFeed(owner, { pair: 'BTC / USD', oracles: [alice.address], proxy: false })
    await submitPrice(alice, { feed: next.address, price: '61000' })
    await succeed(documented('UpgradeFeed', owner, { FEED, AGGREGATOR: next.address }))
    await succeed(documented('UpgradeFeed', owner, { FEED, AGGREGATOR: next.address, CONFIRM: 'true' }))
    expect(await readPrice(owner, { feed: FEED })).toMatchObject({ price: '61000' })
  })
})
