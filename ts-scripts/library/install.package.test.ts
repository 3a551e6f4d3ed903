// What a user of the library gets from the tarball, with the newest and the oldest viem that the package allows.
import { execFile, execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { privateKeyToAddress } from 'viem/accounts'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { deployFundMe } from '../feeds/deploy/deploy-consumers.js'
import { deployMockAggregator } from '../feeds/deploy/deploy-mock.js'
import { bundleForBrowser, readPriceSizeRatio } from '../testing/browser-bundle.js'
import { ownChain } from '../testing/chain.js'
import { serveSourcify } from '../testing/explorers/sourcify.js'
import { userEnvironment as env } from '../testing/user-shell.js'
import { root } from '../toolchain/shell.mjs'

const folder = mkdtempSync(join(tmpdir(), 'feedwright-install-'))
const project = join(folder, 'app')
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' })
const copiesOf = (name) => run(project, 'npm', 'ls', '--all', '--parseable', name).trim().split('\n')
let tarball

beforeAll(() => {
  tarball = join(folder, run(root, 'npm', 'pack', '--silent', '--pack-destination', folder).trim())
  mkdirSync(project)
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }')
  run(project, 'npm', 'install', '--prefer-offline', tarball)
})
afterAll(() => rmSync(folder, { recursive: true, force: true }))

const webApp = `
  import * as feedwright from 'feedwright'
  import { type Account, type Chain, type Client, type PublicClient, type Transport, type WalletClient } from 'viem'
  import { createPublicClient, createWalletClient, custom, fallback, http } from 'viem'
  import { base, celo, mainnet, zksync } from 'viem/chains'
  import { publicActionsL2 } from 'viem/op-stack'
  import type {} from 'viem/window'

  const transport = custom(window.ethereum!)
  const address = '0x0000000000000000000000000000000000000001'
  declare const general: PublicClient | WalletClient
  // As wagmi's useClient and useConnectorClient return them.
  declare const fromWagmi: Client<Transport, typeof base | typeof celo> | Client<Transport, Chain, Account>

  for (const client of [
    general,
    fromWagmi,
    createPublicClient({ transport: http() }),
    createPublicClient({ chain: base, transport: fallback([http()]) }).extend(publicActionsL2()),
    createPublicClient({ chain: celo, transport }),
    createWalletClient({ transport }),
    createWalletClient({ chain: mainnet, transport, account: address }),
    createWalletClient({ chain: base, transport, account: address }),
    createWalletClient({ chain: celo, transport, account: address }),
    createWalletClient({ chain: zksync, transport }),
  ] as const) {
    const { answer } = await feedwright.readPrice(client, { feed: 'ETH/USD' })
    // @ts-expect-error An answer is a bigint, which shows that the types were found.
    answer satisfies string
    await feedwright.fund(client, { address, usd: '5' })
  }`

/** The compiler's errors in the app and in this package, whose declarations it checks too. Node's types are absent. */
function typeErrors() {
  const compilerOptions = { strict: true, noEmit: true, module: 'preserve', target: 'es2023', lib: ['es2023', 'dom'] }
  writeFileSync(join(project, 'app.ts'), webApp)
  writeFileSync(
    join(project, 'tsconfig.json'),
    JSON.stringify({ compilerOptions: { ...compilerOptions, types: [], skipLibCheck: false }, files: ['app.ts'] }),
  )
  const { stdout, stderr } = spawnSync(join(root, 'node_modules/.bin/tsc'), { cwd: project, encoding: 'utf8' })
  return `${stdout}${stderr}`.split('\n').filter((line) => /^(?!node_modules\/(viem|ox|abitype)\/)\S/.test(line))
}

async function expectWorkingLibrary() {
  expect([copiesOf('viem').length, copiesOf('ox').length]).toEqual([1, 1])
  expect(typeErrors()).toEqual([])
  expect(await bundleForBrowser(webApp, { stdin: { contents: webApp, loader: 'ts', resolveDir: project } })).toContain(
    '"readPrice"',
  )

  const { url, owner } = await ownChain()
  const key = `0x${'11'.repeat(32)}`
  await owner.request({ method: 'anvil_setBalance', params: [privateKeyToAddress(key), '0xde0b6b3a7640000'] })
  const script = `
    import * as feedwright from 'feedwright'
    import { createWalletClient, custom, http } from 'viem'
    import { privateKeyToAccount } from 'viem/accounts'
    const withKey = createWalletClient({ account: privateKeyToAccount('${key}'), transport: http('${url}') })
    const withWallet = createWalletClient({ transport: custom(withKey) })
    const { address: feed } = await feedwright.deployMockAggregator(withKey, { price: '1234.5' })
    const { address } = await feedwright.deployFundMe(withWallet, { feed, minimumUsd: '5', maxAge: '1h' })
    await feedwright.fund(withKey, { address, eth: '0.1' })
    const { amount } = await feedwright.withdraw(withWallet, { address })
    const { rounds } = await feedwright.readHistory(withKey, { feed, rounds: 1 })
    console.log((await feedwright.readPrice(withWallet, { feed })).price, rounds[0].price, amount)`
  expect(run(project, 'node', '--input-type=module', '-e', script)).toBe('1234.5 1234.5 100000000000000000n\n')
}

test('the install is under 220 MB, and has neither forge nor cast', () => {
  const megabytes = Number.parseInt(run(project, 'du', '-sm', 'node_modules'), 10)
  expect(megabytes).toBeLessThan(220)
  expect(['forge', 'cast'].filter((tool) => existsSync(join(project, 'node_modules/.bin', tool)))).toEqual([])
})

test('verify needs nothing but the package', async () => {
  const { url, owner } = await ownChain()
  const sourcify = await serveSourcify(url)
  onTestFinished(sourcify.stop)
  const { address: feed } = await deployMockAggregator(owner, {})
  // Its sources come from Chainlink's and OpenZeppelin's packages too.
  const { address } = await deployFundMe(owner, { feed, minimumUsd: '5', maxAge: '1h' })
  expect(['solc', '@chainlink/contracts'].filter((name) => existsSync(join(project, 'node_modules', name)))).toEqual([])

  // Not `run`, which would block the stand-in in this process.
  const args = [
    'verify',
    address,
    '--verifier',
    'sourcify',
    '--verifier-url',
    sourcify.apiUrl,
    '--rpc-url',
    url,
    '--json',
  ]
  const { stdout } = await promisify(execFile)(join(project, 'node_modules/.bin/feedwright'), args, {
    cwd: project,
    env,
  })
  expect(JSON.parse(stdout)).toMatchObject({ contract: 'FundMe', status: 'verified', match: 'exact' })
})

test('with the newest viem, the library works, and readPrice bundles to at most 1.4 times readContract', async () => {
  await expectWorkingLibrary()
  expect(copiesOf('@noble/curves')).toHaveLength(1)
  expect(await readPriceSizeRatio(project)).toBeLessThanOrEqual(1.4)
})

test('with the oldest viem in the range, the library works', async () => {
  const { peerDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  run(project, 'npm', 'install', '--prefer-offline', '--save-exact', `viem@${peerDependencies.viem.replace('^', '')}`)
  await expectWorkingLibrary()
})

test('a global install runs the tour, and without anvil says what to install', () => {
  const prefix = join(folder, 'global')
  run(folder, 'npm', 'install', '--global', '--prefix', prefix, '--prefer-offline', tarball)
  const command = join(prefix, 'bin/feedwright')
  expect(run(folder, command, 'dev', '--once')).toMatch(/Withdraw +0\.005 ETH/)

  rmSync(join(prefix, 'lib/node_modules/feedwright/node_modules/@foundry-rs'), { recursive: true })
  const options = { cwd: folder, env: { ...env, PATH: folder }, encoding: 'utf8' }
  const { status, stderr } = spawnSync(process.execPath, [command, 'dev', '--once'], options)
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/^.*anvil is not installed\. Run "npm install @foundry.*\n$/),
  ])
})
