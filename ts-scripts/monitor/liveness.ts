import { randomUUID } from 'node:crypto'
import { hostname } from 'node:os'
import { pause } from '../common/abort.js'
import { httpRequest } from '../common/http/request.js'
import type { Log } from '../common/log.js'
import type { MonitorConfig } from './config/read-config.js'
import { type MonitorStore, problemOf } from './state/schema.js'
import { LIVENESS_TIMEOUT_MS } from './state/status.js'

const TICK_MS = 1_000

export type Liveness = {
  /** Whether this process has stored its state recently. Without that it can raise no alert. */
  isHealthy(): boolean
  setConfigProblem(problem: string | null): void
  /** Each second, runs `tasks` and updates this process's row in the store. */
  keepAlive(tasks: () => Promise<unknown>, signal: AbortSignal): Promise<void>
  /** Calls the heartbeat URL for as long as the process is healthy. */
  sendHeartbeats(heartbeat: () => MonitorConfig['heartbeat'], signal: AbortSignal): Promise<void>
  deregister(): Promise<unknown>
}

export async function startLiveness({ db, isShared }: MonitorStore, log: Log): Promise<Liveness> {
  const id = isShared ? randomUUID() : 'only'
  const name = `${hostname()} pid ${process.pid}`
  const problems: Record<'config_problem' | 'heartbeat_problem', string | null> = {
    config_problem: null,
    heartbeat_problem: null,
  }
  let storedAt = -Infinity
  const isHealthy = (): boolean => performance.now() - storedAt < LIVENESS_TIMEOUT_MS

  async function store(): Promise<void> {
    const logError = log.problem?.()
    const log_problem = logError ? `its log cannot be written: ${problemOf(logError)}` : null
    const row = { name, seen_at: Date.now(), ...problems, log_problem }
    await db
      .insertInto('monitor_processes')
      .values({ id, ...row })
      .onConflict((conflict) => conflict.column('id').doUpdateSet(row))
      .execute()
    storedAt = performance.now()
  }
  await store()

  async function call(url: string, signal: AbortSignal): Promise<string | null> {
    try {
      const { status } = await httpRequest({ url, signal, maxBytes: 2 ** 20 })
      return status >= 200 && status < 300 ? null : `the heartbeat URL answered with HTTP ${status}.`
    } catch (error) {
      return `the heartbeat was not sent: ${problemOf(error)}`
    }
  }

  return {
    isHealthy,
    setConfigProblem(problem) {
      problems.config_problem = problem
    },
    async keepAlive(tasks, signal) {
      let failure: string | undefined
      while (!signal.aborted) {
        const problem = await tasks()
          .then(store)
          .then(() => undefined, problemOf)
        if (problem && problem !== failure) log.error(`state cannot be stored, so no alert can be raised: ${problem}`)
        if (failure && !problem) log.info('state is stored again')
        failure = problem
        await pause(TICK_MS, signal)
      }
    },
    async sendHeartbeats(heartbeat, signal) {
      let last = { url: '', at: -Infinity }
      while (!signal.aborted) {
        const { url, period = TICK_MS } = heartbeat() ?? {}
        if (!url) problems.heartbeat_problem = null
        // A failed heartbeat is retried soon, so that one lost request does not look like a dead monitor.
        const intervalMs = problems.heartbeat_problem ? Math.min(period, LIVENESS_TIMEOUT_MS) : period
        if (url && isHealthy() && (url !== last.url || performance.now() - last.at >= intervalMs)) {
          last = { url, at: performance.now() }
          const problem = await call(url, signal)
          if (problem && !problems.heartbeat_problem && !signal.aborted) log.warn(problem)
          problems.heartbeat_problem = problem
        }
        const untilNext = last.at + intervalMs - performance.now()
        await pause(untilNext > 0 ? Math.min(untilNext, TICK_MS) : Math.min(period, TICK_MS), signal)
      }
    },
    deregister: () => db.deleteFrom('monitor_processes').where('id', '=', id).execute(),
  }
}
