// The package's exports for job specs. They load the pipeline on first use, so that reading a price does not.

import type { Client } from 'viem'
import { steady } from '../chain/rpc/provider.js'
import { FeedwrightError } from '../common/errors.js'
import { formatProblem, type JobProblem } from './problems.js'
import type { JsonValue } from './values/value.js'

export type CheckJobParameters = {
  /** The TOML text. */
  spec: string
}

export type JobCheck = { ok: boolean; errors: JobProblem[]; warnings: JobProblem[] }

/**
 * Finds every error in a Chainlink job spec, and what is legal and likely a mistake. It runs nothing.
 * @example
 * const { ok, errors } = await checkJob({ spec: await readFile('eth-usd.toml', 'utf8') })
 */
export async function checkJob({ spec }: CheckJobParameters): Promise<JobCheck> {
  const { parseJob } = await import('./spec/parse-job.js')
  const [{ locate }, { checkMinPayment }] = await Promise.all([
    import('./contracts/finding.js'),
    import('./contracts/payment.js'),
  ])
  const { job, errors, warnings } = parseJob(spec)
  const unpaid = job && checkMinPayment(job, undefined)
  if (job && unpaid) warnings.push(locate(job, spec, unpaid))
  return { ok: errors.length === 0, errors, warnings }
}

export type RunJobParameters = CheckJobParameters & {
  /** Each key becomes a variable, and `jobRun` is laid over the job's own. Give exact numbers as bigint or text. */
  variables?: Record<string, unknown>
  /** URLs by the bridges' names. */
  bridges?: Record<string, string>
  /** For `ethcall` and `estimategaslimit`. */
  client?: Client
  signal?: AbortSignal
}

/** It has either `value` or `error`. In a value, a number is decimal text and bytes are 0x hex. */
export type TaskReport = {
  type: string
  value?: JsonValue
  error?: string
  /** The earlier task whose failure this only follows from. */
  causedBy?: string
  durationMs: number
}

export type JobReport = {
  /** Whether every final task has a value, and a fluxmonitor job's guard takes it for a price. */
  ok: boolean
  tasks: Record<string, TaskReport>
  /** The names of the final tasks, by `index`. */
  results: string[]
  /** For a fluxmonitor job: why a node would not submit the result, and what it would warn of. */
  guard?: { refusal: { kind: string; reason: string } | null; warnings: { kind: string; text: string }[] }
}

/**
 * Runs a job spec's pipeline once. An `ethtx` task gives what it would send, and sends nothing.
 * @example
 * const { tasks } = await runJob({ spec, bridges: { coins: 'http://127.0.0.1:8080' } })
 */
export async function runJob({
  spec,
  variables: given = {},
  bridges,
  client,
  signal,
}: RunJobParameters): Promise<JobReport> {
  const [{ parseJob }, { tryJob }, { toValue }] = await Promise.all([
    import('./spec/parse-job.js'),
    import('./try-job.js'),
    import('./values/value.js'),
  ])
  const variables = new Map(Object.entries(given).map(([name, value]) => [name, toValue(value)]))
  const { job, errors } = parseJob(spec, { variables })
  if (!job || errors.length > 0) {
    throw new FeedwrightError('invalid-job', errors.map((error) => formatProblem('spec', error)).join('\n'))
  }
  return tryJob(job, { variables, bridges, connect: client && (() => steady(client)), signal })
}
