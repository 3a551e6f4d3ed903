import type { Client } from 'viem'
import { ensFeedResolverAbi } from '../../chain/generated/abis.js'
import { ensFeedResolverBytecode } from '../../chain/generated/bytecodes.js'
import { normalizeName } from '../../ens/names.js'
import { registryOf } from '../../ens/registry.js'
import { DEFAULT_ENS_ROOT } from '../feed-name.js'
import type { FeedLookupOptions } from '../resolve-feed.js'
import { unlessGiven } from '../settings/preview.js'
import { registryWarnings } from '../settings/role-warnings.js'
import { type DeploymentWithSettings, type DeployOptions, previewAndDeploy } from './preview-and-deploy.js'

export type DeployEnsFeedResolverParameters = FeedLookupOptions & DeployOptions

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
): Promise<DeploymentWithSettings> {
  const registry = await registryOf(client, parameters)
  const root = normalizeName(parameters.ensRoot ?? DEFAULT_ENS_ROOT)
  return previewAndDeploy(
    client,
    {
      name: 'ENSFeedResolver',
      abi: ensFeedResolverAbi,
      bytecode: ensFeedResolverBytecode,
      args: [registry, root],
      sources: {
        ensRegistry: unlessGiven(parameters.ensRegistry, "ENS's own"),
        ensRoot: unlessGiven(parameters.ensRoot, "Chainlink's names"),
      },
      warnings: await registryWarnings(client, registry, root === DEFAULT_ENS_ROOT ? undefined : root),
    },
    parameters,
  )
}
