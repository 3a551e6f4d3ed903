import { type Address, type Client, type Hash, isAddressEqual, type TransactionReceipt, zeroAddress } from 'viem'
import { batchRead, read, unwrap } from '../../chain/batch-read.js'
import { fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { minedEarlier } from '../../chain/write/journal.js'
import { type WriteOptions, write } from '../../chain/write/write.js'
import { parseAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import type { ResolveFeedParameters } from '../resolve-feed.js'
import { amountWarnings, smallestUnitsAdvice } from '../settings/amount-warnings.js'
import { timeoutWarnings } from '../settings/limit-warnings.js'
import { oracleWarnings, roleWarnings, validatorWarnings } from '../settings/role-warnings.js'
import { TOKEN_PAYMENT } from '../settings/thresholds.js'
import type { WarningOptions } from '../warnings.js'
import { type FluxFeed, findFluxFeed, formatTokens, tokenOf } from './flux-feed.js'
import { type KnownFault, warningOfFault } from './known-faults.js'
import {
  addressOf,
  type CountSettings,
  checkOracles,
  majorityOf,
  mergeTerms,
  type OracleEntry,
  type RoundTerms,
  reserveFor,
  type TermSettings,
} from './terms.js'
import { type Tolerance, toleranceOf } from './tolerance.js'

type OwnerParameters = ResolveFeedParameters & WriteOptions & WarningOptions

/** The settings of future rounds, after the change. */
export type FeedChange = RoundTerms & { tolerance: Tolerance; transactionHashes: Hash[] }

export type ChangeOraclesParameters = OwnerParameters &
  CountSettings & { add?: readonly OracleEntry[]; remove?: readonly Address[] }

/**
 * Adds and removes oracles. By default, a `minSubmissions` that was a majority stays a majority, and a `maxSubmissions`
 * that was all of the oracles stays all of them.
 * @example
 * ```ts
 * import { changeOracles } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * await changeOracles(client, { feed: '0x...', add: ['0xErin...'], remove: ['0xAlice...'] })
 * ```
 */
export async function changeOracles(client: Client, parameters: ChangeOraclesParameters): Promise<FeedChange> {
  const { add = [], remove = [] } = parameters
  const feed = await findFluxFeed(client, parameters)
  const before = feed.oracleAddresses
  const action = 'change the oracles'
  const earlier = minedEarlier(client, action)
  if (earlier) {
    const tolerance = toleranceOf(feed, before.length)
    return { ...mergeTerms(feed, {}, before.length), tolerance, transactionHashes: [earlier.transactionHash] }
  }

  const unknown = remove.find((oracle) => !before.some((present) => isAddressEqual(present, oracle)))
  if (unknown) throw invalidInput(`${unknown} is not an oracle of this feed.`)
  const added = add.map(addressOf)
  const after = [...before.filter((oracle) => !remove.some((gone) => isAddressEqual(gone, oracle))), ...added]
  checkOracles(after)

  const count = after.length
  const minSubmissions = feed.minSubmissions === majorityOf(before.length) ? majorityOf(count) : feed.minSubmissions
  const maxSubmissions = feed.maxSubmissions === before.length ? count : Math.min(feed.maxSubmissions, count)
  const terms = mergeTerms({ ...feed, minSubmissions, maxSubmissions }, parameters, count)
  checkReserve(feed, terms, count)
  const tolerance = toleranceOf(terms, count)
  for (const warning of [...tolerance.warnings, ...(await oracleWarnings(client, add))]) parameters.onWarning?.(warning)
  if (canTimeOutAnswered(terms)) await warnOfFault(client, feed, 'overwritten-answer', parameters)
  if (remove.length > 0) await warnOfFault(client, feed, 'removed-oracle', parameters)

  // An oracle that is added again must have its former admin.
  const formerAdmins = await batchRead(
    client,
    added.map((oracle) => read(feed.aggregator, fluxAggregatorAbi, 'getAdmin', [oracle])),
  )
  const admins = add.map((entry, i) => {
    const former = formerAdmins.map(unwrap)[i] ?? zeroAddress
    return typeof entry !== 'string' ? entry.admin : former === zeroAddress ? entry : former
  })

  const args = [remove, added, admins, terms.minSubmissions, terms.maxSubmissions, terms.restartDelay] as const
  const call = { action, step: action, address: feed.aggregator, abi: fluxAggregatorAbi }
  const { transactionHash } = await write(client, { ...call, functionName: 'changeOracles', args }, parameters)
  return { ...terms, tolerance, transactionHashes: [transactionHash] }
}

export type ConfigureFeedParameters = OwnerParameters &
  TermSettings & {
    /** The zero address removes the validator. */
    validator?: Address
    /** Allows this account to request new rounds. */
    addRequester?: Address
    /** How many rounds that account must wait between requests. The default is 0. */
    requesterDelay?: number
    removeRequester?: Address
  }

/**
 * Changes the settings of a feed's future rounds, its validator or its requesters. A setting that you leave out keeps
 * its value.
 * @example
 * ```ts
 * import { configureFeed } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * await configureFeed(client, { feed: '0x...', timeout: '30m', minSubmissions: 3 })
 * ```
 */
export async function configureFeed(client: Client, parameters: ConfigureFeedParameters): Promise<FeedChange> {
  const { payment, validator, addRequester, requesterDelay, removeRequester } = parameters
  const feed = await findFluxFeed(client, parameters)
  const terms = mergeTerms(feed, parameters, feed.oracleAddresses.length)
  if (payment !== undefined) terms.payment = parseAmount(payment, tokenOf(feed).decimals, 'the payment')

  const changesTerms = (Object.keys(terms) as (keyof RoundTerms)[]).some((key) => terms[key] !== feed[key])
  if (changesTerms) checkReserve(feed, terms, feed.oracleAddresses.length)
  const tolerance = toleranceOf(terms, feed.oracleAddresses.length)
  const warnings = [
    ...tolerance.warnings,
    ...(parameters.timeout === undefined ? [] : timeoutWarnings(terms.timeout)),
    ...(payment === undefined ? [] : amountWarnings('the payment', terms.payment, tokenOf(feed), TOKEN_PAYMENT)),
    ...(await validatorWarnings(client, validator)),
    ...(await roleWarnings(client, 'requester', addRequester ? [addRequester] : [])),
  ]
  for (const warning of warnings) parameters.onWarning?.(warning)
  if (changesTerms && canTimeOutAnswered(terms)) await warnOfFault(client, feed, 'overwritten-answer', parameters)
  if (validator && validator !== zeroAddress) await warnOfFault(client, feed, 'validator-gas', parameters)

  const transactionHashes: Hash[] = []
  const contract = { address: feed.aggregator, abi: fluxAggregatorAbi }
  const record = (receipt: TransactionReceipt): TransactionReceipt => {
    transactionHashes.push(receipt.transactionHash)
    return receipt
  }
  const setRequester = async (requester: Address, isAllowed: boolean): Promise<TransactionReceipt> => {
    const action = `${isAllowed ? 'add' : 'remove'} the requester ${requester}`
    const call = { ...contract, action, step: action }
    const args = [requester, isAllowed, isAllowed ? (requesterDelay ?? 0) : 0] as const
    return record(await write(client, { ...call, functionName: 'setRequesterPermissions', args }, parameters))
  }

  if (changesTerms) {
    const args = [terms.payment, terms.minSubmissions, terms.maxSubmissions, terms.restartDelay, terms.timeout] as const
    const action = 'change the terms of rounds'
    record(await write(client, { ...contract, action, functionName: 'updateFutureRounds', args }, parameters))
  }
  if (validator && !isAddressEqual(validator, feed.validator ?? zeroAddress)) {
    const action = 'set the validator'
    record(await write(client, { ...contract, action, functionName: 'setValidator', args: [validator] }, parameters))
  }
  if (removeRequester) await setRequester(removeRequester, false)
  // The contract ignores a new delay for an existing requester, and emits no event. So remove and add the requester.
  if (addRequester && (await setRequester(addRequester, true)).logs.length === 0 && requesterDelay !== undefined) {
    await setRequester(addRequester, false)
    await setRequester(addRequester, true)
  }
  return { ...terms, tolerance, transactionHashes }
}

function checkReserve(feed: FluxFeed, terms: RoundTerms, oracleCount: number): void {
  const reserve = reserveFor(terms.payment, oracleCount)
  if (feed.availableFunds < reserve) {
    const [has, needs] = [feed.availableFunds, reserve].map((amount) => formatTokens(amount, tokenOf(feed)))
    const advice = smallestUnitsAdvice('the payment', terms.payment, tokenOf(feed).decimals)
    throw new FeedwrightError(
      'ReserveNotCovered',
      `the feed has ${has}, and two rounds would need ${needs}. Fund it first.${advice}`,
    )
  }
}

/**
 * Whether an answered round can time out. With the `overwritten-answer` fault, an absent oracle then causes a wrong
 * price.
 */
function canTimeOutAnswered({ minSubmissions, maxSubmissions, timeout }: RoundTerms): boolean {
  return timeout > 0 && minSubmissions < maxSubmissions
}

async function warnOfFault(
  client: Client,
  { aggregator }: FluxFeed,
  fault: KnownFault,
  { onWarning }: WarningOptions,
): Promise<void> {
  const warning = onWarning && (await warningOfFault(client, aggregator, fault))
  if (warning) onWarning(warning)
}
