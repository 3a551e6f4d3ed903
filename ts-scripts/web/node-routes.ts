// The Chainlink node's own routes, so that its probes, initiators and adapters work unchanged.
import { type Context, Hono } from 'hono'
import { pause } from '../common/abort.js'
import { FeedwrightError } from '../common/errors.js'
import type { LoadedJob } from '../node/jobs/loaded-job.js'
import { countInProgress } from '../node/runs/backlog.js'
import { createRun } from '../node/runs/records.js'
import { answerWait } from '../node/runs/waits.js'
import type { RunningNode } from '../node/start-node.js'
import { type JobRun, runsOf } from '../node/status.js'
import { healthRoutes } from './health-routes.js'
import { bearerTokenOf, matchesSecret, refuse } from './server.js'

const MAX_BACKLOG = 200
const MAX_PAGE_SIZE = 100
const UUID = /^[\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}$/i
const NUMBER = /^[1-9]\d{0,14}$/

export function nodeRoutes(node: RunningNode): Hono {
  const { db, config } = node.context
  const app = new Hono().route('/', healthRoutes(node))

  const isUser = (context: Context): boolean =>
    matchesSecret(bearerTokenOf(context) ?? context.req.header('x-api-secret'), config.api.token)

  function jobOf(context: Context): LoadedJob | undefined {
    const typed = (context.req.param('job') ?? '').toLowerCase().replaceAll('-', '')
    return [...node.jobs.loaded.values()].find(
      ({ job }) => job.id.replaceAll('-', '') === typed || String(job.number) === typed,
    )?.job
  }

  app.post('/v2/jobs/:job/runs', async (context) => {
    const { req } = context
    const initiator = config.initiator.find(
      ({ access_key, secret }) =>
        matchesSecret(req.header('x-chainlink-ea-accesskey'), access_key) &&
        matchesSecret(req.header('x-chainlink-ea-secret'), secret),
    )
    const isAllowed = isUser(context)
    if (!isAllowed && !initiator) return refuse(context, 401, "it needs the API token, or an initiator's credentials")
    const id = req.param('job')
    if (!UUID.test(id) && !(isAllowed && NUMBER.test(id))) return refuse(context, 422, 'that is no job id')

    const job = jobOf(context)
    if (job?.spec.type !== 'webhook') return refuse(context, 404, 'there is no such webhook job')
    if (!isAllowed && !job.spec.externalInitiators.some(({ name }) => name === initiator?.name)) {
      return refuse(context, 401, `the job does not list the initiator "${initiator?.name}"`)
    }
    if ((await countInProgress(node.context, job.id)) >= MAX_BACKLOG)
      return refuse(context, 429, `the job has ${MAX_BACKLOG} runs to do`)

    const trigger = isAllowed ? 'webhook' : `initiator ${initiator?.name}`
    const runId = await createRun(db, job, { trigger, jobRun: { requestBody: await req.text() } })
    node.engine.wake()
    // Another process may run the job, so poll the store until the run ends.
    for (let delay = 5; ; delay = Math.min(delay * 1.5, 500)) {
      await pause(delay)
      const [run] = await runsOf(db, { runId })
      if (!run) return refuse(context, 410, 'the run has ended, and is past the limit of the history')
      if (run.state !== 'running' || req.raw.signal.aborted) return context.json({ data: resourceOf(run, job) })
    }
  })

  app.get('/v2/jobs/:job/runs/:run?', async (context) => {
    if (!isUser(context)) return refuse(context, 401, 'it needs the API token')
    const job = jobOf(context)
    if (!job) return refuse(context, 404, 'there is no such job')
    const { size = '25', page = '1' } = context.req.query()
    const runId = context.req.param('run')
    if (![size, page, runId ?? '1'].every((text) => NUMBER.test(text)) || Number(size) > MAX_PAGE_SIZE) {
      return refuse(
        context,
        422,
        `the run, page and size must be numbers from 1, and the size at most ${MAX_PAGE_SIZE}`,
      )
    }

    const query = runId ? { runId: Number(runId) } : { limit: Number(size), offset: (Number(page) - 1) * Number(size) }
    const data = (await runsOf(db, { job: job.id, ...query })).map((run) => resourceOf(run, job))
    if (!runId) return context.json({ data })
    return data[0] ? context.json({ data: data[0] }) : refuse(context, 404, 'there is no such run')
  })

  // The id is the credential: only the bridge that was asked has seen it.
  app.patch('/v2/resume/:id', async (context) => {
    const id = context.req.param('id').toLowerCase()
    if (!UUID.test(id)) return refuse(context, 422, 'that is no task id')
    try {
      if (!(await answerWait(db, id, await context.req.text()))) return refuse(context, 404, 'no task waits for that')
    } catch (error) {
      if (error instanceof FeedwrightError) return refuse(context, 422, error.message)
      throw error
    }
    node.engine.wake()
    return context.body(null, 200)
  })

  return app
}

function resourceOf({ id, tasks, startedAt, finishedAt }: JobRun, { spec }: LoadedJob): object {
  const time = (at: number | null): string | null => (at === null ? null : new Date(at).toISOString())
  const errorOf = (task?: (typeof tasks)[number]): string | null => (task?.status === 'failed' ? task.error : null)
  const results = spec.pipeline.terminals.map(({ name }) => tasks.find((task) => task.name === name))
  const outputs = results.map((task) => {
    if (task?.status !== 'done' || task.value === null) return null
    return typeof task.value === 'string' ? task.value : JSON.stringify(task.value)
  })
  const taskRuns = tasks.map((task) => ({
    type: task.type,
    dotId: task.name,
    createdAt: time(task.startedAt),
    finishedAt: time(task.status === 'pending' ? null : task.startedAt + task.durationMs),
    output: task.status === 'done' ? JSON.stringify(task.value) : null,
    error: errorOf(task),
  }))
  const errors = results.map(errorOf)
  const times = { createdAt: time(startedAt), finishedAt: time(finishedAt) }
  return {
    type: 'pipelineRun',
    id: String(id),
    attributes: { outputs, errors, fatalErrors: errors, allErrors: tasks.map(errorOf), taskRuns, ...times },
  }
}
