import { type Address, type Client, zeroAddress } from 'viem'
import { batchReadGroups, type Outcome, read, unwrap } from '../chain/batch-read.js'
import { basicNetworkOf, type Network } from '../chain/networks.js'
import { FeedwrightError } from '../common/errors.js'
import { printable } from '../common/text.js'
import { normalizeName } from '../ens/names.js'
import { isGatewayError } from '../ens/read-records.js'
import type { EnsOptions } from '../ens/registry.js'
import { resolveAddresses } from '../ens/resolve-addresses.js'
import { chosenDirectory, type DirectoryOptions, directoryEntries } from './directory/directory.js'
import { type DirectoryEntry, entryAt, mismatchOf, type NamedPair, pairMismatchOf } from './directory/entries.js'
import { canAnswerPair, findListed, matchPair, suggestPair, unlistedError } from './directory/names.js'
import { suggestComposition } from './directory/suggest-composition.js'
import { feedAbi, identityReads } from './feed-abi.js'
import { DEFAULT_ENS_ROOT, describePair, type FeedName, parseFeedName } from './feed-name.js'

/** How names and pairs become addresses. */
export type FeedLookupOptions = EnsOptions &
  DirectoryOptions & {
    /** The name under which pairs are looked up. The default is `data.eth`. */
    ensRoot?: string
  }

export type ResolveFeedParameters = FeedLookupOptions & {
  /** An address, an ENS name, a pair such as `ETH/USD`, or the `feed` of an entry of `listFeeds`. */
  feed: string
}

export type ResolvedFeed = {
  address: Address
  /** The ENS name that gave the address, if one did. */
  name?: string
}

/**
 * `entry` is what the directory or the pair's ENS name says of the feed. It is not yet checked against the contract.
 */
export type LocatedFeed = ResolvedFeed & { entry?: DirectoryEntry | NamedPair }

type ResolveFeedsParameters = FeedLookupOptions & { feeds: readonly string[]; blockNumber?: bigint }

/**
 * Finds a feed's address. A name spelt as the feed directory lists it means that entry. Any other pair means a market
 * price, and is looked up in the network table, then in ENS, and then in the directory.
 * @example
 * ```ts
 * import { resolveFeed } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const { address } = await resolveFeed(client, { feed: 'ETH/USD' })
 * ```
 */
export async function resolveFeed(client: Client, { feed, ...options }: ResolveFeedParameters): Promise<ResolvedFeed> {
  const [outcome] = await resolveFeeds(client, { ...options, feeds: [feed] })
  return unwrap(outcome as Outcome<ResolvedFeed>)
}

/** Resolves many feeds. It throws for invalid text. A name that is not found is an error of that feed alone. */
export async function resolveFeeds(
  client: Client,
  parameters: ResolveFeedsParameters,
): Promise<Outcome<ResolvedFeed>[]> {
  const located = await locateFeeds(client, parameters)
  const identities = await batchReadGroups(
    client,
    located.flatMap(({ value }) =>
      value?.entry ? [{ ...identityReads(value.address), aggregator: read(value.address, feedAbi, 'aggregator') }] : [],
    ),
    parameters.blockNumber,
  )
  return located.map((outcome) => {
    if (!outcome.value?.entry) return outcome
    const { entry, ...value } = outcome.value
    const { description, decimals, aggregator } = identities.shift() ?? {}
    // A retired proxy has no description to check, but its history can still be read.
    if (aggregator?.value === zeroAddress) return { value }
    const mismatch = mismatchOf(entry, { description: description?.value, decimals: decimals?.value })
    if (!mismatch) return { value }
    return { error: new FeedwrightError('pair' in entry ? 'ambiguous-feed' : 'directory-mismatch', `${mismatch}.`) }
  })
}

/** `resolveFeeds` for a caller that reads each feed's description and decimals anyway, and checks the entry itself. */
export async function locateFeeds(client: Client, parameters: ResolveFeedsParameters): Promise<Outcome<LocatedFeed>[]> {
  const { feeds, ensRoot = DEFAULT_ENS_ROOT } = parameters
  const parsed = feeds.map(parseFeedName)
  const network = await basicNetworkOf(client)
  const root = normalizeName(ensRoot)
  const queries = parsed.map((feed, i) => queryOf(feeds[i] ?? '', feed, root, network))

  // The network table resolves ETH/USD without a download. In Chainlink's directory, every listed name has a space.
  const needsDirectory = queries.some(
    ({ text, isListable, known }) => isListable && (!known || /\s/.test(text) || chosenDirectory(parameters)),
  )
  const { entries = [], failure } = needsDirectory ? await tryDirectory(client, parameters) : {}

  const direct = queries.map(({ text, isListable, known }): LocatedFeed | undefined => {
    const entry = isListable ? findListed(entries, text) : undefined
    if (entry && entry.address !== known) return { address: entry.address, entry }
    return known && { address: known }
  })
  const inEns = await lookUpInEns(
    client,
    queries.filter((_, i) => !direct[i]),
    entries,
    parameters,
  )

  if (failure) {
    // A monitor must keep working with the pairs that the network table and ENS can resolve.
    if (queries.some((query, i) => query.isListable && !direct[i] && !inEns.get(query)?.value)) throw failure
    parameters.onWarning?.(`${failure.message} Going on without it.`)
  }

  return queries.map((query, i) => {
    const value = direct[i]
    const { value: found, error } = value ? { value } : fallBack(query, inEns.get(query), entries, parameters)
    if (!error) return { value: found }
    const remedy =
      error.code === 'ambiguous-feed' ? 'Pass one of these names, or an address.' : "Pass the feed's address."
    const pair = query.isListable && !isGatewayError(error) && describePair(query.text)
    const composition = pair ? suggestComposition(entries, pair, parameters.directory) : ''
    const message = `cannot find ${printable(query.text)} on ${network.title}: ${error.message} ${remedy}${composition}`
    return { error: new FeedwrightError(error.code, message) }
  })
}

async function tryDirectory(
  client: Client,
  options: DirectoryOptions,
): Promise<{ entries?: DirectoryEntry[]; failure?: FeedwrightError }> {
  try {
    return { entries: await directoryEntries(client, options) }
  } catch (error) {
    if (!(error instanceof FeedwrightError) || error.code === 'invalid-input') throw error
    return { failure: error }
  }
}

/** The places in which to look for one feed. */
type Query = {
  text: string
  /** The address that needs no lookup. */
  known?: Address
  ensName?: string
  pair?: string
  /** Whether to look for it in the directory. */
  isListable?: boolean
}

function queryOf(typed: string, feed: FeedName, root: string, network: Network): Query {
  const text = typed.trim()
  if (feed.kind === 'address') return { text, known: feed.address }
  if (feed.kind === 'name') return { text, ensName: feed.name }
  if (feed.kind === 'listed') return { text, isListable: true }

  const query = { text, pair: feed.pair, ensName: `${feed.pair}.${root}` }
  // Under a root of the user's own, a pair never means Chainlink's feed.
  return root === DEFAULT_ENS_ROOT ? { ...query, isListable: true, known: network.feeds[feed.pair] } : query
}

/** Looks up each query in ENS. A pair's result is rejected if the directory says that it is not a market price. */
async function lookUpInEns(
  client: Client,
  queries: readonly Query[],
  entries: readonly DirectoryEntry[],
  parameters: ResolveFeedsParameters,
): Promise<Map<Query, Outcome<LocatedFeed>>> {
  const names = [...new Set(queries.flatMap(({ ensName }) => ensName ?? []))]
  const addresses = await resolveAddresses(client, { ...parameters, names })
  const outcomeOf = ({ ensName = '' }: Query): Outcome<Address> | undefined => addresses[names.indexOf(ensName)]

  const validate = ({ pair, ensName: name = '' }: Query, address: Address): Outcome<LocatedFeed> => {
    if (!pair) return { value: { address, name } }
    const entry = { pair, ensName: name }
    const listed = entryAt(entries, address)
    if (!listed || canAnswerPair(listed, pair)) return { value: { address, name, entry } }
    const refusal = pairMismatchOf(entry, listed.name, listed.kind)
    return refusal ? { error: new FeedwrightError('ambiguous-feed', `${refusal}.`) } : { value: { address, name } }
  }
  return new Map(
    queries.flatMap((query) => {
      const outcome = outcomeOf(query)
      return outcome ? [[query, outcome.error ? outcome : validate(query, outcome.value)] as const] : []
    }),
  )
}

/** ENS's result, or else the directory's match for a pair, or else the most specific error. */
function fallBack(
  { text, pair, isListable }: Query,
  inEns: Outcome<LocatedFeed> | undefined,
  entries: readonly DirectoryEntry[],
  { onWarning }: DirectoryOptions,
): Outcome<LocatedFeed> {
  if (!inEns) {
    if (entries.length > 0) return { error: unlistedError(entries, text) }
    const message = 'only a feed directory has such names, and none is in use (--directory).'
    return { error: new FeedwrightError('no-directory', message) }
  }
  if (!inEns.error || isGatewayError(inEns.error) || !pair || !isListable || entries.length === 0) return inEns

  const match = matchPair(entries, pair)
  if (match.entry) {
    if (match.warning) onWarning?.(match.warning)
    return { value: { address: match.entry.address, entry: match.entry } }
  }
  if (match.error) return { error: match.error }
  if (inEns.error.code === 'ambiguous-feed') return inEns
  const message = `it is neither in ENS nor in the feed directory.${suggestPair(entries, pair)}`
  return { error: new FeedwrightError(inEns.error.code, message) }
}
