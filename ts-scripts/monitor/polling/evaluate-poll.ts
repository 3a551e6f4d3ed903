// Computes a source's next state and alerts from a poll's findings. It uses no clock, network or store.
import { createHash, randomUUID } from 'node:crypto'
import { redact } from '../../common/secrets.js'
import type { Alert } from '../alert.js'
import { type BoundRule, evaluate } from '../rules/evaluate.js'
import type { Notice, Reading, RuleState } from '../rules/rule.js'
import type { Findings } from './run-poll.js'

const MAX_MESSAGE_LENGTH = 3_000

export type Origin = { name: string; kind: string; chain: string }

/** Keyed by `stateKeyOf(rule, subject)`. */
export type RuleStates = Record<string, RuleState>

/** An alert, and whether it leaves an incident open. */
export type RaisedAlert = { alert: Alert; isOpen: boolean }

export type PollOutcome = {
  states: RuleStates
  raised: RaisedAlert[]
  /** When a rule next needs a reading, or Infinity. */
  dueAt: number
}

export const stateKeyOf = (rule: string, subject = ''): string => `${rule}:${subject}`

function parseStateKey(stateKey: string): { rule: string; subject?: string } {
  const colon = stateKey.indexOf(':')
  return { rule: stateKey.slice(0, colon), subject: stateKey.slice(colon + 1) || undefined }
}

export function evaluatePoll(
  origin: Origin,
  rules: Map<string, BoundRule>,
  previous: RuleStates,
  findings: Omit<Findings, 'memory'>,
  now: number,
): PollOutcome {
  const states = { ...previous }
  const raised: RaisedAlert[] = []
  let dueAt = Infinity

  for (const { rule, reading } of [...faultReadings(rules, previous, findings), ...findings.readings]) {
    const bound = rules.get(rule)
    if (!bound) continue
    const stateKey = stateKeyOf(rule, reading.subject)
    // A source that timed out has been down since the poll began.
    const before = rule === 'down' ? { since: findings.startedAt, ...states[stateKey] } : (states[stateKey] ?? {})
    const { state, notice, dueAt: wanted = Infinity } = evaluate(bound, before, reading, now)
    if (Object.keys(state).length > 0) states[stateKey] = state
    else delete states[stateKey]
    if (notice) raised.push(raise(origin, stateKey, notice, now))
    dueAt = Math.min(dueAt, wanted)
  }

  for (const [stateKey, state] of Object.entries(states)) {
    const { rule, subject = '' } = parseStateKey(stateKey)
    if (rules.has(rule) && findings.retained.get(rule)?.has(subject) !== false) continue
    delete states[stateKey]
    raised.push(...closeIncidents(origin, { [stateKey]: state }, now))
  }
  return { states, raised, dueAt }
}

/**
 * Only a fully successful poll closes a fault, so that a source that goes from timeouts to bad replies is not "back
 * up".
 */
function faultReadings(
  rules: Map<string, BoundRule>,
  states: RuleStates,
  { fault }: Pick<Findings, 'fault'>,
): { rule: string; reading: Reading }[] {
  return [...rules].flatMap(([name, { rule }]) => {
    if (name !== 'down' && !(rule.shape === 'condition' && rule.isFault)) return []
    const isOpen = states[stateKeyOf(name)]?.incident !== undefined
    const value = fault !== undefined && (fault.rule === name || isOpen)
    return [{ rule: name, reading: { value, detail: fault?.message } }]
  })
}

/** Closes the incidents of what is no longer watched. A pager would otherwise keep them open forever. */
export function closeIncidents(origin: Origin, states: RuleStates, now: number): RaisedAlert[] {
  return Object.entries(states).flatMap(([stateKey, { incident }]) => {
    if (!incident || incident.isNotice) return []
    const { rule, subject } = parseStateKey(stateKey)
    const message = `${origin.name} is no longer watched for ${rule}${subject ? ` of ${subject}` : ''}.`
    return [raise(origin, stateKey, { ...incident, severity: 'INFO', isRecovery: true, message }, now)]
  })
}

function raise({ name, kind, chain }: Origin, stateKey: string, notice: Notice, at: number): RaisedAlert {
  const { severity, peak, isRecovery, value, openedAt } = notice
  const id = randomUUID()
  const incident = JSON.stringify([name, stateKey, openedAt])
  const key = openedAt === undefined ? id : createHash('sha256').update(incident).digest('hex').slice(0, 32)
  const text = redact(notice.message)
  const message =
    text.length > MAX_MESSAGE_LENGTH ? `${text.slice(0, MAX_MESSAGE_LENGTH).replace(/\p{Cs}$/u, '')}...` : text
  const { rule, subject } = parseStateKey(stateKey)
  return {
    alert: { id, key, severity, source: name, kind, chain, rule, message, at, isRecovery, peak, value, subject },
    isOpen: openedAt !== undefined && !isRecovery,
  }
}
