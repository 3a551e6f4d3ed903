import { type Address, type Client, type Hash, isAddressEqual, zeroAddress } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { feedProxyAbi } from '../../chain/generated/abis.js'
import { unlessNotSimulated } from '../../chain/plan/hooks.js'
import { earlierNote, minedEarlier } from '../../chain/write/journal.js'
import { type WriteOptions, write } from '../../chain/write/write.js'
import type { Duration } from '../../common/duration.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import type { FeedComparison } from '../compare-feeds.js'
import { readWrongPairs } from '../composed/warnings.js'
import { describeFaults, readFeedParts } from '../flux/known-faults.js'
import { successorOwnerWarnings } from '../owner/successor-owner.js'
import type { PublishedFeed } from '../publish/publish-feed.js'
import { type ResolveFeedParameters, resolveFeed } from '../resolve-feed.js'
import { mockWarnings } from '../settings/feed-warnings.js'
import { compareSuccessor, requireNoObjection } from './checks.js'
import { prepareRecords } from './records.js'

export type UpgradeFeedParameters = ResolveFeedParameters &
  WriteOptions & {
    aggregator: Address
    /** `propose` changes nothing for consumers. `confirm` moves them, and `cancel` withdraws the proposal. */
    step: 'propose' | 'confirm' | 'cancel'
    /** The name that the feed is published under. The default is as for `publishFeed`, if that name is published. */
    name?: string
    /** False leaves the ENS records as they are. */
    ens?: boolean
    /** Confirms even if the comparison has objections. */
    force?: boolean
    /** The maximum age of the new answer. The default is the feed's heartbeat plus a margin, or else 1h. */
    maxAge?: Duration
    /** Called with the comparison before anything is sent, even if the comparison then stops the upgrade. */
    onComparison?: (comparison: FeedComparison) => void
  }

export type FeedUpgrade = {
  /** The proxy. */
  address: Address
  /** The aggregator that consumers read now. */
  aggregator: Address
  proposedAggregator?: Address
  /** The two aggregators as they were before the step. Cancelling compares nothing. */
  comparison?: FeedComparison
  transactionHash: Hash
  /** The feed's ENS records, if it is published. */
  published?: PublishedFeed
}

/**
 * Takes one step in moving a proxy, ours or Chainlink's, to another aggregator, and updates a published feed's ENS
 * records.
 *
 * An upgrade is unsafe if the prices differ by more than 5%, the pairs differ, or a consumer would refuse the new
 * answer. `propose` then warns, and `confirm` throws `unsafe-upgrade` unless `force` is set.
 * @example
 * ```ts
 * import { upgradeFeed } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const feed = '0xProxy...'
 * const aggregator = '0xNewAggregator...'
 * await upgradeFeed(client, { feed, aggregator, step: 'propose', onWarning: console.warn })
 * await upgradeFeed(client, { feed, aggregator, step: 'confirm' })
 * ```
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
  let comparison: FeedComparison | undefined
  if (isDone) comparison = JSON.parse(earlierNote(client, step) ?? '{}').comparison
  else if (step !== 'cancel') {
    if (isAddressEqual(aggregator, present.value) || isAddressEqual(aggregator, address)) {
      throw invalidInput(`${aggregator} is this feed already.`)
    }
    comparison = await checkSuccessor(client, address, parameters)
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
    { action, step, note: JSON.stringify({ comparison }), address, abi: feedProxyAbi, functionName, args },
    { ...parameters, confirm: checkingAgain(client, address, parameters) },
  )
  if (step === 'propose' && comparison?.next.price) {
    // Only a proposed aggregator can be read through the proxy, which its access control may reject.
    const reads = [read(address, feedProxyAbi, 'proposedLatestRoundData')]
    const error = (await unlessNotSimulated(batchRead(client, reads)))?.[0]?.error
    if (error) parameters.onWarning?.(`${aggregator} gives no answer to the proxy: ${error.message}`)
  }
  return { ...next, comparison, transactionHash, published: await updateRecords?.() }
}

async function checkSuccessor(
  client: Client,
  proxy: Address,
  parameters: UpgradeFeedParameters,
): Promise<FeedComparison> {
  const { aggregator, step, force, onComparison, onWarning } = parameters
  const comparison = await compareSuccessor(client, proxy, parameters)
  onComparison?.(comparison)
  if (step === 'confirm' && !force) requireNoObjection(comparison)

  const { faulty } = await readFeedParts(client, aggregator)
  const objections = comparison.objections.map(({ message }) => message)
  for (const warning of [...objections, ...comparison.warnings, ...faulty.map(describeFaults)]) onWarning?.(warning)
  for (const warning of await readWrongPairs(client, aggregator, parameters)) onWarning?.(warning)
  for (const warning of await mockWarnings(client, 'the upgraded feed', aggregator)) onWarning?.(warning)
  for (const warning of await successorOwnerWarnings(client, proxy, aggregator)) onWarning?.(warning)
  return comparison
}

/** Compares again after the prompt: a person can take minutes to confirm, and the prices may have diverged. */
function checkingAgain(client: Client, proxy: Address, parameters: UpgradeFeedParameters): WriteOptions['confirm'] {
  const { confirm, step, force } = parameters
  if (!confirm || step !== 'confirm' || force) return confirm
  return async (transaction) => {
    if (!(await confirm(transaction))) return false
    requireNoObjection(await compareSuccessor(client, proxy, parameters))
    return true
  }
}
