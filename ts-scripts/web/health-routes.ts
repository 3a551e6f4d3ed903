// The routes that probes and scrapers use. None needs credentials.
import { Hono } from 'hono'
import { untilAborted } from '../common/abort.js'
import { messageOf } from '../common/errors.js'
import { measureBacklog } from '../node/health/chain-status.js'
import { checkNameOf, mergeProblems, problemsOf, sharedProblemsOf } from '../node/health/health.js'
import type { Problem } from '../node/health/problems.js'
import { isFault } from '../node/health/problems.js'
import { readReports } from '../node/health/reports.js'
import { setProblemMetrics } from '../node/metrics.js'
import type { RunningNode } from '../node/start-node.js'
import { maskedJson } from './dashboard/mask.js'

/** A probe must get an answer even while the database hangs. */
const STORE_TIMEOUT_MS = 3_000

/** The node itself reports catching up only after a delay, but it must not look healthy until then. */
export function catchingUpProblems({ context: { chains } }: RunningNode, known: Problem[]): Problem[] {
  return chains
    .filter(({ id }) => !known.some((one) => one.kind === 'catching-up' && checkNameOf(one) === `EVM.${id}`))
    .filter(({ watcher }) => !watcher.head && !watcher.problem)
    .map(({ id }): Problem => {
      return { chain: id, kind: 'catching-up', severity: 'fault', text: 'it is catching up', since: Date.now() }
    })
}

export function healthRoutes(node: RunningNode): Hono {
  const { db, metrics, chains } = node.context
  const app = new Hono()

  async function problemsOfOthers({ host, pid, startedAt }: ReturnType<RunningNode['report']>): Promise<Problem[]> {
    try {
      const reports = await untilAborted(readReports(db), AbortSignal.timeout(STORE_TIMEOUT_MS))
      if (!reports) throw new Error(`it has not answered in ${STORE_TIMEOUT_MS / 1000}s`)
      return reports
        .filter((other) => other.host !== host || other.pid !== pid || other.startedAt !== startedAt)
        .flatMap(sharedProblemsOf)
    } catch (error) {
      const text = messageOf(error)
      return [{ part: 'database', kind: 'store-unreachable', severity: 'fault', text, since: Date.now() }]
    }
  }

  async function currentProblems(): Promise<Problem[]> {
    const own = node.report()
    return mergeProblems([...problemsOf(own), ...(await problemsOfOthers(own))])
  }

  app.get('/livez', (context) => context.json({ status: 'passing' }))

  app.get('/health', async (context) => {
    const current = await currentProblems()
    const problems = [...catchingUpProblems(node, current), ...current]

    const jobNames = [...node.jobs.loaded.values()].map(({ job }) => `Job.${job.name}`)
    const names = ['Database', ...chains.map(({ id }) => `EVM.${id}`), ...jobNames]
    const checks = new Map(names.map((name): [string, Problem[]] => [name, []]))
    for (const problem of problems) {
      const name = checkNameOf(problem)
      checks.set(name, [...(checks.get(name) ?? []), problem])
    }
    const data = [...checks].map(([name, own]) => ({
      type: 'checks',
      id: name,
      attributes: {
        name,
        status: own.some(isFault) ? 'failing' : 'passing',
        output: own.map(({ text }) => text).join('; '),
      },
    }))
    const status = problems.some(isFault) ? 503 : 200
    return context.body(maskedJson({ data, meta: { problems } }), status, { 'content-type': 'application/json' })
  })

  app.get('/metrics', async (context) => {
    // The other metrics matter most when the database is down.
    const backlog = untilAborted(measureBacklog(node.context), AbortSignal.timeout(STORE_TIMEOUT_MS)).catch(() => {})
    const [problems] = await Promise.all([currentProblems(), backlog])
    setProblemMetrics(metrics, problems)
    return context.text(await metrics.registry.metrics(), 200, { 'content-type': metrics.registry.contentType })
  })

  return app
}
