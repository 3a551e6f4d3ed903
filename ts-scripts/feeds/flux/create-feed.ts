import { type Address, type Client, zeroAddress } from 'viem'
import { feedProxyAbi, fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { feedProxyBytecode, fluxAggregatorBytecode } from '../../chain/generated/bytecodes.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import type { Settings } from '../../chain/write/deployment.js'
import { deploy, write } from '../../chain/write/write.js'
import { parseAmount, parseSignedAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { countOf, printable } from '../../common/text.js'
import { checkDecimals, USUAL_DECIMALS } from '../deploy/deploy-mock.js'
import { type OwnerOffer, type Ownership, offerOwnership, planOffer } from '../deploy/first-owner.js'
import { type DeployOptions, previewAndDeploy } from '../deploy/preview-and-deploy.js'
import { describePair } from '../feed-name.js'
import { amountWarnings, boundWarnings, smallestUnitsAdvice } from '../settings/amount-warnings.js'
import { MAX_INT128 } from '../settings/describe-settings.js'
import { timeoutWarnings } from '../settings/limit-warnings.js'
import { type Sources, unlessGiven } from '../settings/preview.js'
import { oracleWarnings, validatorWarnings } from '../settings/role-warnings.js'
import {
  addressListRow,
  addressRow,
  amountRow,
  changeable,
  type SettingRow,
  settingsOf,
  textRow,
} from '../settings/rows.js'
import { TOKEN_FUNDS, TOKEN_PAYMENT } from '../settings/thresholds.js'
import { formatTokens, readToken, type Token } from './flux-feed.js'
import { requireTokens, sendFunds } from './funds.js'
import {
  addressOf,
  checkOracles,
  majorityOf,
  mergeTerms,
  type OracleEntry,
  type RoundTerms,
  reserveFor,
  type TermSettings,
} from './terms.js'
import { type Tolerance, toleranceOf } from './tolerance.js'

const DEFAULT_TIMEOUT = 600

export type CreateFeedParameters = DeployOptions &
  OwnerOffer &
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

export type CreatedFeed = Ownership & {
  /** The address to give to consumers: the proxy's, if there is one. */
  address: Address
  aggregator: Address
  description: string
  tolerance: Tolerance
  /** The aggregator's. */
  settings: Settings
}

/**
 * Deploys a FluxAggregator behind a FeedProxy, and adds its oracles. The client's account owns both contracts, and
 * offers both to `owner` if that is given.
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
  const offer = await planOffer(client, parameters.owner)
  const { token, payment, funds, warnings: paymentWarnings } = await planPayment(client, parameters, count)
  const tolerance = toleranceOf(terms, count)
  const given = { low: parameters.minPrice ? low : undefined, high: parameters.maxPrice ? high : undefined }
  const warnings = [
    ...tolerance.warnings,
    ...timeoutWarnings(terms.timeout),
    ...boundWarnings(given, { description, decimals }),
    ...paymentWarnings,
    ...(await oracleWarnings(client, parameters.oracles)),
    ...(await validatorWarnings(client, validator)),
    ...offer.warnings,
  ]

  const hasProxy = parameters.proxy !== false
  const { address: aggregator, settings } = await previewAndDeploy(
    client,
    {
      name: 'FluxAggregator',
      abi: fluxAggregatorAbi,
      bytecode: fluxAggregatorBytecode,
      args: [token?.address ?? zeroAddress, payment, terms.timeout, validator, low, high, decimals, description],
      role: hasProxy ? 'aggregator' : undefined,
      otherRows: [...roundRows(terms, oracles, admins), ...fundsRows(funds, token), ...offer.rows],
      sources: { ...sourcesOf(parameters), ...offer.sources },
      warnings,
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

    let address = aggregator
    if (hasProxy) {
      const proxy = { name: 'FeedProxy', abi: feedProxyAbi, bytecode: feedProxyBytecode, args: [aggregator] } as const
      const rows = [addressRow('aggregator', 'Aggregator', aggregator), ...offer.rows]
      address = (await deploy(client, { ...proxy, settings: settingsOf(rows) }, parameters)).address
      await offerOwnership(client, { name: 'proxy', address }, offer.ownership, parameters)
    }
    await offerOwnership(client, { name: 'aggregator', address: aggregator }, offer.ownership, parameters)
    return { address, aggregator, description, tolerance, settings, ...offer.ownership }
  } catch (cause) {
    const message = `${describeError(cause)} The feed is unfinished; its aggregator is yours, at ${aggregator}.`
    throw new FeedwrightError('unfinished-feed', message, { cause })
  }
}

export function roundRows(
  terms: Pick<RoundTerms, 'minSubmissions' | 'maxSubmissions' | 'restartDelay'>,
  oracles: readonly Address[],
  admins: readonly Address[],
): SettingRow[] {
  const hasAdmins = admins.some((admin, i) => admin !== oracles[i])
  return [
    addressListRow('oracles', 'Oracles', oracles),
    ...(hasAdmins ? [addressListRow('admins', 'Their admins', admins)] : []),
    textRow('minSubmissions', 'Answers at', String(terms.minSubmissions), countOf(terms.minSubmissions, 'submission')),
    textRow('maxSubmissions', 'Closes at', String(terms.maxSubmissions), countOf(terms.maxSubmissions, 'submission')),
    textRow('restartDelay', 'Restart delay', String(terms.restartDelay), countOf(terms.restartDelay, 'round')),
  ].map(changeable)
}

function fundsRows(funds: bigint, token?: Token): SettingRow[] {
  return token ? [changeable(amountRow('funds', 'Funds', funds, token.decimals, token.symbol))] : []
}

function sourcesOf(given: CreateFeedParameters): Sources {
  return {
    decimals: unlessGiven(given.decimals, USUAL_DECIMALS),
    minPrice: unlessGiven(given.minPrice, 'the smallest positive price'),
    maxPrice: unlessGiven(given.maxPrice, 'the most that fits in 128 bits'),
    token: unlessGiven(given.token, 'the feed can never pay its oracles'),
    payment: unlessGiven(given.payment),
    funds: unlessGiven(given.funds),
    timeout: unlessGiven(given.timeout),
    validator: unlessGiven(given.validator),
    minSubmissions: unlessGiven(given.minSubmissions, 'a majority of the oracles'),
    maxSubmissions: unlessGiven(given.maxSubmissions, 'all of the oracles'),
    restartDelay: unlessGiven(given.restartDelay),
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
): Promise<{ token?: Token; payment: bigint; funds: bigint; warnings: string[] }> {
  const token = parameters.token && (await readToken(client, parameters.token))
  const payment = parseAmount(parameters.payment ?? '0', token?.decimals ?? 18, 'the payment')
  const funds = parseAmount(parameters.funds ?? '0', token?.decimals ?? 18, 'the funds')
  if (!token) {
    if (payment + funds > 0n) throw invalidInput('a payment or funds need a token.')
    return { payment, funds, warnings: [] }
  }

  const warnings = [
    ...amountWarnings('the payment', payment, token, TOKEN_PAYMENT),
    ...amountWarnings('the funding', funds, token, TOKEN_FUNDS),
  ]
  const reserve = reserveFor(payment, oracleCount)
  if (funds < reserve) {
    const advice = smallestUnitsAdvice('the payment', payment, token.decimals)
    throw invalidInput(
      `the feed must start with funds for two rounds: ${formatTokens(reserve, token)} or more.${advice}`,
    )
  }
  await requireTokens(client, token, funds)
  return { token, payment, funds, warnings }
}
