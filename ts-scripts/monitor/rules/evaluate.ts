import { formatDuration } from '../../common/duration.js'
import { type Severity, severityRank } from '../alert.js'
import { type IncidentRule, levelsOf, type Measure, measure } from './measure.js'
import type { ChangeRule, EventRule, Notice, Reading, Rule, RuleSettings, RuleState, Unit } from './rule.js'

export const DEFAULT_CRITICAL_REPEAT = 300

/** A rule with one source's settings. */
export type BoundRule = { source: string; rule: Rule; settings: RuleSettings }

export type Evaluation = {
  state: RuleState
  notice?: Notice
  /** When the same reading would raise an alert, which may be before the next poll. */
  dueAt?: number
}

const plainNumber = new Intl.NumberFormat('en-US', { useGrouping: false, maximumSignificantDigits: 10 })

/** Evaluates one reading. It is pure, and `now` is in milliseconds since 1970. */
export function evaluate(bound: BoundRule, previous: RuleState, reading: Reading, now: number): Evaluation {
  const { rule, settings } = bound
  if (rule.shape === 'event') return { state: {}, notice: evaluateEvent(rule, bound, reading) }
  if (rule.shape === 'change') return evaluateChange(rule, bound, previous, reading)
  return evaluateIncident(rule, bound, previous, reading, measure(rule, { settings, previous, reading, now }), now)
}

function evaluateEvent(rule: EventRule, bound: BoundRule, reading: Reading): Notice | undefined {
  if ('severity' in rule) return oneOff(bound.settings.severity ?? rule.severity, messageFor(bound, reading))
  const value = Number(reading.value)
  const level = levelsOf(rule, bound.settings, reading).find(({ limit }) => value >= limit)
  return level && oneOff(level.severity, messageFor(bound, reading, { ...level, value, unit: rule.unit }))
}

function evaluateChange(
  rule: ChangeRule,
  bound: BoundRule,
  { last, lastShown }: RuleState,
  reading: Reading,
): Evaluation {
  const state = { last: reading.value, lastShown: reading.shown }
  const isChanged = last !== undefined && (rule.onlyUp ? Number(reading.value) > Number(last) : reading.value !== last)
  if (!isChanged) return { state }
  const messages = messageFor(bound, reading, { previous: lastShown ?? show(last) })
  return { state, notice: oneOff(bound.settings.severity ?? rule.severity, messages) }
}

function oneOff(severity: Severity, messages: Pick<Notice, 'message' | 'value'>): Notice {
  return { severity, peak: severity, isRecovery: false, ...messages }
}

/** Raises an alert when an incident begins, when its severity changes, while it stays critical, and when it ends. */
function evaluateIncident(
  rule: IncidentRule,
  bound: BoundRule,
  { incident }: RuleState,
  reading: Reading,
  measured: Measure,
  now: number,
): Evaluation {
  const { severity, state, dueAt } = measured
  const { critical_repeat: repeat = DEFAULT_CRITICAL_REPEAT, recover_after: recoverAfter = 0 } = bound.settings

  if (incident && (!severity || severityRank[severity] < severityRank[incident.severity])) {
    const betterSince = incident.betterSince ?? now
    const recoversAt = betterSince + recoverAfter * 1000
    if (now < recoversAt) return { state: { ...state, incident: { ...incident, betterSince } }, dueAt: recoversAt }
  }
  if (!severity) {
    if (!incident || !rule.recovered) return { state, dueAt }
    const messages = messageFor(bound, reading, measured, rule.recovered)
    const { peak, openedAt } = incident
    return { state, dueAt, notice: { severity: 'INFO', peak, isRecovery: true, openedAt, ...messages } }
  }

  const repeatMs = severity === 'CRITICAL' && repeat && rule.recovered ? repeat * 1000 : Infinity
  const shouldAlert = incident?.severity !== severity || now >= incident.noticeAt + repeatMs
  const peak = incident && severityRank[incident.peak] > severityRank[severity] ? incident.peak : severity
  const openedAt = incident?.openedAt ?? now
  const noticeAt = shouldAlert ? now : incident.noticeAt
  const evaluation: Evaluation = {
    state: { ...state, incident: { severity, peak, openedAt, noticeAt, isNotice: rule.recovered ? undefined : true } },
    dueAt: Math.min(dueAt ?? Infinity, noticeAt + repeatMs),
  }
  if (!shouldAlert) return evaluation
  const notice = { ...oneOff(severity, messageFor(bound, reading, measured)), peak }
  return { ...evaluation, notice: rule.recovered ? { ...notice, openedAt } : notice }
}

function messageFor(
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
    window: rule.shape === 'window' ? show(settings.window ?? rule.window, 'seconds') : undefined,
  }
  // One pass, so that braces in untrusted text are not expanded.
  const text = template.replace(/\{(\w+)\}/g, (_, name: string) => facts[name] ?? '').trim()
  const isPlain = limit === undefined || rule.shape === 'duration'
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
