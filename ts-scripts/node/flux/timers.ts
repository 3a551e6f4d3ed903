import type { FluxMonitorFields } from '../../pipeline/spec/job.js'
import type { FeedState } from './feed-cache.js'

/** A reason to submit whatever the value. Each holds until the feed shows that it has been met. */
export type Duty = 'new round' | 'heartbeat' | 'drumbeat' | 'wake-up'

/** A period that lacks its unit is nanoseconds. */
const LEAST_POLL_MS = 100
const LEAST_IDLE_MS = 1_000
const MAX_DRIFT_MS = 10_000
const HIBERNATING_PERIOD_MS = 24 * 3_600_000

type Spec = Pick<FluxMonitorFields, 'pollPeriodMs' | 'idlePeriodMs' | 'drumbeat'>
type Debt = { duty: Duty; roundId: number; at: number }

/** When a Flux Monitor job polls, and when it must submit. Times are milliseconds on the caller's monotonic clock. */
export class FluxTimers {
  private readonly spec: Spec
  private readonly random: () => number
  private readonly timeOfDay: (now: number) => number
  /** The feed as it was last read. */
  seen: FeedState | undefined
  /** By how much the chain's clock showed the present heartbeat overdue when the job began. */
  overdueAtStart = 0
  private pollAt: number
  private drumbeatAt: number
  /** The time of day that the schedule gave for it. */
  private drumbeatTime = -Infinity
  /** When the latest answered round started. */
  private roundStart = -Infinity
  private debt: Debt | undefined

  /** @param timeOfDay Only a drumbeat's schedule needs it. A step of it moves the beats after the next. */
  constructor(spec: Spec, now: number, random = Math.random, timeOfDay = (at: number) => at) {
    const atLeast = (least: number, period?: number): number | undefined => period && Math.max(period, least)
    this.spec = {
      ...spec,
      pollPeriodMs: atLeast(LEAST_POLL_MS, spec.pollPeriodMs),
      idlePeriodMs: atLeast(LEAST_IDLE_MS, spec.idlePeriodMs),
    }
    this.random = random
    this.timeOfDay = timeOfDay
    this.pollAt = (spec.pollPeriodMs ?? spec.idlePeriodMs) ? now : Infinity
    this.drumbeatAt = this.planDrumbeat(now)
  }

  observe(state: FeedState, now: number): void {
    const { seen } = this
    const { latest, round, head } = state
    if (latest && (latest.roundId !== seen?.latest?.roundId || latest.startedAt !== seen.latest.startedAt)) {
      // A round is timed from when it is seen, so a chain whose clock is behind ours does not get rounds without pause.
      const chainNow = seen ? head.timestamp * 1000 : Math.max(head.timestamp * 1000, now)
      this.roundStart = now - Math.max(0, chainNow - latest.startedAt * 1000)
      const period = state.isHibernating ? HIBERNATING_PERIOD_MS : (this.spec.idlePeriodMs ?? Infinity)
      this.overdueAtStart = seen ? 0 : Math.max(0, (head.timestamp - latest.startedAt) * 1000 - period)
    }
    if (seen?.isHibernating && !state.isHibernating) this.debt = { duty: 'wake-up', roundId: round.roundId, at: now }
    if (seen && !hasTimedOut(seen) && hasTimedOut({ round: seen.round, head })) this.pollAt = now

    const { drumbeat } = this.spec
    if (drumbeat && now >= this.drumbeatAt) {
      const at = now + this.random() * drumbeat.randomDelayMs
      // A delay that is longer than the beat must not put the debt off for ever.
      const isOwed = this.debt !== undefined && this.debt.roundId >= round.roundId
      if (!isOwed) this.debt = { duty: 'drumbeat', roundId: round.roundId, at }
      this.drumbeatAt = this.planDrumbeat(now)
    }
    if (this.debt && (round.roundId > this.debt.roundId || state.isHibernating)) this.debt = undefined
    this.seen = state
  }

  /** @param chainTime The latest block's, in seconds. */
  duty(now: number, chainTime: number): Duty | undefined {
    const { seen, debt } = this
    if (!seen) return undefined
    if (seen.round.startedAt > 0 && seen.round.isEligible) return 'new round'
    if (debt && now >= debt.at) return debt.duty
    return this.isHeartbeatDue(now, chainTime) ? 'heartbeat' : undefined
  }

  isHeartbeatDue(now: number, chainTime: number): boolean {
    const age = Math.max(now - this.roundStart, (chainTime - (this.seen?.latest?.startedAt ?? 0)) * 1000)
    const period = this.idlePeriod()
    return this.seen !== undefined && period !== undefined && age >= period
  }

  /** Whether a poll is due, which this call uses up. */
  takePoll(now: number): boolean {
    if (now < this.pollAt) return false
    const period = this.spec.pollPeriodMs ?? Infinity
    this.pollAt = now - this.pollAt < period ? this.pollAt + period : now + period
    return !this.seen?.isHibernating
  }

  /** Moves the next poll earlier at random, so that jobs which start together do not poll together. */
  scatter(): void {
    this.pollAt -= this.random() * (this.spec.pollPeriodMs ?? 0)
  }

  /** The next time at which something falls due. */
  next(now: number): number {
    const later = [this.roundStart + (this.idlePeriod() ?? Infinity), this.debt?.at ?? Infinity].filter(
      (at) => at > now,
    )
    return Math.min(this.pollAt, this.drumbeatAt, ...later)
  }

  private planDrumbeat(now: number): number {
    const time = this.timeOfDay(now)
    // The two clocks drift, and a beat that came a moment early must not come again.
    const after = this.drumbeatTime - time < MAX_DRIFT_MS ? Math.max(time, this.drumbeatTime) : time
    this.drumbeatTime = this.spec.drumbeat?.schedule.next(after) ?? Infinity
    return now + this.drumbeatTime - time
  }

  private idlePeriod(): number | undefined {
    return this.seen?.isHibernating ? HIBERNATING_PERIOD_MS : this.spec.idlePeriodMs
  }
}

function hasTimedOut({ round, head }: Pick<FeedState, 'round' | 'head'>): boolean {
  return round.startedAt > 0 && round.timeout > 0 && head.timestamp > round.startedAt + round.timeout
}
