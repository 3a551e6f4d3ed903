import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { getTransaction, getTransactionCount } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import type { DeploymentWithSettings } from '../feeds/deploy/preview-and-deploy.js'
import { useChain } from '../testing/chain.js'
import { cli, cliJson, signingAs, startCli, workingFolder } from '../testing/cli.js'
import { deployLink } from '../testing/flux.js'
import { serveRpcProxy } from '../testing/servers.js'
import { root } from '../toolchain/shell.mjs'

const sepolia = useChain('--chain-id', '11155111')
const local = useChain()

const pathOf = (chainId) => join(workingFolder(), `deployments/${chainId}.json`)
const entriesOf = (chainId) => JSON.parse(readFileSync(pathOf(chainId), 'utf8')).deployments
const on = (chain, line) => [...line.split(' '), ...signingAs(chain, chain.owner)]

test('on the local chain only a named deployment is recorded, with its supporting contract', async () => {
  await cliJson(on(local, 'deploy mock'))
  expect(existsSync(join(workingFolder(), 'deployments'))).toBe(false)

  const deployed = await cliJson(on(local, 'deploy fundme --minimum-usd 7.25 --name pay'))
  const { address, transactionHash, settings } = deployed as DeploymentWithSettings
  const { input, blockNumber } = await getTransaction(local.owner, { hash: transactionHash })
  const [mock, fundMe] = entriesOf(31337)
  expect([mock.role, mock.name, mock.address]).toEqual(['mock', undefined, settings.feed])
  expect(fundMe).toEqual({
    name: 'pay',
    contract: 'FundMe',
    address,
    transactionHash,
    blockNumber: Number(blockNumber),
    deployer: local.owner.address,
    constructorArguments: `0x${input.slice(-9 * 64)}`,
    settings: { ...settings, minimumUsd: '7.25' },
    version: JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).version,
    devNode: 'anvil',
  })
})

test('a damaged file stops a deployment and its dry run, unless it is not to be recorded', async () => {
  mkdirSync(join(workingFolder(), 'deployments'))
  writeFileSync(pathOf(11155111), '{')
  const before = await getTransactionCount(sepolia.owner, sepolia.owner)
  for (const run of await Promise.all(['', ' --dry-run'].map((flag) => cli(on(sepolia, `deploy mock${flag}`))))) {
    expect(run).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/11155111.json: it is not valid.*--no-record/),
    })
  }
  expect(await getTransactionCount(sepolia.owner, sepolia.owner)).toBe(before)

  await cliJson(on(sepolia, 'deploy mock --no-record'))
  expect(readFileSync(pathOf(11155111), 'utf8')).toBe('{')
})

test('a killed command has recorded its contract, and finishes with its label and with an address for a label', async () => {
  const link = await deployLink(sepolia.owner)
  await cliJson(['deployments', 'add', link.address, '--name', 'link', '-r', sepolia.url])
  const deploy = (token) => `deploy operator --link ${token} --sender ${sepolia.bob.address} --name op`

  let sends = 0
  const intercept = ({ method }) => void (/^eth_send/.test(method) && ++sends === 2 && running.child.kill('SIGKILL'))
  const proxy = await serveRpcProxy(sepolia.url, { intercept })
  onTestFinished(proxy.stop)
  const running = startCli(on({ ...sepolia, url: `${proxy.url}/key0123456789` }, deploy('link')))
  await running.ended
  const recorded = readFileSync(pathOf(11155111), 'utf8')
  expect(recorded).not.toMatch(/key0123|127\.0|\//)

  const { address } = await cliJson(on(sepolia, deploy(link.address)))
  expect(readFileSync(pathOf(11155111), 'utf8')).toBe(recorded)
  expect(entriesOf(11155111)).toMatchObject([{ name: 'link' }, { name: 'op', address }])

  const again = await cli(on(sepolia, deploy('link')))
  expect(again).toMatchObject({ status: 2, stderr: expect.not.stringContaining('sent ') })
  await cliJson(/feedwright (deployments label .*)/.exec(again.stderr)[1].split(' '))
  expect(await cliJson(['deployments', 'list'])).toMatchObject([{ name: 'link' }, { name: 'op-old', address }])
})
