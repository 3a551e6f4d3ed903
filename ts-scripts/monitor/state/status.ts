// The monitor's status, read from the store. It works both inside the monitor and from another process.
import { sql } from 'kysely'
import { formatDuration } from '../../common/duration.js'
import { invalidInput } from '../../common/errors.js'
import type { Alert } from '../alert.js'
import type { Controls, MonitorStatus, PartHealth } from '../controls.js'
import { mute, readMutes, unmute } from './mutes.js'
import type { Db } from './schema.js'

/** A monitor that has not updated its row for this long counts as dead. */
export const LIVENESS_TIMEOUT_MS = 10_000
export const MAX_ALERTS_READ = 1_000

export type PastAlert = Alert & { /** Counts up, and serves as `before`. */ number: number; wasMuted: boolean }
export type AlertQuery = { /** Default: 100. */ limit?: number; before?: number; source?: string }

export type MonitorState = Controls & {
  /** Past alerts, the newest first. */
  alerts(query?: AlertQuery): Promise<PastAlert[]>
}

export function monitorStateOf(db: Db): MonitorState {
  return {
    mute: (scope) => mute(db, scope),
    unmute: (scope) => unmute(db, scope),
    status: () => readStatus(db),
    alerts: (query) => readAlerts(db, query),
  }
}

export async function readProcesses(db: Db, now: number) {
  const rows = await db.selectFrom('monitor_processes').selectAll().orderBy('name').execute()
  return rows.map((row) => ({ ...row, isAlive: Math.abs(now - row.seen_at) < LIVENESS_TIMEOUT_MS }))
}

export function readChannels(db: Db) {
  const waiting = sql<number>`(select count(*) from monitor_outbox where channel = monitor_channels.name)`
  return db.selectFrom('monitor_channels').selectAll().select(waiting.as('waiting')).orderBy('name').execute()
}

async function readStatus(db: Db): Promise<MonitorStatus> {
  const now = Date.now()
  const ago = (at: number): string => formatDuration(Math.max(0, now - at) / 1000)
  const processes = await readProcesses(db, now)
  const sources = await db
    .selectFrom('monitor_sources')
    .select(['name', 'kind', 'chain', 'polled_at', 'stale_at', 'problem'])
    .where('kind', '<>', 'monitor')
    .orderBy('name')
    .execute()
  const incidents = await db.selectFrom('monitor_incidents').select('alert').execute()

  const parts = [
    ...processes.map(({ name, isAlive, seen_at, config_problem, heartbeat_problem, log_problem }) => {
      const problem = isAlive
        ? (config_problem ?? heartbeat_problem ?? log_problem)
        : `it has been silent for ${ago(seen_at)}`
      return partOf({ type: 'monitor', name }, problem, seen_at)
    }),
    ...sources.map(({ name, kind, chain, polled_at, stale_at, problem }) => {
      const silence = polled_at === null ? 'it has not been polled yet' : `it was last polled ${ago(polled_at)} ago`
      return partOf({ type: 'source', name, kind, chain }, now < (stale_at ?? 0) ? problem : silence, polled_at)
    }),
    ...(await readChannels(db)).map(({ name, kind, waiting, problem, commands_problem, delivered_at }) =>
      partOf({ type: 'channel', name, kind, waiting }, problem ?? commands_problem, delivered_at),
    ),
  ]
  return {
    isRunning: processes.some(({ isAlive }) => isAlive),
    parts,
    mutes: await readMutes(db, now),
    open: incidents.map(({ alert }): Alert => JSON.parse(alert)).sort((a, b) => b.at - a.at),
  }
}

function partOf(part: Omit<PartHealth, 'isHealthy'>, problem: string | null, activeAt: number | null): PartHealth {
  return { ...part, isHealthy: problem === null, problem: problem ?? undefined, activeAt: activeAt ?? undefined }
}

async function readAlerts(db: Db, { limit = 100, before, source }: AlertQuery = {}): Promise<PastAlert[]> {
  if (!Number.isInteger(limit) || limit < 1 || limit > MAX_ALERTS_READ) {
    throw invalidInput(`the limit must be a whole number from 1 to ${MAX_ALERTS_READ}.`)
  }
  let query = db.selectFrom('monitor_alerts').selectAll().orderBy('id', 'desc').limit(limit)
  if (before !== undefined) query = query.where('id', '<', before)
  if (source !== undefined) query = query.where('source', '=', source)
  return (await query.execute()).map((row) => ({
    ...JSON.parse(row.alert),
    number: row.id,
    wasMuted: row.is_muted === 1,
  }))
}
