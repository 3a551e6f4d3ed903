// The package's exports for job specs. They load the pipeline on first use, so that reading a price does not.

import type { Client } from 'viem'
import { resilientClient } from '../chain/rpc/provider.js'
import { FeedwrightError } from '../common/errors.js'
import type { JobReport } from './job-report.js'
import { formatProblem, type JobProblem } from './problems.js'

export type CheckJobParameters = {
  /** The TOML text. */
  spec: string
}

export type JobCheck = { ok: boolean; errors: JobProblem[]; warnings: JobProblem[] }

/**
 * Finds every error in a Chainlink job spec, and warns of what is legal but likely a mistake. It runs nothing.
 * @example
 * ```ts
 * import { readFile } from 'node:fs/promises'
 * import { checkJob } from 'feedwright'
 *
 * const { errors } = await checkJob({ spec: await readFile('eth-usd.toml', 'utf8') })
 * for (const { line, message } of errors) console.error(`eth-usd.toml:${line}: ${message}`)
 * ```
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
  /** Each key becomes a variable, and `jobRun` is merged into the job's own. Give exact numbers as bigint or text. */
  variables?: Record<string, unknown>
  /** URLs by the bridges' names. */
  bridges?: Record<string, string>
  /** For `ethcall` and `estimategaslimit`. */
  client?: Client
  signal?: AbortSignal
}

/**
 * Runs a job spec's pipeline once. An `ethtx` task returns what it would send, and sends nothing.
 * @example
 * ```ts
 * import { readFile } from 'node:fs/promises'
 * import { runJob } from 'feedwright'
 *
 * const spec = await readFile('eth-usd.toml', 'utf8')
 * const { tasks, results } = await runJob({ spec, bridges: { coins: 'http://127.0.0.1:8080' } })
 * for (const name of results) console.log(name, tasks[name]?.error ?? tasks[name]?.value)
 * ```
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
  return tryJob(job, { variables, bridges, connect: client && (() => resilientClient(client)), signal })
}
