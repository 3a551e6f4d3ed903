import { MAX_TIMER_MS, pause, runTogether } from '../../common/abort.js'
import { steadyClock } from '../../common/clock.js'
import type { Log } from '../../common/log.js'
import { bindRules, type SourceConfig } from '../config/source-config.js'
import { shiftState } from '../rules/shift.js'
import { fault } from '../sources/faults.js'
import type { Recorder } from '../state/recorder.js'
import { problemOf } from '../state/schema.js'
import { LIVENESS_TIMEOUT_MS } from '../state/status.js'
import { closeIncidents, evaluatePoll, type PollOutcome, type RuleStates } from './evaluate-poll.js'
import type { Peers } from './peers.js'
import { type Findings, runPoll } from './run-poll.js'

/** How long a poll may take before the wait counts as downtime. */
const SLOW_POLL_MS = 500
const WAIT_STEPS = 5
/** A timer this late means that this process was suspended. That time is not the source's downtime. */
const SUSPENDED_MS = 1_000
/** The shortest pause before an extra poll that a rule needs. */
const MIN_PAUSE_MS = 100

export type WatchContext = { recorder: Recorder; peers: Peers; log: Log }

/**
 * Polls a source at a fixed interval, and also when a rule's time limit is reached, so that such an alert is neither
 * late nor based on an old reading. It throws if the store fails, and the next run starts from the stored state.
 */
export async function watchSource(
  config: SourceConfig,
  context: WatchContext,
  delayMs: number,
  signal: AbortSignal,
): Promise<void> {
  // The source's connections must close when this throws, too.
  await runTogether(signal, [(own) => watch(config, context, delayMs, own)]).finally(context.recorder.flush)
}

async function watch(config: SourceConfig, context: WatchContext, delayMs: number, signal: AbortSignal): Promise<void> {
  const { name, kind, chain, periodMs, timeoutMs, definition, settings } = config
  const { recorder, peers, log } = context
  const rules = bindRules(config)
  const identity = `${kind} ${definition.identity?.(settings) ?? ''}`

  const clock = steadyClock()
  let row = await recorder.claim(config, identity)
  if (row.identity !== identity) {
    const ended = closeIncidents(row, JSON.parse(row.states), clock.now())
    row = { ...row, kind, chain, identity, states: '{}', memory: null, retry_at: null }
    await recorder.commit(row, ended)
  }
  let states: RuleStates = JSON.parse(row.states)
  let resumedAt = 0

  /**
   * Without this, a clock step forwards would make a brief outage critical, and one backwards would delay alerts for
   * hours.
   */
  function shift(byMs: number): void {
    if (byMs === 0) return
    states = Object.fromEntries(Object.entries(states).map(([stateKey, state]) => [stateKey, shiftState(state, byMs)]))
    row = { ...row, retry_at: row.retry_at && row.retry_at + byMs }
    resumedAt = 0
  }
  // The last poll is in the future if the clock was set back since, or another machine's clock is ahead.
  shift(Math.min(0, clock.now() - (row.polled_at ?? 0)))

  async function store(outcome: PollOutcome, findings: Findings): Promise<void> {
    const now = clock.now()
    const { fault: problem, memory = null, height = null } = findings
    // The first memory is the baseline for what counts as new. If it were lost, events before the next poll would be
    // missed.
    const isUrgent = outcome.raised.length > 0 || (row.memory === null && memory !== null) || problem?.retryAt
    const retryAt = problem?.retryAt === undefined ? null : Math.ceil(problem.retryAt)
    states = outcome.states
    row = {
      ...row,
      chain,
      states: JSON.stringify(states),
      memory,
      retry_at: retryAt,
      polled_at: now,
      stale_at: Math.max(now + periodMs, retryAt ?? 0) + timeoutMs + LIVENESS_TIMEOUT_MS,
      problem: problem ? problemOf(problem) : null,
      height,
    }
    peers.record(row)
    if (!isUrgent) return recorder.queue(row)
    await recorder.commit(row, outcome.raised)
    for (const { severity, rule, message } of outcome.raised.map(({ alert }) => alert)) {
      log.info(message, { severity, source: name, rule })
    }
  }

  /** An unreachable host never answers, so `down` is evaluated while the poll is still waiting for its timeout. */
  async function awaitFindings(polling: Promise<Findings>, pollStartedAt: number): Promise<Findings> {
    if (rules.get('down')?.rule.shape !== 'duration') return polling
    for (let waitMs = SLOW_POLL_MS; ; ) {
      const wakeAt = clock.now() + waitMs
      const findings = await withinSteps(waitMs, polling)
      if (findings) return findings
      if (clock.now() > wakeAt + SUSPENDED_MS) {
        resumedAt = clock.now()
        waitMs = SLOW_POLL_MS
        continue
      }
      const startedAt = Math.max(pollStartedAt, resumedAt)
      const noAnswer = fault('down', 'it does not answer')
      const soFar = { startedAt, readings: [], retained: new Map(), memory: row.memory ?? undefined, fault: noAnswer }
      const outcome = evaluatePoll(config, rules, states, soFar, clock.now())
      if (outcome.raised.length > 0) await store(outcome, soFar)
      waitMs = Math.max(outcome.dueAt - clock.now(), MIN_PAUSE_MS)
    }
  }

  const source = definition.create(settings, { name, chain, log, signal })
  const highestPeer = (): number => peers.highestOther(config, clock.now())
  function poll(): Promise<Findings> {
    shift(clock.sync())
    const now = clock.now()
    const memory = row.memory ?? undefined
    return awaitFindings(runPoll({ source, rules, memory, now, timeoutMs, signal, highestPeer }), now)
  }

  // The schedule uses the monotonic clock, so setting the time neither skips polls nor bunches them.
  let nextAt = performance.now() + delayMs
  let dueAt = Infinity
  for (;;) {
    const untilNext = nextAt - performance.now()
    const untilDue = Math.max(dueAt - clock.now(), MIN_PAUSE_MS)
    await pause(Math.max(Math.min(untilNext, untilDue), (row.retry_at ?? 0) - clock.now()), signal)
    if (signal.aborted) return
    if (untilNext <= untilDue) nextAt += Math.max(1, Math.ceil((performance.now() - nextAt) / periodMs)) * periodMs

    let findings = await poll()
    const wasStepped = Math.abs(Date.now() - clock.now()) > SUSPENDED_MS
    const wasSuspended =
      wasStepped || resumedAt > findings.startedAt || clock.now() > findings.startedAt + timeoutMs + SUSPENDED_MS
    if (wasSuspended && findings.fault && !signal.aborted) findings = await poll()
    if (signal.aborted) return
    const outcome = evaluatePoll(config, rules, states, findings, clock.now())
    await store(outcome, findings)
    dueAt = outcome.dueAt
    log.debug('polled', { source: name, ms: clock.now() - findings.startedAt, problem: row.problem ?? undefined })
  }
}

/**
 * Timers fire before sockets are read. After this process has been blocked, a single timer would expire with the reply
 * unread, so the wait is split over several turns of the event loop.
 */
async function withinSteps<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  let result: T | undefined
  for (let step = 0; step < WAIT_STEPS && result === undefined; step++) {
    result = await within(milliseconds / WAIT_STEPS, work)
  }
  return result
}

function within<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, Math.min(milliseconds, MAX_TIMER_MS), undefined)
    work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}
