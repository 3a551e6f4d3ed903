// Our source, really compiled in other ways than the build's.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { deploy } from '../../chain/write/write.js'
import { useChain } from '../../testing/chain.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { feedConfigOf } from '../../testing/released.js'
import { readArtifact } from '../../toolchain/artifacts.mjs'
import { loadSolc } from '../../toolchain/load-solc.mjs'
import { root } from '../../toolchain/shell.mjs'
import { inspectContract } from './inspect-contract.js'

const chain = useChain()

async function inspectBuild(folder, changes) {
  const { sources, settings } = JSON.parse(readArtifact('FundMe').rawMetadata)
  const { compilationTarget, ...ours } = settings
  const moved = (path) => path.replace(/^src\//, `${folder}/`)
  const file = moved(Object.keys(compilationTarget)[0])
  const input = {
    language: 'Solidity',
    sources: Object.fromEntries(
      Object.keys(sources).map((path) => [moved(path), { content: readFileSync(join(root, path), 'utf8') }]),
    ),
    settings: { ...ours, ...changes, outputSelection: { [file]: { FundMe: ['abi', 'evm.bytecode.object'] } } },
  }
  const { abi, evm } = JSON.parse(loadSolc('solc').compile(JSON.stringify(input))).contracts[file].FundMe
  const { owner } = chain
  const args = [feedConfigOf((await deployMock(owner)).address), 1n, false, owner.address]
  const contract = { name: 'FundMe', abi, bytecode: `0x${evm.bytecode.object}`, args }
  const { address, transactionHash } = await deploy(owner, contract, {})
  return inspectContract(owner, { address, creationTransaction: transactionHash })
}

const equivalent = { verdict: 'ok', match: 'equivalent', contract: 'FundMe', current: true }
const undecided = {
  creationChecked: false,
  warnings: expect.arrayContaining([expect.stringContaining('its creation code is none of ours')]),
}
const unconfirmed = { verdict: 'unconfirmed', resembles: 'FundMe', reason: expect.stringContaining('other settings') }

test.each([
  ['as a library', 'lib/feedwright/src', {}, { ...equivalent, creationChecked: true }],
  ['without a metadata hash', 'src', { metadata: { bytecodeHash: 'none' } }, { ...equivalent, ...undecided }],
  ['with fewer optimizer runs', 'src', { optimizer: { enabled: true, runs: 7 } }, unconfirmed],
  ['without the optimizer', 'src', { optimizer: { enabled: false } }, unconfirmed],
])('a FundMe that is built %s', { timeout: 120_000 }, async (_, folder, changes, expected) => {
  expect(await inspectBuild(folder, changes)).toMatchObject(expected)
})
