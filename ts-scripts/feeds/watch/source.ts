// The contract behind a watched feed, and whether its events match what the feed serves.
import type { Address, Client } from 'viem'
import { batchReadGroups } from '../../chain/batch-read.js'
import { type Bounds, boundsIn, isAtBound, NO_BOUNDS } from '../bounds.js'
import { layerReads } from '../feed-trace.js'
import { readSvrRoles } from '../svr.js'

/** The contract whose events are a feed's answers: a proxy's aggregator, or else the feed itself, in phase 0. */
export type Source = {
  address: Address
  phase: number
  decimals: number
  traits?: Traits
  /** It has emitted an answer, but the proxy's upgrade to it is not yet confirmed. */
  isPresumed?: true
}

/** A source's properties that are read only once. */
export type Traits = {
  bounds: Bounds
  /** It is a proxy, a guard or a ComposedFeed, so the contract behind it can change. */
  isLayer: boolean
  /** When the feed serves an answer that the source logs: in that block, by the next one, or unpredictably. */
  serves: 'at-once' | 'next-block' | 'unlike-events'
}

export function isAtBoundOf({ traits }: Source, answer: bigint): boolean {
  return isAtBound(traits?.bounds ?? NO_BOUNDS, answer)
}

export function isSameSource(a: Source, b: Source): boolean {
  return a.address === b.address && a.phase === b.phase
}

/** The feeds' sources, with any missing traits filled in. */
export async function withTraits(client: Client, feeds: { address: Address; source: Source }[]): Promise<Source[]> {
  const unknown = feeds.filter(({ source }) => !source.traits)
  const aggregators = unknown.map(({ address, source }) => ({
    address: source.address,
    proxy: source.phase > 0 ? address : undefined,
  }))
  const layers = await batchReadGroups(
    client,
    aggregators.map(({ address }) => layerReads(address)),
  )
  const roles = await readSvrRoles(client, aggregators)
  return feeds.map(({ source }) => {
    const layer = source.traits ? undefined : layers.shift()
    if (!layer) return source
    const role = roles.shift()
    const bounds = boundsIn(layer, source.decimals)
    const isLayer = !bounds && (layer.aggregator.value ?? layer.guard.value ?? layer.legs.value) !== undefined
    const serves = role === 'svr' ? 'unlike-events' : role ? 'next-block' : 'at-once'
    return { ...source, traits: { bounds: bounds ?? NO_BOUNDS, isLayer, serves } }
  })
}
