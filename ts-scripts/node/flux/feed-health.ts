// Evaluates a Flux job by its feed's state, so that unforeseen causes are caught too. No clock and no chain.
import { formatDuration } from '../../common/duration.js'
import type { Finding } from '../health/problems.js'
import type { FeedState } from './feed-cache.js'

export const feedKinds = ['heartbeat-missed', 'submission-late', 'round-unanswered', 'rounds-missed', 'polls-failing']

/** The poll outcomes that are normal for a healthy job. */
const routineOutcomes = ['submitted', 'steady', 'ineligible', 'pending', 'hibernating', 'met']
/** These say nothing about the job's health. */
const neutralOutcomes = ['outage', 'stopped']
/** One round may be lost to faster oracles. */
const MAX_MISSED_ROUNDS = 3
const MAX_POLL_MS = 300_000

/** Times are milliseconds on the caller's monotonic clock. */
export type FeedSnapshot = {
  now: number
  graceMs: number
  state: Pick<FeedState, 'round' | 'latest'> | undefined
  /** How long the heartbeat is known to have been due. Undefined if it is not due. */
  heartbeatDueMs: number | undefined
  /** Any other trigger whose submission is not on chain yet, such as `new round`. */
  pendingTrigger: string | undefined
  /** The number of latest consecutive rounds whose submission failed. */
  missedRounds: number
  /** When the job's current tick began. Undefined while it is idle. */
  busySince: number | undefined
  /** What the job last did, or why it did nothing. */
  activity: string | undefined
}

export class FeedHealth {
  private failures: { count: number; since: number; isReadFailure: boolean } | undefined
  private readonly conditions = new Map<string, { key: unknown; since: number }>()

  recordPoll(outcome: string, now: number): void {
    if (neutralOutcomes.includes(outcome)) return
    const { count = 0, since = now, isReadFailure = true } = this.failures ?? {}
    const failures = { count: count + 1, since, isReadFailure: isReadFailure && outcome === 'unreadable' }
    this.failures = routineOutcomes.includes(outcome) ? undefined : failures
  }

  /** A successful read clears failures that were all `unreadable`, since the next poll may be a long way off. */
  recordRead(): void {
    if (this.failures?.isReadFailure) this.failures = undefined
  }

  evaluate({
    now,
    graceMs,
    state,
    heartbeatDueMs,
    pendingTrigger,
    missedRounds,
    busySince,
    activity,
  }: FeedSnapshot): Finding[] {
    const findings: Finding[] = []
    const add = (kind: string, what: string, severity: Finding['severity'] = 'fault'): void =>
      void findings.push({ kind, severity, text: activity ? `${what}; ${activity}` : what })
    const duration = (milliseconds: number): string => formatDuration(milliseconds / 1000)

    const answered = Number(state?.latest?.roundId ?? 0)
    const { roundId = 0, startedAt = 0 } = state?.round ?? {}
    const started = startedAt > 0 ? roundId : roundId - 1

    const overdue = this.durationOf(
      'heartbeat',
      heartbeatDueMs === undefined ? undefined : answered,
      now,
      heartbeatDueMs,
    )
    if (overdue >= graceMs) add('heartbeat-missed', `its heartbeat is ${duration(overdue)} overdue`)

    const late = this.durationOf('submission', pendingTrigger && roundId, now)
    if (late >= graceMs)
      add(
        'submission-late',
        `its submission to round ${roundId} (${pendingTrigger}) is not mined after ${duration(late)}`,
      )

    const open = this.durationOf('round', started > answered ? answered : undefined, now)
    if (open >= graceMs && late < graceMs) {
      findings.push({
        kind: 'round-unanswered',
        severity: 'fault',
        text: `round ${started} has had no answer for ${duration(open)}, as too few oracles have submitted`,
      })
    }

    if (missedRounds >= MAX_MISSED_ROUNDS)
      add('rounds-missed', `its submissions to the last ${missedRounds} rounds failed`)

    const { failures } = this
    if (now - (busySince ?? now) >= MAX_POLL_MS)
      add('polls-failing', `its poll has not ended in ${duration(now - (busySince ?? now))}`)
    else if (failures && now - failures.since >= graceMs) {
      const severity = failures.count > 1 ? 'fault' : 'warning'
      add('polls-failing', `no poll has succeeded for ${duration(now - failures.since)}`, severity)
    }
    return findings
  }

  /** How long a condition has held with this key, or -1 if the key is undefined. */
  private durationOf(name: string, key: unknown, now: number, alreadyMs = 0): number {
    let condition = this.conditions.get(name)
    if (!condition || condition.key !== key) {
      condition = { key, since: now - alreadyMs }
      this.conditions.set(name, condition)
    }
    return key === undefined ? -1 : now - condition.since
  }
}
