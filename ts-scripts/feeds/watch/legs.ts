// What `watchFeeds` compares of a ComposedFeed's legs, which emit its changes in its place. Pure functions.
import type { Address } from 'viem'
import type { FeedTrace } from '../feed-trace.js'

/** The monitor stores it as JSON. */
export type LegState = {
  address: Address
  /** Only a proxy has these. */
  aggregator?: Address
  phase?: number
  /** Its latest round, as text. A vault has none, and a ComposedFeed's legs are listed in its place. */
  round?: string
  isFailing?: true
}

type LegUpgrade = { leg: Address; previous: Address; current: Address; phase: number }

export function legStatesOf(trace?: FeedTrace): LegState[] | undefined {
  return trace?.origin?.legs?.flatMap(({ source: address, isVault, probe, trace: own }) => {
    const inner = legStatesOf(own)
    const round = isVault || inner ? undefined : own.round.value?.join()
    return [
      { address, aggregator: own.aggregator, phase: own.phase, round, isFailing: probe.error && true },
      ...(inner ?? []),
    ]
  })
}

/** Changes with each leg's answer, or, while the feed reverts, with the first leg that fails. */
export function legsKey(legs: readonly LegState[], isReverting: boolean): string {
  return isReverting ? `${legs.find(({ isFailing }) => isFailing)?.address}` : legs.map(({ round }) => round).join(' ')
}

export function upgradedLegs(before: readonly LegState[] = [], after: readonly LegState[] = []): LegUpgrade[] {
  // A feed can be a leg at two levels.
  const distinct = new Map(after.map((leg) => [leg.address, leg]))
  return [...distinct.values()].flatMap(({ address: leg, aggregator: current, phase }) => {
    const earlier = before.find(({ address }) => address === leg)
    return earlier?.aggregator && current && phase && phase !== earlier.phase
      ? { leg, previous: earlier.aggregator, current, phase }
      : []
  })
}
