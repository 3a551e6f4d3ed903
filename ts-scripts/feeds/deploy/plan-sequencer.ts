import { type Address, type Client, zeroAddress } from 'viem'
import { getBlock } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { aggregatorV3Abi } from '../../chain/generated/abis.js'
import { networkOf } from '../../chain/networks.js'
import { invalidInput } from '../../common/errors.js'
import { type SequencerOptions, type SequencerSettings, sequencerSettingsOrWarn } from '../read-prices.js'
import { mockWarnings, priceAsUptimeWarnings } from '../settings/feed-warnings.js'
import { gracePeriodWarnings } from '../settings/limit-warnings.js'
import type { Sources } from '../settings/preview.js'
import { validateSequencer } from '../validate.js'
import type { WarningOptions } from '../warnings.js'
import { readSequencerRefusal, sequencerSources } from './feed-config.js'

/** The sequencer's settings of a contract that checks it apart from any feed. */
export async function planSequencer(
  client: Client,
  options: SequencerOptions & WarningOptions,
): Promise<SequencerSettings & { sources: Sources; warnings: string[] }> {
  const settings = await sequencerSettingsOrWarn(client, options)
  const { sequencerFeed, gracePeriod } = settings
  const sources = sequencerSources(await networkOf(client), options)
  if (sequencerFeed === zeroAddress) return { ...settings, sources, warnings: [] }

  const refusal = await readSequencerRefusal(client, sequencerFeed)
  if (refusal) throw invalidInput(`${refusal}.`)
  const wrongFeed = await priceAsUptimeWarnings(client, sequencerFeed)
  const warnings = [
    ...(wrongFeed.length > 0 ? wrongFeed : await outageWarnings(client, sequencerFeed, gracePeriod)),
    ...(await mockWarnings(client, 'the sequencer feed', sequencerFeed)),
    ...gracePeriodWarnings(gracePeriod),
  ]
  return { ...settings, sources, warnings }
}

async function outageWarnings(client: Client, feed: Address, gracePeriod: number): Promise<string[]> {
  const [round] = await batchRead(client, [read(feed, aggregatorV3Abi, 'latestRoundData')])
  if (round.error) throw invalidInput(`cannot read the sequencer uptime feed ${feed}: ${round.error.message}.`)
  const fault = validateSequencer(feed, round.value, (await getBlock(client)).timestamp, gracePeriod)
  return fault ? [`the price would be refused now: ${fault.reason}`] : []
}
