// Our code is only as sound as the feed that it reads. This follows a feed to everyone who can set its price.
import { type Address, type Client, toFunctionSelector, zeroAddress } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { feedProxyAbi, fluxAggregatorAbi } from '../../chain/generated/abis.js'
import type { Network } from '../../chain/networks.js'
import { legsIn } from '../composed/legs.js'
import { composedFeedWarnings, slowLegWarnings } from '../composed/warnings.js'
import { shutdownWarning } from '../deploy/feed-config.js'
import { listingOf } from '../directory/directory.js'
import type { DirectoryEntry } from '../directory/entries.js'
import { identityReads } from '../feed-abi.js'
import { describeFeed, kindIn, nameKey } from '../feed-description.js'
import { toleranceOf } from '../flux/tolerance.js'
import { nativePairOf, pricesCurrency } from '../native-pair.js'
import { describeAccount, readAccount } from '../owner/accounts.js'
import { gracePeriodWarnings, maxAgeWarnings } from '../settings/limit-warnings.js'
import { svrWarning } from '../svr.js'
import { type FeedUse, feedsOf } from './contracts.js'
import { type Identity, identifyContract } from './identify-contract.js'
import { type ContractName, isOurs, pushedSelectors } from './match-code.js'
import { clip, withArticle } from './text.js'

/** A stranger can stack proxies and guards without end. */
const MAX_FEEDS = 16

export type Context = {
  client: Client
  network: Network
  entries: readonly DirectoryEntry[]
  /** The contract that is inspected, and its owner. */
  subject: { address: Address; contract: ContractName; owner?: Address }
  /** Whether it takes its feed's answer for the price of the chain's currency in USD. */
  needsCurrency: boolean
}

/** The way to a feed. */
type Step = {
  address: Address
  /** The limits of the contract that reads it. There are none behind a proxy, or for the inspected contract itself. */
  use?: FeedUse
  /** The guard that reads it. */
  guard?: Address
  /** Whether it is a leg of a composed feed. */
  isLeg?: boolean
}

/** Warnings about the given feeds and every feed behind them. */
export async function feedWarnings(context: Context, first: readonly Step[]): Promise<string[]> {
  const warnings: string[] = []
  const reportedBy = new Map<Address, string>()
  const steps = [...first]
  // The list grows during the loop.
  for (const [i, step] of steps.entries()) {
    if (i === MAX_FEEDS)
      return [...warnings, `it depends on more than ${MAX_FEEDS} feeds, and the rest were not checked`]
    const { found, reports, behind } = await checkFeed(context, step)
    warnings.push(...found)
    steps.push(...behind)

    if (!step.guard || reports === undefined) continue
    const primary = reportedBy.get(step.guard) ?? reports
    reportedBy.set(step.guard, primary)
    if (nameKey(primary) !== nameKey(reports)) {
      warnings.push(`the primary feed of ${step.guard} reports ${primary}, and the secondary ${reports}`)
    }
  }

  // A consumer may leave the check to a guard that it reads.
  const { title, sequencerFeed } = context.network
  const uses = steps.flatMap(({ use }) => use ?? [])
  if (sequencerFeed && uses.length > 0 && uses.every((use) => use.sequencerFeed === zeroAddress)) {
    warnings.push(`it does not check the sequencer of ${title}, so it can accept an outdated price after an outage`)
  }
  return warnings
}

async function checkFeed(context: Context, step: Step): Promise<{ found: string[]; reports?: string; behind: Step[] }> {
  const { client, network, entries, subject } = context
  const { address, use, guard, isLeg } = step
  const reads = identityReads(address)
  const [identity, [described, decimals]] = await Promise.all([
    identifyContract(client, address),
    batchRead(client, [reads.description, reads.decimals]),
  ])
  const description = described.value === undefined ? undefined : clip(described.value)
  const { entry, mismatch } = listingOf(entries, address, { description, decimals: decimals.value })
  const kind = kindIn(description ?? '') ?? entry?.kind ?? 'price'
  const reports = description === undefined ? undefined : describeFeed(description, kind)

  const isListed = entry !== undefined || Object.values(network.feeds).includes(address)
  const { found, behind } = await checkControl(context, step, identity, isListed)
  if (!use) return { found, reports, behind }

  const isWrongPair = context.needsCurrency && !isLeg && !pricesCurrency(network, description ?? '', kind)
  const needed = `${withArticle(subject.contract)} needs ${nativePairOf(network).description} on this chain`
  const limits = [...maxAgeWarnings(Number(use.maxAge), entry), ...sequencerWarnings(network, use)]
  const place = guard ? `for the feed ${address} of the guard ${guard}, ` : isLeg ? `for the leg ${address}, ` : ''
  const warnings = [
    ...found,
    isWrongPair && `the feed ${address} reports ${reports}, and ${needed}`,
    mismatch,
    shutdownWarning({ entry }),
    svrWarning({ address, entry }),
    ...limits.map((warning) => place + warning),
  ]
  return { found: warnings.flatMap((warning) => warning || []), reports, behind }
}

/** Who can set a feed's price, and which feeds it passes on. */
async function checkControl(
  context: Context,
  { address, use }: Step,
  identity: Identity,
  isListed: boolean,
): Promise<{ found: string[]; behind: Step[] }> {
  const { client, entries, subject } = context
  const name = address === subject.address ? 'it' : `the ${use ? 'feed' : 'aggregator'} ${address}`
  const only = (...found: string[]): { found: string[]; behind: Step[] } => ({ found, behind: [] })

  if (identity.code === '0x') return only(`${name} has no code, and whatever is deployed there later sets the price`)
  const mock = `${name} is a mock, so anyone can set its price`
  if (!isOurs(identity)) {
    // Chainlink's MockV3Aggregator has this function too.
    if (pushedSelectors(identity.code).has(toFunctionSelector('updateAnswer(int256)').slice(2))) return only(mock)
    if (isListed) return only()
    const unlisted = entries.length > 0 ? 'the feed directory does not list it' : 'no feed directory is in use'
    return only(`${name} may report any price: its code is not ours, and ${unlisted}`)
  }

  const { contract, immutables } = identity
  if (contract === 'MockAggregator') return only(mock)
  if (contract === 'GuardedFeed') {
    return { found: [], behind: feedsOf(immutables).map((use) => ({ address: use.feed, use, guard: address })) }
  }
  if (contract === 'ComposedFeed') {
    const legs = legsIn(immutables)
    const own = await composedFeedWarnings(client, address, legs, entries)
    const found = [
      ...own.map((warning) => (name === 'it' ? warning : `in ${name}, ${warning}`)),
      ...(use ? slowLegWarnings(Number(use.maxAge), legs) : []),
    ]
    return { found, behind: feedsOf(immutables).map((use) => ({ address: use.feed, use, isLeg: true })) }
  }
  if (contract !== 'FeedProxy' && contract !== 'FluxAggregator') {
    return only(`${name} is ${withArticle(contract)}, which is not a price feed`)
  }

  const [owner, aggregator, proposed, count, min, delay, timeout] = await batchRead(client, [
    read(address, feedProxyAbi, 'owner'),
    read(address, feedProxyAbi, 'aggregator'),
    read(address, feedProxyAbi, 'proposedAggregator'),
    read(address, fluxAggregatorAbi, 'oracleCount'),
    read(address, fluxAggregatorAbi, 'minSubmissionCount'),
    read(address, fluxAggregatorAbi, 'restartDelay'),
    read(address, fluxAggregatorAbi, 'timeout'),
  ])
  const power = contract === 'FeedProxy' ? 'pointing it at another aggregator' : 'choosing its oracles'
  const found = await ownerControl(
    context,
    address,
    owner.value ?? zeroAddress,
    `${name} is ${withArticle(contract)}`,
    power,
  )
  if (use && !isListed)
    found.unshift(`${name} is not in a feed directory, and anyone can deploy a feed with any description`)

  if (contract === 'FluxAggregator') {
    const terms = { minSubmissions: min.value ?? 0, restartDelay: delay.value ?? 0, timeout: timeout.value ?? 0 }
    const { warnings } = toleranceOf(terms, count.value ?? 0)
    return only(...found, ...warnings.map((warning) => (name === 'it' ? warning : `in ${name}, ${warning}`)))
  }
  if (proposed.value && proposed.value !== zeroAddress) {
    found.push(`${name} has the proposed aggregator ${proposed.value}, to which its owner can move at any time`)
  }
  return { found, behind: aggregator.value ? [{ address: aggregator.value }] : [] }
}

/** The inspected feed's own owner is in the result already, and its power is no surprise. */
async function ownerControl(
  { client, subject }: Context,
  feed: Address,
  owner: Address,
  what: string,
  power: string,
): Promise<string[]> {
  const isSame = owner === subject.owner
  if (feed === subject.address || (isSame && subject.contract === 'FeedProxy')) return []
  const who = isSame
    ? `also owns this ${subject.contract}, and`
    : `is ${owner}, ${describeAccount(await readAccount(client, owner))}, who`
  return [`${what}. Its owner ${who} can set the price by ${power}`]
}

function sequencerWarnings(network: Network, { sequencerFeed, gracePeriod }: FeedUse): string[] {
  if (sequencerFeed === zeroAddress) return []
  const foreign = `the sequencer feed ${sequencerFeed} is not one that we know for ${network.title}, and whoever controls it can have every price refused`
  return [...(sequencerFeed === network.sequencerFeed ? [] : [foreign]), ...gracePeriodWarnings(Number(gracePeriod))]
}
