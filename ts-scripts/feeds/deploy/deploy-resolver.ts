import type { Client } from 'viem'
import { ensFeedResolverAbi } from '../../chain/generated/abis.js'
import { ensFeedResolverBytecode } from '../../chain/generated/bytecodes.js'
import { type Deployment, deploy, type WriteOptions } from '../../chain/write/write.js'
import { normalizeName } from '../../ens/names.js'
import { registryOf } from '../../ens/registry.js'
import { DEFAULT_ENS_ROOT } from '../feed-name.js'
import type { FeedLookupOptions } from '../resolve-feed.js'

export type DeployEnsFeedResolverParameters = FeedLookupOptions & WriteOptions

/**
 * Deploys an ENSFeedResolver, with which contracts find feeds by name.
 * @example
 * const { address } = await deployEnsFeedResolver(client, { ensRoot: 'data.eth' })
 */
export async function deployEnsFeedResolver(
  client: Client,
  parameters: DeployEnsFeedResolverParameters = {},
): Promise<Deployment> {
  const args = [await registryOf(client, parameters), normalizeName(parameters.ensRoot ?? DEFAULT_ENS_ROOT)] as const
  const contract = { name: 'ENSFeedResolver', abi: ensFeedResolverAbi, bytecode: ensFeedResolverBytecode }
  return deploy(client, { ...contract, args }, parameters)
}
