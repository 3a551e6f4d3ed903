// What `inspect` finds in a genuine campaign.
import type { Address, Client } from 'viem'
import { batchRead } from '../../chain/batch-read.js'
import type { Network } from '../../chain/networks.js'
import { listingOf } from '../directory/directory.js'
import type { DirectoryEntry } from '../directory/entries.js'
import { identityReads } from '../feed-abi.js'
import { type FaultyContract, readFeedParts } from '../flux/known-faults.js'
import { feedWarnings } from '../inspect/feed-warnings.js'
import { clip } from '../inspect/text.js'
import { whyFundMeUnsupported } from '../native-pair.js'
import { describeSettings } from '../settings/describe-settings.js'
import type { SettingRow } from '../settings/rows.js'
import { CAMPAIGN_DURATION } from '../settings/thresholds.js'
import { COIN, type Currency, describeAsset } from './assets.js'
import { type AssetPrice, type CampaignState, type Ledger, readAssetPrice, readLedger } from './status.js'
import { assetWarnings, durationWarnings, termsWarnings } from './warnings.js'

export type InspectedCampaign = Pick<Ledger, 'takesPayments' | 'usd' | 'secondsLeft'> & {
  state: CampaignState
  /** Whether each asset's price is accepted at this block. */
  assets: (Currency & AssetPrice)[]
}

type Place = { client: Client; address: Address; network: Network; entries: readonly DirectoryEntry[] }
type Findings = { campaign: InspectedCampaign; rows: SettingRow[]; warnings: string[]; knownFaults: FaultyContract[] }

export async function inspectCampaign(place: Place): Promise<Findings> {
  const { client, address } = place
  const ledger = await readLedger(client, address)
  const { state, takesPayments, usd, secondsLeft } = ledger
  const [rows, aboutTerms, assets] = await Promise.all([
    describeSettings(client, 'Campaign', [ledger, ledger.assets]),
    termsWarnings(client, ledger),
    Promise.all(ledger.assets.map((asset) => inspectAsset(place, ledger, asset))),
  ])
  // A campaign near its end is no mistake.
  const aboutDeadline = takesPayments && secondsLeft > CAMPAIGN_DURATION.most ? durationWarnings(secondsLeft) : []
  const faults = new Map(assets.flatMap(({ faulty }) => faulty).map((fault) => [fault.address, fault]))
  return {
    campaign: { state, takesPayments, usd, secondsLeft, assets: assets.map(({ priced }) => priced) },
    rows,
    warnings: [...aboutTerms, ...aboutDeadline, ...assets.flatMap(({ warnings }) => warnings)],
    knownFaults: [...faults.values()],
  }
}

async function inspectAsset(
  { client, address, network, entries }: Place,
  ledger: Ledger,
  asset: Ledger['assets'][number],
): Promise<{ priced: Currency & AssetPrice; warnings: string[]; faulty: FaultyContract[] }> {
  const { token, symbol, decimals, config, balance, owed } = asset
  const subject = { address, contract: 'Campaign' } as const
  const use = { ...config, decimals: asset.feedDecimals }
  const [price, [described], aboutFeed, parts] = await Promise.all([
    readAssetPrice(client, ledger, asset),
    batchRead(client, [identityReads(config.feed).description]),
    feedWarnings({ client, network, entries, subject, needsCurrency: false }, [{ address: config.feed, use }]),
    readFeedParts(client, config.feed),
  ])
  const description = clip(described.value ?? '')
  const { entry } = listingOf(entries, config.feed, { description, decimals: asset.feedDecimals })
  const name = describeAsset(asset)
  const warnings = [
    ...aboutFeed.map((warning) => `for ${symbol}, ${warning}`),
    ...(await assetWarnings(client, network, asset, { description, kind: entry?.kind })),
    price.status === 'at-bound' && `it accepts a price of ${symbol} that may be wrong: ${price.reason}`,
    token === COIN && whyFundMeUnsupported(network, 'campaign'),
    balance === undefined ? `${name} does not answer` : balance < owed && `it holds less ${name} than it owes`,
  ]
  return {
    priced: { token, symbol, decimals, ...price },
    warnings: warnings.flatMap((warning) => warning || []),
    faulty: parts?.faulty ?? [],
  }
}
