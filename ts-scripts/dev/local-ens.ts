import { type Address, type Client, pad } from 'viem'
import { getCode, getStorageAt, setCode, setStorageAt } from 'viem/actions'
import { deploy } from '../chain/write/write.js'
import { resolverWritesAbi, reverseRegistrarAbi } from '../ens/abis.js'
import { REVERSE_ROOT } from '../ens/names.js'
import { PUBLIC_RESOLVER_NAME } from '../ens/plan-record.js'
import { CANONICAL_REGISTRY } from '../ens/registry.js'
import { ownerSlotOf } from '../ens/simulate.js'
import { setEnsAddress, setEnsOwner } from '../ens/write-name.js'
import { asAnvil } from './anvil-client.js'
import { DefaultReverseResolver, ENSRegistry, PublicResolver, ReverseRegistrar } from './generated/ens.js'

const ROOT_OWNER_SLOT = ownerSlotOf('')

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

  const onRegistry = { abi: resolverWritesAbi, args: [registry] } as const
  const { address: resolver } = await deploy(client, { ...onRegistry, name: 'resolver', bytecode: PublicResolver }, {})
  const names = await deploy(client, { ...onRegistry, name: 'reverse resolver', bytecode: DefaultReverseResolver }, {})
  const registrar = await deploy(
    client,
    {
      name: 'ReverseRegistrar',
      abi: reverseRegistrarAbi,
      bytecode: ReverseRegistrar,
      args: [registry, names.address],
    },
    {},
  )

  const ens = { registry, resolver }
  await setEnsOwner(client, { name: REVERSE_ROOT, owner: registrar.address, ensRegistry: registry })
  await pointName(client, ens, PUBLIC_RESOLVER_NAME, resolver)
  return ens
}

/** Creates a name and its parents, and points it at an address. */
export async function pointName(
  client: Client,
  { registry, resolver }: LocalEns,
  name: string,
  to: Address,
): Promise<void> {
  await setEnsAddress(client, { name, address: to, ensRegistry: registry, resolver })
}
