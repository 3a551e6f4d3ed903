import { type Address, type Client, namehash, zeroAddress } from 'viem'
import { batchReadGroups, read } from '../chain/batch-read.js'
import { nameWrapperAbi, registryAbi } from './abis.js'
import { noRegistry } from './registry.js'

/** What the registry holds for a name. */
export type Entry = {
  name: string
  /** For a wrapped name, the holder of its token. */
  owner?: Address
  resolver?: Address
  /** The NameWrapper, if it is the owner in the registry. */
  wrapper?: Address
  /** Whether the account may change the name in the registry, as its owner or as the owner's operator. */
  isControlled: boolean
}

const unlessZero = (address?: Address): Address | undefined => (address === zeroAddress ? undefined : address)

export async function readEntries(
  client: Client,
  registry: Address,
  names: readonly string[],
  account: Address = zeroAddress,
): Promise<Entry[]> {
  const rows = await batchReadGroups(
    client,
    names.map((name) => ({
      owner: read(registry, registryAbi, 'owner', [namehash(name)]),
      resolver: read(registry, registryAbi, 'resolver', [namehash(name)]),
    })),
  )
  if (rows.some(({ owner, resolver }) => owner.error || resolver.error)) throw noRegistry(registry)

  const owners = await batchReadGroups(
    client,
    names.map((name, i) => {
      const owner = rows[i]?.owner.value ?? zeroAddress
      return {
        isOperator: read(registry, registryAbi, 'isApprovedForAll', [owner, account]),
        contractName: read(owner, nameWrapperAbi, 'name'),
        holder: read(owner, nameWrapperAbi, 'ownerOf', [BigInt(namehash(name))]),
      }
    }),
  )

  return names.map((name, i) => {
    const owner = unlessZero(rows[i]?.owner.value)
    const resolver = unlessZero(rows[i]?.resolver.value)
    if (owners[i]?.contractName.value === 'NameWrapper') {
      return { name, owner: unlessZero(owners[i].holder.value), resolver, wrapper: owner, isControlled: false }
    }
    const isControlled = owner !== undefined && (owner === account || owners[i]?.isOperator.value === true)
    return { name, owner, resolver, isControlled }
  })
}
