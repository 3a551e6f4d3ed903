import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Abi, Client } from 'viem'
import { deploy } from '../chain/write/write.js'
import { loadSolc } from '../toolchain/load-solc.mjs'
import { root } from '../toolchain/shell.mjs'
import type { Contract } from './chain.js'

type Artifacts = Record<string, { abi: Abi; evm: { bytecode: { object: string } } }>
type SourceFile = { name: string; compiler: string; evmVersion?: string; artifacts?: Artifacts }

const files: SourceFile[] = [
  { name: 'EnsStandIns.sol', compiler: 'solc', evmVersion: 'cancun' },
  { name: '../../test/helpers/Tokens.sol', compiler: 'solc', evmVersion: 'cancun' },
  { name: 'FeedStandIns.sol', compiler: 'solc-0.6.6' },
]

const sourceOf = ({ name }: SourceFile): string => readFileSync(join(root, 'ts-scripts/testing', name), 'utf8')

/** Deploys a contract from one of the files above, which is compiled on first use. */
export async function deployStandIn(client: Client, name: string, ...args: unknown[]): Promise<Contract> {
  const file = files.find((file) => sourceOf(file).includes(`\ncontract ${name} `))
  if (file) file.artifacts ??= compile(file)
  const artifact = file?.artifacts?.[name]
  if (!artifact) throw new Error(`There is no stand-in ${name}.`)
  const { abi, evm } = artifact
  const { address } = await deploy(client, { name, abi, bytecode: `0x${evm.bytecode.object}`, args }, {})
  return { address, abi }
}

function compile(file: SourceFile): Artifacts {
  const input = {
    language: 'Solidity',
    sources: { file: { content: sourceOf(file) } },
    settings: { evmVersion: file.evmVersion, outputSelection: { file: { '*': ['abi', 'evm.bytecode.object'] } } },
  }
  const { contracts, errors } = JSON.parse(loadSolc(file.compiler).compile(JSON.stringify(input)))
  if (!contracts) throw new Error(`${file.name} does not compile: ${JSON.stringify(errors, null, 2)}`)
  return contracts.file
}
