import { type RunOptions, runPipeline } from '../run.js'
import type { FluxMonitorJob } from '../spec/job.js'
import type { Run } from '../task-run.js'
import type { Value } from '../values/value.js'
import { numberIn } from './agreement.js'
import type { Evidence } from './evidence.js'
import { checkResult, type Verdict } from './guard.js'

const DEFAULT_DEADLINE_MS = 60_000
/** The share of an observation's deadline that its sources get. The rest is for its transaction. */
const SOURCES_SHARE = 0.75

export type ObserveOptions = Pick<RunOptions, 'variables' | 'services' | 'signal'> & {
  deadlineMs?: number
  /** The feed is known to have no answer yet. */
  isFirstAnswer?: boolean
}

export type Observed = {
  run: Run
  verdict: Verdict
  /** Milliseconds since 1970 when the sources were queried, or earlier if a cached reply was used. */
  observedAt: number
}

/** Runs a feed's pipeline and checks its result. The timeout keeps a slow source from making the other values stale. */
export async function observe(
  job: FluxMonitorJob,
  { deadlineMs, isFirstAnswer, ...options }: ObserveOptions,
): Promise<Observed> {
  const startedAt = Date.now()
  const maxCacheAgeMs = (deadlineMs ?? DEFAULT_DEADLINE_MS) * SOURCES_SHARE
  const evidence: Evidence = { maxCacheAgeMs, aggregates: new Map(), fallbacks: new Map() }
  const run = await runPipeline(job.pipeline, { ...options, evidence, timeoutMs: maxCacheAgeMs })

  const latestAnswer = ['meta', 'latestAnswer'].reduce<Value>(
    (holder, key) => (holder instanceof Map ? (holder.get(key) ?? null) : null),
    options.variables?.get('jobRun') ?? null,
  )
  const latest = numberIn(latestAnswer)
  return {
    run,
    verdict: checkResult(job, run, evidence, isFirstAnswer ? null : latest?.units === 0n ? undefined : latest),
    observedAt: Math.min(startedAt, ...run.tasks.flatMap(({ cachedAt }) => cachedAt ?? [])),
  }
}
