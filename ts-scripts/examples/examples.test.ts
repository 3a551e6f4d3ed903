import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { createClient, http, parseEther } from 'viem'
import { generatePrivateKey, privateKeyToAddress } from 'viem/accounts'
import { getBalance, getTransactionCount, setBalance } from 'viem/actions'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { RPC_PORT } from '../dev/addresses.js'
import { asAnvil, passTime } from '../dev/anvil-client.js'
import { deployMockAggregator } from '../feeds/deploy/deploy-mock.js'
import { ownChain } from '../testing/chain.js'
import { workingFolder } from '../testing/cli.js'
import { startDev } from '../testing/dev.js'
import { deadUrl, serveRpcProxy } from '../testing/servers.js'
import { root } from '../toolchain/shell.mjs'

const folder = 'ts-scripts/examples'
const names = readdirSync(join(root, folder)).flatMap((file) => /^([\w-]+)\.ts$/.exec(file)?.[1] ?? [])
const writers = ['create-feed', 'deploy-fundme', 'run-campaign']

function start(args, env, cwd = root) {
  const child = spawn(process.execPath, args, { cwd, env: { ...process.env, ...env } })
  onTestFinished(() => void child.kill('SIGKILL'))
  const output = { stdout: '', stderr: '' }
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (text) => (output[stream] += text))
  return { child, output, ended: once(child, 'close').then(([status]) => ({ status, ...output })) }
}

/** Under tsx a start takes seconds, most of them for loading viem. A bundle of the same files starts far sooner. */
const outdir = mkdtempSync(join(tmpdir(), 'feedwright-'))
const run = (name, args, env) => start([join(outdir, `${name}.mjs`), ...args], env, workingFolder())
afterAll(() => rmSync(outdir, { recursive: true }))
beforeAll(() => {
  buildSync({
    absWorkingDir: root,
    entryPoints: names.map((name) => `${folder}/${name}.ts`),
    outdir,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    // The library loads these only for the node and the monitor.
    external: ['./serve-node.js', './serve-monitor.js', '../node/*', '../monitor/*'],
    banner: { js: 'const require = (await import("node:module")).createRequire(import.meta.url);' },
  })
})

test.each(names)('%s is a screen long, is in the docs, and takes the node of npm start by default', (name) => {
  const source = readFileSync(join(root, folder, `${name}.ts`), 'utf8')
  expect(source.split('\n').length).toBeLessThanOrEqual(45)
  expect(source).toContain(`process.env.ETH_RPC_URL || 'http://127.0.0.1:${RPC_PORT}'`)
  expect(readFileSync(join(root, 'docs/reference/tools/scripts.md'), 'utf8')).toContain(`\`${name}.ts`)
})

test('every example works as it is against feedwright dev', async () => {
  const { rpcUrl, output } = await startDev()
  const env = { ETH_RPC_URL: rpcUrl }
  const ran = []
  const stdoutOf = async (name, { ended } = run(name, [], env)) => {
    ran.push(name)
    const { status, stdout, stderr } = await ended
    expect({ name, status, stderr: stderr.replace(/^Sent 0x.*\n/gm, '') }).toEqual({ name, status: 0, stderr: '' })
    return stdout
  }

  // The command that dev suggests, under the real tsx.
  const hint = /npx tsx (.*)/.exec(output.stdout)[1].split(' ')
  const price = start([join(root, 'node_modules/.bin/tsx'), ...hint], env)
  const watch = run('watch-feeds', [], env)

  expect(await stdoutOf('read-prices')).toMatch(/ETH\/USD is ([\d.]+),.*\neth-usd\.data\.eth is \1,/)
  expect(await stdoutOf('resolve-name')).toContain(`is at ${/proxy at (0x\w+)/.exec(output.stdout)[1]}`)
  expect(await stdoutOf('read-history')).toMatch(/^(\S+Z {2}[\d.]+ {2}round \d+\n){2,10}$/)
  const address = /FundMe is at (0x\w+)/.exec(await stdoutOf('deploy-fundme'))[1]
  const balance = await getBalance(createClient({ transport: http(rpcUrl) }), { address })
  expect(Number(balance) / 1e18).toBeCloseTo(10 / 2000, 3)
  expect(await stdoutOf('run-campaign')).toMatch(/\nClaimed 0\.01\d* ETH\n$/)
  expect(await stdoutOf('create-feed')).toContain('XAU/USD is 2400.5\n')
  expect(await stdoutOf('read-price', price)).toMatch(/^ETH\/USD is [\d.]+, as of \d+s ago\n$/)

  await vi.waitFor(() => expect(watch.output.stdout).toContain('\n'), 30_000)
  watch.child.kill('SIGINT')
  expect(await stdoutOf('watch-feeds', watch)).toMatch(/^ETH\/USD is [\d.]+ at block \d+\n/)
  expect(ran.sort()).toEqual(names.toSorted())
}, 120_000)

test('a failure is one line without secrets, and exits with 1', async () => {
  const [urlKey, key] = ['k3y0fTheProvider1234', generatePrivateKey()]
  const fails = async (name, args, env, message) => {
    const { status, stdout, stderr } = await run(name, args, env).ended
    expect({ name, status, stderr }).toEqual({ name, status: 1, stderr: expect.stringMatching(message) })
    // A deployment's warning comes before its failure.
    expect(stderr.replace(/^the feed gets its answers from a mock.*\n/, '')).toMatch(/^.{1,300}\n$/)
    for (const secret of [urlKey, key.slice(4, 40)]) expect(stdout + stderr).not.toContain(secret)
    return stdout
  }

  const dead = { ETH_RPC_URL: `${await deadUrl()}/v2/${urlKey}`, PRIVATE_KEY: key }
  await Promise.all([
    ...names.map((name) => fails(name, name === 'read-price' ? ['ETH/USD'] : [], dead, /RPC/)),
    fails('read-price', [], dead, /Give a feed/),
    fails('read-price', [dead.ETH_RPC_URL], dead, /not a URL/),
    fails('create-feed', [], { ...dead, PRIVATE_KEY: key.slice(0, -1) }, /PRIVATE_KEY must be 64 hex digits/),
  ])

  const { url, owner } = await ownChain()
  const { address: feed } = await deployMockAggregator(owner)
  const address = privateKeyToAddress(key)
  await setBalance(asAnvil(owner), { address, value: parseEther('1') })
  const mainnet = await serveRpcProxy(url, {
    intercept: ({ method }) => (method === 'eth_chainId' ? { result: '0x1' } : undefined),
  })
  onTestFinished(mainnet.stop)
  await Promise.all(
    writers.flatMap((name) => {
      const args = name === 'create-feed' ? [] : [feed]
      return [
        fails(name, args, { ETH_RPC_URL: mainnet.url }, /Set PRIVATE_KEY/),
        fails(name, args, { ETH_RPC_URL: mainnet.url, PRIVATE_KEY: key }, /no real money.*Ethereum/),
      ]
    }),
  )
  expect(mainnet.requests.filter(({ method }) => /send|accounts/.test(method))).toEqual([])

  await passTime(owner, 7_200)
  const env = { ETH_RPC_URL: url, PRIVATE_KEY: key }
  const printed = await Promise.all(
    ['read-price', 'read-prices', 'deploy-fundme'].map((name) => fails(name, [feed], env, /not safe to use \(stale\)/)),
  )
  expect(printed.join('')).not.toContain('2000')
  expect(await getTransactionCount(owner, { address })).toBe(0)
}, 120_000)

test('on a testnet, a writing example signs with PRIVATE_KEY', async () => {
  const { url, owner } = await ownChain('--chain-id', '11155111')
  const { address: feed } = await deployMockAggregator(owner)
  const key = generatePrivateKey()
  const address = privateKeyToAddress(key)
  await setBalance(asAnvil(owner), { address, value: parseEther('1') })

  const { ended } = run('deploy-fundme', [feed], { ETH_RPC_URL: url, PRIVATE_KEY: key.slice(2) })
  expect(await ended).toMatchObject({ status: 0, stdout: expect.stringContaining('$10, which is 0.005 ') })
  expect(await getTransactionCount(owner, { address })).toBe(2)
  const { deployments } = JSON.parse(readFileSync(join(workingFolder(), 'deployments/11155111.json'), 'utf8'))
  expect(deployments).toMatchObject([{ contract: 'FundMe', deployer: address, settings: { minimumUsd: '5' } }])
})
