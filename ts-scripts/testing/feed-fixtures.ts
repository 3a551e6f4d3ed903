import { type Address, type Client, type Hex, keccak256, numberToHex, parseUnits, zeroAddress, zeroHash } from 'viem'
import { getCode, getStorageAt, setCode, setStorageAt } from 'viem/actions'
import { mockAggregatorAbi } from '../chain/generated/abis.js'
import { mockAggregatorBytecode } from '../chain/generated/bytecodes.js'
import { deploy } from '../chain/write/write.js'
import { asAnvil } from '../dev/anvil-client.js'
import { type DeployMockAggregatorParameters, deployMockAggregator } from '../feeds/deploy/deploy-mock.js'
import { type Contract, deployReference, send } from './chain.js'
import { deployStandIn } from './stand-ins.js'

export async function deployMock(client: Client, parameters?: DeployMockAggregatorParameters): Promise<Contract> {
  return { address: (await deployMockAggregator(client, parameters)).address, abi: mockAggregatorAbi }
}

/** Puts a mock at a listed address, on a mainnet's id too. It copies a mock's code, latest round and description. */
export async function placeMock(
  client: Client,
  address: Address,
  { description, decimals, price = '2000' }: { description: string; decimals: number; price?: string },
): Promise<Contract> {
  const [abi, anvil] = [mockAggregatorAbi, asAnvil(client)]
  const args = [decimals, parseUnits(price, decimals), description] as const
  const model = await deploy(client, { name: 'MockAggregator', abi, bytecode: mockAggregatorBytecode, args }, {})
  await setCode(anvil, { address, bytecode: (await getCode(anvil, model)) as Hex })
  const longText = BigInt(keccak256(zeroHash))
  for (const index of [0n, 1n, 2n, longText, longText + 1n, longText + 2n]) {
    const slot = numberToHex(index, { size: 32 })
    await setStorageAt(anvil, { address, index: slot, value: (await getStorageAt(anvil, { ...model, slot })) as Hex })
  }
  return { address, abi }
}

export async function moveProxy(owner: Client, proxy: Contract, { address }: { address: Address }): Promise<void> {
  await send(owner, proxy, 'proposeAggregator', address)
  await send(owner, proxy, 'confirmAggregator', address)
}

/** As Chainlink does it: `proxy` must be Chainlink's own, since ours refuses. */
export function retireProxy(owner: Client, proxy: Contract): Promise<void> {
  return moveProxy(owner, proxy, { address: zeroAddress })
}

export type SvrFeed = { aggregator: Contract; standard: Contract; svr: Contract }

/** Chainlink's proxies in front of a stand-in DualAggregator, with a price of 2000 and a cutoff of 600 seconds. */
export async function deploySvrFeed(owner: Client, version = 'DualAggregator 1.0.0'): Promise<SvrFeed> {
  const svr = await deployReference(owner, 'AggregatorProxy', zeroAddress)
  const aggregator = await deployStandIn(owner, 'Dual', svr.address, 600, version)
  await send(owner, aggregator, 'transmitSecondary', 2000)
  await moveProxy(owner, svr, aggregator)
  return { aggregator, svr, standard: await deployReference(owner, 'AggregatorProxy', aggregator.address) }
}
