import type { Address, Client } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { fluxConsumerAbi, fundMeAbi, priceConsumerAbi } from '../../chain/generated/abis.js'
import { fluxConsumerBytecode, fundMeBytecode, priceConsumerBytecode } from '../../chain/generated/bytecodes.js'
import { networkOf } from '../../chain/networks.js'
import { parseAmount } from '../../common/decimals.js'
import { readFeedKind } from '../directory/directory.js'
import { feedAbi } from '../feed-abi.js'
import { describeFeed } from '../feed-description.js'
import { nativePairOf, pricesCurrency, requireOrdinaryCoin } from '../native-pair.js'
import { amountWarnings, USD } from '../settings/amount-warnings.js'
import { unlessGiven } from '../settings/preview.js'
import { MINIMUM_USD } from '../settings/thresholds.js'
import { type FeedConfig, type FeedSettings, planFeedConfig } from './feed-config.js'
import { type OwnerOffer, type Ownership, offerOwnership, planOffer, planOwner } from './first-owner.js'
import { type DeploymentWithSettings, type DeployOptions, previewAndDeploy } from './preview-and-deploy.js'

export type ConsumerDeployment = DeploymentWithSettings & FeedConfig

export type DeployPriceConsumerParameters = FeedSettings & DeployOptions

/**
 * Deploys a PriceConsumer. The feed is resolved once, and the contract keeps that address.
 * @example
 * ```ts
 * import { deployPriceConsumer } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { address } = await deployPriceConsumer(client, { feed: 'ETH/USD', maxAge: '2h' })
 * ```
 */
export async function deployPriceConsumer(
  client: Client,
  parameters: DeployPriceConsumerParameters,
): Promise<ConsumerDeployment> {
  const { config, sources, warnings } = await planFeedConfig(client, parameters)

  const contract = { name: 'PriceConsumer', abi: priceConsumerAbi, bytecode: priceConsumerBytecode }
  const deployment = await previewAndDeploy(client, { ...contract, args: [config], sources, warnings }, parameters)
  return { ...deployment, ...config }
}

export type DeployFluxConsumerParameters = DeployPriceConsumerParameters & OwnerOffer

/**
 * Deploys a FluxConsumer, which also reads past prices. Its owner may request new rounds.
 * @example
 * ```ts
 * import { deployFluxConsumer } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { address } = await deployFluxConsumer(client, { feed: 'ETH/USD', maxAge: '2h' })
 * ```
 */
export async function deployFluxConsumer(
  client: Client,
  parameters: DeployFluxConsumerParameters,
): Promise<ConsumerDeployment & Ownership> {
  const offer = await planOffer(client, parameters.owner)
  const { config, sources, warnings } = await planFeedConfig(client, parameters)
  const [missingRound] = await batchRead(client, [read(config.feed, feedAbi, 'getTimestamp', [0n])])
  if (missingRound.error) {
    warnings.push('the feed does not answer getTimestamp for a missing round, so past prices cannot be read from it')
  }

  const name = 'FluxConsumer'
  const deployment = await previewAndDeploy(
    client,
    {
      name,
      abi: fluxConsumerAbi,
      bytecode: fluxConsumerBytecode,
      args: [config],
      otherRows: offer.rows,
      sources: { ...sources, ...offer.sources },
      warnings: [...warnings, ...offer.warnings],
    },
    parameters,
  )
  await offerOwnership(client, { name, address: deployment.address }, offer.ownership, parameters)
  return { ...deployment, ...config, ...offer.ownership }
}

export type DeployFundMeParameters = DeployPriceConsumerParameters & {
  /** The minimum payment in USD, as a decimal. */
  minimumUsd: string
  /** Lets funders take their contributions back until the owner withdraws. */
  refundable?: boolean
  /** Who may withdraw. The default is the client's account. */
  owner?: Address
}

/**
 * Deploys a FundMe. The feed is resolved once, and the contract keeps that address.
 * @example
 * ```ts
 * import { deployFundMe } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { address } = await deployFundMe(client, { feed: 'ETH/USD', minimumUsd: '5', maxAge: '2h' })
 * ```
 */
export async function deployFundMe(
  client: Client,
  parameters: DeployFundMeParameters,
): Promise<ConsumerDeployment & { owner: Address }> {
  const { refundable = false } = parameters
  const minimumUsd = parseAmount(parameters.minimumUsd, 18, 'the minimum')
  const network = await networkOf(client)
  requireOrdinaryCoin(network)
  const planned = await planOwner(client, parameters.owner, 'FundMe')
  const { owner } = planned.ownership
  const { config, description, sources, warnings } = await planFeedConfig(client, parameters)

  const kind = await readFeedKind(client, { address: config.feed, description }, parameters)
  if (!pricesCurrency(network, description, kind)) {
    const wanted = nativePairOf(network).description
    warnings.push(`the feed reports ${describeFeed(description, kind)}, and FundMe needs ${wanted} on this chain`)
  }
  warnings.push(...amountWarnings('the minimum', minimumUsd, USD, MINIMUM_USD), ...planned.warnings)

  const deployment = await previewAndDeploy(
    client,
    {
      name: 'FundMe',
      abi: fundMeAbi,
      bytecode: fundMeBytecode,
      args: [config, minimumUsd, refundable, owner],
      sources: { ...sources, ...planned.sources, refundable: unlessGiven(parameters.refundable) },
      warnings,
    },
    parameters,
  )
  return { ...deployment, ...config, owner }
}
