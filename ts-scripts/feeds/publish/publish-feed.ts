import { type Address, type Client, getAddress, zeroAddress } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { feedProxyAbi } from '../../chain/generated/abis.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { printable } from '../../common/text.js'
import { normalizeName, splitName } from '../../ens/names.js'
import { type EnsChange, type Plan, runPlan, startPlan } from '../../ens/plan.js'
import { type EnsWriteOptions, planRecord } from '../../ens/plan-record.js'
import { isGatewayError } from '../../ens/read-records.js'
import { addressRecord } from '../../ens/records.js'
import { resolveAddresses } from '../../ens/resolve-addresses.js'
import { readLegs } from '../composed/legs.js'
import { readWrongPairs } from '../composed/warnings.js'
import { readFeedKind } from '../directory/directory.js'
import { KIND_NAMES, kindOfWords } from '../feed-description.js'
import { DEFAULT_ENS_ROOT, parseFeedName, toPair } from '../feed-name.js'
import { type FeedLookupOptions, type ResolveFeedParameters, resolveFeed } from '../resolve-feed.js'
import { describeNameMove } from './move-name.js'

export type PublishFeedParameters = ResolveFeedParameters &
  EnsWriteOptions & {
    /**
     * An ENS name, or a pair. The default is `feed` if that is a name or a pair, or else the pair in its description.
     */
    name?: string
    /** Lets a name that points to another address be moved to this feed. */
    replace?: boolean
  }

export type PublishedFeed = EnsChange & {
  name: string
  /** The proxy. */
  address: Address
  /** The name and its three subdomains. `changed` is true if this call sent a transaction for the record. */
  records: { name: string; address: Address | null; changed: boolean }[]
}

export type ProxyState = { address: Address; aggregator: Address; proposedAggregator?: Address }

/**
 * Publishes a feed under an ENS name, with the subdomains `proxy`, `aggregator` and `proposed`, as under data.eth. It
 * writes only the records that differ, so it is safe to run again.
 * @example
 * ```ts
 * import { publishFeed } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * const { records } = await publishFeed(client, { feed: '0x...', name: 'eth-usd.feeds.treasury.eth' })
 * ```
 */
export async function publishFeed(client: Client, parameters: PublishFeedParameters): Promise<PublishedFeed> {
  const chosen = chosenNameOf(parameters)
  const { address } = await resolveFeed(client, parameters)
  const [aggregator, proposed, description] = await batchRead(client, [
    read(address, feedProxyAbi, 'aggregator'),
    read(address, feedProxyAbi, 'proposedAggregator'),
    read(address, feedProxyAbi, 'description'),
  ])
  // A ComposedFeed's address lasts without a proxy, since it follows the upgrades of its legs.
  if ((aggregator.error || proposed.error) && !(await readLegs(client, address))) {
    throw new FeedwrightError('not-a-proxy', `there is no proxy at ${address}. A feed's name points to its proxy.`)
  }

  const name = chosen ?? (await defaultNameOf(client, { address, description: description.value ?? '' }, parameters))
  const [present] = await resolveAddresses(client, { ...parameters, names: [name] })
  if (present?.error && isGatewayError(present.error)) throw present.error
  if (present?.value && present.value !== address) {
    const move = await describeNameMove(client, { name, from: present.value, to: address })
    if (!parameters.replace) {
      const message = `${name} points to ${present.value}. To move its readers to ${address}, pass --replace.`
      throw new FeedwrightError('address-mismatch', move ? `${message} Then ${move}.` : message)
    }
    if (move) parameters.onWarning?.(move)
  }
  for (const warning of await readWrongPairs(client, address, parameters)) parameters.onWarning?.(warning)
  const state = { address, aggregator: aggregator.value ?? zeroAddress, proposedAggregator: proposed.value }
  const { plan, records } = await planLayout(client, name, state, parameters)
  return { name, address, records, ...(await runPlan(plan, parameters)) }
}

/** Lookups of a pair expect a market price, so other kinds of feed do not get a pair's name by default. */
async function defaultNameOf(
  client: Client,
  feed: { address: Address; description: string },
  parameters: ResolveFeedParameters,
): Promise<string> {
  const given = baseNameOf(parameters)
  if (given && parseFeedName(parameters.feed).kind === 'name') return given

  const name = given ?? describedNameOf(feed.description, parameters)
  if (!name) throw invalidInput(`the feed's description, "${printable(feed.description)}", is not a pair. Pass --name.`)
  const kind = await readFeedKind(client, feed, parameters)
  // A name that states the kind, such as jaaa-nav, is allowed.
  if (kind === 'price' || kind === 'other' || kindOfWords(splitName(name).label) === kind) return name
  throw invalidInput(`the feed reports ${KIND_NAMES[kind]}, and ${name} would pass for a market price. Pass --name.`)
}

/** Plans the steps that make a name and its subdomains match a proxy's state. It sends nothing. */
export async function planLayout(
  client: Client,
  name: string,
  { address, aggregator, proposedAggregator = zeroAddress }: ProxyState,
  options: EnsWriteOptions,
): Promise<{ plan: Plan; records: PublishedFeed['records'] }> {
  const layout = new Map([
    [name, address],
    [`proxy.${name}`, address],
    [`aggregator.${name}`, aggregator],
    [`proposed.${name}`, proposedAggregator],
  ])
  const plan = await startPlan(client, options, [...layout.keys()])
  const records: PublishedFeed['records'] = []
  for (const [name, value] of layout) {
    const before = plan.steps.length
    // `proposed` is created even when it is empty, so that watchers have a resolver whose events they can follow.
    await planRecord(plan, { name, record: addressRecord, value: getAddress(value), create: true }, options)
    records.push({ name, address: value === zeroAddress ? null : value, changed: plan.steps.length > before })
  }
  return { plan, records }
}

export function chosenNameOf(parameters: FeedLookupOptions & { name?: string }): string | undefined {
  if (parameters.name === undefined) return undefined
  const name = ensNameOf(parameters.name, parameters)
  if (name) return name
  const rule =
    parseFeedName(parameters.name).kind === 'address' ? 'cannot be an address' : 'must be an ENS name or a pair'
  throw invalidInput(`the name ${rule}, and is ${printable(parameters.name)}.`)
}

/** The ENS name for what the user gave as `feed`. `proxy.NAME` is treated as NAME. */
export function baseNameOf(parameters: ResolveFeedParameters): string | undefined {
  return ensNameOf(parameters.feed, parameters)?.replace(/^proxy\.(?=.+\.)/, '')
}

export function describedNameOf(description: string | undefined, options: FeedLookupOptions): string | undefined {
  const pair = toPair(description ?? '')
  try {
    return pair && pairNameOf(pair, options)
  } catch {
    // A contract's description may not make a valid ENS name.
    return undefined
  }
}

function ensNameOf(typed: string, options: FeedLookupOptions): string | undefined {
  const feed = parseFeedName(typed)
  return feed.kind === 'pair' ? pairNameOf(feed.pair, options) : feed.kind === 'name' ? feed.name : undefined
}

function pairNameOf(pair: string, { ensRoot = DEFAULT_ENS_ROOT }: FeedLookupOptions): string {
  return normalizeName(`${pair}.${ensRoot.trim()}`)
}
