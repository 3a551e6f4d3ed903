// Turns the coin's and the tokens' settings, as the user gives them, into what the factory takes.
import { type Address, type Client, getAddress } from 'viem'
import { type Network, networkOf } from '../../chain/networks.js'
import { toSeconds } from '../../common/duration.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { type FeedLimits, type FeedSettings, planFeedConfig } from '../deploy/feed-config.js'
import { readFeedKind } from '../directory/directory.js'
import { whyFundMeUnsupported } from '../native-pair.js'
import { readAddressKind } from '../owner/address-kind.js'
import { tokenKey } from '../settings/describe-settings.js'
import type { Sources } from '../settings/preview.js'
import { COIN, type Currency, describeAsset, readToken } from './assets.js'
import type { ListedAsset } from './clone.js'
import { campaignMessages } from './reverts.js'
import { assetWarnings } from './warnings.js'

const MAX_ASSETS = 8
const MAX_TOKEN_DECIMALS = 18

/** A token's maximum age defaults to its feed's heartbeat plus a margin, or else to the campaign's `maxAge`. */
export type CampaignToken = FeedLimits & {
  token: Address
  /** The feed that prices the token in USD: an address, an ENS name, or a pair such as `USDC/USD`. */
  feed: string
}

export type AssetSettings = Omit<FeedSettings, 'feed'> & {
  /** The feed that prices the chain's coin in USD. It is needed unless `coin` is false. */
  feed?: string
  /** False takes tokens only. */
  coin?: boolean
  tokens?: readonly CampaignToken[]
}

type Planned = { asset: ListedAsset; sources: Sources; warnings: string[] }

export function requireCampaignCoin(network: Network): void {
  const obstacle = whyFundMeUnsupported(network, 'campaign')
  if (obstacle) throw invalidInput(`${obstacle} in it. To take tokens only, pass --no-coin.`)
}

export async function planAssets(
  client: Client,
  settings: AssetSettings,
): Promise<{ assets: ListedAsset[]; sources: Sources; warnings: string[] }> {
  const { coin = true, feed, tokens = [] } = settings
  checkList(settings)
  const network = await networkOf(client)
  const planned: Planned[] = []
  if (coin) {
    requireCampaignCoin(network)
    if (feed === undefined) throw invalidInput('give "feed", which prices the chain\'s coin, or set "coin" to false.')
    planned.push(
      await planAsset(client, { token: COIN, symbol: network.currency, decimals: 18 }, { ...settings, feed }),
    )
  }
  for (const [i, token] of tokens.entries()) planned.push(await planToken(client, settings, token, i))

  return {
    assets: planned.map(({ asset }) => asset),
    sources: Object.assign({}, ...planned.map(({ sources }) => sources)),
    warnings: [...new Set(planned.flatMap(({ warnings }) => warnings))],
  }
}

function checkList({ coin = true, feed, minPrice, maxPrice, tokens = [] }: AssetSettings): void {
  const messages = campaignMessages()
  if (!coin && tokens.length === 0) throw invalidInput('without the coin, a campaign needs a token. Pass --token.')
  if (!coin && (feed ?? minPrice ?? maxPrice) !== undefined) {
    throw invalidInput("--feed, --min-price and --max-price are the coin's, and this campaign takes tokens only.")
  }
  const count = tokens.length + Number(coin)
  if (count > MAX_ASSETS) throw invalidInput(`${messages.InvalidAssetCount(BigInt(count), BigInt(MAX_ASSETS))}.`)

  const addresses = tokens.map(({ token }) => getAddress(token))
  if (addresses.includes(COIN)) throw invalidInput("the zero address is no token. The coin's feed goes in --feed.")
  const twice = addresses.find((address, i) => addresses.indexOf(address) < i)
  if (twice) throw invalidInput(`${messages.DuplicateAsset(twice)}.`)
}

async function planToken(client: Client, shared: AssetSettings, given: CampaignToken, index: number): Promise<Planned> {
  const { feed, maxAge, minPrice, maxPrice } = given
  const currency = await requireToken(client, getAddress(given.token))
  const fallback = shared.maxAge === undefined ? undefined : { maxAge: toSeconds(shared.maxAge) }
  const planned = await planAsset(client, currency, { ...shared, feed, maxAge, minPrice, maxPrice }, fallback).catch(
    (cause: unknown) => {
      if (!(cause instanceof FeedwrightError)) throw cause
      throw new FeedwrightError(cause.code, `for ${describeAsset(currency)}, ${cause.message}`, { cause })
    },
  )
  const sources = Object.entries(planned.sources).map(([key, source]) => [
    /^(sequencerFeed|gracePeriod)$/.test(key) ? key : tokenKey(index, key),
    source?.replace("the primary's", "the campaign's maximum age"),
  ])
  return { ...planned, sources: Object.fromEntries(sources) }
}

async function requireToken(client: Client, token: Address): Promise<Currency> {
  const { kind, text } = await readAddressKind(client, token)
  if (kind === 'feed') throw invalidInput(`${token} is ${text}, not a token. The token comes first, and then its feed.`)
  if (kind === 'account' || kind === 'keyless') throw invalidInput(`${campaignMessages().TokenHasNoCode(token)}.`)
  const currency = await readToken(client, token, token)
  if (currency.decimals <= MAX_TOKEN_DECIMALS) return currency
  const [decimals, max] = [BigInt(currency.decimals), BigInt(MAX_TOKEN_DECIMALS)]
  throw invalidInput(`${campaignMessages().UnsupportedTokenDecimals(token, decimals, max)}.`)
}

async function planAsset(
  client: Client,
  currency: Currency,
  settings: FeedSettings,
  fallback?: { maxAge: number },
): Promise<Planned> {
  const { token, symbol, decimals } = currency
  const { config, description, sources, warnings, ...feed } = await planFeedConfig(client, settings, fallback)
  const kind = await readFeedKind(client, { address: config.feed, description }, settings)
  // All assets share the sequencer's settings.
  const named = (warning: string): string =>
    token === COIN || /^the (sequencer feed|grace period)/.test(warning) ? warning : `for ${symbol}, ${warning}`
  return {
    asset: { token, decimals, feedDecimals: feed.decimals, config },
    sources,
    warnings: [
      ...warnings.map(named),
      ...(await assetWarnings(client, await networkOf(client), currency, { description, kind })),
    ],
  }
}
