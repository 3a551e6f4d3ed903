import type { Address, Client } from 'viem'
import { batchReadGroups, type Outcome, unwrap } from '../chain/batch-read.js'
import { networkOf } from '../chain/networks.js'
import { FeedwrightError } from '../common/errors.js'
import { didYouMean } from '../common/suggest.js'
import { normalizeName } from '../ens/names.js'
import type { EnsOptions } from '../ens/registry.js'
import { resolveAddresses } from '../ens/resolve-addresses.js'
import { type DirectoryOptions, directoryEntries } from './directory.js'
import { type DirectoryEntry, matchPair, mismatchOf } from './directory-entries.js'
import { identityReads } from './feed-abi.js'
import { DEFAULT_ENS_ROOT, type FeedName, parseFeedName, toPair } from './feed-name.js'

/** How names and pairs become addresses. */
export type FeedLookupOptions = EnsOptions &
  DirectoryOptions & {
    /** The name under which pairs are looked up. The default is `data.eth`. */
    ensRoot?: string
  }

export type ResolveFeedParameters = FeedLookupOptions & {
  /** An address, an ENS name, or a pair such as `ETH/USD`. */
  feed: string
}

export type ResolvedFeed = {
  address: Address
  /** The ENS name that gave the address, if one did. */
  name?: string
}

/** `entry` is there if the directory gave the address, and has yet to be checked against the contract. */
export type LocatedFeed = ResolvedFeed & { entry?: DirectoryEntry }

type ResolveFeedsParameters = FeedLookupOptions & { feeds: readonly string[]; blockNumber?: bigint }

/**
 * Finds a feed's address. A pair is looked up in the network table, then in ENS, and then in the feed directory.
 * @example
 * const { address } = await resolveFeed(client, { feed: 'ETH/USD' })
 */
export async function resolveFeed(client: Client, { feed, ...options }: ResolveFeedParameters): Promise<ResolvedFeed> {
  const [outcome] = await resolveFeeds(client, { ...options, feeds: [feed] })
  return unwrap(outcome as Outcome<ResolvedFeed>)
}

/** `resolveFeed` for many at once. Text that cannot name a feed is thrown; a name that leads nowhere fails alone. */
export async function resolveFeeds(
  client: Client,
  parameters: ResolveFeedsParameters,
): Promise<Outcome<ResolvedFeed>[]> {
  const located = await locateFeeds(client, parameters)
  const identities = await batchReadGroups(
    client,
    located.flatMap(({ value }) => (value?.entry ? [identityReads(value.address)] : [])),
    parameters.blockNumber,
  )
  return located.map((outcome) => {
    const entry = outcome.value?.entry
    if (!entry) return outcome
    const { description, decimals } = identities.shift() ?? {}
    const mismatch = mismatchOf(entry, { description: description?.value, decimals: decimals?.value })
    return mismatch
      ? { error: new FeedwrightError('directory-mismatch', `${mismatch}.`) }
      : { value: { address: entry.address } }
  })
}

/** `resolveFeeds` for a caller that reads each feed's description and decimals anyway, and checks the entry itself. */
export async function locateFeeds(client: Client, parameters: ResolveFeedsParameters): Promise<Outcome<LocatedFeed>[]> {
  const { feeds, ensRoot = DEFAULT_ENS_ROOT, onWarning } = parameters
  const parsed = feeds.map(parseFeedName)
  const network = await networkOf(client)
  const root = normalizeName(ensRoot)

  // Under a root of the user's own, a pair never means Chainlink's feed.
  const chainlinkPairOf = (feed: FeedName): string | undefined =>
    feed.kind === 'pair' && root === DEFAULT_ENS_ROOT ? feed.pair : undefined
  const knownAddressOf = (feed: FeedName): Address | undefined =>
    feed.kind === 'address' ? feed.address : network.feeds[chainlinkPairOf(feed) ?? '']
  const nameOf = (feed: FeedName): string =>
    feed.kind === 'pair' ? `${feed.pair}.${root}` : feed.kind === 'name' ? feed.name : ''

  const names = [...new Set(parsed.filter((feed) => !knownAddressOf(feed)).map(nameOf))]
  const addresses = await resolveAddresses(client, { ...parameters, names })
  const inEns = (feed: FeedName): Outcome<Address> | undefined => addresses[names.indexOf(nameOf(feed))]
  const needsDirectory = parsed.some((feed) => chainlinkPairOf(feed) && inEns(feed)?.error)
  const entries = needsDirectory ? await directoryEntries(client, parameters) : []

  return parsed.map((feed, i) => {
    const address = knownAddressOf(feed)
    if (address) return { value: { address } }
    const { value, error } = inEns(feed) as Outcome<Address>
    if (!error) return { value: { address: value, name: nameOf(feed) } }

    const pair = entries.length > 0 ? chainlinkPairOf(feed) : undefined
    const match = pair ? matchPair(entries, pair) : {}
    if (match.entry) {
      if (match.warning) onWarning?.(match.warning)
      return { value: { address: match.entry.address, entry: match.entry } }
    }
    const unlisted = pair && `it is neither in ENS nor in the feed directory.${didYouMean(pair, pairsIn(entries))}`
    const reason = match.error?.message ?? unlisted ?? error.message
    const message = `cannot find ${feeds[i]?.trim()} on ${network.title}: ${reason} Pass the feed's address.`
    return { error: new FeedwrightError((match.error ?? error).code, message) }
  })
}

function pairsIn(entries: readonly DirectoryEntry[]): string[] {
  return entries.flatMap(({ name, marks }) => (marks.length === 0 && toPair(name)) || [])
}
