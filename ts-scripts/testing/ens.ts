import { readFileSync } from 'node:fs'
import { type Abi, type Address, type Client, namehash, parseAbiItem } from 'viem'
import { getBlockNumber } from 'viem/actions'
import { beforeAll, expect } from 'vitest'
import { feedProxyAbi } from '../chain/generated/abis.js'
import { feedProxyBytecode } from '../chain/generated/bytecodes.js'
import { deploy } from '../chain/write.js'
import { deployLocalEns, type LocalEns } from '../dev/local-ens.js'
import { registryAbi } from '../ens/abis.js'
import { CANONICAL_REGISTRY } from '../ens/registry.js'
import { setEnsOwner } from '../ens/write-name.js'
import { deployMockAggregator } from '../feeds/deploy-mock.js'
import { loadSolc } from '../toolchain/load-solc.mjs'
import { type Contract, deployReference, send, type TestChain, useChain } from './chain.js'

export const registry: Contract = {
  address: CANONICAL_REGISTRY,
  abi: [...registryAbi, parseAbiItem('function setApprovalForAll(address operator, bool approved)')],
}

export type EnsChain = TestChain & {
  ens: LocalEns
  /** A new name under `eth`, which Alice owns. */
  register(): Promise<string>
  /** Expects the error, and that no transaction came before it. Returns its message. */
  refusal(code: string, act: () => Promise<unknown>): Promise<string>
}

/** One anvil with ENS's own contracts, for all the tests of a file. */
export function useEnsChain(...args: string[]): EnsChain {
  const chain = useChain(...args) as EnsChain
  let count = 0
  beforeAll(async () => {
    chain.ens = await deployLocalEns(chain.owner)
  })
  chain.register = async () =>
    (await setEnsOwner(chain.owner, { name: `name${++count}.eth`, owner: chain.alice.address })).name
  chain.refusal = async (code, act) => {
    const height = await getBlockNumber(chain.owner)
    const error = await act().catch((error: unknown) => error)
    expect(error).toMatchObject({ name: 'FeedwrightError', code })
    expect(await getBlockNumber(chain.owner)).toBe(height)
    return (error as Error).message
  }
  return chain
}

export function setResolver(client: Client, name: string, resolver: Address): Promise<unknown> {
  return send(client, registry, 'setResolver', namehash(name), resolver)
}

export async function deployAggregator(client: Client): Promise<Address> {
  return (await deployMockAggregator(client)).address
}

/** Chainlink's own proxy, and ours. */
export const proxyKinds: Record<string, (client: Client, aggregator: Address) => Promise<Contract>> = {
  AggregatorProxy: (client, aggregator) => deployReference(client, 'AggregatorProxy', aggregator),
  async FeedProxy(client, aggregator) {
    const contract = { name: 'FeedProxy', abi: feedProxyAbi, bytecode: feedProxyBytecode }
    const { address } = await deploy(client, { ...contract, args: [aggregator] }, {})
    return { address, abi: feedProxyAbi }
  },
}

let standIns: Record<string, { abi: Abi; evm: { bytecode: { object: string } } }> | undefined

/** Deploys a contract of EnsStandIns.sol. */
export async function deployStandIn(client: Client, name: string, ...args: unknown[]): Promise<Address> {
  standIns ??= compileStandIns()
  const contract = standIns?.[name]
  if (!contract) throw new Error(`EnsStandIns.sol has no contract ${name}.`)
  return (await deploy(client, { name, abi: contract.abi, bytecode: `0x${contract.evm.bytecode.object}`, args }, {}))
    .address
}

function compileStandIns(): typeof standIns {
  const input = {
    language: 'Solidity',
    sources: { file: { content: readFileSync(new URL('EnsStandIns.sol', import.meta.url), 'utf8') } },
    settings: { evmVersion: 'cancun', viaIR: true, outputSelection: { file: { '*': ['abi', 'evm.bytecode.object'] } } },
  }
  const { contracts, errors } = JSON.parse(loadSolc('solc').compile(JSON.stringify(input)))
  if (!contracts) throw new Error(`EnsStandIns.sol does not compile: ${JSON.stringify(errors, null, 2)}`)
  return contracts.file
}
