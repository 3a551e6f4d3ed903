// Every command that touches a chain, behind a provider that lags, limits, drops and repeats. RELAY_SEED picks the faults.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Command } from 'commander'
import { createPublicClient, createWalletClient, erc20Abi, http, parseEther } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { getBalance, getTransactionCount, readContract } from 'viem/actions'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import { commands } from '../cli/commands.js'
import { setEnsOwner } from '../ens/write-name.js'
import * as feedwright from '../index.js'
import { send } from './chain.js'
import { cli, scratchFolder, startCli } from './cli.js'
import { directoryFile, directoryRow } from './directory.js'
import { useEnsChain } from './ens.js'
import { serveSourcify } from './explorers/sourcify.js'
import { deployMock } from './feed-fixtures.js'
import { deployLink } from './flux.js'
import { specOf } from './jobs.js'
import { deployRequestKit, ownSource, startTestNode, writeNodeFiles } from './node.js'
import { fluxSpec, newKey } from './oracles.js'
import { allFaults, startProviderRelay } from './provider-relay.js'
import { testSource } from './sources.js'

vi.setConfig({ testTimeout: 300_000 })

const chain = useEnsChain()
const ran = new Set()
const eventually = (check) => vi.waitFor(check, { timeout: 90_000, interval: 100 })

let relay, link
beforeAll(async () => {
  link = await deployLink(chain.owner)
  relay = await startProviderRelay(chain.url, { seed: Number(process.env.RELAY_SEED ?? 1), ...allFaults })
})
afterAll(() => relay.stop())

/** A user with a key of their own. Each command must succeed, and send just the transactions that it is said to. */
async function newUser() {
  const key = await newKey(chain.owner)
  const env = { PRIVATE_KEY: key.privateKey, ETH_RPC_URL: relay.url, XDG_STATE_HOME: scratchFolder() }
  const nonce = () => getTransactionCount(chain.owner, key)
  const note = (args) => ran.add(args[0]).add(args.slice(0, 2).join(' '))
  await send(chain.owner, link, 'transfer', key.address, parseEther('100'))
  await relay.catchUp()

  async function run(line, transactions = 0, ...more) {
    const [args, before] = [[...line.split(' '), ...more, '--json'], await nonce()]
    const { status, stdout, stderr } = await cli(args, env)
    note(args)
    expect({ line, status, sent: (await nonce()) - before }, stderr).toEqual({ line, status: 0, sent: transactions })
    return JSON.parse(stdout)
  }
  // For a scenario's set-up, which gets no faults.
  const direct = createWalletClient({ account: privateKeyToAccount(key.privateKey), transport: http(chain.url) })
  return { ...key, direct, run, start: (...args) => note(args) && startCli(args, env) }
}

async function fundMeScenario() {
  const { run } = await newUser()
  const { address: feed } = await run('deploy mock', 1)
  const limits = `--feed ${feed} --max-age 1d`
  const { address } = await run(`deploy fundme ${limits} --minimum-usd 5 --refundable`, 1)
  await run(`fundme fund ${address} --eth 1`, 1)
  expect(await run(`fundme refund ${address}`, 1)).toMatchObject({ amount: String(parseEther('1')) })
  await run(`fundme fund ${address} --usd 10`, 1)
  expect(await run(`fundme status ${address}`)).toMatchObject({ balance: String(parseEther('0.005')) })
  expect(await run(`fundme withdraw ${address}`, 1)).toMatchObject({ amount: String(parseEther('0.005')) })
}

async function campaignScenario() {
  const { run, direct, address: me } = await newUser()
  const { address: feed } = await feedwright.deployMockAggregator(direct)
  const terms = { feed, maxAge: '1d', goalUsd: '3000', deadline: '7d', beneficiary: me }
  const { address: second } = await feedwright.deployCampaign(direct, terms)
  await send(direct, link, 'transfer', second, parseEther('1'))
  await relay.catchUp()
  const create = `deploy campaign --feed ${feed} --max-age 1d --deadline 7d --beneficiary ${me}`
  const { address } = await run(`${create} --goal-usd 2000`, 1)
  await run(`campaign fund ${address} --eth 1`, 1)
  await run(`campaign page ${address} --out`, 0, scratchFolder())
  await run(`campaign claim ${address}`, 1)
  expect(await run(`campaign status ${address}`)).toMatchObject({ state: 'claimed' })

  await run(`campaign fund ${second} --usd 10`, 1)
  await run(`campaign cancel ${second}`, 1)
  await run(`campaign refund ${second}`, 1)
  await run(`campaign recover ${second} --token ${link.address}`, 1)
  expect(await getBalance(chain.owner, { address: second })).toBe(0n)
}

async function strayTokenScenario() {
  const { run, direct, address: me } = await newUser()
  const { address: feed } = await feedwright.deployMockAggregator(direct)
  const { address: fundMe } = await feedwright.deployFundMe(direct, { feed, minimumUsd: '5', maxAge: '1d' })
  await send(direct, link, 'transfer', fundMe, parseEther('1'))
  await relay.catchUp()

  await run(`fundme page ${fundMe} --out`, 0, scratchFolder())
  await run(`fundme recover ${fundMe} --token ${link.address}`, 1)
  expect(await readContract(direct, { ...link, abi: erc20Abi, functionName: 'balanceOf', args: [me] })).toBe(
    parseEther('100'),
  )
}

async function composedScenario() {
  const { run, direct } = await newUser()
  const { address: dollars } = await feedwright.deployMockAggregator(direct)
  const { address: rate } = await feedwright.deployMockAggregator(direct, { price: '1.1', description: 'cbETH / ETH' })
  await relay.catchUp()

  const { address } = await run(`deploy composed cbETH/USD --leg ${rate} --leg ${dollars} --max-age 1d`, 1)
  expect(await run(`price ${address}`)).toMatchObject([{ price: '2200', status: 'ok' }])
  await run(`deploy adapter --feed ${dollars} --max-age 1d --base ETH --quote USD`, 1)
}

async function deploymentScenario() {
  const { run, address: me } = await newUser()
  const { address: feed } = await deployMock(chain.owner)
  await relay.catchUp()
  for (const kind of ['consumer', 'flux-consumer', 'guarded'])
    await run(`deploy ${kind} --feed ${feed} --max-age 1d`, 1)
  await run('deploy resolver', 1)
  const { address: operator } = await run(`deploy operator --link ${link.address} --sender ${me}`, 2)
  await run(`deploy api-consumer --operator ${operator} --fee 0.1`, 1)
}

async function recordsScenario() {
  const { run, address: from } = await newUser()
  const { address, transactionHash: hash } = await run('deploy mock --name first', 1)
  await run('deployments label first second', 0, '-r', relay.url)
  expect(await run('price second')).toMatchObject([{ address, status: 'ok' }])
  await run(`deployments add ${link.address} --name link`)

  // A run of forge that stopped before it had the receipt.
  const broadcast = join(scratchFolder(), 'run-latest.json')
  const sent = { hash, transactionType: 'CREATE', contractAddress: address, transaction: { from, nonce: 0 } }
  writeFileSync(broadcast, JSON.stringify({ chain: chain.owner.chain.id, transactions: [sent], receipts: [] }))
  expect(await run(`deployments import ${broadcast}`)).toMatchObject({ added: [], known: [{ name: 'second' }] })
  const listed = await run('deployments list', 0, '-r', relay.url)
  expect(listed.filter(({ name, onChain }) => name && onChain)).toMatchObject([{ name: 'second' }, { name: 'link' }])
}

async function ownerScenario() {
  const [first, second] = [await newUser(), await newUser()]
  const { address: feed } = await feedwright.createFeed(first.direct, { pair: 'BTC/USD', oracles: [first.address] })
  await feedwright.submitPrice(first.direct, { feed, price: '100' })
  await relay.catchUp()
  await first.run(`owner transfer ${feed} ${chain.bob.address}`, 2)
  await first.run(`owner cancel ${feed}`, 2)
  await first.run(`owner transfer ${feed} ${second.address} --dry-run`)
  await first.run(`owner transfer ${feed} ${second.address}`, 2)
  await relay.catchUp()
  await second.run(`owner accept ${feed}`, 2)
  expect(await second.run(`inspect ${feed}`)).toMatchObject({ owner: second.address })
}

async function verifyScenario() {
  const { run } = await newUser()
  const { address } = await deployMock(chain.actors[4])
  await relay.catchUp()
  const explorer = await serveSourcify(chain.url, { queuedPolls: 0 })
  try {
    const result = await run(`verify ${address} --verifier sourcify --verifier-url ${explorer.apiUrl}`)
    expect(JSON.stringify(result)).toContain('"status":"verified"')
  } finally {
    await explorer.stop()
  }
}

async function paidFeedScenario() {
  const { run, address: me } = await newUser()
  const paid = `--token ${link.address} --payment 1 --funds 10`
  const { address: feed, aggregator } = await run(`feed create BTC/USD ${me} ${paid}`, 5)
  await run(`feed fund ${feed} --amount 5`, 2)
  await run(`feed submit ${feed} --price 100`, 1)
  await run(`feed withdraw ${feed} --oracle ${me}`, 1)
  expect(
    await readContract(chain.owner, { ...link, abi: erc20Abi, functionName: 'balanceOf', args: [aggregator] }),
  ).toBe(parseEther('14'))
}

async function settingsScenario() {
  const { run, direct, address: me } = await newUser()
  const { address: feed } = await feedwright.createFeed(direct, { pair: 'BTC/USD', oracles: [me] })
  await relay.catchUp()
  await run(`feed configure ${feed} --timeout 5m --add-requester ${me}`, 2)
  await run(`feed oracles ${feed} --add ${chain.bob.address} --min-submissions 1`, 1)
  expect(await run(`feed status ${feed}`)).toMatchObject({ timeout: 300, maxSubmissions: 2 })
}

async function watchScenario() {
  const { run, start, direct, address: me } = await newUser()
  const { address: feed } = await feedwright.createFeed(direct, { pair: 'BTC/USD', oracles: [me] })
  await feedwright.submitPrice(direct, { feed, price: '100' })
  await relay.catchUp()
  const watch = start('watch', feed, '--json', '--poll-interval', '100ms')
  const watched = () => watch.output.stdout.match(/(?<="price":")\d+/g)
  await eventually(() => expect(watched()).toEqual(['100']))

  await run(`feed submit ${feed} --price 101`, 1)
  const { address: next } = await deployMock(chain.alice, { price: '102', description: 'BTC / USD' })
  await relay.catchUp()
  await run(`feed upgrade ${feed} ${next}`, 1)
  await run(`feed upgrade ${feed} ${next} --confirm`, 1)

  expect(await run(`price ${feed}`)).toMatchObject([{ price: '102', status: 'ok' }])
  expect(
    JSON.stringify(await run(`history ${feed}`))
      .match(/(?<="price":")\d+/g)
      .sort(),
  ).toEqual(['100', '101', '102'])
  await eventually(() => expect(watched()).toEqual(['100', '101', '102']))
  watch.child.kill('SIGINT')
}

async function ensScenario() {
  const { run, address: me } = await newUser()
  const name = 'hosted.eth'
  await setEnsOwner(chain.owner, { name, owner: me })
  await relay.catchUp()

  await run(`ens set-address ${name}`, 2)
  await run(`ens set-text ${name} url example.org`, 1)
  await run(`ens set-name ${name}`, 1)
  await run(`ens set-owner sub.${name} ${chain.bob.address}`, 1)
  expect(await run(`ens name ${me}`)).toMatchObject({ name })
  expect(await run(`ens owner sub.${name}`)).toMatchObject({ owner: chain.bob.address })
  expect(await run(`ens resolver ${name}`)).toMatchObject({ resolver: chain.ens.resolver })
  expect(await run(`ens text ${name} url`)).toMatchObject({ value: 'example.org' })
}

async function listingScenario() {
  const { run, direct, address: me } = await newUser()
  const name = 'listed.eth'
  await setEnsOwner(chain.owner, { name, owner: me })
  await feedwright.setEnsAddress(direct, { name })
  const { address: mock } = await deployMock(chain.bob)
  const { address: feed } = await feedwright.createFeed(chain.bob, { pair: 'ETH/USD', oracles: [chain.bob.address] })
  await feedwright.submitPrice(chain.bob, { feed, price: '2000' })
  await relay.catchUp()

  await run(`ens publish-feed ${feed} --name eth-usd.${name}`, 7)
  expect(await run(`ens address eth-usd.${name}`)).toMatchObject({ address: feed })

  const directory = directoryFile(directoryRow('ETH / USD', mock))
  for (const line of ['feeds list', 'feeds search eth'])
    expect(await run(line, 0, '--directory', directory)).toHaveLength(1)
  expect(await run(`doctor ${mock}`, 0, '--directory', directory)).toMatchObject({ address: mock })
  expect(await run(`inspect ${mock}`, 0, '--directory', directory)).toMatchObject({ contract: 'MockAggregator' })
}

async function nodeScenario() {
  const { run, start, address: me } = await newUser()
  const spec = join(scratchFolder(), 'job.toml')
  writeFileSync(spec, specOf(`decimals [type=ethcall contract="${link.address}" data="0x313ce567"]`))
  expect(JSON.stringify(await run('job run', 0, spec))).toContain(`${'0'.repeat(62)}12`)

  const admin = chain.actors[3]
  const { aggregator } = await feedwright.createFeed(admin, { pair: 'A/B', oracles: [me], proxy: false })
  await relay.catchUp()
  const source = await ownSource({ price: 10 })
  const { jobs, dataDir, config } = writeNodeFiles({
    jobs: { flux: fluxSpec(aggregator, [source.url]) },
    rpcUrls: [relay.url],
    config: 'bump_after = "2s"',
  })
  await run('job check', 0, join(jobs, 'flux.toml'))
  const node = start('node', '--jobs', jobs, '--data-dir', dataDir, '--config', config)
  for (const price of [10, 20, 30]) {
    source.reply = { price }
    await eventually(async () =>
      expect((await feedwright.readPrice(admin, { feed: aggregator })).price).toBe(`${price}`),
    )
  }
  node.child.kill('SIGINT')
  // A dropped or repeated send never makes a second submission.
  expect([await getTransactionCount(admin, { address: me }), (await node.ended).status]).toEqual([3, 0])
}

/** On a caller's own viem clients. */
async function libraryScenario() {
  const { privateKey, address: me } = await newUser()
  const account = privateKeyToAccount(privateKey)
  const wallet = createWalletClient({ account, transport: http(relay.url), pollingInterval: 100 })
  const reader = createPublicClient({ transport: http(relay.url) })

  const { address: feed } = await feedwright.createFeed(wallet, { pair: 'ETH/USD', oracles: [me] })
  await feedwright.submitPrice(wallet, { feed, price: '2000' })
  expect(await feedwright.readPrice(reader, { feed })).toMatchObject({ price: '2000' })
  const { address } = await feedwright.deployFundMe(wallet, { feed, minimumUsd: '5', maxAge: '1h' })
  await expect(feedwright.fund(wallet, { address, usd: '1' })).rejects.toMatchObject({ code: 'BelowMinimum' })
  for (let count = 0; count < 3; count++) await feedwright.fund(wallet, { address, eth: '1' })

  expect(await getBalance(chain.owner, { address })).toBe(parseEther('3'))
  expect(await getTransactionCount(chain.owner, { address: me })).toBe(8)
}

function chainCommandsOf(command, path) {
  const own = command.options.some(({ long }) => long === '--rpc-url') ? [path] : []
  return [...own, ...command.commands.flatMap((sub) => chainCommandsOf(sub, `${path} ${sub.name()}`))]
}

test('the library and every command that takes an RPC node do their jobs, and pay once', async () => {
  // Most of a scenario's time is spent waiting to retry, so they run together.
  const feedScenarios = [paidFeedScenario, settingsScenario, watchScenario, listingScenario, nodeScenario]
  const deploymentScenarios = [deploymentScenario, recordsScenario, ownerScenario, verifyScenario]
  const paymentScenarios = [fundMeScenario, campaignScenario, strayTokenScenario]
  await Promise.all(
    [ensScenario, libraryScenario, composedScenario, ...paymentScenarios, ...deploymentScenarios, ...feedScenarios].map(
      (scenario) => scenario(),
    ),
  )

  const all = []
  for (const { name, load } of commands) {
    const command = new Command(name)
    ;(await load()).define(command)
    all.push(...chainCommandsOf(command, name))
  }
  expect(all.filter((name) => !ran.has(name))).toEqual([])
  const met = new Set(relay.faults.map(({ kind }) => kind))
  const kinds = ['lag', 'rate-limit', 'lost-request', 'lost-reply', 'dropped-transaction', 'repeat']
  expect(kinds.filter((kind) => !met.has(kind))).toEqual([])
})

test('a node answers each request once', async () => {
  const key = await newKey(chain.owner)
  const kit = await deployRequestKit(chain.owner, [key.address])
  const source = await ownSource({ value: 7 })
  await relay.catchUp()
  await startTestNode({
    jobs: { number: kit.jobs.number },
    rpcUrls: [relay.url],
    keys: [key],
    config: 'bump_after = "2s"',
  })
  const isAnswered = (id) => readContract(chain.owner, { ...kit.consumer, functionName: 'isAnswered', args: [id] })

  const ids = []
  for (let count = 0; count < 4; count++)
    ids.push(await kit.ask('requestNumber', kit.jobIdOf('number'), source.url, 'value', 1n))
  await eventually(async () => expect(await Promise.all(ids.map(isAnswered))).not.toContain(false))
  expect(await getTransactionCount(chain.owner, key)).toBe(4)
})

test('the monitor raises the true alerts of many feeds, and no others', async () => {
  const mocks = []
  for (let count = 0; count <= allFaults.maxLogAddresses; count++) mocks.push(await deployMock(chain.owner))
  await relay.catchUp()
  const source = await testSource({ kind: 'feed', rpc_urls: [relay.url], feeds: mocks.map(({ address }) => address) })
  expect(await source.brief()).toEqual([])

  await send(chain.owner, mocks[0], 'setZeroAnswer')
  const alerts = []
  // A backend that lags can put the two into different polls.
  await eventually(async () => expect(alerts.push(...(await source.brief()))).toBeGreaterThan(1))
  alerts.push(...(await source.brief()))
  expect(alerts.sort()).toEqual(['bad_price', 'jump'].map((rule) => `CRITICAL ${rule} ${mocks[0].address}`))
})
