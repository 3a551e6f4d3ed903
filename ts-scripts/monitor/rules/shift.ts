import type { RuleState } from './rule.js'

/** Moves a state's times along with a stepped clock, so that what has lasted a minute has still lasted a minute. */
export function shiftState({ incident, since, criticalSince, counts, ...rest }: RuleState, byMs: number): RuleState {
  const moved = (at: number | undefined): number | undefined => (at === undefined ? undefined : at + byMs)
  const times: RuleState = {
    // `openedAt` stays, since the incident's key is made from it.
    incident: incident && { ...incident, noticeAt: incident.noticeAt + byMs, betterSince: moved(incident.betterSince) },
    since: moved(since),
    criticalSince: moved(criticalSince),
    counts: counts?.map(([at, count]) => [at + byMs, count]),
  }
  return { ...rest, ...Object.fromEntries(Object.entries(times).filter(([, value]) => value !== undefined)) }
}
