import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { getTransactionCount } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { deployReference, useChain } from '../../testing/chain.js'
import { cli, scratchFolder, signingAs } from '../../testing/cli.js'
import { ETHERSCAN_KEY, notOk, serveEtherscan } from '../../testing/explorers/etherscan.js'
import { fieldsOf } from '../../testing/explorers/explorer.js'
import { serveSourcify } from '../../testing/explorers/sourcify.js'
import { deployReleased } from '../../testing/released.js'

// A testnet's id, so that deployments are recorded.
const chain = useChain('--chain-id', '11155111')
const env = { ETHERSCAN_API_KEY: ETHERSCAN_KEY }
const signer = () => signingAs(chain, chain.owner)
const sent = () => getTransactionCount(chain.owner, chain.owner)

async function start(serve, conditions = {}) {
  const explorer = await serve(chain.url, { queuedPolls: 0, ...conditions })
  onTestFinished(explorer.stop)
  return { ...explorer, flags: ['--verifier-url', explorer.apiUrl] }
}

/** Spares a test the compile and the queue. */
const alreadyVerified = ({ method }) => (method === 'POST' ? notOk('Contract source code already verified') : undefined)
const submittedTo = ({ requests }) => requests.filter(({ method }) => method === 'POST').map(fieldsOf)

test('a failed --verify leaves the result, the record and a command that verifies, and shows no key', async () => {
  let isDown = true
  const explorer = await start(serveEtherscan, {
    intercept: ({ method }) =>
      isDown && method === 'POST' ? notOk(`Daily limit reached for ${ETHERSCAN_KEY}`) : undefined,
  })
  const folder = scratchFolder()
  const run = await cli(
    [
      'deploy',
      'mock',
      '--name',
      'mock',
      '--verify',
      '--verifier-url',
      `${explorer.apiUrl}?chainid=11155111`,
      ...signer(),
      '--json',
    ],
    env,
    folder,
  )
  const { address, verifications } = JSON.parse(run.stdout)
  const record = readFileSync(join(folder, 'deployments/11155111.json'), 'utf8')
  expect([run.status, verifications]).toMatchObject([1, [{ address, contract: 'MockAggregator', status: 'failed' }]])
  expect(record).toContain(address)
  expect(run.stderr).toContain('in deployments/11155111.json')
  expect(run.stderr).toContain(`do not repeat it. To try the verification again:\n  ${verifications[0].retryCommand}\n`)
  expect(run.stdout + run.stderr + record).not.toContain(ETHERSCAN_KEY)

  isDown = false
  const words = verifications[0].retryCommand.replace(address, 'mock').split(' ')
  expect(words).toContain(explorer.apiUrl)
  const retry = await cli(words.slice(words.indexOf('verify')), env, folder)
  expect([retry.status, retry.stdout]).toEqual([
    0,
    `MockAggregator at ${address}: verified on etherscan\n  ${explorer.url}/chain-11155111/address/${address}#code\n`,
  ])
  expect(explorer.verified.get(address.toLowerCase()).match).toBe('exact')
  // The arguments came from the record.
  expect(explorer.requests.map(fieldsOf).map(({ action }) => action)).not.toContain('getcontractcreation')
})

test('--verify on a feed, and verify on its proxy, each cover the aggregator too', async () => {
  const explorer = await start(serveEtherscan, { intercept: alreadyVerified })
  const create = ['feed', 'create', 'ETH/USD', chain.alice.address, '--no-record', '--verify', ...explorer.flags]
  const created = JSON.parse((await cli([...create, ...signer(), '--json'], env)).stdout)
  const expected = [
    { contractaddress: created.aggregator, contractname: 'src/feeds/FluxAggregator.sol:FluxAggregator' },
    { contractaddress: created.address, contractname: 'src/feeds/FeedProxy.sol:FeedProxy' },
  ]
  expect(submittedTo(explorer)).toMatchObject(expected)

  const run = await cli(['verify', created.address, ...explorer.flags, '--rpc-url', chain.url, '--json'], env)
  expect([run.status, JSON.parse(run.stdout)]).toMatchObject([
    0,
    { contract: 'FeedProxy', status: 'already-verified', aggregator: { address: created.aggregator } },
  ])
  const [aggregator, proxy, ...found] = submittedTo(explorer)
  expect(found).toEqual([proxy, aggregator])
})

test("a released proxy gets its release's source, and another's aggregator behind it is left out", async () => {
  const explorer = await start(serveEtherscan, { intercept: alreadyVerified })
  const foreign = await deployReference(chain.owner, 'MockV3Aggregator', 8, 1n)
  const { address } = await deployReleased(chain.owner, 'FeedProxy', foreign.address)
  const run = await cli(['verify', address, ...explorer.flags, '--rpc-url', chain.url, '--json'], env)
  expect([run.status, JSON.parse(run.stdout).release]).toEqual([0, 'fb53575'])
  expect(run.stderr).toContain("warning: the proxy's aggregator is left out")
  expect(submittedTo(explorer)).toHaveLength(1)
})

test('--verify deploys nothing if it cannot work', async () => {
  const [etherscan, sourcify] = [await start(serveEtherscan), await start(serveSourcify, { chainIds: ['1'] })]
  const before = await sent()
  const cases = [
    [['--verify', '--verifier', 'etherscan', ...etherscan.flags], 2, 'Etherscan needs an API key'],
    [
      ['--verify', '-e', 'MISTYPED-KEY', ...etherscan.flags],
      1,
      'nothing was deployed. Etherscan says "Invalid API Key',
    ],
    [['--verify', ...sourcify.flags], 1, 'nothing was deployed. Sourcify says "Chain 11155111 not found"'],
    [sourcify.flags, 2, '--verifier-url has no effect without --verify'],
  ]
  const runs = await Promise.all(cases.map(([flags]) => cli(['deploy', 'mock', ...flags, ...signer()])))
  expect(runs).toMatchObject(cases.map(([, status, text]) => ({ status, stderr: expect.stringContaining(text) })))
  expect(await sent()).toBe(before)
})

test('a dry run does not contact the verifier', async () => {
  const explorer = await start(serveSourcify)
  const run = await cli(['deploy', 'mock', '--verify', '--dry-run', ...explorer.flags, ...signer()])
  expect([run.status, explorer.requests]).toEqual([0, []])
  expect(run.stderr).toContain('would be verified on Sourcify')
})
