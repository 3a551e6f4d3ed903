import { type Address, type Client, labelhash, namehash, pad, parseAbi } from 'viem'
import { getCode, getStorageAt, setCode, setStorageAt } from 'viem/actions'
import { accountOf, deploy, write } from '../chain/write.js'
import { registryAbi, resolverAbi } from '../ens/abis.js'
import { CANONICAL_REGISTRY } from '../ens/registry.js'
import { asAnvil } from './anvil-client.js'
import { DefaultReverseResolver, ENSRegistry, PublicResolver, ReverseRegistrar } from './generated/ens.js'

/** `keccak256(abi.encode(bytes32(0), 0))`: where the registry keeps the owner of the root. */
const ROOT_OWNER_SLOT = '0xad3228b676f7d3cd4284a5443f17f1962b36e491b30a40b2405849e597ba5fb5'

export type LocalEns = { registry: Address; resolver: Address }

/**
 * Puts ENS's own contracts on an anvil, with the registry at the address that it has on Ethereum, so that every tool
 * finds it. The client's account owns the root, and `resolver.eth` names the public resolver as it does there.
 */
export async function deployLocalEns(client: Client): Promise<LocalEns> {
  const registry = CANONICAL_REGISTRY
  const template = await deploy(client, { name: 'ENSRegistry', abi: [], bytecode: ENSRegistry, args: [] }, {})
  const rootOwner = await getStorageAt(client, { address: template.address, slot: ROOT_OWNER_SLOT })
  await setCode(asAnvil(client), { address: registry, bytecode: (await getCode(client, template)) ?? '0x' })
  await setStorageAt(asAnvil(client), { address: registry, index: ROOT_OWNER_SLOT, value: pad(rootOwner ?? '0x') })

  const onRegistry = { abi: resolverAbi, args: [registry] } as const
  const { address: resolver } = await deploy(client, { ...onRegistry, name: 'resolver', bytecode: PublicResolver }, {})
  const names = await deploy(client, { ...onRegistry, name: 'reverse resolver', bytecode: DefaultReverseResolver }, {})
  const registrar = await deploy(
    client,
    {
      name: 'ReverseRegistrar',
      abi: parseAbi(['constructor(address registry, address resolver)']),
      bytecode: ReverseRegistrar,
      args: [registry, names.address],
    },
    {},
  )

  const ens = { registry, resolver }
  await createName(client, 'addr.reverse', registrar.address)
  await pointName(client, ens, 'resolver.eth', resolver)
  return ens
}

/** Creates a name and its parents, and points it at an address. */
export async function pointName(
  client: Client,
  { registry, resolver }: LocalEns,
  name: string,
  to: Address,
): Promise<void> {
  const action = `set up ${name}`
  const node = namehash(name)
  await createName(client, name, accountOf(client).address)
  await write(
    client,
    { action, address: registry, abi: registryAbi, functionName: 'setResolver', args: [node, resolver] },
    {},
  )
  await write(client, { action, address: resolver, abi: resolverAbi, functionName: 'setAddr', args: [node, to] }, {})
}

async function createName(client: Client, name: string, owner: Address): Promise<void> {
  const [label = '', ...rest] = name.split('.')
  const parent = rest.join('.')
  if (parent) await createName(client, parent, accountOf(client).address)

  const call = { action: `create ${name}`, address: CANONICAL_REGISTRY, abi: registryAbi }
  await write(
    client,
    { ...call, functionName: 'setSubnodeOwner', args: [namehash(parent), labelhash(label), owner] },
    {},
  )
}
