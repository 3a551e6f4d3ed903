import type { Address, Client } from 'viem'
import { basicNetworkOf, type Network } from '../../chain/networks.js'
import { FeedwrightError, invalidInput, messageOf } from '../../common/errors.js'
import { type FeedKind, kindIn } from '../feed-description.js'
import type { WarningOptions } from '../warnings.js'
import { type DirectoryEntry, entryAt, type FeedIdentity, mismatchOf, searchEntries } from './entries.js'
import { listedNameOf } from './names.js'
import { type LoadedDirectory, loadDirectory } from './source.js'

const REUSE_MS = 60_000
const MIN_MARGIN = 300

export type DirectoryOptions = WarningOptions & {
  /**
   * A file or a URL in the format of Chainlink's feed directory, or `none`. The default is `FEEDWRIGHT_DIRECTORY`, or
   * else the one that Chainlink publishes for the chain.
   */
  directory?: string
}

export type ListFeedsParameters = DirectoryOptions & {
  /** Words that must all occur in a feed's name, key, asset or addresses. */
  search?: string
  /** Includes the feeds that Chainlink's own pages hide. */
  all?: boolean
  /** Fetches the directory even if the cached copy is less than a day old. */
  refresh?: boolean
}

export type ListedFeed = DirectoryEntry & {
  /** The name to pass as `feed` to get this entry. It includes the key if the name alone is ambiguous. */
  feed: string
}

/**
 * Lists the feeds of the client's chain from the feed directory, sorted by name. A search puts its best match first.
 * @example
 * ```ts
 * import { listFeeds } from 'feedwright'
 * import { createPublicClient, http } from 'viem'
 * import { mainnet } from 'viem/chains'
 *
 * const client = createPublicClient({ chain: mainnet, transport: http() })
 * const feeds = await listFeeds(client, { search: 'ETH/USD' })
 * for (const { feed, address, heartbeat } of feeds) console.log(feed, address, heartbeat)
 * ```
 */
export async function listFeeds(client: Client, parameters: ListFeedsParameters = {}): Promise<ListedFeed[]> {
  return listFeedsOf(await basicNetworkOf(client), parameters)
}

/** `listFeeds` without an RPC node. The network may be omitted if a directory is given. */
export async function listFeedsOf(
  network: Network | undefined,
  parameters: ListFeedsParameters,
): Promise<ListedFeed[]> {
  const source = sourceOf(network, parameters)
  if (!source) {
    const message = `no feed directory is in use${network ? ` for ${network.title}` : ''}. Pass --directory, or another --network.`
    throw new FeedwrightError('no-directory', message)
  }
  const { entries, warnings } = await loadDirectory(source, parameters.refresh)
  for (const warning of warnings) parameters.onWarning?.(warning)

  const { compare } = new Intl.Collator('en')
  const shown = entries
    .filter(({ marks }) => parameters.all || !marks.includes('hidden'))
    .sort((a, b) => compare(a.name, b.name) || compare(a.id, b.id))
  const found = parameters.search === undefined ? shown : searchEntries(shown, parameters.search)
  return found.map((entry) => ({ feed: listedNameOf(entries, entry), ...entry }))
}

/** The directory that the options or the environment name, if they do. */
export function chosenDirectory({ directory }: DirectoryOptions): string | undefined {
  if (directory?.trim() === '') throw invalidInput('the directory is empty. Give a file, a URL or "none".')
  return directory?.trim() ?? (globalThis.process?.env?.FEEDWRIGHT_DIRECTORY?.trim() || undefined)
}

function sourceOf(network: Network | undefined, options: DirectoryOptions): string | undefined {
  const source = chosenDirectory(options) ?? network?.directory
  return source?.toLowerCase() === 'none' ? undefined : source
}

/** One command looks feeds up several times. A server that is down should cost one timeout and one warning. */
const recent = new Map<string, { until: number; loading: Promise<LoadedDirectory>; warned: WeakSet<object> }>()

/** The entries for a lookup. It throws if a chosen directory fails to load, and only warns if the default one does. */
export async function directoryEntries(client: Client, options: DirectoryOptions): Promise<DirectoryEntry[]> {
  const source = sourceOf(await basicNetworkOf(client), options)
  if (!source) return []

  for (const [key, { until }] of recent) if (until < performance.now()) recent.delete(key)
  const use = recent.get(source) ?? {
    until: performance.now() + REUSE_MS,
    loading: loadDirectory(source),
    warned: new WeakSet(),
  }
  recent.set(source, use)

  const { entries, warnings } = await use.loading.catch((error: unknown) => {
    if (!chosenDirectory(options)) return { entries: [], warnings: [`${messageOf(error)} Going on without it.`] }
    recent.delete(source)
    throw error
  })
  const { onWarning } = options
  if (onWarning && !use.warned.has(onWarning)) {
    use.warned.add(onWarning)
    for (const warning of warnings) onWarning(warning)
  }
  return entries
}

export type Listing = { entry?: DirectoryEntry; mismatch?: string }

/** A feed's entry, unless the contract contradicts it. */
export function listingOf(entries: readonly DirectoryEntry[], address: Address, identity: FeedIdentity): Listing {
  const entry = entryAt(entries, address)
  const mismatch = entry && mismatchOf(entry, identity)
  return mismatch ? { mismatch } : { entry }
}

/** A feed's kind, from its description or else from the directory. The default is a market price. */
export async function readFeedKind(
  client: Client,
  { address, description }: { address: Address; description: string },
  options: DirectoryOptions,
): Promise<FeedKind> {
  return kindIn(description) ?? entryAt(await directoryEntries(client, options), address)?.kind ?? 'price'
}

/** A feed starts an update only after its heartbeat has passed, so a maximum age needs a margin above the heartbeat. */
export function maxAgeFor(heartbeat: number): number {
  return heartbeat + Math.max(Math.ceil(heartbeat / 10), MIN_MARGIN)
}
