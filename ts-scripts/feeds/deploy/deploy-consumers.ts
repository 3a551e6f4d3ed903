import type { Address, Client } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { fluxConsumerAbi, fundMeAbi, priceConsumerAbi } from '../../chain/generated/abis.js'
import { fluxConsumerBytecode, fundMeBytecode, priceConsumerBytecode } from '../../chain/generated/bytecodes.js'
import { networkOf } from '../../chain/networks.js'
import { accountOf, type Deployment, deploy, type WriteOptions } from '../../chain/write/write.js'
import { parseAmount } from '../../common/decimals.js'
import { readFeedKind } from '../directory/directory.js'
import { feedAbi } from '../feed-abi.js'
import { describeFeed } from '../feed-description.js'
import { nativePairOf, pricesCurrency, requireOrdinaryCoin } from '../native-pair.js'
import { type FeedConfig, type FeedSettings, planFeedConfig } from './feed-config.js'

export type ConsumerDeployment = Deployment & FeedConfig

export type DeployPriceConsumerParameters = FeedSettings & WriteOptions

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
  const { config, warnings } = await planFeedConfig(client, parameters)
  for (const warning of warnings) parameters.onWarning?.(warning)

  const contract = { name: 'PriceConsumer', abi: priceConsumerAbi, bytecode: priceConsumerBytecode }
  return { ...(await deploy(client, { ...contract, args: [config] }, parameters)), ...config }
}

export type DeployFluxConsumerParameters = DeployPriceConsumerParameters

/**
 * Deploys a FluxConsumer, which also reads past prices. The client's account owns it, and may request new rounds.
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
): Promise<ConsumerDeployment & { owner: Address }> {
  const owner = accountOf(client).address
  const { config, warnings } = await planFeedConfig(client, parameters)
  const [missingRound] = await batchRead(client, [read(config.feed, feedAbi, 'getTimestamp', [0n])])
  if (missingRound.error) {
    warnings.push('the feed does not answer getTimestamp for a missing round, so past prices cannot be read from it')
  }
  for (const warning of warnings) parameters.onWarning?.(warning)

  const contract = { name: 'FluxConsumer', abi: fluxConsumerAbi, bytecode: fluxConsumerBytecode }
  return { ...(await deploy(client, { ...contract, args: [config] }, parameters)), ...config, owner }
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
  const { refundable = false, owner = accountOf(client).address } = parameters
  const minimumUsd = parseAmount(parameters.minimumUsd, 18, 'the minimum')
  const network = await networkOf(client)
  requireOrdinaryCoin(network)
  const { config, description, warnings } = await planFeedConfig(client, parameters)

  const kind = await readFeedKind(client, { address: config.feed, description }, parameters)
  if (!pricesCurrency(network, description, kind)) {
    const wanted = nativePairOf(network).description
    warnings.push(`the feed reports ${describeFeed(description, kind)}, and FundMe needs ${wanted} on this chain`)
  }
  for (const warning of warnings) parameters.onWarning?.(warning)

  const contract = { name: 'FundMe', abi: fundMeAbi, bytecode: fundMeBytecode }
  const deployment = await deploy(client, { ...contract, args: [config, minimumUsd, refundable, owner] }, parameters)
  return { ...deployment, ...config, owner }
}
