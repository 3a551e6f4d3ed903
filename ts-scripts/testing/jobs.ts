import { text } from 'node:stream/consumers'
import { expect, onTestFinished } from 'vitest'
import { type RunOptions, runPipeline } from '../pipeline/run.js'
import type { FluxMonitorJob, Job } from '../pipeline/spec/job.js'
import { type ParsedJob, parseJob } from '../pipeline/spec/parse-job.js'
import type { Run } from '../pipeline/task-run.js'
import { type JsonValue, toJsonValue, toValue, type ValueMap } from '../pipeline/values/value.js'
import { serve } from './servers.js'

export type DotOptions = Omit<RunOptions, 'variables'> & { variables?: Record<string, unknown>; fields?: string }

/** A webhook spec around a pipeline, whose first line is the file's first. */
export function specOf(dot: string, fields = ''): string {
  return `observationSource = '''${dot}\n'''\ntype = "webhook"\nschemaVersion = 1\n${fields}`
}

/** A fluxmonitor spec around a pipeline, for a feed that does not exist. */
export function fluxSpecOf(dot: string, fields = ''): string {
  const head = `type = "fluxmonitor"\nschemaVersion = 1\ncontractAddress = "0x${'1'.repeat(40)}"`
  return `${head}\n${fields}\nobservationSource = '''${dot}'''`
}

export function compileFlux(dot: string, fields?: string): FluxMonitorJob {
  const { job, errors } = parseJob(fluxSpecOf(dot, fields))
  expect(errors).toEqual([])
  return job as FluxMonitorJob
}

const variablesOf = ({ variables = {} }: DotOptions): ValueMap => toValue(variables) as ValueMap

export function parseDotJob(dot: string, options: DotOptions = {}): ParsedJob {
  return parseJob(specOf(dot, options.fields), { variables: variablesOf(options) })
}

export function compileDot(dot: string, options: DotOptions = {}): Job {
  const { job, errors } = parseDotJob(dot, options)
  if (!job) throw new Error(JSON.stringify(errors))
  return job
}

export function runDot(dot: string, options: DotOptions = {}): Promise<Run> {
  return runPipeline(compileDot(dot, options).pipeline, { ...options, variables: variablesOf(options) })
}

/** Each task's value as it is shown, or `error: ` and its message, or `pending`. */
export function outcomesOf({ tasks }: Run): Record<string, JsonValue> {
  return Object.fromEntries(
    tasks.map((task) => [
      task.name,
      task.status === 'done' ? toJsonValue(task.value) : task.status === 'failed' ? `error: ${task.error}` : 'pending',
    ]),
  )
}

/** The outcome of one task, in whose attributes `$(x)` is the value given. */
export async function runTask(
  attributes: string,
  x?: unknown,
  options: DotOptions = {},
): Promise<JsonValue | undefined> {
  return outcomesOf(await runDot(`t [${attributes}]`, { ...options, variables: { ...options.variables, x } })).t
}

export type Asked = { method?: string; path?: string; headers: Record<string, unknown>; body: string }
type Answer = string | Uint8Array | { status?: number; headers?: Record<string, string>; body?: string }

/** A data source or an adapter that records its requests, and ends with the test. */
export async function serveSource(
  answer: (asked: Asked) => Answer | Promise<Answer>,
): Promise<{ url: string; asked: Asked[] }> {
  const asked: Asked[] = []
  const { url, stop } = await serve(async (request, response) => {
    const question = { method: request.method, path: request.url, headers: request.headers, body: await text(request) }
    asked.push(question)
    const reply = await answer(question)
    if (typeof reply === 'string' || reply instanceof Uint8Array) response.end(reply)
    else response.writeHead(reply.status ?? 200, reply.headers).end(reply.body)
  })
  onTestFinished(stop)
  return { url, asked }
}
