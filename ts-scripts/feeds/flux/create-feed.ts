import { type Address, type Client, zeroAddress } from 'viem'
import { feedProxyAbi, fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { feedProxyBytecode, fluxAggregatorBytecode } from '../../chain/generated/bytecodes.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { deploy, type WriteOptions, write } from '../../chain/write/write.js'
import { parseAmount, parseSignedAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { printable } from '../../common/text.js'
import { checkDecimals } from '../deploy/deploy-mock.js'
import { describePair } from '../feed-name.js'
import type { WarningOptions } from '../warnings.js'
import { formatTokens, readToken, type Token } from './flux-feed.js'
import { requireTokens, sendFunds } from './funds.js'
import {
  addressOf,
  checkOracles,
  majorityOf,
  mergeTerms,
  type OracleEntry,
  reserveFor,
  type TermSettings,
} from './terms.js'
import { type Tolerance, toleranceOf } from './tolerance.js'

const MAX_INT128 = 2n ** 127n - 1n
const DEFAULT_TIMEOUT = 600

export type CreateFeedParameters = WriteOptions &
  WarningOptions &
  TermSettings & {
    /** Such as `ETH/USD`. */
    pair: string
    oracles: readonly OracleEntry[]
    /** The default is 8. */
    decimals?: number
    /** The lowest price that an oracle may submit, as a decimal. The default is the smallest positive price. */
    minPrice?: string
    /** The highest price that an oracle may submit, as a decimal. The default is the largest that fits in 128 bits. */
    maxPrice?: string
    /** The ERC-20 token that oracles are paid in. Without one, the feed can never pay. */
    token?: Address
    /** A decimal amount of the token to start with. A paid feed needs two rounds' worth or more. */
    funds?: string
    validator?: Address
    /** False deploys no proxy, for an aggregator that will go behind an existing one. */
    proxy?: boolean
  }

export type CreatedFeed = {
  /** The address to give to consumers: the proxy's, if there is one. */
  address: Address
  aggregator: Address
  description: string
  tolerance: Tolerance
}

/**
 * Deploys a FluxAggregator behind a FeedProxy, and adds its oracles. The client's account owns both contracts.
 *
 * By default a round has an answer once a majority has submitted, closes once all have, and times out after 10 minutes.
 * Tolerating one faulty oracle takes a `minSubmissions` of 3, so three oracles with these defaults get a warning.
 * @example
 * ```ts
 * import { createFeed } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { address } = await createFeed(client, {
 *   pair: 'ETH/USD',
 *   oracles: ['0xAlice...', '0xBob...', '0xCarol...', '0xDave...'],
 *   onWarning: console.warn,
 * })
 * ```
 */
export async function createFeed(client: Client, parameters: CreateFeedParameters): Promise<CreatedFeed> {
  const { decimals = 8, validator = zeroAddress } = parameters
  const description = describePair(parameters.pair)
  if (!description) throw invalidInput(`"${printable(parameters.pair)}" is not a pair. Write one like ETH/USD.`)
  checkDecimals(decimals)
  const [low, high] = boundsOf(parameters, decimals)

  const oracles = parameters.oracles.map(addressOf)
  const admins = parameters.oracles.map((entry) => (typeof entry === 'string' ? entry : entry.admin))
  const count = oracles.length
  if (count === 0) throw invalidInput('a feed needs at least one oracle.')
  if (admins.includes(zeroAddress)) throw invalidInput('the zero address cannot be an oracle or its admin.')
  checkOracles(oracles)
  const defaults = { minSubmissions: majorityOf(count), maxSubmissions: count, restartDelay: 0 }
  const terms = mergeTerms({ ...defaults, timeout: DEFAULT_TIMEOUT, payment: 0n }, parameters, count)
  const { token, payment, funds } = await planPayment(client, parameters, count)
  const tolerance = toleranceOf(terms, count)
  for (const warning of tolerance.warnings) parameters.onWarning?.(warning)

  const { address: aggregator } = await deploy(
    client,
    {
      name: 'FluxAggregator',
      abi: fluxAggregatorAbi,
      bytecode: fluxAggregatorBytecode,
      args: [token?.address ?? zeroAddress, payment, terms.timeout, validator, low, high, decimals, description],
    },
    parameters,
  )
  try {
    if (token && funds > 0n) await sendFunds(client, { aggregator, token, amount: funds }, parameters)
    const args = [[], oracles, admins, terms.minSubmissions, terms.maxSubmissions, terms.restartDelay] as const
    const call = { action: 'add the oracles', address: aggregator, abi: fluxAggregatorAbi }
    await write(
      client,
      { ...call, step: `add oracles to ${aggregator}`, functionName: 'changeOracles', args },
      parameters,
    )
    if (parameters.proxy === false) return { address: aggregator, aggregator, description, tolerance }

    const proxy = { name: 'FeedProxy', abi: feedProxyAbi, bytecode: feedProxyBytecode, args: [aggregator] } as const
    return { address: (await deploy(client, proxy, parameters)).address, aggregator, description, tolerance }
  } catch (cause) {
    const message = `${describeError(cause)} The feed is unfinished; its aggregator is yours, at ${aggregator}.`
    throw new FeedwrightError('unfinished-feed', message, { cause })
  }
}

function boundsOf({ minPrice, maxPrice }: CreateFeedParameters, decimals: number): [bigint, bigint] {
  const low = minPrice === undefined ? 1n : parseSignedAmount(minPrice, decimals, 'the lowest price')
  const high = maxPrice === undefined ? MAX_INT128 : parseSignedAmount(maxPrice, decimals, 'the highest price')
  if (low < -MAX_INT128 - 1n || high > MAX_INT128) {
    throw invalidInput(`with ${decimals} decimals, the range of prices does not fit in 128 bits. Use fewer decimals.`)
  }
  if (low > high) throw invalidInput('the highest price must not be below the lowest.')
  return [low, high]
}

async function planPayment(
  client: Client,
  parameters: CreateFeedParameters,
  oracleCount: number,
): Promise<{ token?: Token; payment: bigint; funds: bigint }> {
  const token = parameters.token && (await readToken(client, parameters.token))
  const payment = parseAmount(parameters.payment ?? '0', token?.decimals ?? 18, 'the payment')
  const funds = parseAmount(parameters.funds ?? '0', token?.decimals ?? 18, 'the funds')
  if (!token) {
    if (payment + funds > 0n) throw invalidInput('a payment or funds need a token.')
    return { payment, funds }
  }

  const reserve = reserveFor(payment, oracleCount)
  if (funds < reserve) {
    throw invalidInput(`the feed must start with funds for two rounds: ${formatTokens(reserve, token)} or more.`)
  }
  await requireTokens(client, token, funds)
  return { token, payment, funds }
}
