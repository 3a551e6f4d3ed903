import { type Client, zeroAddress } from 'viem'
import { guardedFeedAbi } from '../../chain/generated/abis.js'
import { guardedFeedBytecode } from '../../chain/generated/bytecodes.js'
import { formatAmount } from '../../common/decimals.js'
import { invalidInput } from '../../common/errors.js'
import { differenceOf } from '../compare-feeds.js'
import { type DirectoryOptions, readFeedKind } from '../directory/directory.js'
import { describeFeed, nameKey } from '../feed-description.js'
import { secondaryKey } from '../settings/describe-settings.js'
import { deviationWarnings } from '../settings/limit-warnings.js'
import { unlessGiven } from '../settings/preview.js'
import type { ConsumerDeployment, DeployPriceConsumerParameters } from './deploy-consumers.js'
import { type FeedConfig, type FeedLimits, type PlannedFeed, planFeedConfig } from './feed-config.js'
import { previewAndDeploy } from './preview-and-deploy.js'

export const BPS = 10_000

const NO_FEED: FeedConfig = {
  feed: zeroAddress,
  maxAge: 0n,
  minAnswer: 0n,
  maxAnswer: 0n,
  sequencerFeed: zeroAddress,
  gracePeriod: 0n,
}

export type DeployGuardedFeedParameters = DeployPriceConsumerParameters & {
  /**
   * The feed to fall back to. Its maximum age defaults to its heartbeat plus a margin, or else to the primary's. Its
   * bounds default to those given for the primary, or else to its aggregator's.
   */
  secondary?: FeedLimits & { feed: string }
  /**
   * The most that the feeds may differ, in basis points. Without it, the guard reverts on a difference only if the
   * other feed's answer is newer and over 5% away.
   */
  maxDeviationBps?: number
}

export type GuardedFeedDeployment = ConsumerDeployment & { secondary?: FeedConfig; maxDeviationBps: number }

/**
 * Deploys a GuardedFeed, which checks a feed's answers for a consumer that does not. Give the consumer its address in
 * place of the feed's.
 * @example
 * ```ts
 * import { deployGuardedFeed } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { address } = await deployGuardedFeed(client, {
 *   feed: 'ETH/USD',
 *   maxAge: '2h',
 *   secondary: { feed: '0x...' },
 *   maxDeviationBps: 200,
 * })
 * ```
 */
export async function deployGuardedFeed(
  client: Client,
  parameters: DeployGuardedFeedParameters,
): Promise<GuardedFeedDeployment> {
  const { maxDeviationBps = 0 } = parameters
  if (!Number.isInteger(maxDeviationBps) || maxDeviationBps < 0 || maxDeviationBps > BPS) {
    throw invalidInput(`the deviation must be a whole number of basis points up to ${BPS}, not ${maxDeviationBps}.`)
  }
  if (maxDeviationBps > 0 && !parameters.secondary) throw invalidInput('a deviation needs a secondary feed.')

  const primary = await planFeedConfig(client, parameters)
  const secondary = await planSecondary(client, parameters, primary)
  const warnings = [...primary.warnings]
  if (secondary) {
    warnings.push(...secondary.warnings.map((warning) => `of the secondary: ${warning}`))
    warnings.push(...(await pairWarnings(client, primary, secondary, parameters)))
    warnings.push(...differenceWarnings(primary, secondary, maxDeviationBps))
    warnings.push(...deviationWarnings(maxDeviationBps, [primary.deviation, secondary.deviation]))
  }
  const sources = {
    ...primary.sources,
    secondaryFeed: unlessGiven(secondary),
    ...Object.fromEntries(Object.entries(secondary?.sources ?? {}).map(([key, text]) => [secondaryKey(key), text])),
    maxDeviationBps: unlessGiven(parameters.maxDeviationBps, "the guard's own rule"),
  }

  const contract = { name: 'GuardedFeed', abi: guardedFeedAbi, bytecode: guardedFeedBytecode }
  const args = [primary.config, secondary?.config ?? NO_FEED, BigInt(maxDeviationBps)] as const
  const deployment = await previewAndDeploy(client, { ...contract, args, sources, warnings }, parameters)
  return { ...deployment, ...primary.config, secondary: secondary?.config, maxDeviationBps }
}

async function planSecondary(
  client: Client,
  parameters: DeployGuardedFeedParameters,
  primary: PlannedFeed,
): Promise<PlannedFeed | undefined> {
  if (!parameters.secondary) return undefined
  const { feed, maxAge, minPrice, maxPrice } = parameters.secondary
  // The guard checks the primary's sequencer before it reads either feed.
  const settings = { ...parameters, feed, maxAge, minPrice, maxPrice, sequencerFeed: zeroAddress, gracePeriod: 0 }
  const inherited = {
    maxAge: Number(primary.config.maxAge),
    minPrice: parameters.minPrice,
    maxPrice: parameters.maxPrice,
  }
  const planned = await planFeedConfig(client, settings, inherited)
  if (planned.config.feed === primary.config.feed) {
    throw invalidInput(`the secondary feed must be another than the primary, and both are ${primary.config.feed}.`)
  }
  return planned
}

/** Compares kinds as well as pairs: an exchange rate and a market price agree until the asset loses its peg. */
async function pairWarnings(
  client: Client,
  primary: PlannedFeed,
  secondary: PlannedFeed,
  options: DirectoryOptions,
): Promise<string[]> {
  const describe = async ({ config, description }: PlannedFeed): Promise<string> =>
    describeFeed(description, await readFeedKind(client, { address: config.feed, description }, options))
  const [first, second] = [await describe(primary), await describe(secondary)]
  return nameKey(first) === nameKey(second) ? [] : [`the primary reports ${first}, and the secondary ${second}`]
}

function differenceWarnings(primary: PlannedFeed, secondary: PlannedFeed, maxDeviationBps: number): string[] {
  if (!primary.price || !secondary.price) return []

  const { bps, isTooLarge } = differenceOf(primary.price, secondary.price)
  const prices = `${primary.price.price} and ${secondary.price.price}`
  if (maxDeviationBps > 0 && bps > maxDeviationBps) {
    return [`the guard would refuse now: ${prices} differ by more than ${maxDeviationBps} basis points`]
  }
  if (!isTooLarge) return []
  const difference = `${prices} differ by ${formatAmount(bps, 2)}%`
  if (maxDeviationBps > 0) return [`${difference}, and a fallback would move consumers from one to the other`]
  return secondary.price.updatedAt > primary.price.updatedAt
    ? [`the guard would refuse now: ${difference}, and the secondary's answer is the later one`]
    : [`${difference}, so the guard will refuse once the secondary's answer is the later one`]
}
