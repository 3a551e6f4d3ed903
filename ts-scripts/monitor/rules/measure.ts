// Computes a reading's severity for each shape of incident rule. evaluate.ts decides which alerts follow.
import type { Severity } from '../alert.js'
import type { Limits, Reading, Rule, RuleSettings, RuleState, Unit } from './rule.js'

export type Measure = {
  severity?: Severity
  /** The threshold of that severity. */
  limit?: number
  value?: number
  unit?: Unit
  state: RuleState
  /** When the same reading would reach a higher severity. */
  dueAt?: number
}

type Level = { severity: 'WARNING' | 'CRITICAL'; limit: number }
type Input = { settings: RuleSettings; previous: RuleState; reading: Reading; now: number }
export type IncidentRule = Exclude<Rule, { shape: 'event' | 'change' }>

const DEFAULT_MARGIN = 0.05
const WINDOW_BUCKETS = 60

/** The thresholds that apply, critical first. */
export function levelsOf(rule: Limits, settings: Limits, reading: Reading = {}): Level[] {
  return (['critical', 'warning'] as const).flatMap((name) => {
    const limit = settings[name] ?? reading.limits?.[name] ?? rule[name]
    return typeof limit === 'number' ? [{ severity: name === 'critical' ? 'CRITICAL' : 'WARNING', limit } as const] : []
  })
}

export function measure(rule: IncidentRule, input: Input): Measure {
  const { settings, previous, reading, now } = input
  if (rule.shape === 'condition') {
    return { severity: reading.value ? (settings.severity ?? rule.severity) : undefined, state: {} }
  }

  const levels = levelsOf(rule, settings, reading)
  switch (rule.shape) {
    case 'duration':
      return reading.value ? timed(levels, { since: previous.since ?? now }, now) : { state: {} }
    case 'unchanged': {
      const since = previous.last === reading.value ? (previous.since ?? now) : now
      return timed(levels, { since, last: reading.value }, now)
    }
    case 'window': {
      const counts = countsInWindow(input, (settings.window ?? rule.window) * 1000)
      const value = counts.reduce((sum, [, count]) => sum + count, 0)
      const [level] = reached(levels, value, { unit: 'count' }, input)
      return { ...level, value, unit: 'count', state: counts.length > 0 ? { counts } : {} }
    }
    case 'threshold': {
      const value = Number(reading.value)
      const held = sustained(reached(levels, value, rule, input), (settings.for ?? rule.for ?? 0) * 1000, input)
      return { ...held, value, unit: rule.unit }
    }
  }
}

function timed(levels: Level[], state: RuleState & { since: number }, now: number): Measure {
  const value = Math.max(0, now - state.since) / 1000
  const ahead = levels.filter(({ limit }) => value < limit).map(({ limit }) => state.since + limit * 1000)
  const dueAt = ahead.length > 0 ? Math.min(...ahead) : undefined
  return { ...levels.find(({ limit }) => value >= limit), value, unit: 'seconds', state, dueAt }
}

/** Hysteresis: a level holds until the value clears it by a margin, so that a hovering value raises no more alerts. */
function reached(
  levels: Level[],
  value: number,
  rule: { unit: Unit; isLow?: boolean; margin?: number },
  { settings, previous }: Input,
): Level[] {
  const raised = previous.incident?.severity
  return levels.filter(({ severity, limit }) => {
    const clearance = rule.isLow ? value - limit : limit - value
    if (clearance <= 0) return true
    // Nothing can be better than zero, however wide the margin.
    if ((raised !== severity && raised !== 'CRITICAL') || (value === 0 && !rule.isLow)) return false
    const usual = Math.max(Math.abs(limit) * DEFAULT_MARGIN, rule.unit === 'count' ? 1 : 0)
    return clearance <= (settings.margin ?? rule.margin ?? usual)
  })
}

function sustained(levels: Level[], forMs: number, { previous, now }: Input): Measure {
  if (levels.length === 0 || forMs === 0) return { ...levels[0], state: {} }
  const since = previous.since ?? now
  const criticalSince = levels[0]?.severity === 'CRITICAL' ? (previous.criticalSince ?? now) : undefined
  const reachedAt = ({ severity }: Level): number => (severity === 'CRITICAL' ? (criticalSince ?? now) : since) + forMs
  const isSustained = (level: Level): boolean =>
    reachedAt(level) <= now || level.severity === previous.incident?.severity
  const next = levels.findLast((level) => !isSustained(level))
  return { ...levels.find(isSustained), state: { since, criticalSince }, dueAt: next && reachedAt(next) }
}

/** Counts that are close in time share a bucket, which bounds the state's size however short the period. */
function countsInWindow({ previous, reading, now }: Input, windowMs: number): [number, number][] {
  const counts = (previous.counts ?? []).filter(([at]) => at > now - windowMs)
  const added = Number(reading.value)
  if (added === 0) return counts
  const [at, count] = counts.at(-1) ?? [-Infinity, 0]
  return now - at < windowMs / WINDOW_BUCKETS
    ? [...counts.slice(0, -1), [at, count + added]]
    : [...counts, [now, added]]
}
