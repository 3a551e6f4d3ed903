import { type RunOptions, runPipeline } from '../run.js'
import type { FluxMonitorJob } from '../spec/job.js'
import type { Run } from '../task-run.js'
import type { Value } from '../values/value.js'
import { numberIn } from './agreement.js'
import type { Evidence } from './evidence.js'
import { judgeRun, type Verdict } from './guard.js'

const DEFAULT_DEADLINE_MS = 60_000
/** Of an observation's deadline. The rest is for its transaction. */
const SOURCES_SHARE = 0.75

export type ObserveOptions = Pick<RunOptions, 'variables' | 'services' | 'signal'> & {
  deadlineMs?: number
  /** The feed is known to have no answer yet. */
  isFirstAnswer?: boolean
}

export type Observed = {
  run: Run
  verdict: Verdict
  /** Milliseconds since 1970 when the sources were asked, or earlier if a cached reply stood in for one. */
  observedAt: number
}

/** Runs a feed's pipeline, within a time that keeps a slow source from making the others' values old, and judges it. */
export async function observe(
  job: FluxMonitorJob,
  { deadlineMs, isFirstAnswer, ...options }: ObserveOptions,
): Promise<Observed> {
  const startedAt = Date.now()
  const maxHeldMs = (deadlineMs ?? DEFAULT_DEADLINE_MS) * SOURCES_SHARE
  const evidence: Evidence = { maxHeldMs, tallies: new Map(), fallbacks: new Map() }
  const run = await runPipeline(job.pipeline, { ...options, evidence, timeoutMs: maxHeldMs })

  const latestAnswer = ['meta', 'latestAnswer'].reduce<Value>(
    (holder, key) => (holder instanceof Map ? (holder.get(key) ?? null) : null),
    options.variables?.get('jobRun') ?? null,
  )
  const latest = numberIn(latestAnswer)
  return {
    run,
    verdict: judgeRun(job, run, evidence, isFirstAnswer ? null : latest?.units === 0n ? undefined : latest),
    observedAt: Math.min(startedAt, ...run.tasks.flatMap(({ cachedAt }) => cachedAt ?? [])),
  }
}
