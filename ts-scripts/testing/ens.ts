import { text } from 'node:stream/consumers'
import {
  type Address,
  type Client,
  decodeFunctionData,
  encodeAbiParameters,
  type Hex,
  hexToBytes,
  keccak256,
  namehash,
  parseAbi,
  parseAbiItem,
  parseAbiParameters,
  zeroAddress,
} from 'viem'
import { getBlockNumber, getCode, setCode } from 'viem/actions'
import { mainnet } from 'viem/chains'
import { beforeAll, expect, onTestFinished } from 'vitest'
import { feedProxyAbi } from '../chain/generated/abis.js'
import { feedProxyBytecode } from '../chain/generated/bytecodes.js'
import { deploy } from '../chain/write/write.js'
import { asAnvil } from '../dev/anvil-client.js'
import { deployLocalEns, type LocalEns } from '../dev/local-ens.js'
import { registryAbi } from '../ens/abis.js'
import { CANONICAL_REGISTRY } from '../ens/registry.js'
import { setEnsOwner } from '../ens/write-name.js'
import { deployMockAggregator } from '../feeds/deploy/deploy-mock.js'
import { type Contract, deployReference, send, type TestChain, useChain } from './chain.js'
import { serve } from './servers.js'
import { deployStandIn } from './stand-ins.js'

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

/** Puts the stand-in where viem lists ENS's Universal Resolver. */
export async function deployUniversalResolver(client: Client, ensRegistry = CANONICAL_REGISTRY): Promise<void> {
  const bytecode = await getCode(client, await deployStandIn(client, 'UniversalResolver', ensRegistry))
  await setCode(asAnvil(client), {
    address: mainnet.contracts.ensUniversalResolver.address,
    bytecode: bytecode ?? '0x',
  })
}

export type Gateway = {
  url: string
  /** By name, then by `addr`, `name`, a coin type or a text's key. */
  records: Record<string, Record<string, string>>
  /** The names that it was asked for. */
  asked: string[]
  /** While it is set, every answer is this HTTP status, or an answer with a wrong proof. */
  fault?: number | 'forged'
}

const gatewayAbi = parseAbi([
  'function resolve(bytes name, bytes call)',
  'function addr(bytes32 node)',
  'function addr(bytes32 node, uint256 coinType)',
  'function name(bytes32 node)',
  'function text(bytes32 node, string key)',
])

/** For the running test, moves a name of the client's and all below it off the chain, to a gateway on loopback. */
export async function moveOffchain(client: Client, name: string): Promise<Gateway> {
  const gateway: Gateway = { url: '', records: {}, asked: [] }
  const { url, stop } = await serve(async (request, response) => {
    // A page can call only a gateway that sends these.
    response.setHeader('access-control-allow-origin', '*').setHeader('access-control-allow-headers', 'content-type')
    if (request.method === 'OPTIONS') return response.end()
    const query: Hex = JSON.parse(await text(request)).data
    const [packet, call] = decodeFunctionData({ abi: gatewayAbi, data: query }).args as [Hex, Hex]
    const { functionName, args } = decodeFunctionData({ abi: gatewayAbi, data: call })
    const asked = nameIn(hexToBytes(packet))
    gateway.asked.push(asked)
    response.setHeader('content-type', 'application/json')
    if (typeof gateway.fault === 'number') return response.writeHead(gateway.fault).end('{"message":"not now"}')

    const type = functionName !== 'addr' ? 'string' : args.length === 1 ? 'address' : 'bytes'
    const unset = { string: '', address: zeroAddress, bytes: '0x' }[type]
    const value = gateway.records[asked]?.[String(args[1] ?? functionName)] ?? unset
    const proof = keccak256(gateway.fault ? '0x' : query)
    const result = encodeAbiParameters([{ type }], [value])
    response.end(JSON.stringify({ data: encodeAbiParameters(parseAbiParameters('bytes, bytes32'), [result, proof]) }))
  })
  onTestFinished(stop)
  await setResolver(
    client,
    name,
    (await deployStandIn(client, 'WildcardResolver', zeroAddress, [`${url}/{sender}`])).address,
  )
  return Object.assign(gateway, { url })
}

function nameIn(packet: Uint8Array): string {
  const end = 1 + (packet[0] ?? 0)
  const label = Buffer.from(packet.subarray(1, end)).toString()
  return packet[end] ? `${label}.${nameIn(packet.subarray(end))}` : label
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
