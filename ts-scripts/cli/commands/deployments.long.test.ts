// Imports what the pinned forge writes.
import { execFile } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { getTransaction } from 'viem/actions'
import { afterAll, expect, test } from 'vitest'
import type { Imported } from '../../feeds/records/import-runs.js'
import { useChain } from '../../testing/chain.js'
import { cli, cliJson, signingAs, workingFolder } from '../../testing/cli.js'
import { root, toolEnvironment } from '../../toolchain/shell.mjs'

const chain = useChain('--chain-id', '31')
const other = useChain('--chain-id', '11155111')
const project = mkdtempSync(join(tmpdir(), 'feedwright-forge-'))
afterAll(() => rmSync(project, { recursive: true }))

function forge(cwd, script, flags, variables = {}) {
  const env = { ...toolEnvironment, FOUNDRY_BROADCAST: join(workingFolder(), 'broadcast'), ...variables }
  const args = ['script', script, '-r', chain.url, '--legacy', '--unlocked', '--sender', chain.owner.address]
  return promisify(execFile)('forge', [...args, ...flags], { cwd, env })
}

const inFolder = (path) => join(workingFolder(), path)
const readJson = (path) => JSON.parse(readFileSync(inFolder(path), 'utf8'))
const entriesOf = (chainId) => readJson(`deployments/${chainId}.json`).deployments
const importing = (...args) => cliJson(['deployments', 'import', ...args]) as Promise<Imported>

test("our scripts' broadcasts give the entries that our commands give", { timeout: 300_000 }, async () => {
  const settings = { MINIMUM_USD: '7.25', MIN_ANSWER: '10050000000' }
  await forge(root, 'script/DeployFundMe.s.sol', [], settings)
  expect((await cli(['deployments', 'import'])).stderr).toContain('has no broadcast, or only dry runs')

  await forge(root, 'script/DeployFundMe.s.sol', ['--broadcast'], settings)
  const offline = await importing('--name', 'pay')
  expect(offline.added).toMatchObject([
    { contract: 'MockAggregator', role: 'mock' },
    { contract: 'FundMe', name: 'pay', settings: { minimumUsd: '7.25', minPriceRaw: '10050000000' } },
  ])
  expect(await importing('-r', chain.url)).toMatchObject({ added: [], skipped: [] })
  const [mock, imported] = entriesOf(31)

  const flags = ['--minimum-usd', '7.25', '--min-price', '100.5', '--max-age', '1d', '--feed', mock.address]
  await cliJson(['deploy', 'fundme', ...flags, ...signingAs(chain, chain.owner)])
  const { contract, constructorArguments, settings: expected, version, deployer } = entriesOf(31)[2]
  expect(imported).toMatchObject({ contract, constructorArguments, version, deployer })
  expect(imported.settings).toEqual(expected)

  await forge(root, 'script/DeployFeed.s.sol', ['--broadcast'], {
    DESCRIPTION: 'XAU / USD',
    ORACLES: chain.alice.address,
  })
  expect((await cli(['deployments', 'import', '--name', 'gold'])).stderr).toContain('there are 2 on chain 31')
  const feed = await importing('broadcast/DeployFeed.s.sol', '--name', 'gold')
  expect(feed.added).toMatchObject([{ role: 'aggregator' }, { contract: 'FeedProxy', name: 'gold' }])
  expect(await cliJson(['feed', 'status', 'gold', '-r', chain.url])).toMatchObject({ description: 'XAU / USD' })

  const before = readFileSync(inFolder('deployments/31.json'), 'utf8')
  await importing()
  expect(readFileSync(inFolder('deployments/31.json'), 'utf8')).toBe(before)
})

const SCRIPT = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.0;
interface Vm {
    function startBroadcast() external;
    function stopBroadcast() external;
    function createSelectFork(string calldata) external returns (uint256);
    function envString(string calldata) external returns (string memory);
}
contract FundMe { constructor(address) {} }
contract MockAggregator { constructor(uint8, int256, string memory) {} }
contract Factory { function make() external { new FundMe(msg.sender); } }
contract Mixed {
    Vm constant vm = Vm(address(uint160(uint256(keccak256("hevm cheat code")))));
    function run() external {
        vm.startBroadcast();
        new MockAggregator{salt: bytes32(uint256(1))}(2, 150, "A / B");
        new FundMe{salt: bytes32(uint256(2))}(address(1));
        new Factory().make();
        vm.stopBroadcast();
    }
    function both() external {
        for (uint256 i; i < 2; i++) {
            vm.createSelectFork(vm.envString(i == 0 ? "FIRST" : "SECOND"));
            vm.startBroadcast();
            new Factory();
            vm.stopBroadcast();
        }
    }
}`

function mixed(flags, variables) {
  writeFileSync(join(project, 'foundry.toml'), '[profile.default]\n')
  mkdirSync(join(project, 'script'), { recursive: true })
  writeFileSync(join(project, 'script/Mixed.s.sol'), SCRIPT)
  return forge(project, 'script/Mixed.s.sol:Mixed', ['--broadcast', ...flags], variables)
}

test("CREATE2, a factory's contract and others' contracts, even with wrong hashes or no receipts", {
  timeout: 300_000,
}, async () => {
  await mixed([])
  const path = 'broadcast/Mixed.s.sol/31/run-latest.json'
  const { added } = await importing(path)
  expect(added.map(({ contract, settings, version }) => [contract, settings, version])).toEqual([
    ['MockAggregator', { description: 'A / B', price: '1.5', decimals: '2' }, undefined],
    ['FundMe', undefined, undefined],
    ['Factory', undefined, undefined],
    ['FundMe', undefined, undefined],
  ])
  const sent = await Promise.all(added.map(({ transactionHash: hash }) => getTransaction(chain.owner, { hash })))
  expect(sent.map(({ nonce }) => nonce - sent[0].nonce)).toEqual([0, 1, 2, 3])

  const run = readJson(path)
  const hashes = run.transactions.map(({ hash }) => hash)
  const transactions = run.transactions.map((one, i) => ({ ...one, hash: hashes.at(-1 - i) }))
  async function importEdited(changes, ...flags) {
    rmSync(inFolder('deployments'), { recursive: true, force: true })
    writeFileSync(inFolder('edited.json'), JSON.stringify({ ...run, transactions, ...changes }))
    return importing('edited.json', ...flags)
  }
  expect((await importEdited({ receipts: run.receipts.toReversed() })).added).toEqual(added)
  expect((await importEdited({ receipts: [] }, '-r', chain.url)).added).toMatchObject(added)

  const [, second, third, last] = run.receipts
  const partial = await importEdited({ receipts: [second, third, { ...last, status: '0x0' }] })
  expect(partial.added).toEqual([added[2]])
  expect(partial.skipped.map(({ reason }) => /no receipt|failed/.exec(reason)[0])).toEqual([
    'no receipt',
    'no receipt',
    'failed',
  ])

  writeFileSync(inFolder('edited.json'), JSON.stringify({ ...run, chain: 11155111 }))
  const elsewhere = await cli(['deployments', 'import', 'edited.json', '-r', other.url])
  expect(elsewhere).toMatchObject({ status: 1, stderr: expect.stringContaining("not on the RPC node's chain") })
})

test('a script of several chains gets its label on each', { timeout: 300_000 }, async () => {
  await mixed(['--sig', 'both()', '--multi'], { FIRST: chain.url, SECOND: other.url })
  expect((await importing('--name', 'factory')).added).toMatchObject([
    { chainId: 31, name: 'factory' },
    { chainId: 11155111, name: 'factory' },
  ])
  expect(await cliJson(['deployments', 'list', '-r', other.url])).toMatchObject([{ chainId: 11155111, onChain: true }])
})
