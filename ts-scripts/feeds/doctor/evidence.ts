// What `diagnoseFeed` reads from the chain. checks.ts evaluates it.

import { type Address, type Client, zeroAddress } from 'viem'
import { batchRead, batchReadGroups, read, unwrap } from '../../chain/batch-read.js'
import { feedProxyAbi, fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { FeedwrightError } from '../../common/errors.js'
import { isGatewayError } from '../../ens/read-records.js'
import { resolveAddresses } from '../../ens/resolve-addresses.js'
import type { FeedFacts } from '../deploy/feed-config.js'
import { identityReads } from '../feed-abi.js'
import type { FaultyContract, FeedParts } from '../flux/known-faults.js'
import { type Tolerance, toleranceOf } from '../flux/tolerance.js'
import { timeOf } from '../history/phase-rounds.js'
import { type ReadHistoryParameters, walkHistory } from '../history/read-history.js'
import { readAccount } from '../owner/accounts.js'
import { readOwned } from '../owner/owned.js'
import { baseNameOf, describedNameOf } from '../publish/publish-feed.js'
import type { ResolveFeedParameters } from '../resolve-feed.js'

export type Holder = {
  address: Address
  kind: 'key' | 'contract'
  /** Set if the owner has a Safe's interface. Its modules can act with no signature. */
  multisig?: { threshold: number; signers: number; modules: readonly Address[] }
}

export type Owner = Holder & {
  /** The pending owner, which can accept at any time. */
  offeredTo?: Holder
}

export type Oracles = { aggregator: Address; count: number; minSubmissions: number; tolerance: Tolerance }

export type Control = {
  /** Absent if the feed is not a proxy. */
  aggregator?: Address
  /** The aggregator that the proxy's owner has proposed. */
  proposed?: { address: Address; description?: string; decimals?: number }
  owner?: Owner
  aggregatorOwner?: Owner
  /** The owners of the contracts further behind: a guard's feeds, a ComposedFeed's legs, and their aggregators. */
  ownersBehind: (Owner & { contract: Address })[]
  /** Only for a FluxAggregator. If a guard has two, this is the less fault-tolerant one. */
  oracles?: Oracles
  /** The feed's contracts, including those behind it, that have known faults. */
  knownFaults: FaultyContract[]
}

export async function readControl(client: Client, feed: Address, parts: FeedParts): Promise<Control> {
  const [behind, proposal] = await batchRead(client, [
    read(feed, feedProxyAbi, 'aggregator'),
    read(feed, feedProxyAbi, 'proposedAggregator'),
  ])
  const [aggregator, proposed = zeroAddress] = [behind.value, proposal.value]
  const next = identityReads(proposed)
  const [description, decimals] = await batchRead(client, [next.description, next.decimals])
  const { fluxAggregators, faulty } = parts
  const further = parts.contracts.filter((contract) => contract !== feed && contract !== aggregator)
  const [owner, aggregatorOwner, ...owners] = await Promise.all(
    [feed, aggregator, ...further].map((contract) => readOwner(client, contract)),
  )
  return {
    aggregator,
    proposed:
      proposed === zeroAddress
        ? undefined
        : { address: proposed, description: description.value, decimals: decimals.value },
    owner,
    aggregatorOwner,
    ownersBehind: further.flatMap((contract, i) => (owners[i] ? { ...owners[i], contract } : [])),
    oracles: await readWeakestOracles(client, fluxAggregators),
    knownFaults: faulty,
  }
}

async function readWeakestOracles(client: Client, aggregators: Address[]): Promise<Oracles | undefined> {
  const replies = await batchReadGroups(
    client,
    aggregators.map((aggregator) => ({
      count: read(aggregator, fluxAggregatorAbi, 'oracleCount'),
      min: read(aggregator, fluxAggregatorAbi, 'minSubmissionCount'),
      delay: read(aggregator, fluxAggregatorAbi, 'restartDelay'),
      timeout: read(aggregator, fluxAggregatorAbi, 'timeout'),
    })),
  )
  const all = replies.map(({ count, min, delay, timeout }, i): Oracles => {
    const terms = { minSubmissions: unwrap(min), restartDelay: unwrap(delay), timeout: unwrap(timeout) }
    const tolerance = toleranceOf(terms, unwrap(count))
    return { aggregator: aggregators[i] as Address, count: unwrap(count), minSubmissions: unwrap(min), tolerance }
  })
  return all.sort(({ tolerance: a }, { tolerance: b }) => a.faulty - b.faulty || a.absent - b.absent)[0]
}

async function readOwner(client: Client, contract?: Address): Promise<Owner | undefined> {
  const owned = contract && (await readOwned(client, contract))
  if (!owned) return undefined
  const { owner, pendingOwner } = owned
  const offeredTo = pendingOwner && pendingOwner !== owner ? await readHolder(client, pendingOwner) : undefined
  return { ...(await readHolder(client, owner)), offeredTo }
}

async function readHolder(client: Client, address: Address): Promise<Holder> {
  const { kind, safe } = await readAccount(client, address)
  if (!safe) return { address, kind }
  return { address, kind, multisig: { threshold: safe.threshold, signers: safe.signers.length, modules: safe.modules } }
}

/** Where a feed's name and its three subdomains point. */
export type EnsRecords = {
  name: string
  address?: Address
  proxy?: Address
  aggregator?: Address
  proposed?: Address
  /** The error, if a gateway failed to return one of them. */
  unanswered?: string
}

/** Returns undefined if the chain has no ENS, or the feed has no name to look up. */
export async function readEnsRecords(
  client: Client,
  { description }: FeedFacts,
  parameters: ResolveFeedParameters,
): Promise<EnsRecords | undefined> {
  const name =
    baseNameOf(parameters)?.replace(/^(aggregator|proposed)\.(?=.+\..)/, '') ?? describedNameOf(description, parameters)
  if (!name) return undefined
  const names = ['', 'proxy.', 'aggregator.', 'proposed.'].map((prefix) => prefix + name)
  const outcomes = await resolveAddresses(client, { ...parameters, names })
  if (outcomes[0]?.error?.code === 'no-registry') return undefined
  const [address, proxy, aggregator, proposed] = outcomes.map(({ value }) => value)
  const unanswered = outcomes.map(({ error }) => error).find(isGatewayError)?.message
  return { name, address, proxy, aggregator, proposed, unanswered }
}

/** The times between a feed's answers. Carried-over rounds do not count. */
export type Cadence = {
  answers: number
  /** The time of the first of them, in seconds since 1970. */
  from?: number
  /** The longest time from one answer to the next, in seconds. The wait since the latest is not counted. */
  longestGap?: { seconds: number; endedAt: number }
  /** Warnings about rounds that may be missing. */
  warnings: string[]
}

export async function readCadence(client: Client, parameters: ReadHistoryParameters): Promise<Cadence> {
  try {
    const { history, opening } = await walkHistory(client, parameters)
    const answers = [
      ...(opening ? [{ ...opening, updatedAt: opening.answeredAt ?? opening.updatedAt }] : []),
      ...history.rounds.filter(({ carriedOver }) => !carriedOver),
    ].filter(({ updatedAt }) => updatedAt <= history.blockTimestamp)
    let longestGap: Cadence['longestGap']
    for (const [i, answer] of answers.entries()) {
      // A gap ends when the feed serves the next answer. After an upgrade, that can be long after the answer's own
      // time.
      const endedAt = timeOf(answer)
      const seconds = endedAt - (answers[i - 1]?.updatedAt ?? endedAt)
      if (seconds > (longestGap?.seconds ?? 0)) longestGap = { seconds, endedAt }
    }
    return { answers: answers.length, from: answers[0]?.updatedAt, longestGap, warnings: history.warnings }
  } catch (error) {
    // A feed that reverts still gets the rest of its report.
    if (!(error instanceof FeedwrightError) || !/^(reverted|not-a-feed|too-many-phases)$/.test(error.code)) throw error
    return { answers: 0, warnings: ['its past rounds cannot be read.'] }
  }
}
