// A rule is data: a shape, its defaults and its messages. All durations here are in seconds.
import type { Severity } from '../alert.js'

/** How a value and its thresholds are written. A `count` is never negative, and `seconds` are set as "90s". */
export type Unit = 'percent' | 'count' | 'seconds' | 'amount'

/** A level is reached when the value is at it or past it. `false` turns it off. */
export type Limits = { warning?: number | false; critical?: number | false }

/**
 * Templates in which {source}, {subject}, {detail}, {value}, {previous} and {window} are filled in from the reading.
 * The threshold that was reached is appended automatically.
 */
type Messages = { raised: string; recovered: string }

/** A number that is too high, or with `isLow` too low. It must stay so for `for` seconds. */
export type ThresholdRule = Messages &
  Limits & { shape: 'threshold'; unit: Unit; isLow?: boolean; for?: number; margin?: number }

/** Too many of something within a time window. Each reading is the number of new ones since the last reading. */
export type WindowRule = Messages & Limits & { shape: 'window'; window: number }

/** A reading that has been true for too long. {value} is how long. */
export type DurationRule = Messages & Limits & { shape: 'duration' }

/** A reading that has not changed for too long. {value} is how long, and {detail} is the reading. */
export type UnchangedRule = Messages & Limits & { shape: 'unchanged' }

/** A reading that is true. Without `recovered` it raises one event each time that it becomes true. */
export type ConditionRule = {
  shape: 'condition'
  severity: Severity
  raised: string
  recovered?: string
  /** A poll raises it by throwing `fault(rule, ...)`. The next poll that does not throw closes it. */
  isFault?: boolean
}

/** Each reading is one alert, with no recovery. With a `unit`, its value must reach a threshold. */
export type EventRule = { shape: 'event'; raised: string } & ({ severity: Severity } | (Limits & { unit: Unit }))

/** A reading that differs from the last, or with `onlyUp` is greater. The first reading raises no alert. */
export type ChangeRule = { shape: 'change'; severity: Severity; raised: string; onlyUp?: boolean }

export type Rule = (
  | ThresholdRule
  | WindowRule
  | DurationRule
  | UnchangedRule
  | ConditionRule
  | EventRule
  | ChangeRule
) & {
  /** When it raises an alert, for the reference page. */
  description: string
}

/** What a config may change. Precedence: these, then a reading's `limits`, then the rule's defaults. */
export type RuleSettings = Limits & {
  enabled?: boolean
  severity?: Severity
  critical_repeat?: number | false
  recover_after?: number
  for?: number
  margin?: number
  window?: number
}

export type Reading = {
  value?: number | string | boolean
  /** Each subject, such as one disk or one proposal, has its own state. */
  subject?: string
  /** Replaces {value} where the number alone would be inexact or lack its unit. */
  shown?: string
  detail?: string
  /** Default thresholds that only the source can know, such as those that follow from a feed's heartbeat. */
  limits?: Limits
}

/** What one rule remembers of one subject. It is stored as JSON. Times are milliseconds since 1970. */
export type RuleState = {
  incident?: {
    severity: Severity
    peak: Severity
    openedAt: number
    noticeAt: number
    betterSince?: number
    /** It was sent as an event, so it gets no recovery. */
    isNotice?: true
  }
  /** Since when the reading has been true, the same, or past its first threshold. */
  since?: number
  criticalSince?: number
  last?: number | string | boolean
  lastShown?: string
  /** A window rule's counts, by time. */
  counts?: [at: number, count: number][]
}

export type Notice = {
  severity: Severity
  peak: Severity
  isRecovery: boolean
  message: string
  value?: string
  /** When its incident began. An event has none. */
  openedAt?: number
}

/** The rules that every kind of source has. A kind may override them. */
export const commonRules = {
  down: {
    description: 'The source has been unreachable, silent, or answering with HTTP 5xx for this long.',
    shape: 'duration',
    warning: 30,
    critical: 120,
    raised: '{source} has been down for {value}: {detail}',
    recovered: '{source} is back up',
  },
  bad_reply: {
    description: 'A reply has an unexpected form or an impossible figure, which the alert quotes.',
    shape: 'condition',
    severity: 'ERROR',
    isFault: true,
    raised: '{source} cannot be read: {detail}',
    recovered: '{source} can be read again',
  },
} as const satisfies Record<string, Rule>
