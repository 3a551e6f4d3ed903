import { pause } from '../common/abort.js'
import type { MonitorConfig } from './config/read-config.js'
import { OWN_NAME } from './own-source.js'
import { closeIncidents } from './polling/evaluate-poll.js'
import { route, sendUnmuted } from './state/routing.js'
import type { Db, MonitorStore } from './state/schema.js'

const TICK_MS = 500
const CLEANUP_MS = 2_000
const PRUNE_MS = 3_600_000
const HISTORY_MS = 30 * 86_400_000

export const sourceWork = (name: string): string => `source ${name}`
export const channelWork = (name: string): string => `channel ${name}`

type Context = { store: MonitorStore; config(): MonitorConfig; onQueued(): void }

/** Maintenance that only one of the monitors runs. */
export async function runHousekeeping(context: Context, signal: AbortSignal): Promise<void> {
  const { store, config, onQueued } = context
  let cleanedAt = -Infinity
  let prunedAt = -Infinity
  while (!signal.aborted) {
    const now = performance.now()
    if (await sendUnmuted(store.db, config().channels)) onQueued()
    if (now - cleanedAt >= CLEANUP_MS) {
      cleanedAt = now
      await removeUnconfigured(context)
    }
    if (now - prunedAt >= PRUNE_MS) {
      prunedAt = now
      await prune(store.db)
    }
    await pause(TICK_MS, signal)
  }
}

/** Removes the sources and channels that are in no monitor's config. */
async function removeUnconfigured({ store, config, onQueued }: Context): Promise<void> {
  const { db } = store
  const sources = await db.selectFrom('monitor_sources').select('name').execute()
  const channels = await db.selectFrom('monitor_channels').select('name').execute()
  const members = await db.selectFrom('members').select('offers').where('part', '=', store.part).execute()
  const wanted = new Set<string>([
    sourceWork(OWN_NAME),
    ...config().sources.map(({ name }) => sourceWork(name)),
    ...config().channels.map(({ name }) => channelWork(name)),
    ...members.flatMap(({ offers }) => JSON.parse(offers)),
  ])

  const gone = sources.map(({ name }) => name).filter((name) => !wanted.has(sourceWork(name)))
  if (gone.length > 0) {
    await db.transaction().execute(async (transaction) => {
      const rows = await transaction.deleteFrom('monitor_sources').where('name', 'in', gone).returningAll().execute()
      await route(
        transaction,
        config().channels,
        rows.flatMap((row) => closeIncidents(row, JSON.parse(row.states), Date.now())),
      )
    })
    onQueued()
  }
  for (const { name } of channels) if (!wanted.has(channelWork(name))) await removeChannel(db, name)
}

/** Keeps its pending alerts as long as the history, in case the channel is added again. */
async function removeChannel(db: Db, name: string): Promise<void> {
  await db
    .deleteFrom('monitor_outbox')
    .where('channel', '=', name)
    .where('at', '<', Date.now() - HISTORY_MS)
    .execute()
  const waiting = await db.selectFrom('monitor_outbox').select('id').where('channel', '=', name).limit(1).execute()
  const problem = 'it has left the config, and its alerts wait for a channel of that name'
  if (waiting.length > 0) await db.updateTable('monitor_channels').set({ problem }).where('name', '=', name).execute()
  else await db.deleteFrom('monitor_channels').where('name', '=', name).execute()
}

async function prune(db: Db): Promise<void> {
  const now = Date.now()
  await db
    .deleteFrom('monitor_alerts')
    .where('at', '<', now - HISTORY_MS)
    .execute()
  await db.deleteFrom('monitor_mutes').where('until', '<', now).execute()
  await db
    .deleteFrom('monitor_processes')
    .where('seen_at', '<', now - PRUNE_MS)
    .execute()
}
