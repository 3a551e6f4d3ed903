import type { FluxMonitorFields } from '../../pipeline/spec/job.js'
import type { FeedState } from './feed-cache.js'

/** A reason to submit whatever the value. It stays due until the feed shows that it is satisfied. */
export type Trigger = 'new round' | 'heartbeat' | 'drumbeat' | 'wake-up'

/** A spec's period without a unit is in nanoseconds, so periods need a minimum. */
const MIN_POLL_MS = 100
const MIN_IDLE_MS = 1_000
const MAX_DRIFT_MS = 10_000
const HIBERNATING_PERIOD_MS = 24 * 3_600_000

type Spec = Pick<FluxMonitorFields, 'pollPeriodMs' | 'idlePeriodMs' | 'drumbeat'>
type PendingTrigger = { trigger: Trigger; roundId: number; at: number }

/** When a Flux Monitor job polls, and when it must submit. Times are milliseconds on the caller's monotonic clock. */
export class FluxTimers {
  private readonly spec: Spec
  private readonly random: () => number
  private readonly timeOfDay: (now: number) => number
  /** The feed as it was last read. */
  lastState: FeedState | undefined
  /** How overdue the current heartbeat was when the job started, by the chain's clock. */
  overdueAtStart = 0
  private pollAt: number
  private drumbeatAt: number
  /** The next drumbeat's time of day, from the schedule. */
  private drumbeatTime = -Infinity
  /** When the latest answered round started. */
  private roundStart = -Infinity
  private pending: PendingTrigger | undefined

  /** @param timeOfDay For the drumbeat's schedule. A clock jump affects only the beats after the next one. */
  constructor(spec: Spec, now: number, random = Math.random, timeOfDay = (at: number) => at) {
    const atLeast = (min: number, period?: number): number | undefined => period && Math.max(period, min)
    this.spec = {
      ...spec,
      pollPeriodMs: atLeast(MIN_POLL_MS, spec.pollPeriodMs),
      idlePeriodMs: atLeast(MIN_IDLE_MS, spec.idlePeriodMs),
    }
    this.random = random
    this.timeOfDay = timeOfDay
    this.pollAt = (spec.pollPeriodMs ?? spec.idlePeriodMs) ? now : Infinity
    this.drumbeatAt = this.planDrumbeat(now)
  }

  observe(state: FeedState, now: number): void {
    const { lastState } = this
    const { latest, round, head } = state
    if (latest && (latest.roundId !== lastState?.latest?.roundId || latest.startedAt !== lastState.latest.startedAt)) {
      // Time a round from when it is seen. Otherwise a chain whose clock is behind would get heartbeats nonstop.
      const chainNow = lastState ? head.timestamp * 1000 : Math.max(head.timestamp * 1000, now)
      this.roundStart = now - Math.max(0, chainNow - latest.startedAt * 1000)
      const period = state.isHibernating ? HIBERNATING_PERIOD_MS : (this.spec.idlePeriodMs ?? Infinity)
      this.overdueAtStart = lastState ? 0 : Math.max(0, (head.timestamp - latest.startedAt) * 1000 - period)
    }
    if (lastState?.isHibernating && !state.isHibernating)
      this.pending = { trigger: 'wake-up', roundId: round.roundId, at: now }
    if (lastState && !hasTimedOut(lastState) && hasTimedOut({ round: lastState.round, head })) this.pollAt = now

    const { drumbeat } = this.spec
    if (drumbeat && now >= this.drumbeatAt) {
      const at = now + this.random() * drumbeat.randomDelayMs
      // A delay that is longer than the interval must not postpone the pending trigger forever.
      const isPending = this.pending !== undefined && this.pending.roundId >= round.roundId
      if (!isPending) this.pending = { trigger: 'drumbeat', roundId: round.roundId, at }
      this.drumbeatAt = this.planDrumbeat(now)
    }
    if (this.pending && (round.roundId > this.pending.roundId || state.isHibernating)) this.pending = undefined
    this.lastState = state
  }

  /** @param chainTime The latest block's timestamp, in seconds. */
  dueTrigger(now: number, chainTime: number): Trigger | undefined {
    const { lastState, pending } = this
    if (!lastState) return undefined
    if (lastState.round.startedAt > 0 && lastState.round.isEligible) return 'new round'
    if (pending && now >= pending.at) return pending.trigger
    return this.isHeartbeatDue(now, chainTime) ? 'heartbeat' : undefined
  }

  isHeartbeatDue(now: number, chainTime: number): boolean {
    const age = Math.max(now - this.roundStart, (chainTime - (this.lastState?.latest?.startedAt ?? 0)) * 1000)
    const period = this.idlePeriod()
    return this.lastState !== undefined && period !== undefined && age >= period
  }

  /** Returns whether a poll is due, and if so schedules the next one. */
  takePoll(now: number): boolean {
    if (now < this.pollAt) return false
    const period = this.spec.pollPeriodMs ?? Infinity
    this.pollAt = now - this.pollAt < period ? this.pollAt + period : now + period
    return !this.lastState?.isHibernating
  }

  /** Moves the next poll earlier at random, so that jobs which start together do not poll together. */
  addJitter(): void {
    this.pollAt -= this.random() * (this.spec.pollPeriodMs ?? 0)
  }

  /** The next time at which something falls due. */
  next(now: number): number {
    const later = [this.roundStart + (this.idlePeriod() ?? Infinity), this.pending?.at ?? Infinity].filter(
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
    return this.lastState?.isHibernating ? HIBERNATING_PERIOD_MS : this.spec.idlePeriodMs
  }
}

function hasTimedOut({ round, head }: Pick<FeedState, 'round' | 'head'>): boolean {
  return round.startedAt > 0 && round.timeout > 0 && head.timestamp > round.startedAt + round.timeout
}
