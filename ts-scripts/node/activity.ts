import { setImmediate } from 'node:timers/promises'
import type { Log, LogLevel } from '../common/log.js'
import type { NodeDb } from './schema.js'
import { storableText } from './storable-text.js'

const BATCH_SIZE = 50

export type Activity = {
  /**
   * Records what a job has just done, or why it did nothing.
   * Logs it, and returns true, only when its kind differs from the previous entry's.
   */
  record(job: { id: string; name: string }, level: LogLevel, kind: string, text: string): boolean
  latest(jobId: string): string | undefined
  forget(jobId: string): void
  /** Stores each job's latest entry, for `node status`. */
  flush(): Promise<void>
}

export function createActivity(db: NodeDb, log: Log, onChange: () => void): Activity {
  const kinds = new Map<string, string>()
  const texts = new Map<string, string>()
  let unsaved = new Map<string, { text: string; at: number }>()
  return {
    record(job, level, kind, text) {
      unsaved.set(job.id, { text, at: Date.now() })
      texts.set(job.id, text)
      if (kinds.get(job.id) === kind) return false
      kinds.set(job.id, kind)
      log[level](text, { job: job.name })
      onChange()
      return true
    },
    latest: (jobId) => texts.get(jobId),
    forget(jobId) {
      kinds.delete(jobId)
      texts.delete(jobId)
    },
    async flush() {
      const entries = [...unsaved]
      unsaved = new Map()
      // SQLite blocks the thread while it writes, so yield between batches.
      for (; entries.length > 0; await setImmediate()) {
        await db.transaction().execute(async (db) => {
          for (const [id, { text, at }] of entries.splice(0, BATCH_SIZE)) {
            await db
              .updateTable('node_jobs')
              .set({ activity: storableText(text), active_at: at })
              .where('external_id', '=', id)
              .execute()
          }
        })
      }
    },
  }
}
