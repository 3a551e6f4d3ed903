// What a new user does, from a fresh clone and through a hosted provider, on a chain with Base's id and feed directory.
import { execFile } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { parseEther } from 'viem'
import { getBalance, getTransactionCount, readContract } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { fundMeAbi } from './chain/generated/abis.js'
import { networkNamed } from './chain/networks.js'
import { ownChain, send } from './testing/chain.js'
import { scratchFolder } from './testing/cli.js'
import { directoryFile, directoryRow, recordedDirectories } from './testing/directory.js'
import { placeMock } from './testing/feed-fixtures.js'
import { newKey } from './testing/oracles.js'
import { allFaults, startProviderRelay } from './testing/provider-relay.js'
import { userEnvironment } from './testing/user-shell.js'
import { root } from './toolchain/shell.mjs'

const base = networkNamed('base')
const RATE = 'rsETH / ETH Exchange Rate'

/** Forge's own RPC client gives up after a lost request or reply, and never sends a dropped transaction again. */
const faultsThatForgeSurvives = { lostRequests: 0, lostReplies: 0, droppedTransactions: 0, repeats: 0, indexing: 0 }

function directoryOfBase() {
  const recorded = recordedDirectories().find((path) => path.endsWith('base-1.json'))
  const at = (byte) => `0x${byte.repeat(20)}`
  return (
    recorded ??
    directoryFile(
      directoryRow('ETH / USD', at('11'), { path: 'eth-usd-svr', secondaryProxyAddress: at('22') }),
      directoryRow('ETH / USD', at('33'), { heartbeat: 1200 }),
      directoryRow(RATE, at('44'), { path: 'rseth-eth-exchange-rate', decimals: 18 }),
    )
  )
}

/** Mocks stand at the addresses of two listed feeds and of the sequencer's. */
async function startBase(directory) {
  const chain = await ownChain('--chain-id', String(base.chainId))
  const rows = JSON.parse(readFileSync(directory, 'utf8'))
  const place = (path, price) => {
    const { proxyAddress, name, decimals } = rows.find((row) => row.path === path)
    return placeMock(chain.owner, proxyAddress, { description: name, decimals, price })
  }
  const feed = await place('eth-usd', '2500')
  await place('rseth-eth-exchange-rate', '1.05')
  const sequencer = await placeMock(chain.owner, base.sequencerFeed, { description: 'L2 Sequencer', decimals: 0 })
  await send(chain.owner, sequencer, 'setSequencerUp', 86_400n)
  return { ...chain, feed }
}

/** Runs a line that must succeed. It does not block, since the relay is in this process. */
async function shell(line, cwd, variables = {}) {
  const running = promisify(execFile)('sh', ['-c', line], {
    cwd,
    env: { ...userEnvironment, ...variables },
    maxBuffer: 2 ** 26,
  })
  const { stdout } = await running.catch(({ message, stdout }) => expect.unreachable(`${message}\n${stdout}`))
  return stdout
}

/** A clone of the last commit. It borrows forge's cache, which goes by each source's hash, and builds the rest itself. */
async function freshClone() {
  const clone = scratchFolder()
  await shell('git clone --quiet "$ORIGIN" .', clone, { ORIGIN: root })
  for (const path of ['cache/solidity-files-cache.json', 'out'].filter((path) => existsSync(join(root, path)))) {
    mkdirSync(dirname(join(clone, path)), { recursive: true })
    cpSync(join(root, path), join(clone, path), { recursive: true })
  }
  await shell('npm ci --prefer-offline', clone)
  return clone
}

/** The docs' line for a machine without Foundry. Nothing here can verify. */
function documentedDeployment(clone) {
  const [line] = /forge script script\/DeployFundMe.*/.exec(
    readFileSync(join(clone, 'docs/reference/contracts/forge-scripts.md'), 'utf8'),
  )
  return line.replace('forge', 'npm run -s forge --').replace('SEPOLIA_RPC_URL', 'ETH_RPC_URL').replace(' --verify', '')
}

test('a script reads a feed, forge deploys a FundMe on it, the command funds and withdraws, and forge tests', async () => {
  const clone = await freshClone()
  const directory = directoryOfBase()
  const { url, owner: node, feed } = await startBase(directory)
  const me = await newKey(node)
  const relay = await startProviderRelay(url, { seed: Number(process.env.RELAY_SEED ?? 1), ...allFaults })
  onTestFinished(relay.stop)

  const home = scratchFolder()
  const password = join(home, 'password')
  writeFileSync(password, 'a password')
  const settings = { HOME: home, ETH_RPC_URL: relay.url, ETH_PASSWORD: password, FEEDWRIGHT_DIRECTORY: directory }
  const run = (line, more) => shell(line, clone, { ...settings, npm_config_update_notifier: 'false', ...more })
  const feedwright = async (line) => JSON.parse(await run(`npm run -s cli -- ${line} --network base --json`))
  const sent = () => getTransactionCount(node, me)

  const readPrice = 'npx --no tsx ts-scripts/examples/read-price.ts'
  expect(await run(`${readPrice} "ETH / USD"`)).toContain('ETH / USD is 2500,')
  expect(await run(`${readPrice} "${RATE}"`)).toContain(`${RATE} is 1.05,`)
  const [listed] = await feedwright('price "ETH / USD"')
  expect(listed).toMatchObject({ address: feed.address, status: 'ok' })

  await run(
    `node_modules/.bin/cast wallet import deployer --private-key ${me.privateKey} --unsafe-password "a password"`,
  )
  relay.set(faultsThatForgeSurvives)
  await relay.catchUp()
  const report = await run(documentedDeployment(clone), { FEED: listed.address, MAX_AGE: String(listed.maxAge) })
  const [, address] = /FundMe: +(0x\w{40}) on Base/.exec(report) ?? expect.unreachable(report)
  expect(report).toContain(`Sequencer:    ${base.sequencerFeed}`)
  expect(await sent()).toBe(1)

  // Whatever the seed, the provider takes the payment and answers 502.
  relay.set(allFaults)
  relay.once({ method: 'eth_sendRawTransaction' }, { kind: 'lost-reply', as: 502 })
  const amount = parseEther('0.004')
  await feedwright(`fundme fund ${address} --usd 10 --account deployer --yes`)
  const contribution = { address, abi: fundMeAbi, functionName: 'getAddressToAmountFunded', args: [me.address] }
  expect([await sent(), await readContract(node, contribution)]).toEqual([2, amount])
  expect(await feedwright(`fundme status ${address}`)).toMatchObject({ balance: String(amount) })

  const withdrawal = await feedwright(`fundme withdraw ${address} --account deployer --yes`)
  expect(withdrawal).toMatchObject({ amount: String(amount) })
  expect([await sent(), await getBalance(node, { address })]).toEqual([3, 0n])

  // `npm test` runs these searches, which take minutes when a gas report traces them.
  const searches = 'FeedToleranceTest|FluxDifferencesTest|FluxDifferentialTest'
  const gasReport = await run(`npm run -s forge -- test --gas-report --no-match-contract '${searches}'`)
  const tableOfFundMe = gasReport.split('\n\n').find((table) => table.includes('FundMe.sol:FundMe Contract'))
  expect(tableOfFundMe).toMatch(/^\| fund +\| +\d+/m)
  expect(gasReport.trim().split('\n').at(-1)).toMatch(/[1-9]\d* tests passed, 0 failed/)
}, 1_200_000)
