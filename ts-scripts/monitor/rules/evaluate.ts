import { formatDuration } from '../../common/duration.js'
import type { Severity } from '../alert.js'
import { type IncidentRule, levelsOf, type Measure, measure } from './measure.js'
import type { ChangeRule, EventRule, Notice, Reading, Rule, RuleSettings, RuleState, Unit } from './rule.js'

export const DEFAULT_CRITICAL_REPEAT = 300

/** A rule with one source's settings. */
export type BoundRule = { source: string; rule: Rule; settings: RuleSettings }

export type Verdict = {
  state: RuleState
  notice?: Notice
  /** When the same reading would raise an alert, which may be before the next poll. */
  dueAt?: number
}

const plainNumber = new Intl.NumberFormat('en-US', { useGrouping: false, maximumSignificantDigits: 10 })

const rank: Record<Severity, number> = { INFO: 0, WARNING: 1, ERROR: 2, CRITICAL: 3 }

/** Evaluates one reading. It is pure, and `now` is in milliseconds since 1970. */
export function evaluate(bound: BoundRule, previous: RuleState, reading: Reading, now: number): Verdict {
  const { rule, settings } = bound
  if (rule.shape === 'event') return { state: {}, notice: announce(rule, bound, reading) }
  if (rule.shape === 'change') return compare(rule, bound, previous, reading)
  return follow(rule, bound, previous, reading, measure(rule, { settings, previous, reading, now }), now)
}

function announce(rule: EventRule, bound: BoundRule, reading: Reading): Notice | undefined {
  if ('severity' in rule) return oneOff(bound.settings.severity ?? rule.severity, wordsFor(bound, reading))
  const value = Number(reading.value)
  const level = levelsOf(rule, bound.settings, reading).find(({ limit }) => value >= limit)
  return level && oneOff(level.severity, wordsFor(bound, reading, { ...level, value, unit: rule.unit }))
}

function compare(rule: ChangeRule, bound: BoundRule, { last, lastShown }: RuleState, reading: Reading): Verdict {
  const state = { last: reading.value, lastShown: reading.shown }
  const isChanged = last !== undefined && (rule.onlyUp ? Number(reading.value) > Number(last) : reading.value !== last)
  if (!isChanged) return { state }
  const words = wordsFor(bound, reading, { previous: lastShown ?? show(last) })
  return { state, notice: oneOff(bound.settings.severity ?? rule.severity, words) }
}

function oneOff(severity: Severity, words: Pick<Notice, 'message' | 'value'>): Notice {
  return { severity, peak: severity, isRecovery: false, ...words }
}

/** Raises an alert when an incident begins, when its severity changes, while it stays critical, and when it ends. */
function follow(
  rule: IncidentRule,
  bound: BoundRule,
  { incident }: RuleState,
  reading: Reading,
  measured: Measure,
  now: number,
): Verdict {
  const { severity, state, dueAt } = measured
  const { critical_repeat: repeat = DEFAULT_CRITICAL_REPEAT, recover_after: recoverAfter = 0 } = bound.settings

  if (incident && (!severity || rank[severity] < rank[incident.severity])) {
    const betterSince = incident.betterSince ?? now
    const believedAt = betterSince + recoverAfter * 1000
    if (now < believedAt) return { state: { ...state, incident: { ...incident, betterSince } }, dueAt: believedAt }
  }
  if (!severity) {
    if (!incident || !rule.recovered) return { state, dueAt }
    const words = wordsFor(bound, reading, measured, rule.recovered)
    const { peak, openedAt } = incident
    return { state, dueAt, notice: { severity: 'INFO', peak, isRecovery: true, openedAt, ...words } }
  }

  const repeatMs = severity === 'CRITICAL' && repeat && rule.recovered ? repeat * 1000 : Infinity
  const isNews = incident?.severity !== severity || now >= incident.noticeAt + repeatMs
  const peak = incident && rank[incident.peak] > rank[severity] ? incident.peak : severity
  const openedAt = incident?.openedAt ?? now
  const noticeAt = isNews ? now : incident.noticeAt
  const verdict: Verdict = {
    state: { ...state, incident: { severity, peak, openedAt, noticeAt, isNotice: rule.recovered ? undefined : true } },
    dueAt: Math.min(dueAt ?? Infinity, noticeAt + repeatMs),
  }
  if (!isNews) return verdict
  const notice = { ...oneOff(severity, wordsFor(bound, reading, measured)), peak }
  return { ...verdict, notice: rule.recovered ? { ...notice, openedAt } : notice }
}

function wordsFor(
  { source, rule, settings }: BoundRule,
  reading: Reading,
  { value, unit, limit, severity, previous }: Partial<Measure> & { previous?: string } = {},
  template = rule.raised,
): Pick<Notice, 'message' | 'value'> {
  const measured = value ?? (typeof reading.value === 'boolean' ? undefined : reading.value)
  const facts: Record<string, string | undefined> = {
    source,
    previous,
    subject: reading.subject,
    value: reading.shown ?? show(measured, unit),
    detail: reading.detail?.replace(/\.$/, '') ?? show(reading.value),
    window: rule.shape === 'tally' ? show(settings.window ?? rule.window, 'seconds') : undefined,
  }
  // One pass, so that braces in untrusted text are not expanded.
  const text = template.replace(/\{(\w+)\}/g, (_, name: string) => facts[name] ?? '').trim()
  const isPlain = limit === undefined || rule.shape === 'lasting'
  const sentence = isPlain ? text : `${text} (${severity?.toLowerCase()} at ${show(limit, unit)})`
  return {
    message: /[.!?]$|\n/.test(sentence) ? sentence : `${sentence}.`,
    value: measured === undefined ? undefined : show(measured),
  }
}

function show(value: Reading['value'], unit?: Unit): string {
  if (typeof value !== 'number') return String(value ?? '')
  if (unit === 'seconds') return value > 0 && value < 1 ? `${Math.round(value * 1000)}ms` : formatDuration(value)
  if (unit === 'percent') return `${Number(value.toPrecision(4))}%`
  return Number.isSafeInteger(value) ? String(value) : plainNumber.format(value)
}
