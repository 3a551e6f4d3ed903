// Our contracts' constructor arguments in people's units. Adding a contract takes one entry in `describers`.
import { type Address, type Client, erc20Abi, zeroAddress } from 'viem'
import { batchRead, read } from '../../chain/batch-read.js'
import { formatAmount } from '../../common/decimals.js'
import { formatTime } from '../../common/duration.js'
import { readSymbols } from '../campaign/assets.js'
import type { ListedAsset, Terms } from '../campaign/clone.js'
import type { LegConfig } from '../composed/legs.js'
import { assetRows, legRows } from '../composed/setting-rows.js'
import type { FeedConfig } from '../deploy/feed-config.js'
import { identityReads } from '../feed-abi.js'
import {
  addressRow,
  amountRow,
  boundRow,
  changeable,
  durationRow,
  flagRow,
  ownerRow,
  type SettingRow,
  scaledRow,
  textRow,
} from './rows.js'

export const MAX_INT128 = 2n ** 127n - 1n

/** What a deployed consumer knows better than its feed does, since the feed may have changed or stopped. */
export type KnownDecimals = { decimals?: number; secondaryDecimals?: number }

type Context = KnownDecimals & { client: Client | undefined }
type Describer = (context: Context, args: never) => SettingRow[] | Promise<SettingRow[]>
type ComposedArguments = [LegConfig[], Address, bigint, number, string]
type FluxArguments = [Address, bigint, number, Address, bigint, bigint, number, string]

const describers: Record<string, Describer> = {
  PriceConsumer: (context, [config]: [FeedConfig]) => feedRows(context, config),
  FluxConsumer: (context, [config]: [FeedConfig]) => feedRows(context, config),

  FundMe: async (context, [config, minimumUsd, refundable, owner]: [FeedConfig, bigint, boolean, Address]) => [
    amountRow('minimumUsd', 'Minimum', minimumUsd, 18, 'USD'),
    flagRow('refundable', 'Refundable', refundable),
    ...(await feedRows(context, config)),
    ownerRow(owner),
  ],

  // A clone has no constructor. These are the settings in its code.
  Campaign: async ({ client }, [terms, assets]: [Terms, ListedAsset[]]) => [
    amountRow('goalUsd', 'Goal', terms.goalUsd, 18, 'USD'),
    { ...amountRow('minimumUsd', 'Minimum', terms.minimumUsd, 18, 'USD'), ...(!terms.minimumUsd && { text: 'none' }) },
    textRow('deadline', 'Deadline', formatTime(terms.deadline), `${formatTime(terms.deadline)} (UTC)`),
    addressRow('beneficiary', 'Beneficiary', terms.beneficiary),
    ...(await campaignAssetRows(client, assets)),
  ],

  GuardedFeed: async (context, [primary, secondary, maxDeviationBps]: [FeedConfig, FeedConfig, bigint]) => [
    ...(await feedRows(context, primary)),
    ...(secondary.feed === zeroAddress
      ? [addressRow('secondaryFeed', 'Secondary feed', zeroAddress)]
      : [...(await secondaryRows(context, secondary)), deviationRow(maxDeviationBps)]),
  ],

  ComposedFeed: async ({ client }, [legs, sequencerFeed, gracePeriod, decimals, description]: ComposedArguments) => [
    textRow('description', 'Description', description),
    textRow('decimals', 'Decimals', String(decimals)),
    ...(await legRows(client, legs)),
    ...sequencerRows({ sequencerFeed, gracePeriod }),
  ],

  QuoteAdapter: async (context, [config, base, quote]: [FeedConfig, Address, Address]) => [
    ...(await assetRows(context.client, base, quote)),
    ...(await feedRows(context, config)),
  ],

  MockAggregator: (_, [decimals, answer, description]: [number, bigint, string]) => [
    textRow('description', 'Description', description),
    changeable(amountRow('price', 'Price', answer, decimals)),
    changeable(textRow('decimals', 'Decimals', String(decimals))),
  ],

  FluxAggregator: async ({ client }, args: FluxArguments) => {
    const [token, payment, timeout, validator, low, high, decimals, description] = args
    const { symbol, amount } = await tokenAt(client, token)
    const highest = amountRow('maxPrice', 'Highest price', high, decimals)
    return [
      textRow('description', 'Description', description),
      textRow('decimals', 'Decimals', String(decimals)),
      amountRow('minPrice', 'Lowest price', low, decimals),
      // With very many decimals, even this cap is a reachable price.
      high === MAX_INT128 && decimals <= 20 ? { ...highest, text: 'no limit' } : highest,
      addressRow('token', 'Token', token, symbol),
      changeable(amount('payment', 'Payment', payment)),
      changeable({ ...durationRow('timeout', 'Round timeout', timeout), ...(!timeout && { text: 'none' }) }),
      changeable(addressRow('validator', 'Validator', validator)),
    ]
  },

  FeedProxy: async ({ client }, [aggregator]: [Address]) => {
    const { description } = await identityOf(client, aggregator)
    return [changeable(addressRow('aggregator', 'Aggregator', aggregator, description))]
  },

  ENSFeedResolver: (_, [registry, root]: [Address, string]) => [
    addressRow('ensRegistry', 'ENS registry', registry),
    textRow('ensRoot', 'ENS root', root),
  ],

  Operator: async ({ client }, [link, owner]: [Address, Address]) => [
    addressRow('link', 'Token', link, (await tokenAt(client, link)).symbol),
    ownerRow(owner),
  ],

  ApiConsumer: async ({ client }, [link, operator, fee, owner]: [Address, Address, bigint, Address]) => {
    const { symbol, amount } = await tokenAt(client, link)
    return [
      addressRow('operator', 'Operator', operator),
      addressRow('link', 'Token', link, symbol),
      amount('fee', 'Fee', fee),
      ownerRow(owner),
    ]
  },
}

/**
 * A contract's settings, from its decoded constructor arguments. A contract that is not ours has none. If the decimals
 * of a feed or a token cannot be read, as without a client, its amounts stay in raw units, under keys that end in `Raw`.
 */
export async function describeSettings(
  client: Client | undefined,
  contractName: string,
  constructorArguments: readonly unknown[],
  known: KnownDecimals = {},
): Promise<SettingRow[]> {
  const describe = Object.hasOwn(describers, contractName) ? describers[contractName] : undefined
  return describe?.({ client, ...known }, constructorArguments as never) ?? []
}

async function feedRows({ client, decimals: known }: Context, config: FeedConfig): Promise<SettingRow[]> {
  const { description, decimals } = await identityOf(client, config.feed)
  return [
    addressRow('feed', 'Feed', config.feed, description),
    durationRow('maxAge', 'Maximum age', config.maxAge),
    boundRow('minPrice', 'Prices above', config.minAnswer, known ?? decimals),
    boundRow('maxPrice', 'Prices below', config.maxAnswer, known ?? decimals),
    ...sequencerRows(config),
  ]
}

function sequencerRows(config: Pick<FeedConfig, 'sequencerFeed' | 'gracePeriod'>): SettingRow[] {
  return [
    addressRow('sequencerFeed', 'Sequencer feed', config.sequencerFeed),
    ...(config.sequencerFeed === zeroAddress ? [] : [durationRow('gracePeriod', 'Grace period', config.gracePeriod)]),
  ]
}

/** The primary's sequencer feed covers both feeds, so the secondary seldom has one. */
async function secondaryRows({ client, secondaryDecimals }: Context, config: FeedConfig): Promise<SettingRow[]> {
  const rows = await feedRows({ client, decimals: secondaryDecimals }, config)
  return rows
    .filter(({ value }) => value !== zeroAddress)
    .map((row) => ({ ...row, key: secondaryKey(row.key), label: `Secondary ${row.label.toLowerCase()}` }))
}

export function secondaryKey(key: string): string {
  return `secondary${key.charAt(0).toUpperCase()}${key.slice(1)}`
}

/** The first asset's sequencer feed is shown for all, and another's only where it differs. */
async function campaignAssetRows(client: Client | undefined, assets: ListedAsset[]): Promise<SettingRow[]> {
  const coin = assets.find(({ token }) => token === zeroAddress)
  const tokens = assets.filter((asset) => asset !== coin)
  const shared = assets.slice(0, 1).flatMap(({ config }) => sequencerRows(config))
  const ownRows = async ({ config, feedDecimals: decimals }: ListedAsset): Promise<SettingRow[]> =>
    (await feedRows({ client, decimals }, config)).filter(
      (row) => !shared.some(({ key, value }) => key === row.key && value === row.value),
    )

  const symbols =
    client &&
    (await readSymbols(
      client,
      tokens.map(({ token }) => token),
    ))
  const rows = [flagRow('coin', 'Takes the coin', coin !== undefined), ...(coin ? await ownRows(coin) : [])]
  for (const [i, asset] of tokens.entries()) {
    const name = `Token ${i + 1}`
    rows.push(addressRow(tokenKey(i), name, asset.token, symbols?.[i] === asset.token ? undefined : symbols?.[i]))
    for (const row of await ownRows(asset)) {
      rows.push({ ...row, key: tokenKey(i, row.key), label: `${name} ${row.label.toLowerCase()}` })
    }
  }
  return [...rows, ...shared]
}

/** "token1" for a campaign's first token, and "token1MaxAge" for one of its settings. */
export function tokenKey(index: number, key = ''): string {
  return `token${index + 1}${key.charAt(0).toUpperCase()}${key.slice(1)}`
}

function deviationRow(bps: bigint): SettingRow {
  const text = bps === 0n ? "5%, while the other feed's answer is newer" : `${formatAmount(bps, 2)}% (${bps} bps)`
  return textRow('maxDeviationBps', 'May differ by', String(bps), text)
}

async function identityOf(
  client: Client | undefined,
  feed: Address,
): Promise<{ description?: string; decimals?: number }> {
  if (!client) return {}
  const reads = identityReads(feed)
  const [description, decimals] = await batchRead(client, [reads.description, reads.decimals])
  return { description: description.value, decimals: decimals.value }
}

type TokenRows = { symbol?: string; amount(key: string, label: string, amount: bigint): SettingRow }

async function tokenAt(client: Client | undefined, token: Address): Promise<TokenRows> {
  const [symbol, decimals] =
    !client || token === zeroAddress
      ? []
      : await batchRead(client, [read(token, erc20Abi, 'symbol'), read(token, erc20Abi, 'decimals')])
  return {
    symbol: symbol?.value,
    amount: (key, label, amount) => scaledRow(key, label, amount, amount === 0n ? 0 : decimals?.value, symbol?.value),
  }
}
