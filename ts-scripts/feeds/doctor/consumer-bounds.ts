// A consumer of the first release keeps its bounds as they were written, though its feed's decimals may have changed.
import { type Address, type Client, numberToHex } from 'viem'
import { getCode } from 'viem/actions'
import { batchRead, read } from '../../chain/batch-read.js'
import { priceConsumerAbi } from '../../chain/generated/abis.js'
import { formatAmount } from '../../common/decimals.js'
import { type Bounds, effectiveBounds, isWithin } from '../bounds.js'
import type { FeedConfig } from '../deploy/feed-config.js'
import { feedAbi, identityReads } from '../feed-abi.js'
import { traceFeed } from '../feed-trace.js'

const MAX_PHASES = 64

export type Consumer = FeedConfig & {
  address: Address
  /** The sentence on bounds that seem to be written in decimals that the feed no longer has. */
  outdatedBounds?: string
}

/** Nothing for a contract that has no feed's settings. */
export async function readConsumer(client: Client, address: Address): Promise<Consumer | undefined> {
  const [{ value: config }] = await batchRead(client, [read(address, priceConsumerAbi, 'getFeedConfig')])
  return config && { address, ...config, outdatedBounds: await findOutdatedBounds(client, address, config) }
}

/** The chain does not tell when a contract was deployed, so this goes by the decimals in which the bounds fit the price. */
export async function findOutdatedBounds(
  client: Client,
  consumer: Address,
  config: FeedConfig,
): Promise<string | undefined> {
  const bounds = effectiveBounds(config)
  const limits = [bounds.minAnswer, bounds.maxAnswer].filter((bound) => bound > 0n)
  if (limits.length === 0) return undefined

  const { round, decimals, phase = 0, origin } = await traceFeed(client, config.feed)
  const [answer = 0n, present] = [round.value?.[1], decimals.value]
  if (phase < 2 || present === undefined || answer <= 0n) return undefined
  if (origin?.bounds.minAnswer === config.minAnswer && origin.bounds.maxAnswer === config.maxAnswer) return undefined

  const misfitIn = (places: number): number =>
    misfitOf(bounds, (answer * 10n ** BigInt(places)) / 10n ** BigInt(present))
  const [written] = (await earlierDecimals(client, config.feed, phase))
    .filter((places) => misfitIn(places) < misfitIn(present))
    .sort((a, b) => misfitIn(a) - misfitIn(b))
  if (written === undefined) return undefined

  // A consumer that restates its bounds gives other figures than the immutables in its code.
  const code = (await getCode(client, { address: consumer })) ?? ''
  if (!limits.every((bound) => code.includes(numberToHex(bound, { size: 32 }).slice(2)))) return undefined

  const changes = Object.entries({ floor: bounds.minAnswer, cap: bounds.maxAnswer })
    .filter(([, bound]) => bound > 0n)
    .map(([name, bound]) => `its ${name} of ${formatAmount(bound, written)} now means ${formatAmount(bound, present)}`)
  return `its bounds seem to date from when the feed had ${written} decimals, and it has ${present}: ${changes.join(', and ')}. Deploy a new one`
}

/** By how many digits the bounds lie from an answer. Bounds that refuse it do not fit at all. */
function misfitOf(bounds: Bounds, answer: bigint): number {
  if (!isWithin(bounds, answer)) return Infinity
  const distances = [bounds.minAnswer, bounds.maxAnswer].map((bound) =>
    bound === 0n ? 0 : Math.abs(String(bound).length - String(answer).length),
  )
  return Math.max(...distances)
}

async function earlierDecimals(client: Client, proxy: Address, phase: number): Promise<number[]> {
  const phases = Array.from({ length: Math.min(phase - 1, MAX_PHASES) }, (_, back) => phase - 1 - back)
  const aggregators = await batchRead(
    client,
    phases.map((id) => read(proxy, feedAbi, 'phaseAggregators', [id])),
  )
  const decimals = await batchRead(
    client,
    aggregators.flatMap(({ value }) => (value ? [identityReads(value).decimals] : [])),
  )
  return decimals.flatMap(({ value }) => value ?? [])
}
