import type { Client } from 'viem'
import { FeedwrightError, invalidInput } from '../common/errors.js'
import { parseHttpUrl } from '../common/http/request.js'
import { keepUrlSecret } from '../common/secrets.js'
import { observe } from './guard/observe.js'
import type { JobReport, TaskReport } from './job-report.js'
import { runPipeline } from './run.js'
import { sampleRequest } from './sample-request.js'
import type { Services, TransactionRequest } from './services.js'
import type { Job } from './spec/job.js'
import { jobVariables } from './spec/job-variables.js'
import type { TaskRun } from './task-run.js'
import { parseBridgeName } from './tasks/bridge.js'
import { toJsonValue, toValue, type Value, type ValueMap, withoutSecrets } from './values/value.js'

export type TryJobOptions = {
  /** `jobSpec` and `jobRun` among them are merged into the job's own. */
  variables?: ValueMap
  /** The parameters of a sample request, for a directrequest job. */
  request?: ValueMap
  /** `jobRun.meta`, for a fluxmonitor job. */
  meta?: object
  /** For a webhook job. */
  body?: string
  /** URLs by name. */
  bridges?: Record<string, string>
  /** Called only if a task needs a chain. */
  connect?(): Client | Promise<Client>
  signal?: AbortSignal
}

/** Runs a job once with no node. An `ethtx` returns what it would send, and sends nothing. */
export async function tryJob(job: Job, given: TryJobOptions): Promise<JobReport> {
  const { signal } = given
  const options = { variables: variablesOf(job, given), services: servicesOf(given), signal }
  const observed =
    job.type === 'fluxmonitor' ? await observe(job, { ...options, deadlineMs: job.observationDeadlineMs }) : undefined
  const run = observed?.run ?? (await runPipeline(job.pipeline, options))
  signal?.throwIfAborted()

  const records = new Map(run.tasks.map((record) => [record.name, record]))
  return {
    ok: run.status === 'done' && !observed?.verdict.refusal,
    tasks: Object.fromEntries(job.pipeline.tasks.map(({ name, type }) => [name, reportOf(type, records.get(name))])),
    results: job.pipeline.terminals.map(({ name }) => name),
    ...(observed && { guard: { refusal: observed.verdict.refusal ?? null, warnings: observed.verdict.warnings } }),
  }
}

function reportOf(type: string, record: TaskRun | undefined): TaskReport {
  if (!record) return { type, error: 'it did not run, because it waits for an async bridge.', durationMs: 0 }
  const durationMs = Math.round(record.durationMs * 1000) / 1000
  if (record.status === 'done') return { type, value: toJsonValue(withoutSecrets(record.value)), durationMs }
  if (record.status === 'failed')
    return { type, error: record.error, ...(record.causedBy && { causedBy: record.causedBy }), durationMs }
  return { type, error: 'the bridge will answer later, and only a node can wait for that.', durationMs }
}

function variablesOf(job: Job, { variables = new Map(), request, body, meta }: TryJobOptions): ValueMap {
  if (request && job.type !== 'directrequest')
    throw invalidInput(`a request is for a directrequest job, and this is a ${job.type} job.`)
  if (body !== undefined && job.type !== 'webhook')
    throw invalidInput(`a body is for a webhook job, and this is a ${job.type} job.`)

  const jobRun =
    request && job.type === 'directrequest' ? sampleRequest(job, request) : body ? { requestBody: body } : {}
  const all = jobVariables(job, { jobRun: meta ? { meta } : jobRun })
  for (const [name, value] of variables) {
    const own = all.get(name)
    all.set(name, own instanceof Map && value instanceof Map ? new Map([...own, ...value]) : value)
  }
  return all
}

function servicesOf({ bridges = {}, connect }: TryJobOptions): Services {
  const urls = new Map(
    Object.entries(bridges).map(([name, url]) => [
      parseBridgeName(name),
      { url: parseHttpUrl(url, `the URL of the bridge "${name}"`).href },
    ]),
  )
  for (const { url } of urls.values()) keepUrlSecret(url)
  let connecting: Client | Promise<Client> | undefined
  const client: Services['client'] =
    connect &&
    (async (chainId) => {
      connecting ??= connect()
      const connected = await connecting
      const actual = connected.chain?.id ?? Number(await connected.request({ method: 'eth_chainId' }))
      if (chainId === undefined || chainId === actual) return connected
      throw new FeedwrightError('wrong-chain', `it is for chain ${chainId}, and the RPC node is on chain ${actual}.`)
    })
  return { bridge: (name) => urls.get(name), client, sendTransaction: describeTransaction }
}

function describeTransaction({ chainId, from, to, data, gasLimit, minConfirmations }: TransactionRequest): Value {
  const chosen = { to, data, from: from.length > 0 ? from : undefined, gasLimit, chainId, minConfirmations }
  return toValue(new Map(Object.entries(chosen).filter(([, value]) => value !== undefined)))
}
