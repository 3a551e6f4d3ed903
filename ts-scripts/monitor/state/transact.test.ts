import { sql } from 'kysely'
import { expect, onTestFinished, test } from 'vitest'
import { scratchFolder } from '../../testing/cli.js'
import { openMonitorStore } from './schema.js'
import { transactWithoutSync } from './transact.js'

const [NORMAL, FULL] = [1, 2]
const syncOf = async (db) => (await sql`select synchronous from pragma_synchronous`.execute(db)).rows[0].synchronous

test('only that transaction skips the disk sync, each time and even if it fails', async () => {
  const store = await openMonitorStore({ dataDir: scratchFolder() })
  onTestFinished(store.close)
  for (let turn = 0; turn < 3; turn++) {
    expect(await Promise.all([transactWithoutSync(store, syncOf), syncOf(store.db)])).toEqual([NORMAL, FULL])
    await expect(transactWithoutSync(store, () => Promise.reject(new Error('no')))).rejects.toThrow('no')
    expect(await syncOf(store.db)).toBe(FULL)
  }
})
