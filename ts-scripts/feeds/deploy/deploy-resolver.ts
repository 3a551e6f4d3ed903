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
 * Deploys an ENSFeedResolver, which lets contracts find feeds by name.
 * @example
 * ```ts
 * import { deployEnsFeedResolver } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { address } = await deployEnsFeedResolver(client, { ensRoot: 'feeds.treasury.eth' })
 * ```
 */
export async function deployEnsFeedResolver(
  client: Client,
  parameters: DeployEnsFeedResolverParameters = {},
): Promise<Deployment> {
  const args = [await registryOf(client, parameters), normalizeName(parameters.ensRoot ?? DEFAULT_ENS_ROOT)] as const
  const contract = { name: 'ENSFeedResolver', abi: ensFeedResolverAbi, bytecode: ensFeedResolverBytecode }
  return deploy(client, { ...contract, args }, parameters)
}
