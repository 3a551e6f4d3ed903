import type { AbiParameter } from 'viem'
import { FeedwrightError } from '../../common/errors.js'
import type { ContractName } from '../inspect/match-code.js'
import type { Source } from './verifier.js'

/** What the build keeps of one contract's metadata and creation code. */
type Stored = {
  file: string
  compiler: string
  settings: object
  /** Each path's place in `texts`, which holds a source once however many contracts and builds use it. */
  sources: Record<string, number>
  /** The creation code's first bytes in hex, and its size in bytes without the arguments. */
  creation: { head: string; size: number }
  /** The constructor's. */
  parameters: AbiParameter[]
}

export type Compilation = Pick<Stored, 'creation' | 'parameters'> & { contract: ContractName; source: Source }

/** Explorers that compile the input as it is need these. The selection does not change the code. */
const OUTPUTS = ['abi', 'metadata', 'evm.bytecode', 'evm.deployedBytecode', 'evm.methodIdentifiers']

export async function compilationOf(build: string, contract: ContractName): Promise<Compilation> {
  const { builds, texts } = await import('./generated/inputs.js')
  const stored = (builds as Record<string, Record<string, Stored>>)[build]?.[contract]
  if (!stored) throw new FeedwrightError('no-source', `this package lacks the source of ${contract} of build ${build}.`)

  const { file, compiler, settings, sources, creation, parameters } = stored
  const input = {
    language: 'Solidity',
    sources: Object.fromEntries(Object.entries(sources).map(([path, index]) => [path, { content: texts[index] }])),
    settings: { ...settings, outputSelection: { '*': { '*': OUTPUTS } } },
  }
  return { contract, creation, parameters, source: { identifier: `${file}:${contract}`, compiler, input } }
}
