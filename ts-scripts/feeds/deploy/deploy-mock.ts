import type { Client } from 'viem'
import { mockAggregatorAbi } from '../../chain/generated/abis.js'
import { mockAggregatorBytecode } from '../../chain/generated/bytecodes.js'
import { networkOf } from '../../chain/networks.js'
import { parseSignedAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { nativePairOf } from '../native-pair.js'
import { priceWarnings } from '../settings/amount-warnings.js'
import { unlessGiven } from '../settings/preview.js'
import { MAX_DECIMALS } from '../validate.js'
import { type DeploymentWithSettings, type DeployOptions, previewAndDeploy } from './preview-and-deploy.js'

export const USUAL_DECIMALS = "as in Chainlink's USD feeds"

export type DeployMockAggregatorParameters = DeployOptions & {
  /** A decimal. The default is 2000. */
  price?: string
  /** The default is 8. */
  decimals?: number
  /** The default is the chain's currency in USD, such as "ETH / USD". */
  description?: string
}

/**
 * Deploys a feed whose price anyone can set. It throws unless the chain is a known testnet or a local chain.
 * @example
 * ```ts
 * import { deployMockAggregator } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { address } = await deployMockAggregator(client, { price: '2000' })
 * ```
 */
export function deployMockAggregator(
  client: Client,
  parameters: DeployMockAggregatorParameters = {},
): Promise<DeploymentWithSettings> {
  return deployMock(client, parameters)
}

/** @param role Set for a mock that only serves another contract. */
export async function deployMock(
  client: Client,
  parameters: DeployMockAggregatorParameters,
  role?: string,
): Promise<DeploymentWithSettings> {
  const { price = '2000', decimals = 8 } = parameters
  checkDecimals(decimals)
  const answer = parseSignedAmount(price, decimals, 'the price')
  const network = await networkOf(client)
  if (network.mainnet) {
    const message = `anyone can set a mock's price, so it goes only on a known testnet, and ${network.title} is none.`
    throw new FeedwrightError('mock-on-mainnet', message)
  }

  const { description = nativePairOf(network).description } = parameters
  return previewAndDeploy(
    client,
    {
      name: 'MockAggregator',
      abi: mockAggregatorAbi,
      bytecode: mockAggregatorBytecode,
      args: [decimals, answer, description],
      role,
      sources: {
        price: unlessGiven(parameters.price),
        decimals: unlessGiven(parameters.decimals, USUAL_DECIMALS),
        description: unlessGiven(parameters.description, "the chain's currency in USD"),
      },
      warnings: priceWarnings(answer, { description, decimals }),
    },
    parameters,
  )
}

export function checkDecimals(decimals: number): void {
  if (Number.isInteger(decimals) && decimals >= 0 && decimals <= MAX_DECIMALS) return
  throw invalidInput(`a feed has 0 to ${MAX_DECIMALS} decimals, not ${decimals}.`)
}
