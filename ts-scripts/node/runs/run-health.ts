// Evaluates the health of a cron, webhook or request job from its stored runs, requests and transactions.
import { pause } from '../../common/abort.js'
import { monotonicNow, steadyClock } from '../../common/clock.js'
import { formatDuration } from '../../common/duration.js'
import { countOf } from '../../common/text.js'
import type { Schedule } from '../../pipeline/spec/schedule.js'
import type { NodeContext } from '../context.js'
import { DEFAULT_GRACE_MS, gracePeriodOn, healthCheckPeriodOn } from '../health/chain-health.js'
import { type Finding, jobSubject, syncProblems } from '../health/problems.js'
import type { LoadedJob } from '../jobs/loaded-job.js'
import { type RunResult, readBacklog, readResults } from './results.js'

/** A caller can make a run fail, so such failures are a fault only after this many in a row. */
const MAX_FAILURES = 3
/** The job may never be called again, so after this time its failures are only a warning. */
const FAULT_TTL_MS = 3_600_000
const MAX_RUN_MS = 300_000

const kinds = ['runs-failing', 'runs-missed', 'run-late', 'requests-unanswered']
const duration = (milliseconds: number): string => formatDuration(milliseconds / 1000)

/** Returns a function that gives, for each key, how long it has been passed in every call. */
function ageTracker(): (keys: readonly string[], now: number) => number[] {
  let firstSeen = new Map<string, number>()
  return (keys, now) => {
    firstSeen = new Map(keys.map((key) => [key, firstSeen.get(key) ?? now]))
    return keys.map((key) => now - (firstSeen.get(key) ?? now))
  }
}

/** Returns a function that gives how late the next scheduled run is, given the latest run's id. */
function scheduleTracker(schedule: Schedule): (lastRun: number | undefined, now: number) => number {
  let plan: { lastRun: number | undefined; dueAt: number } | undefined
  const clock = steadyClock()
  return (lastRun, now) => {
    if (clock.sync() !== 0 || !plan || plan.lastRun !== lastRun) {
      const time = Date.now()
      plan = { lastRun, dueAt: now + schedule.next(time) - time }
    }
    return now - plan.dueAt
  }
}

/** @param results Newest first. The ages are those of the first and the last failure of the current streak. */
function evaluateFailures(
  results: RunResult[],
  isCron: boolean,
  [firstAge = 0, lastAge = 0]: number[],
  graceMs: number,
): Finding[] {
  const end = results.findIndex(({ failure }) => !failure)
  const failed = end < 0 ? results : results.slice(0, end)
  const [last] = failed
  if (!last) return []
  const isPersistent = failed.length >= MAX_FAILURES || ((isCron || last.isInternal) && firstAge >= graceMs)
  const isFault = isPersistent && (isCron || lastAge < FAULT_TTL_MS)
  const count = failed.length > 1 ? `its last ${failed.length} runs failed` : 'its last run failed'
  return [
    {
      kind: 'runs-failing',
      severity: isFault ? 'fault' : 'warning',
      text: `${count}. Run ${last.id}: ${last.failure}`,
    },
  ]
}

export async function watchRuns(node: NodeContext, job: LoadedJob, signal: AbortSignal): Promise<void> {
  const { spec } = job
  const chains = node.chains.filter(({ id }) => !('chainId' in spec) || id === (spec.chainId ?? id))
  const lateness = spec.type === 'cron' ? scheduleTracker(spec.schedule) : undefined
  const [failureAge, runAges, transactionAges, requestAges] = [ageTracker(), ageTracker(), ageTracker(), ageTracker()]
  const successAge = ageTracker()

  async function evaluate(): Promise<Finding[]> {
    const { lastRun, results } = await readResults(node.db, job)
    const { running, transactions, requests } = await readBacklog(node, job)
    const now = monotonicNow()
    const graceMs = chains.length > 0 ? Math.max(...chains.map(gracePeriodOn)) : DEFAULT_GRACE_MS
    const lastSuccess = String(results.find(({ failure }) => !failure)?.id)

    const failing = results[0]?.failure ? [`after ${lastSuccess}`, String(results[0].id)] : []
    const findings = evaluateFailures(results, lateness !== undefined, failureAge(failing, now), graceMs)
    const add = (kind: string, text: string, isFault = true): void =>
      void findings.push({ kind, severity: isFault ? 'fault' : 'warning', text })

    const late = lateness?.(lastRun, now) ?? 0
    if (late >= graceMs) add('runs-missed', `the run that was due ${duration(late)} ago has not begun`)

    // The oldest come first.
    const [runAge = 0] = runAges(running.map(String), now)
    const [transactionAge = 0] = transactionAges(
      transactions.map(({ id }) => String(id)),
      now,
    )
    if (transactionAge >= 2 * graceMs) {
      const { run_id, problem } = transactions[0] ?? {}
      add(
        'run-late',
        `the transaction of run ${run_id} is not mined after ${duration(transactionAge)}${problem ? `: ${problem}` : ''}`,
      )
    } else if (runAge >= MAX_RUN_MS) add('run-late', `run ${running[0]} has not ended in ${duration(runAge)}`)

    const waits = requestAges(requests, now).filter((age) => age >= 2 * graceMs)
    const [sinceSuccess = 0] = successAge([lastSuccess], now)
    if (waits[0] !== undefined) {
      const text = `it has left ${countOf(waits.length, 'request')} unanswered, ${requests[0]} for ${duration(waits[0])}`
      add('requests-unanswered', text, sinceSuccess >= Math.min(...waits))
    }
    return findings
  }

  // Each check costs a few queries, so it runs half as often as a feed's.
  for (; !signal.aborted; await pause(2 * healthCheckPeriodOn(chains[0]), signal)) {
    // A database outage is reported elsewhere.
    const findings = await evaluate().catch(() => undefined)
    if (findings && !signal.aborted) syncProblems(node.problems, jobSubject(job), kinds, findings)
  }
}
