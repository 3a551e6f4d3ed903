// Detects outdated bounds: a consumer of the first release does not rescale them when its feed's decimals change.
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
  /** A warning, if the bounds seem to be in decimals that the feed had earlier. */
  outdatedBounds?: string
}

/** Returns undefined for a contract without `getFeedConfig`. */
export async function readConsumer(client: Client, address: Address): Promise<Consumer | undefined> {
  const [{ value: config }] = await batchRead(client, [read(address, priceConsumerAbi, 'getFeedConfig')])
  return config && { address, ...config, outdatedBounds: await findOutdatedBounds(client, address, config) }
}

/**
 * A contract's deployment time is not in the state, so this infers the decimals in which the bounds best fit the price.
 */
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

  const distanceIn = (places: number): number =>
    digitDistance(bounds, (answer * 10n ** BigInt(places)) / 10n ** BigInt(present))
  const [written] = (await earlierDecimals(client, config.feed, phase))
    .filter((places) => distanceIn(places) < distanceIn(present))
    .sort((a, b) => distanceIn(a) - distanceIn(b))
  if (written === undefined) return undefined

  // A consumer that rescales its bounds returns other values than the immutables in its code.
  const code = (await getCode(client, { address: consumer })) ?? ''
  if (!limits.every((bound) => code.includes(numberToHex(bound, { size: 32 }).slice(2)))) return undefined

  const changes = Object.entries({ floor: bounds.minAnswer, cap: bounds.maxAnswer })
    .filter(([, bound]) => bound > 0n)
    .map(([name, bound]) => `its ${name} of ${formatAmount(bound, written)} now means ${formatAmount(bound, present)}`)
  return `its bounds seem to date from when the feed had ${written} decimals, and it has ${present}: ${changes.join(', and ')}. Deploy a new one`
}

/** How many digits the bounds are from an answer. Infinity if they exclude it. */
function digitDistance(bounds: Bounds, answer: bigint): number {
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
