import { randomUUID } from 'node:crypto'
import { pause } from '../../common/abort.js'
import type { ChannelConfig } from '../config/channel-config.js'
import type { Origin, RaisedAlert } from '../polling/evaluate-poll.js'
import { route } from './routing.js'
import type { Db, MonitorStore, MonitorTables } from './schema.js'
import { transactWithoutSync } from './transact.js'

/** The shortest time between two synced writes, so that many sources that fail at once share one. */
const BATCH_MS = 100
/** Keeps a statement within SQLite's limit on parameters. */
const ROWS_PER_INSERT = 100

export type SourceRow = MonitorTables['monitor_sources']

export type Recorder = {
  /** Reads a source's state, and stops every earlier holder from writing it, even one that was suspended. */
  claim(origin: Origin, identity: string): Promise<SourceRow>
  /** Stores a state and its alerts in one transaction. It rejects if another process has claimed the source. */
  commit(row: SourceRow, raised: RaisedAlert[]): Promise<void>
  /** Queues a state that raised no alert for the next flush. If it is lost, the next poll finds the same again. */
  queue(row: SourceRow): void
  flush(): Promise<unknown>
}

type Entry = { row: SourceRow; raised?: RaisedAlert[] }
type Options = { channels(): readonly ChannelConfig[]; onQueued(): void }

/** Batches pending writes into one transaction, so that a thousand sources don't cost a thousand disk syncs. */
export function createRecorder(store: MonitorStore, { channels, onQueued }: Options): Recorder {
  const { isShared } = store
  let syncedAt = -Infinity
  const waiting = new Map<string, Entry>()
  const added: SourceRow[] = []
  let last: Promise<unknown> = Promise.resolve()
  let next: Promise<Set<string>> | undefined

  /** Returns the names of the sources that others have claimed. */
  async function write(): Promise<Set<string>> {
    await pause(syncedAt + BATCH_MS - performance.now())
    const entries = [...waiting.values()]
    const newRows = added.splice(0)
    waiting.clear()
    next = undefined
    const lost = new Set<string>()
    if (entries.length + newRows.length === 0) return lost

    const raised: RaisedAlert[] = []
    async function writeAll(db: Db): Promise<void> {
      for (let i = 0; i < newRows.length; i += ROWS_PER_INSERT) {
        await db
          .insertInto('monitor_sources')
          .values(newRows.slice(i, i + ROWS_PER_INSERT))
          .execute()
      }
      for (const entry of entries) {
        const { name, holder, ...changes } = entry.row
        const update = db
          .updateTable('monitor_sources')
          .set(changes)
          .where('name', '=', name)
          .where('holder', '=', holder)
        const isStored = (await update.executeTakeFirst()).numUpdatedRows > 0
        if (!isStored && !isShared) await db.insertInto('monitor_sources').values(entry.row).execute()
        if (!isStored && isShared) lost.add(name)
        else raised.push(...(entry.raised ?? []))
      }
      await route(db, channels(), raised)
    }
    if (entries.some((entry) => entry.raised)) {
      await store.db.transaction().execute(writeAll)
      syncedAt = performance.now()
    } else await transactWithoutSync(store, writeAll)
    if (raised.length > 0) onQueued()
    return lost
  }

  function flush(): Promise<Set<string>> {
    if (!next) {
      next = last.then(write)
      last = next.catch(() => {})
    }
    return next
  }

  return {
    flush,
    queue: (row) => void waiting.set(row.name, { row }),
    async commit(row, raised) {
      waiting.set(row.name, { row, raised })
      if ((await flush()).has(row.name)) throw new Error('another monitor has taken it over')
    },
    async claim({ name, kind, chain }, identity) {
      const holder = isShared ? randomUUID() : ''
      const empty = { memory: null, retry_at: null, polled_at: null, stale_at: null, problem: null, height: null }
      const first = { name, kind, chain, identity, holder, states: '{}', ...empty }
      if (!isShared) {
        const row = await store.db.selectFrom('monitor_sources').selectAll().where('name', '=', name).executeTakeFirst()
        if (row) return row
        // The status must list a new source even if its first poll hangs. New sources share one unsynced write.
        added.push(first)
        await flush()
        return first
      }
      return store.db
        .insertInto('monitor_sources')
        .values(first)
        .onConflict((conflict) => conflict.column('name').doUpdateSet({ holder }))
        .returningAll()
        .executeTakeFirstOrThrow()
    },
  }
}
