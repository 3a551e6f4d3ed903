import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseEther } from 'viem'
import { generatePrivateKey, privateKeyToAddress } from 'viem/accounts'
import { getBalance, getTransactionCount, setBalance } from 'viem/actions'
import { beforeAll, describe, expect, test } from 'vitest'
import { asAnvil } from '../dev/anvil-client.js'
import { deployFundMe } from '../feeds/deploy/deploy-consumers.js'
import { createFeed } from '../feeds/flux/create-feed.js'
import { fund } from '../feeds/fundme/payments.js'
import { transferOwnership } from '../feeds/owner/transfer-ownership.js'
import { deployReference, useChain } from '../testing/chain.js'
import { cli, scratchFolder, signingAs, startCli } from '../testing/cli.js'
import { deploySafe } from '../testing/safe.js'
import { nodeWith } from '../testing/simulating-nodes.js'

const chain = useChain('--chain-id', '1')
const nonceOf = ({ address }) => getTransactionCount(chain.owner, { address })
const create = () => ['feed', 'create', 'ETH/USD', chain.bob.address]
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => [entry.name, readFileSync(join(entry.parentPath ?? entry.path, entry.name), 'utf8')])

/** A user with an empty working folder, which also holds the state. */
function newUser(env = {}) {
  const folder = scratchFolder()
  const all = { ETH_RPC_URL: chain.url, XDG_STATE_HOME: folder, ...env }
  return { folder, env: all, run: (...args) => cli(args, all, folder) }
}

test('a dry run on a mainnet needs no key, asks nothing, and leaves no trace', async () => {
  const { folder, run } = newUser({ ETH_FROM: chain.alice.address, ETH_KEYSTORE: 'missing.json' })
  const { status, stdout } = await run(...create(), '--dry-run', '--json', '--name', 'feed')
  const plan = JSON.parse(stdout)

  expect(status).toBe(0)
  expect(plan).toMatchObject({ dryRun: true, address: plan.transactions[2].creates, settings: { decimals: '8' } })
  expect(plan.cost).toEqual({
    currency: 'ETH',
    value: '0',
    expectedFee: expect.any(String),
    maxFee: expect.any(String),
  })
  expect(stdout).not.toMatch(/"0x[\da-f]{64}"/)
  expect([await nonceOf(chain.alice), readdirSync(folder)]).toEqual([0, []])
})

test('a mainnet refusal shows the whole plan, and --yes shows everything once', async () => {
  const { run } = newUser()
  const args = [...create(), ...signingAs(chain, chain.bob)]
  const refused = await run(...args)
  expect(refused.status).toBe(1)
  expect(refused.stderr).toMatch(/1\. deploy Flux.*2\. add the oracles.*3\. deploy FeedProxy.*Total: 3 .*Pass --yes/s)
  expect(await nonceOf(chain.bob)).toBe(0)

  const { stderr } = await run(...args, '--yes')
  for (const once of [/can never be changed/g, /one faulty oracle can/g, /Total:/g])
    expect(stderr.match(once)).toHaveLength(1)
  expect(stderr.indexOf('Total:')).toBeLessThan(stderr.indexOf('sent 0x'))
  expect(await nonceOf(chain.bob)).toBe(3)
})

test("a dry run takes the key's address, and covers what an interrupted run has left", async () => {
  const PRIVATE_KEY = generatePrivateKey()
  const { folder, env, run } = newUser({ PRIVATE_KEY })
  await setBalance(asAnvil(chain.owner), { address: privateKeyToAddress(PRIVATE_KEY), value: parseEther('1') })
  let sends = 0
  const { url } = await nodeWith(({ method }) => {
    if (method === 'eth_sendRawTransaction' && ++sends === 2) running.child.kill('SIGINT')
  }, chain)
  const running = startCli([...create(), '--yes', '-r', url], env, folder)
  await running.ended

  const before = filesIn(folder)
  const { status, stdout } = await run(...create(), '--dry-run')
  expect([status, stdout.match(/^\d\. .*/gm)]).toEqual([0, ['1. deploy FeedProxy']])
  expect(filesIn(folder)).toEqual(before)
})

describe('a FundMe that a Safe owns', () => {
  let safe, address
  beforeAll(async () => {
    safe = await deploySafe(chain.owner)
    const { address: feed } = await deployReference(chain.owner, 'MockV3Aggregator', 8, 2000_00000000n)
    ;({ address } = await deployFundMe(chain.owner, { feed, minimumUsd: '5', maxAge: '1d', owner: safe.address }))
    await fund(chain.owner, { address, eth: '1' })
  })
  const batching = () => ['fundme', 'withdraw', address, '--from', safe.address, '--safe-batch', 'batch.json']

  test("another's dry run fails, and points to a batch", async () => {
    const { status, stdout, stderr } = await newUser().run(
      'fundme',
      'withdraw',
      address,
      '--dry-run',
      '-f',
      chain.bob.address,
    )
    expect([status, stdout]).toEqual([1, expect.stringContaining('1. withdraw (would fail)')])
    expect(stderr).toMatch(new RegExp(`is not the owner.*--from ${safe.address} --safe-batch FILE`, 's'))
  })

  test('its batch takes what is there when it is executed, and a failed run moves that batch aside', async () => {
    const { folder, run } = newUser({ PRIVATE_KEY: 'left over' })
    const path = join(folder, 'batch.json')
    const { status, stdout } = await run(...batching())
    expect([status, stdout]).toEqual([0, expect.stringContaining('the whole balance, which is now 1 ETH')])
    expect(stdout).not.toMatch(/Withdrew|Sent/)

    await fund(chain.owner, { address, eth: '2' })
    await safe.executeBatch(path)
    expect(await getBalance(chain.owner, safe)).toBe(parseEther('3'))

    const old = readFileSync(path, 'utf8')
    expect(await run(...batching())).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('nothing to withdraw'),
    })
    expect(filesIn(folder)).toEqual([['batch.json.old', old]])
  })

  test.each([['--eht', '1'], ['--to', '0x12'], ['--to', 'nobody'], ['--eth']])(
    'wrong usage (%s) moves an older batch aside too',
    async (...mistake) => {
      const { folder, run } = newUser()
      const old = JSON.stringify({ chainId: '1', meta: {}, transactions: [] })
      writeFileSync(join(folder, 'batch.json'), old)
      expect((await run(...batching(), '--dry-run', ...mistake)).status).toBe(2)
      expect(filesIn(folder)).toEqual([['batch.json', old]])
      expect((await run(...batching(), ...mistake)).status).toBe(2)
      expect(filesIn(folder)).toEqual([['batch.json.old', old]])
    },
  )

  test('--from with no key for it points to a batch', async () => {
    for (const env of [{}, { PRIVATE_KEY: generatePrivateKey() }]) {
      const { status, stderr } = await newUser(env).run(...batching().slice(0, -2))
      expect([status, stderr]).toEqual([2, expect.stringContaining('If --from is a Safe, add --safe-batch FILE.')])
    }
  })

  test('a file that is not a batch stays, and a deployment makes none', async () => {
    const { folder, run } = newUser()
    writeFileSync(join(folder, 'batch.json'), '{"transactions":[]}')
    const [kept, deployment] = await Promise.all([
      run(...batching()),
      run(...create(), '--from', chain.bob.address, '--safe-batch', 'new.json'),
    ])
    expect(kept).toMatchObject({ status: 1, stderr: expect.stringContaining('is not a Safe batch') })
    expect(deployment).toMatchObject({ status: 2, stderr: expect.stringMatching(/has no code.*holds only calls/s) })
    expect(filesIn(folder)).toEqual([['batch.json', '{"transactions":[]}']])
  })
})

test('a refused sender is told who the owner is, or that it has yet to accept', async () => {
  const { owner, alice, bob } = chain
  const { address: mock } = await deployReference(owner, 'MockV3Aggregator', 8, 2000_00000000n)
  const { address } = await deployFundMe(owner, { feed: mock, minimumUsd: '5', maxAge: '1d' })
  await fund(owner, { address, eth: '1' })
  await transferOwnership(owner, { address, newOwner: alice.address })
  const feed = await createFeed(owner, { pair: 'ETH/USD', oracles: [bob.address], owner: alice.address })

  const refusal = async (from, ...args) => (await newUser().run(...args, '--dry-run', '-f', from.address)).stderr
  expect(await refusal(bob, 'fundme', 'withdraw', address)).toContain(`The owner is ${owner.address}.`)
  expect(await refusal(alice, 'fundme', 'withdraw', address)).toContain('has not accepted')
  expect(await refusal(alice, 'feed', 'configure', feed.address, '--timeout', '1m')).toContain('has not accepted')
})

test('the node takes neither flag', async () => {
  const { status, stderr } = await cli(['node', '--jobs', 'jobs', '--dry-run'])
  expect([status, stderr]).toEqual([2, expect.stringContaining('--dry-run')])
})
