// Reads an L2 sequencer's past outages. The uptime feed's rounds are in the latest state, so no archive node is needed.
import { type Address, type Client, zeroAddress } from 'viem'
import { batchRead, read } from '../chain/batch-read.js'
import { aggregatorV3Abi } from '../chain/generated/abis.js'
import { MAX_OWN_ID } from './feed-abi.js'
import type { SequencerSettings } from './read-prices.js'
import { type PriceFault, type RoundData, validateSequencer } from './validate.js'

/** A round is a change of status, so there are few. */
const PAGE = 20n
const MAX_ROUNDS = 400

export type SequencerFault = Extract<PriceFault, `sequencer-${string}`> | 'sequencer-unreadable'

export type UptimeFault = { status: SequencerFault; reason: string }

/** Why prices were unsafe at a time, in seconds since 1970. A time before the known rounds counts as safe. */
export type Uptime = (time: number) => UptimeFault | undefined

/** Reads the uptime feed's rounds back to `earliest`, within its current aggregator. */
export async function readUptime(client: Client, settings: SequencerSettings, earliest: number): Promise<Uptime> {
  const { sequencerFeed, gracePeriod } = settings
  if (sequencerFeed === zeroAddress) return () => undefined
  const [latest] = await batchRead(client, [read(sequencerFeed, aggregatorV3Abi, 'latestRoundData')])
  if (latest.error) {
    const reason = `cannot read the sequencer uptime feed ${sequencerFeed}: ${latest.error.message}`
    return () => ({ status: 'sequencer-unreadable', reason })
  }

  const rounds = [latest.value]
  for (let oldest = latest.value; startOf(oldest) > earliest && rounds.length < MAX_ROUNDS; ) {
    const page = await roundsBefore(client, sequencerFeed, oldest[0])
    if (page.length === 0) break
    rounds.push(...page)
    oldest = page.at(-1) as RoundData
  }
  return (time) => {
    const round = rounds.find((round) => startOf(round) <= time)
    return round && (validateSequencer(sequencerFeed, round, BigInt(time), gracePeriod) as UptimeFault | undefined)
  }
}

function startOf([, , startedAt]: RoundData): number {
  return Number(startedAt)
}

/** Newest first. Some feeds return zeros for a missing round. */
async function roundsBefore(client: Client, feed: Address, id: bigint): Promise<RoundData[]> {
  const left = (id & MAX_OWN_ID) - 1n
  const ids = Array.from({ length: Number(left < PAGE ? left : PAGE) }, (_, i) => id - 1n - BigInt(i))
  const replies = await batchRead(
    client,
    ids.map((id) => read(feed, aggregatorV3Abi, 'getRoundData', [id])),
  )
  return replies.flatMap(({ value }) => (value && startOf(value) > 0 ? [value] : []))
}
