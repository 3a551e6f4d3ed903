import type { Address, Client } from 'viem'
import { type Outcome, unwrap } from '../chain/batch-read.js'
import { networkOf } from '../chain/networks.js'
import { FeedwrightError } from '../common/errors.js'
import { normalizeName } from '../ens/names.js'
import type { EnsOptions } from '../ens/registry.js'
import { resolveAddresses } from '../ens/resolve-addresses.js'
import { DEFAULT_ENS_ROOT, type FeedName, parseFeedName } from './feed-name.js'

/** How names and pairs become addresses. */
export type FeedLookupOptions = EnsOptions & {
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

/**
 * Finds a feed's address. A pair is looked up in the network table, and then in ENS.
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
  { feeds, ensRoot, ...options }: FeedLookupOptions & { feeds: readonly string[]; blockNumber?: bigint },
): Promise<Outcome<ResolvedFeed>[]> {
  const parsed = feeds.map(parseFeedName)
  const network = await networkOf(client)
  const root = normalizeName(ensRoot ?? DEFAULT_ENS_ROOT)

  const knownAddressOf = (feed: FeedName): Address | undefined => {
    if (feed.kind === 'address') return feed.address
    return feed.kind === 'pair' && root === DEFAULT_ENS_ROOT ? network.feeds[feed.pair] : undefined
  }
  const nameOf = (feed: FeedName): string =>
    feed.kind === 'pair' ? `${feed.pair}.${root}` : feed.kind === 'name' ? feed.name : ''

  const names = [...new Set(parsed.filter((feed) => !knownAddressOf(feed)).map(nameOf))]
  const addresses = await resolveAddresses(client, { ...options, names })

  return parsed.map((feed, i) => {
    const address = knownAddressOf(feed)
    if (address) return { value: { address } }

    const name = nameOf(feed)
    const { value, error } = addresses[names.indexOf(name)] as Outcome<Address>
    if (!error) return { value: { address: value, name } }
    const message = `cannot find ${feeds[i]?.trim()} on ${network.title}: ${error.message} Pass the feed's address.`
    return { error: new FeedwrightError(error.code, message) }
  })
}
