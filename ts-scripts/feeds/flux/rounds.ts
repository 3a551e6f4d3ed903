import { type Address, type Client, type Hash, isAddressEqual, parseEventLogs } from 'viem'
import { readContract } from 'viem/actions'
import { batchRead, batchReadGroups, read, unwrap } from '../../chain/batch-read.js'
import { feedProxyAbi, fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { isSafeBatch, lacksLogs, unlessNotSimulated } from '../../chain/plan/hooks.js'
import { accountOf, type WriteOptions, write } from '../../chain/write/write.js'
import { formatAmount, parseSignedAmount } from '../../common/decimals.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import type { ResolveFeedParameters } from '../resolve-feed.js'
import { priceWarnings, smallestUnitsAdvice } from '../settings/amount-warnings.js'
import { type FluxFeed, findFluxFeed } from './flux-feed.js'
import { type FaultyContract, readFeedParts } from './known-faults.js'
import { type Tolerance, toleranceOf } from './tolerance.js'

export type OracleStatus = {
  address: Address
  admin: Address
  /** Pay that it has not withdrawn, in the token's smallest unit. */
  withdrawable: bigint
  latestSubmission: bigint
  /** The round that the contract suggests for its next submission, and whether it may submit now. */
  nextRoundId: number
  eligible: boolean
}

export type FeedStatus = Omit<FluxFeed, 'oracleAddresses'> & {
  /** The aggregator's latest round, under its own id. There is none before the first answer. */
  latest?: { roundId: bigint; answer: bigint; price: string; updatedAt: number; carriedOver: boolean }
  proposedAggregator?: Address
  oracles: OracleStatus[]
  tolerance: Tolerance
  /** The proxy and the aggregator, if they have known faults. */
  knownFaults: FaultyContract[]
}

/**
 * Reads the settings, funds and oracles of a Flux feed, ours or Chainlink's.
 * @example
 * ```ts
 * import { readFeedStatus } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const { latest, oracles, tolerance } = await readFeedStatus(client, { feed: '0x...' })
 * console.log(latest?.price, `${oracles.length} oracles, of which ${tolerance.faulty} may be faulty`)
 * ```
 */
export async function readFeedStatus(client: Client, parameters: ResolveFeedParameters): Promise<FeedStatus> {
  const { oracleAddresses, ...feed } = await findFluxFeed(client, parameters)
  const [round, proposed] = await batchRead(client, [
    read(feed.aggregator, fluxAggregatorAbi, 'latestRoundData'),
    read(feed.address, feedProxyAbi, 'proposedAggregator'),
  ])
  const accounts = await batchReadGroups(
    client,
    oracleAddresses.map((oracle) => ({
      admin: read(feed.aggregator, fluxAggregatorAbi, 'getAdmin', [oracle]),
      withdrawable: read(feed.aggregator, fluxAggregatorAbi, 'withdrawablePayment', [oracle]),
    })),
  )

  const oracles: OracleStatus[] = []
  for (const [i, { admin, withdrawable }] of accounts.entries()) {
    const address = oracleAddresses[i] as Address
    const state = await roundStateOf(client, feed.aggregator, address)
    oracles.push({ address, admin: unwrap(admin), withdrawable: unwrap(withdrawable), ...state })
  }

  const proposedAggregator = proposed.value && BigInt(proposed.value) !== 0n ? proposed.value : undefined
  const { faulty: knownFaults } = await readFeedParts(client, feed.address)
  const status = { ...feed, proposedAggregator, oracles, tolerance: toleranceOf(feed, oracles.length), knownFaults }
  if (round.error) return status
  const [roundId, answer, , updatedAt, answeredInRound] = round.value
  const price = formatAmount(answer, feed.decimals)
  const latest = { roundId, answer, price, updatedAt: Number(updatedAt), carriedOver: answeredInRound < roundId }
  return { ...status, latest }
}

export type SubmitPriceParameters = ResolveFeedParameters &
  WriteOptions & {
    /** A decimal. */
    price: string
    /** The default is the round that the contract suggests. */
    round?: number
  }

export type Submission = {
  transactionHash: Hash
  roundId: number
  /** The feed's new price, if the round has reached its minimum. */
  price?: string
  /** The feed's validator, if it failed on that price. `onWarning` is called too. */
  failedValidator?: Address
}

/**
 * Submits a price as the client's account, which must be one of the feed's oracles.
 * @example
 * ```ts
 * import { submitPrice } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { roundId, price } = await submitPrice(client, { feed: '0x...', price: '2000.5' })
 * console.log(price ?? `round ${roundId} needs more submissions`)
 * ```
 */
export async function submitPrice(client: Client, parameters: SubmitPriceParameters): Promise<Submission> {
  if (isSafeBatch(client)) {
    throw invalidInput(
      "a price cannot go in a Safe batch: the feed would date it by the batch's execution, however late.",
    )
  }
  const { aggregator, description, decimals, minSubmissionValue, maxSubmissionValue } = await findFluxFeed(
    client,
    parameters,
  )
  const value = parseSignedAmount(parameters.price, decimals, 'the price')
  if (value < minSubmissionValue || value > maxSubmissionValue) {
    const [low, high] = [minSubmissionValue, maxSubmissionValue].map((bound) => formatAmount(bound, decimals))
    throw new FeedwrightError(
      'SubmissionOutOfRange',
      `the feed takes prices from ${low} to ${high}, not ${parameters.price}.${smallestUnitsAdvice('that', value, decimals)}`,
    )
  }
  const [latest] = await batchRead(client, [read(aggregator, fluxAggregatorAbi, 'latestRoundData')])
  const scale = { description, decimals, answer: latest.value?.[1] }
  for (const warning of priceWarnings(value, scale)) parameters.onWarning?.(warning)
  const roundId = parameters.round ?? (await roundStateOf(client, aggregator, accountOf(client).address)).nextRoundId

  const call = { action: `submit to round ${roundId}`, step: 'submit', address: aggregator, abi: fluxAggregatorAbi }
  const receipt = await write(client, { ...call, functionName: 'submit', args: [BigInt(roundId), value] }, parameters)
  // The validator's own logs are in the receipt too.
  const logs = receipt.logs.filter((log) => isAddressEqual(log.address, aggregator))
  const [update] = parseEventLogs({ abi: fluxAggregatorAbi, eventName: 'AnswerUpdated', logs })
  const answer = lacksLogs(receipt) ? await simulatedAnswer(client, aggregator, roundId) : update?.args.current
  // A resumed call's submission may have gone to an earlier round.
  const [submission] = parseEventLogs({ abi: fluxAggregatorAbi, eventName: 'SubmissionReceived', logs })
  const [failure] = parseEventLogs({ abi: fluxAggregatorAbi, eventName: 'ValidationFailed', logs })
  if (failure) parameters.onWarning?.(`${describeFailedValidation(failure.args.validator, failure.args.roundId)}.`)
  return {
    transactionHash: receipt.transactionHash,
    roundId: submission?.args.round ?? roundId,
    price: answer === undefined ? undefined : formatAmount(answer, decimals),
    ...(failure && { failedValidator: failure.args.validator }),
  }
}

/** The round's own answer, for a dry run that shows no events. */
async function simulatedAnswer(client: Client, aggregator: Address, roundId: number): Promise<bigint | undefined> {
  const reads = [read(aggregator, fluxAggregatorAbi, 'latestRoundData')]
  const [latest] = (await unlessNotSimulated(batchRead(client, reads))) ?? []
  const [, answer, , , answeredInRound] = latest?.value ?? []
  return answeredInRound === BigInt(roundId) ? answer : undefined
}

export function describeFailedValidation(validator: Address, round: number): string {
  return `the validator ${validator} reverted or ran out of gas in round ${round}, so the answer was not validated`
}

/** `oracleRoundState` rejects calls from contracts, so it cannot be batched. */
async function roundStateOf(
  client: Client,
  address: Address,
  oracle: Address,
): Promise<Pick<OracleStatus, 'eligible' | 'nextRoundId' | 'latestSubmission'>> {
  const [eligible, nextRoundId, latestSubmission] = await readContract(
    { ...client, batch: undefined },
    { address, abi: fluxAggregatorAbi, functionName: 'oracleRoundState', args: [oracle, 0] },
  )
  return { latestSubmission, nextRoundId, eligible }
}
