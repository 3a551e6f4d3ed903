// The known faults of contracts that stay deployed: Chainlink's FluxAggregator, and those of our first release.
import { type Address, type Client, parseAbi, zeroAddress } from 'viem'
import { batchReadGroups, read } from '../../chain/batch-read.js'
import { feedProxyAbi, fluxAggregatorAbi, guardedFeedAbi } from '../../chain/generated/abis.js'
import { MAX_LEGS } from '../composed/legs.js'
import { legReadsAbi } from '../leg-trace.js'

const MAX_LAYERS = 9
const versionAbi = parseAbi(['function typeAndVersion() view returns (string)'])

const FAULTS = {
  'old-submissions': 'submissions never expire, so old ones can make an answer with a fresh time',
  'overwritten-answer':
    'an answered round that times out before it is full, as when an oracle is absent, is overwritten by the answer before it, with a fresh time',
  'removed-oracle': 'a removed oracle can still submit to the next round',
  'validator-gas':
    "a validator gets only 100,000 gas, too little for a new slot under Amsterdam's rules, and fails unseen",
  'older-fallback': 'it falls back to an older price even when the other feed has a newer price that disagrees',
  'no-phase-times':
    "it does not record when a phase began, so after an upgrade a past price may come from the new aggregator's rounds before the upgrade",
} as const

export type KnownFault = keyof typeof FAULTS

export type FaultyContract = {
  address: Address
  contract: 'FluxAggregator' | 'GuardedFeed' | 'FeedProxy'
  maker: 'Chainlink' | 'Feedwright'
  faults: KnownFault[]
}

const FLUX_FAULTS: KnownFault[] = ['old-submissions', 'overwritten-answer', 'removed-oracle', 'validator-gas']

const REMEDIES: Record<FaultyContract['contract'], string> = {
  FluxAggregator: 'Its proxy can move to a new one: "feed create --no-proxy", then "feed upgrade"',
  GuardedFeed: 'Give its consumers a new one, from "deploy guarded"',
  FeedProxy: 'Only consumers of past prices need a new proxy',
}

function readsOf(address: Address) {
  return {
    version: read(address, versionAbi, 'typeAndVersion'),
    // Chainlink keeps it private.
    pendingOwner: read(address, feedProxyAbi, 'pendingOwner'),
    aggregator: read(address, feedProxyAbi, 'aggregator'),
    phase: read(address, feedProxyAbi, 'phaseId'),
    primary: read(address, guardedFeedAbi, 'getFeedConfig'),
    secondary: read(address, guardedFeedAbi, 'getSecondaryConfig'),
    legs: read(address, legReadsAbi, 'getLegs'),
    oracleCount: read(address, fluxAggregatorAbi, 'oracleCount'),
    restartDelay: read(address, fluxAggregatorAbi, 'restartDelay'),
  }
}

export type FeedParts = {
  /** Every FluxAggregator that the feed may serve, nearest first. */
  fluxAggregators: Address[]
  faulty: FaultyContract[]
  composedFeeds: Address[]
  /** The feed and every contract behind it, nearest first. */
  contracts: Address[]
}

/** Inspects a feed and every contract behind it, through proxies, both feeds of each guard, and all legs. */
export async function readFeedParts(client: Client, feed: Address): Promise<FeedParts> {
  const parts: FeedParts = { fluxAggregators: [], faulty: [], composedFeeds: [], contracts: [] }
  const seen = new Set([zeroAddress, feed])
  let layer = [feed]
  for (let depth = 0; layer.length > 0 && depth < MAX_LAYERS; depth++) {
    parts.contracts.push(...layer)
    const behind: Address[] = []
    for (const [i, replies] of (await batchReadGroups(client, layer.map(readsOf))).entries()) {
      const { version, pendingOwner, aggregator, phase, primary, secondary, legs, oracleCount, restartDelay } = replies
      const address = layer[i] as Address
      // The first release has no such function.
      const isFixed = version.value?.startsWith('Feedwright ')
      const maker = pendingOwner.error ? 'Chainlink' : 'Feedwright'

      if (!oracleCount.error && !restartDelay.error) {
        parts.fluxAggregators.push(address)
        if (!isFixed) parts.faulty.push({ address, contract: 'FluxAggregator', maker, faults: [...FLUX_FAULTS] })
      } else if (primary.value && secondary.value) {
        behind.push(primary.value.feed, secondary.value.feed)
        if (!isFixed && secondary.value.feed !== zeroAddress) {
          parts.faulty.push({ address, contract: 'GuardedFeed', maker: 'Feedwright', faults: ['older-fallback'] })
        }
      } else if (legs.value) {
        parts.composedFeeds.push(address)
        behind.push(...legs.value[0].slice(0, MAX_LEGS).map(({ source }) => source))
      } else if (aggregator.value) {
        behind.push(aggregator.value)
        if (!isFixed && !phase.error && maker === 'Feedwright') {
          parts.faulty.push({ address, contract: 'FeedProxy', maker, faults: ['no-phase-times'] })
        }
      }
    }
    layer = behind.filter((address) => !seen.has(address) && seen.add(address))
  }
  return parts
}

/** Describes all of a contract's faults, and the remedy. */
export function describeFaults(faulty: FaultyContract): string {
  const faults = faulty.faults.map((fault) => FAULTS[fault]).join('; ')
  return `${describeContract(faulty)}: ${faults}. ${REMEDIES[faulty.contract]}`
}

/** One line for each fault. The last includes the remedy. */
export function describeEachFault(faulty: FaultyContract): string[] {
  return faulty.faults.map((fault, i, { length }) =>
    i === length - 1 ? describeFaults({ ...faulty, faults: [fault] }) : `${describeContract(faulty)}: ${FAULTS[fault]}`,
  )
}

/** The warning about one fault, if the aggregator has it. */
export async function warningOfFault(
  client: Client,
  aggregator: Address,
  fault: KnownFault,
): Promise<string | undefined> {
  const faulty = (await readFeedParts(client, aggregator)).faulty.find(({ faults }) => faults.includes(fault))
  return faulty && describeFaults({ ...faulty, faults: [fault] })
}

function describeContract({ address, contract, maker }: FaultyContract): string {
  return `${address} is ${maker === 'Chainlink' ? `Chainlink's ${contract}` : `a ${contract} of Feedwright's first release`}`
}
