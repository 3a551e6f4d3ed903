import { createClient, custom, http, zeroAddress } from 'viem'
import { generatePrivateKey } from 'viem/accounts'
import { describe, expect, test, vi } from 'vitest'
import * as exported from '../index.js'
import { useChain } from '../testing/chain.js'
import { scratchFolder } from '../testing/cli.js'

// Only the way into them is tested here, and they take seconds to load.
vi.mock('../services/serve-node.js', () => ({ serveNode() {} }))
vi.mock('../services/serve-monitor.js', () => ({ serveMonitor() {} }))

const library = { ...exported }
const A = '0x5FbDB2315678afecb367f032d93F642f64180aa3'
const B = '0xe7f1725E7734CE288F8367e1Bb143E90bb3F0512'
const feed = 'ETH/USD'
const name = 'treasury.eth'
const signal = AbortSignal.abort()

let requests = 0
const request = async () => {
  requests++
  throw new library.FeedwrightError('reached', 'the node was asked')
}
const client = { ...createClient({ account: A, transport: custom({ request }) }), request }

/** The least that each function takes. */
const withClient = {
  readPrice: { feed },
  readPrices: { feeds: [feed] },
  resolveFeed: { feed },
  listFeeds: {},
  readHistory: { feed },
  readPriceAt: { feed, time: '2025-03-01' },
  watchFeeds: { feeds: [feed] },
  diagnoseFeed: { feed },
  deployPriceConsumer: { feed },
  deployFluxConsumer: { feed },
  deployFundMe: { feed, minimumUsd: '5' },
  deployGuardedFeed: { feed },
  deployComposedFeed: { pair: 'ETH/EUR' },
  deployQuoteAdapter: { feed, base: 'ETH', quote: 'USD' },
  deployMockAggregator: {},
  deployEnsFeedResolver: {},
  deployOperator: { link: A, senders: [B] },
  deployApiConsumer: { operator: A, fee: '0.1' },
  verifyContract: { address: A },
  inspectContract: { address: A },
  dryRun: { run: async () => {} },
  transferOwnership: { address: A, newOwner: B },
  acceptOwnership: { address: A },
  cancelOwnershipTransfer: { address: A },
  readFundMe: { address: A },
  fund: { address: A, usd: '10' },
  withdraw: { address: A },
  refund: { address: A },
  recoverFromFundMe: { address: A, token: B },
  deployCampaign: { feed, goalUsd: '3000', deadline: '7d', beneficiary: B },
  readCampaign: { address: A },
  fundCampaign: { address: A, usd: '10' },
  claimCampaign: { address: A },
  refundCampaign: { address: A },
  cancelCampaign: { address: A },
  recoverFromCampaign: { address: A },
  createFeed: { pair: feed, oracles: [A] },
  readFeedStatus: { feed },
  submitPrice: { feed, price: '1' },
  changeOracles: { feed },
  configureFeed: { feed },
  fundFeed: { feed, amount: '1' },
  withdrawFromFeed: { feed },
  upgradeFeed: { feed, aggregator: A, step: 'propose' },
  publishFeed: { feed },
  readEnsAddress: { name },
  readEnsText: { name, key: 'url' },
  readEnsName: { address: A },
  readEnsOwner: { name },
  readEnsResolver: { name },
  setEnsAddress: { name },
  setEnsText: { name, key: 'url', value: null },
  setEnsName: { name },
  setEnsOwner: { name },
  runNode: { jobs: 'no-such-folder', signal },
}
const withoutClient = {
  readDeployments: {},
  checkJob: { spec: '' },
  runJob: { spec: '' },
  readNodeStatus: {},
  readJobRuns: {},
  runMonitor: { config: 'no-such-file.toml', signal },
  readMonitorStatus: {},
  muteAlerts: {},
  unmuteAlerts: {},
}
const least = { ...withClient, ...withoutClient }

/** It is not async, so a function that throws and does not reject fails the test. */
function outcomeOf(action, ...args) {
  const result = library[action](...args)
  return (action === 'watchFeeds' ? result[Symbol.asyncIterator]().next() : result).then(
    () => ({}),
    (error) => error,
  )
}

const argumentsOf = (action, parameters) => (action in withClient ? [client, parameters] : [parameters])

async function refusalOf(action, ...args) {
  requests = 0
  const error = await outcomeOf(action, ...args)
  expect(error).toBeInstanceOf(library.FeedwrightError)
  expect(error).toMatchObject({ code: 'invalid-input', message: expect.stringMatching(`^${action}\\b`) })
  expect(requests).toBe(0)
  return error.message
}

const refusalWith = (action, options) => refusalOf(action, ...argumentsOf(action, { ...least[action], ...options }))

async function optionsOf(action) {
  return /options are (.*)\.$/.exec(await refusalWith(action, { noSuchOption: 1 }))[1].split(', ')
}

async function expectAccepted(action, options) {
  const parameters = { ...least[action], ...options }
  const { message = '' } = await outcomeOf(action, ...argumentsOf(action, parameters))
  expect(message).not.toMatch(new RegExp(`^${action}\\b`))
}

test('every exported function is tested here, and keeps its name', () => {
  const functions = Object.keys(library).filter((key) => typeof library[key] === 'function')
  expect(functions.sort()).toEqual([...Object.keys(least), 'hashEnsName', 'toSafeBatch', 'FeedwrightError'].sort())
  for (const key of functions) expect(library[key].name).toBe(key)
})

describe.each(Object.keys(least))('%s', (action) => {
  const parameters = least[action]

  test('refuses wrong arguments', async () => {
    for (const wrong of [null, feed, [feed], 5, Promise.resolve(parameters)]) {
      expect(await refusalOf(action, ...argumentsOf(action, wrong))).toContain('parameters must be an object')
    }
    expect(await refusalOf(action, ...argumentsOf(action, parameters), { maxAge: '1h' })).toContain('no further')
    if (action in withoutClient) {
      expect(await refusalOf(action, client, parameters)).toContain('takes no client')
      return
    }
    expect(await refusalOf(action, parameters, client)).toContain('the client comes first')
    expect(await refusalOf(action, parameters)).toContain('must be a viem client')
    for (const wrong of [null, http(), { request }, Promise.resolve(client)]) {
      expect(await refusalOf(action, wrong, parameters)).toContain('must be a viem client')
    }
  })

  test('names an option that is missing, misspelt or of the wrong type', async () => {
    for (const option of Object.keys(parameters)) {
      expect(await refusalWith(action, { [option]: undefined })).toContain(`"${option}"`)
      expect(await refusalOf(action, ...argumentsOf(action, undefined))).toContain('must be an object, not undefined')
    }
    for (const option of await optionsOf(action)) {
      expect(await refusalWith(action, { [`${option}x`]: '1' })).toContain(`Did you mean "${option}"?`)
      // viem's own coin types are bigints.
      for (const wrong of [Number.NaN, new Map(), ...(option === 'coinType' ? [] : [5n])]) {
        expect(await refusalWith(action, { [option]: wrong })).toContain(`"${option}" must be`)
      }
      if (!action.startsWith('setEns')) expect(await refusalWith(action, { [option]: null })).toContain('not null')
    }
  })

  test('takes undefined for an option, and the options that a program shares', async () => {
    const unset = (await optionsOf(action)).filter((option) => !(option in parameters)).map((key) => [key, undefined])
    const hooks = { onWarning() {}, confirm: () => true, onSent() {} }
    const shared = { directory: 'none', ensRegistry: A, ensRoot: 'data.eth', dataDir: scratchFolder(), ...hooks }
    await expectAccepted(action, { ...Object.fromEntries(unset), minPrice: undefined, ...shared })
  })
})

const transactionHash = `0x${'1'.repeat(64)}`
/** The names of Solidity's `FeedConfig`, which a deployment's result has too. */
const config = { feed: A, maxAge: 3600, minAnswer: 0n, maxAnswer: 0n, sequencerFeed: zeroAddress, gracePeriod: 0 }

test.each([
  ['fund', { usd: 10 }, /"usd" must be a decimal string, such as '12.5', not a number/],
  ['fund', { usd: undefined, eth: 10n ** 18n }, /"eth" must be a decimal string.*formatUnits/],
  ['fund', { usd: '1e3' }, /"usd" is not a decimal number/],
  ['fund', { usd: '-1' }, /"usd" cannot be negative/],
  ['fund', { eth: '1' }, /"eth" or as "usd", and not both/],
  ['fund', { address: A.replace('F', 'f') }, /"address" is wrong.*checksum/],
  ['fund', { maxAge: '1h' }, /no option "maxAge"/],
  ['fund', { confirmations: 3 }, /no option "confirmations"/],
  ['fund', { confirm: false }, /"confirm" must be a function/],
  ['withdraw', { amount: '1' }, /no option "amount".*eth/],
  ['withdraw', { transactionHash, recipient: B, amount: 1n }, /"amount" would be ignored.*"eth"/],
  ['withdraw', { transactionHash, usdValue: 1n, amount: 1n }, /"amount" would be ignored.*"eth"/],
  ['withdraw', { transactionHash, recipient: B, amount: 1n, eth: '1' }, /"recipient" would be ignored.*"to"/],
  ['withdrawFromFeed', { transactionHash, recipient: B, amount: '1' }, /"recipient" would be ignored.*"to"/],
  ['deployPriceConsumer', { ...config, minAnswer: 1n }, /no option "minAnswer"/],
  ['deployFundMe', { ...config, address: A, transactionHash, maxAnswer: 9n }, /no option "maxAnswer"/],
  ['readPrice', { ...config, minAnswer: 1n }, /no option "minAnswer"/],
  ['withdraw', { dryRun: true }, /no option "dryRun"\. To send nothing, make the call inside dryRun/],
  ['withdraw', { safeBatch: 'batch.json' }, /no option "safeBatch"\. Make the call inside dryRun.*toSafeBatch/],
  ['deployFundMe', { verify: true }, /no option "verify"\. Call verifyContract/],
  ['withdraw', { usd: '1' }, /no option "usd"/],
  ['withdraw', { to: '' }, /"to" is wrong/],
  ['withdrawFromFeed', { address: B }, /no option "address"/],
  ['setEnsOwner', { address: B }, /no option "address"/],
  ['setEnsAddress', { address: '0x12' }, /"address" is wrong/],
  ['readEnsName', { chainId: '8453' }, /"chainId" must be a whole number/],
  ['readEnsText', { chainId: 8453 }, /no option "chainId"/],
  ['readPrice', { ccipRead: 'off' }, /"ccipRead" must be true or false/],
  ['readPrice', { minPrice: '1000' }, /no option "minPrice"/],
  ['readPrice', { max_age: '1h' }, /Did you mean "maxAge"/],
  ['readPrice', { maxAge: '3600' }, /"maxAge" is wrong.*Write 3600s/],
  ['readPrice', { maxAge: -1 }, /"maxAge" is wrong/],
  ['readPrice', { feed: undefined, address: A }, /no option "address". It needs "feed"/],
  ['readPrice', { feed: A.slice(0, -1) }, /"feed" is wrong.*this has 39/],
  ['readPrice', { sequencerFeed: zeroAddress, gracePeriod: '1h' }, /"gracePeriod" has no effect/],
  ['readPrices', { feeds: feed }, /"feeds" must be a list/],
  ['readPrices', { feeds: [feed, undefined] }, /"feeds\[1\]" must be/],
  ['watchFeeds', { maxAge: '1h' }, /no option "maxAge"/],
  ['watchFeeds', { signal: new AbortController() }, /controller\.signal/],
  ['readHistory', { rounds: '5' }, /"rounds" must be a whole number/],
  ['readHistory', { rounds: 1.5 }, /"rounds" must be a whole number/],
  ['readPriceAt', { time: Date.now() }, /"time" is wrong.*milliseconds/],
  ['readPriceAt', { time: new Date('never') }, /"time" is wrong/],
  ['deployFundMe', { refundable: 'false' }, /"refundable" must be true or false, not text/],
  ['deployFundMe', { minAnswer: 1n }, /no option "minAnswer"/],
  ['deployGuardedFeed', { secondary: A }, /"secondary" must be an object/],
  ['deployGuardedFeed', { secondary: {} }, /"secondary.feed" is missing/],
  ['deployGuardedFeed', { secondary: { feed, maxage: 60 } }, /"secondary.maxage". Did you mean "maxAge"/],
  ['deployGuardedFeed', { secondary: { feed, minPrice: 1 } }, /"secondary.minPrice" must be a decimal string/],
  ['deployGuardedFeed', { secondary: { feed, ensRoot: name } }, /no option "secondary.ensRoot"/],
  ['deployComposedFeed', { legs: [{ feed, maxage: 60 }] }, /"legs\[0\].maxage". Did you mean "maxAge"/],
  ['deployGuardedFeed', { maxDeviationBps: 100 }, /needs "secondary"/],
  ['createFeed', { oracles: [{ address: A, admn: B }] }, /"oracles\[0\].admn". Did you mean "admin"/],
  ['createFeed', { oracles: [{ address: A }] }, /"oracles\[0\].admin" is missing/],
  ['createFeed', { payment: '1' }, /need "token"/],
  ['changeOracles', { timeout: '1h' }, /no option "timeout"/],
  ['configureFeed', { requesterDelay: 2 }, /needs "addRequester"/],
  ['upgradeFeed', { step: 'confrim' }, /Did you mean "confirm"/],
  ['upgradeFeed', { name, ens: false }, /"name" has no effect/],
  ['runNode', { listen: 8080 }, /"listen" must be text, such as '8080'/],
  ['runNode', { logLevel: 'warning' }, /"logLevel" must be one of/],
  ['runJob', { bridges: { coins: 8080 } }, /"bridges.*must be text/],
  ['readJobRuns', { jobs: 'eth-usd' }, /Did you mean "job"/],
  ['muteAlerts', { severities: ['warning'] }, /Did you mean "WARNING"/],
  ['muteAlerts', { chains: 'ethereum' }, /"chains" must be a list/],
  ['unmuteAlerts', { chain: 'ethereum' }, /Did you mean "chains"/],
])('%s refuses %o', async (action, options, message) => {
  expect(await refusalWith(action, options)).toMatch(message)
})

test.each([
  ['readFundMe', { maxFunders: Infinity }],
  ['readPriceAt', { time: '1740830400' }],
  ['withdraw', { transactionHash, recipient: B, amount: 1n, eth: '1', to: B }],
  ['fund', { ...config, maxAge: 3600n, gracePeriod: 0n, minAnswer: 1n }],
  ['readPrice', { ...config, address: A, transactionHash, minAnswer: 1n }],
  ['deployPriceConsumer', { ...config, minAnswer: 1n, minPrice: '2' }],
  ['createFeed', { minPrice: '-1', payment: '0' }],
  ['setEnsAddress', { address: null }],
  ['setEnsAddress', { coinType: 'btc', address: 'decoded by its own coin' }],
  ['readEnsName', { chainId: 8453, ccipRead: false }],
  ['setEnsOwner', { owner: null }],
  ['setEnsName', { name: null }],
  ['deployGuardedFeed', { ensRoot: name, secondary: { feed, ensRoot: name } }],
  ['readJobRuns', { jobs: undefined, dataDir: 'no-such-folder' }],
  ['checkJob', { bridges: {}, client }],
  ['readJobRuns', { ...least.runNode, dataDir: 'no-such-folder' }],
])('%s takes %o', expectAccepted)

test('hashEnsName checks its name, and serves as a callback of map', () => {
  expect(() => library.hashEnsName({ name })).toThrow(/^hashEnsName: "name" must be an ENS name.*not an object/)
  expect(() => library.hashEnsName(client, name)).toThrow(expect.objectContaining({ code: 'invalid-input' }))
  expect(['Treasury.eth'].map(library.hashEnsName)).toMatchObject([{ name }])
})

test('a key or a URL in the wrong place is not shown', async () => {
  const key = generatePrivateKey()
  for (const secret of [key, key.slice(2), `https://rpc.example/v2/${key.slice(2, 34)}`]) {
    const messages = [
      await refusalOf('readPrice', secret, { feed }),
      await refusalOf('readPrice', client, secret),
      await refusalOf('fund', { ...client, account: { address: secret, type: 'json-rpc' } }, least.fund),
      await refusalWith('runNode', { account: secret }),
      await refusalWith('readPrice', { [secret]: 1 }),
      await refusalWith('readPriceAt', { time: secret }),
      await refusalWith('upgradeFeed', { step: secret }),
    ]
    for (const option of ['feed', 'owner', 'minimumUsd', 'maxAge', 'refundable']) {
      messages.push(await refusalWith('deployFundMe', { [option]: secret }))
    }
    expect(messages.join('\n')).not.toContain(key.slice(2, 20))
  }
})

describe('on a chain', () => {
  const chain = useChain()

  test("a result can be spread into the next call, and hides no limit of the caller's", async () => {
    const { owner, alice } = chain
    const { fund, withdraw, readPrice, readFundMe } = library
    const created = await library.createFeed(owner, { pair: feed, oracles: [owner.address] })
    const status = await library.readFeedStatus(owner, { ...created, feed: created.address })
    await library.createFeed(owner, { pair: feed, oracles: status.oracles, proxy: false })
    await library.submitPrice(owner, { ...created, feed: created.address, price: '2000' })

    const resolved = await library.resolveFeed(owner, { feed: created.address })
    const price = await readPrice(owner, { ...resolved, feed: resolved.address })
    expect((await library.readHistory(owner, price)).rounds).toMatchObject([{ price: '2000' }])
    const { settings } = await library.diagnoseFeed(owner, price)
    expect(await readPrice(owner, settings)).toMatchObject({ status: 'ok' })

    const deployment = await library.deployFundMe(owner, { ...settings, minimumUsd: '5' })
    const payment = await fund(alice, { ...deployment, usd: '10' })
    const saved = JSON.parse(JSON.stringify(deployment, (_, value) => (typeof value === 'bigint' ? `${value}` : value)))
    const fundMe = await readFundMe(owner, { ...saved, ...payment })
    expect(fundMe.balance).toBe(5n * 10n ** 15n)

    for (const [action, parameters, option] of [
      ['fund', { ...deployment, usd: '10', maxAge: '1m' }, 'maxAge'],
      ['fund', { ...deployment, usd: '10', maxAge: 60 }, 'maxAge'],
      ['fund', { ...deployment, usd: '10', minPrice: '1' }, 'minPrice'],
      ['withdraw', { ...deployment, amount: '0.001' }, 'amount'],
      ['withdraw', { ...deployment, amount: 1n }, 'amount'],
      ['withdraw', { ...fundMe, ...payment, amount: '0.001' }, 'amount'],
      ['withdraw', { ...deployment, recipient: B }, 'recipient'],
      ['withdraw', { ...deployment, eht: '0.001' }, 'eht'],
      ['readPrice', { ...price, minPrice: '3000' }, 'minPrice'],
    ]) {
      expect(await refusalOf(action, client, parameters)).toContain(`no option "${option}"`)
    }

    const address = ` 0x${fundMe.address.slice(2).toUpperCase()}\n`
    expect(await withdraw(owner, { ...fundMe, address })).toMatchObject({ amount: payment.amount })
  })
})
