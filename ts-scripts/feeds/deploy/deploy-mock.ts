import type { Client } from 'viem'
import { mockAggregatorAbi } from '../../chain/generated/abis.js'
import { mockAggregatorBytecode } from '../../chain/generated/bytecodes.js'
import { networkOf } from '../../chain/networks.js'
import { type Deployment, deploy, type WriteOptions } from '../../chain/write/write.js'
import { parseSignedAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { nativePairOf } from '../native-pair.js'
import { MAX_DECIMALS } from '../validate.js'

export type DeployMockAggregatorParameters = WriteOptions & {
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
export async function deployMockAggregator(
  client: Client,
  { price = '2000', decimals = 8, description, ...options }: DeployMockAggregatorParameters = {},
): Promise<Deployment> {
  checkDecimals(decimals)
  const answer = parseSignedAmount(price, decimals, 'the price')
  const network = await networkOf(client)
  if (network.mainnet) {
    const message = `anyone can set a mock's price, so it goes only on a known testnet, and ${network.title} is none.`
    throw new FeedwrightError('mock-on-mainnet', message)
  }

  const contract = { name: 'MockAggregator', abi: mockAggregatorAbi, bytecode: mockAggregatorBytecode }
  const args = [decimals, answer, description ?? nativePairOf(network).description] as const
  return deploy(client, { ...contract, args }, options)
}

export function checkDecimals(decimals: number): void {
  if (Number.isInteger(decimals) && decimals >= 0 && decimals <= MAX_DECIMALS) return
  throw invalidInput(`a feed has 0 to ${MAX_DECIMALS} decimals, not ${decimals}.`)
}
