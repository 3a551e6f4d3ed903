import { type Address, type Client, erc20Abi } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { quoteAdapterAbi } from '../../chain/generated/abis.js'
import { quoteAdapterBytecode } from '../../chain/generated/bytecodes.js'
import { invalidInput } from '../../common/errors.js'
import { printable } from '../../common/text.js'
import type { ConsumerDeployment, DeployPriceConsumerParameters } from '../deploy/deploy-consumers.js'
import { planFeedConfig } from '../deploy/feed-config.js'
import { previewAndDeploy } from '../deploy/preview-and-deploy.js'
import { directoryEntries } from '../directory/directory.js'
import { MAX_DECIMALS } from '../validate.js'
import { isReservedAsset, parseAsset } from './assets.js'
import { formatShort } from './figures.js'
import { readSymbol } from './sources.js'
import { adapterWarnings } from './warnings.js'

export type DeployQuoteAdapterParameters = DeployPriceConsumerParameters & {
  /** What the feed prices: a token's address, `ETH`, `BTC`, or a currency's code such as `USD`. */
  base: string
  /** What the feed prices it in, in the same form. */
  quote: string
}

export type QuoteAdapterDeployment = ConsumerDeployment & {
  /** The addresses to pass to `getQuote`, in either order. */
  base: Address
  quote: Address
}

/**
 * Deploys a QuoteAdapter, through which a protocol that calls ERC-7726's `getQuote` reads a checked feed.
 * @example
 * ```ts
 * import { deployQuoteAdapter } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { address, base, quote } = await deployQuoteAdapter(client, { feed: 'ETH/USD', base: 'ETH', quote: 'USD' })
 * ```
 */
export async function deployQuoteAdapter(
  client: Client,
  parameters: DeployQuoteAdapterParameters,
): Promise<QuoteAdapterDeployment> {
  const [base, quote] = [parseAsset(parameters.base, 'the base'), parseAsset(parameters.quote, 'the quote')]
  if (base === quote) throw invalidInput(`the base and the quote must differ, and both are ${base}.`)
  const [priced, unit] = [await readAsset(client, base, 'the base'), await readAsset(client, quote, 'the quote')]
  const { config, price, sources, warnings } = await planFeedConfig(client, parameters)
  const entries = await directoryEntries(client, parameters)
  warnings.push(...(await adapterWarnings(client, { feed: config.feed, base, quote }, entries)))

  const notes = [
    ...(price ? [`1 ${priced.name} is quoted at ${formatShort(price.answer, price.decimals)} ${unit.name} now.`] : []),
    `Amounts of ${priced.name} have ${priced.decimals} decimals, and those of ${unit.name} have ${unit.decimals}.`,
  ]
  const contract = { name: 'QuoteAdapter', abi: quoteAdapterAbi, bytecode: quoteAdapterBytecode }
  const args = [config, base, quote] as const
  const deployment = await previewAndDeploy(client, { ...contract, args, sources, notes, warnings }, parameters)
  return { ...deployment, ...config, base, quote }
}

async function readAsset(client: Client, asset: Address, what: string): Promise<{ name: string; decimals: number }> {
  const name = printable((await readSymbol(client, asset)) ?? asset)
  if (isReservedAsset(asset)) return { name, decimals: 18 }

  // A feed has decimals too.
  const [decimals, supply] = await batchRead(client, [
    read(asset, erc20Abi, 'decimals'),
    read(asset, erc20Abi, 'totalSupply'),
  ])
  if (decimals.error || supply.error) throw invalidInput(`${what} ${asset} is no token with decimals on this chain.`)
  if (decimals.value > MAX_DECIMALS)
    throw invalidInput(`${what} has ${decimals.value} decimals; the limit is ${MAX_DECIMALS}.`)
  return { name, decimals: decimals.value }
}
