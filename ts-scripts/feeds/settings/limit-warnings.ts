// Warnings of durations and deviations that are far from any that would work. Pure functions.
import { formatAmount } from '../../common/decimals.js'
import { formatDuration } from '../../common/duration.js'
import { countOf } from '../../common/text.js'
import { maxAgeFor } from '../directory/directory.js'
import type { DirectoryEntry } from '../directory/entries.js'
import {
  BEYOND_ANY_HEARTBEAT,
  BEYOND_OWN_HEARTBEAT,
  DEVIATION_BPS,
  LONGEST_GRACE_PERIOD,
  LONGEST_TIMEOUT,
  SHORTEST_DURATION,
} from './thresholds.js'

type Schedule = Pick<DirectoryEntry, 'heartbeat' | 'marketHours'>

export function maxAgeWarnings(maxAge: number, { heartbeat, marketHours = 'Crypto' }: Schedule = {}): string[] {
  const age = `a maximum age of ${formatDuration(maxAge, 4)}`
  if (heartbeat !== undefined && maxAge <= heartbeat) {
    return [`the feed's heartbeat is ${formatDuration(heartbeat, 4)}, so ${age} will refuse valid prices`]
  }
  if (!heartbeat && maxAge < SHORTEST_DURATION) return [`${age} will refuse most prices.${hoursHint(maxAge)}`]

  const isBeyond = ({ seconds, heartbeats }: typeof BEYOND_ANY_HEARTBEAT): boolean =>
    maxAge > seconds && maxAge > heartbeats * (heartbeat ?? 0)
  // A feed may rest while its market is closed.
  const neverRests = heartbeat && marketHours === 'Crypto'
  if (!isBeyond(BEYOND_ANY_HEARTBEAT) && !(neverRests && isBeyond(BEYOND_OWN_HEARTBEAT))) return []

  const [usual, suited] = heartbeat
    ? [`the feed's heartbeat of ${formatDuration(heartbeat, 4)}`, `${typed(maxAgeFor(heartbeat))} suits this feed`]
    : ['the heartbeat of any price feed', 'Most update at least daily, which 25h covers']
  const advice = millisecondsHint(maxAge) || ` ${suited}`
  return [`${age} is far beyond ${usual}, so the price of a feed that has stopped would pass for that long.${advice}`]
}

export function gracePeriodWarnings(gracePeriod: number): string[] {
  if (gracePeriod <= LONGEST_GRACE_PERIOD) return []
  const advice = millisecondsHint(gracePeriod) || ' The usual one is 1h'
  return [
    `a grace period of ${formatDuration(gracePeriod, 4)} refuses every price for that long after an outage.${advice}`,
  ]
}

export function timeoutWarnings(timeout: number): string[] {
  const stated = `a round timeout of ${formatDuration(timeout, 4)}`
  if (timeout > LONGEST_TIMEOUT) {
    const advice = millisecondsHint(timeout) || ' The usual one is 10m'
    return [`${stated} lets a round that misses its minimum stop the feed for that long.${advice}`]
  }
  if (timeout === 0 || timeout >= SHORTEST_DURATION) return []
  return [`${stated} ends a round before most oracles can submit. If you meant minutes, write ${timeout}m`]
}

/** @param thresholds How far each feed's market may move before it updates, in percent, where that is known. */
export function deviationWarnings(bps: number, thresholds: readonly (string | undefined)[] = []): string[] {
  if (bps === 0) return []
  const stated = `a deviation of ${countOf(bps, 'basis point')} is ${formatAmount(BigInt(bps), 2)}%`
  const hint = bps * 100 <= DEVIATION_BPS.most ? ` If you meant ${bps}%, write ${bps * 100}` : ' 100 is 1%'
  if (bps > DEVIATION_BPS.most) return [`${stated}, so the guard would accept feeds that disagree widely.${hint}`]
  if (bps < DEVIATION_BPS.least) return [`${stated}, and two sound feeds often differ by more.${hint}`]

  const widest = Math.max(0, ...thresholds.map((percent) => Number(percent ?? 0)))
  if (bps >= Math.round(widest * 100)) return []
  return [
    `${stated}, and one of the feeds updates only after a move of ${widest}%, so the guard will often refuse.${hint}`,
  ]
}

/** A whole number of minutes in milliseconds, unless it is also a plausible number of days. */
function millisecondsHint(seconds: number): string {
  const isRound = seconds % 60_000 === 0 && (seconds % 86_400 !== 0 || seconds > 400 * 86_400)
  return isRound ? ` If ${seconds} is in milliseconds, write ${typed(seconds / 1000)}` : ''
}

function hoursHint(seconds: number): string {
  return ` If you meant hours, write ${seconds}h`
}

/** A duration as one word, as a command line takes it. */
function typed(seconds: number): string {
  return formatDuration(seconds, 4).replaceAll(' ', '')
}
