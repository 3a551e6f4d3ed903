import { describe, expect, onTestFinished, test } from 'vitest'
import { openStore } from '../store/store.js'
import { scratchFolder } from '../testing/cli.js'
import { hasPostgres, usePostgres } from '../testing/postgres.js'
import { nodeMigrations } from './migrations.js'
import { pruneHistory } from './retention.js'

async function keepsWhatIsNewOrUnfinished(location) {
  const { db, close } = await openStore({
    dataDir: scratchFolder(),
    ...location,
    part: 'node',
    migrations: nodeMigrations,
  })
  onTestFinished(close)
  const now = Date.now()
  const runs = [
    ['a', 'waiting', null],
    ['a', 'failed', 1],
    ...Array(4).fill(['a', 'completed', now]),
    ['b', 'completed', 1],
    ['b', 'skipped', now],
  ]
  await db
    .insertInto('node_runs')
    .values(
      runs.map(([job_id, state, finished_at]) => ({
        job_id,
        state,
        finished_at,
        trigger: '',
        tasks: '[]',
        started_at: 1,
      })),
    )
    .execute()
  await db
    .insertInto('node_requests')
    .values({ job_id: 'a', request_id: '0x', log: '', state: 'open', run_id: 2, tries: 1, retry_at: 0, created_at: 1 })
    .execute()
  const transaction = { chain_id: 1, sender: '', recipient: '', data: '', gas_limit: 1, simulate: 0, created_at: 1 }
  const sent = [
    [1, 'done'],
    [3, 'done'],
    [4, 'sent'],
  ]
  await db
    .insertInto('node_transactions')
    .values(sent.map(([run_id, state]) => ({ ...transaction, run_id, state })))
    .execute()

  await pruneHistory(db, { runs_per_job: 2, max_age: 60_000 })
  const left = async (table, column) =>
    (await db.selectFrom(table).select(column).orderBy(column).execute()).map((row) => row[column])
  expect(await left('node_runs', 'id')).toEqual([1, 2, 5, 6, 8])
  expect(await left('node_transactions', 'run_id')).toEqual([1, 4])
  expect(await left('node_requests', 'run_id')).toEqual([2])
}

test('on SQLite it keeps what is new or unfinished', () => keepsWhatIsNewOrUnfinished({}))

describe.runIf(hasPostgres)('PostgreSQL', () => {
  const postgres = usePostgres()
  test('it keeps what is new or unfinished', async () =>
    keepsWhatIsNewOrUnfinished({ databaseUrl: await postgres.createDatabase() }))
})
