import { type Address, type Client, type Hash, isAddressEqual, zeroAddress } from 'viem'
import { batchRead, read } from '../chain/batch-read.js'
import { aggregatorV3Abi, feedProxyAbi } from '../chain/generated/abis.js'
import { minedEarlier } from '../chain/journal.js'
import { type WriteOptions, write } from '../chain/write.js'
import { FeedwrightError, invalidInput } from '../common/errors.js'
import { printable } from '../common/text.js'
import type { PublishedFeed } from './publish-feed.js'
import { type ResolveFeedParameters, resolveFeed } from './resolve-feed.js'
import { prepareRecords } from './upgrade-records.js'

export type UpgradeFeedParameters = ResolveFeedParameters &
  WriteOptions & {
    aggregator: Address
    /** `propose` changes nothing for consumers. `confirm` moves them, and `cancel` withdraws the proposal. */
    step: 'propose' | 'confirm' | 'cancel'
    /** The name that the feed is published under. The default is as for `publishFeed`, if that name is published. */
    name?: string
    /** False leaves the ENS records as they are. */
    ens?: boolean
  }

export type FeedUpgrade = {
  /** The proxy. */
  address: Address
  /** The aggregator that consumers read now. */
  aggregator: Address
  proposedAggregator?: Address
  transactionHash: Hash
  /** The feed's ENS records, if it is published. */
  published?: PublishedFeed
}

/**
 * Takes one step in moving a proxy, ours or Chainlink's, to another aggregator. Chainlink's checks nothing about the
 * aggregator, so its decimals and its answer are checked here. The ENS records of a published feed follow.
 * @example
 * await upgradeFeed(client, { feed: 'ETH/USD', aggregator, step: 'propose' })
 * await upgradeFeed(client, { feed: 'ETH/USD', aggregator, step: 'confirm' })
 */
export async function upgradeFeed(client: Client, parameters: UpgradeFeedParameters): Promise<FeedUpgrade> {
  const { aggregator, step } = parameters
  const { address } = await resolveFeed(client, parameters)
  const [present, proposed] = await batchRead(client, [
    read(address, feedProxyAbi, 'aggregator'),
    read(address, feedProxyAbi, 'proposedAggregator'),
  ])
  if (present.error || proposed.error) {
    throw new FeedwrightError('not-a-proxy', `there is no proxy at ${address}, and only a proxy can be upgraded.`)
  }
  const isDone = minedEarlier(client, step) !== undefined
  if (!isDone && step !== 'propose' && !isAddressEqual(aggregator, proposed.value)) {
    const state = proposed.value === zeroAddress ? 'Propose it first' : `The proposed one is ${proposed.value}`
    throw new FeedwrightError('NotProposedAggregator', `${aggregator} is not the proposed aggregator. ${state}.`)
  }
  if (!isDone && step !== 'cancel') {
    if (isAddressEqual(aggregator, present.value) || isAddressEqual(aggregator, address)) {
      throw invalidInput(`${aggregator} is this feed already.`)
    }
    await checkSuccessor(client, address, parameters)
  }

  const next = {
    address,
    aggregator: step === 'confirm' ? aggregator : present.value,
    proposedAggregator: step === 'propose' ? aggregator : undefined,
  }
  const updateRecords = parameters.ens === false ? undefined : await prepareRecords(client, next, parameters)

  const functionName = step === 'confirm' ? 'confirmAggregator' : 'proposeAggregator'
  const args = [step === 'cancel' ? zeroAddress : aggregator] as const
  const action = `${step} the upgrade to ${aggregator}`
  const { transactionHash } = await write(
    client,
    { action, step, address, abi: feedProxyAbi, functionName, args },
    parameters,
  )
  return { ...next, transactionHash, published: await updateRecords?.() }
}

async function checkSuccessor(client: Client, proxy: Address, parameters: UpgradeFeedParameters): Promise<void> {
  const { aggregator, step, onWarning } = parameters
  const [decimals, description, nextDecimals, nextDescription, nextRound] = await batchRead(client, [
    read(proxy, aggregatorV3Abi, 'decimals'),
    read(proxy, aggregatorV3Abi, 'description'),
    read(aggregator, aggregatorV3Abi, 'decimals'),
    read(aggregator, aggregatorV3Abi, 'description'),
    read(aggregator, aggregatorV3Abi, 'latestRoundData'),
  ])
  if (nextDecimals.error || nextDescription.error) {
    throw new FeedwrightError('not-a-feed', `there is no price feed at ${aggregator} on this chain.`)
  }
  // A proxy whose present aggregator is broken must still be able to move.
  if (!decimals.error && nextDecimals.value !== decimals.value) {
    const message = `${aggregator} has ${nextDecimals.value} decimals, and the feed's consumers expect ${decimals.value}.`
    throw new FeedwrightError('DecimalsMismatch', message)
  }
  if (step === 'confirm' && !nextRound.value?.[3]) {
    throw new FeedwrightError('AggregatorHasNoAnswer', `${aggregator} has no answer yet. Let its oracles submit first.`)
  }
  if (!description.error && nextDescription.value !== description.value) {
    onWarning?.(
      `the feed reports ${printable(description.value)}, and ${aggregator} ${printable(nextDescription.value)}`,
    )
  }
}
