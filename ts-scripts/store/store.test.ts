import { statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Kysely, sql } from 'kysely'
import { describe, expect, onTestFinished, test } from 'vitest'
import { scratchFolder } from '../testing/cli.js'
import { behindPgBouncer, hasPgBouncer, hasPostgres, usePostgres } from '../testing/postgres.js'
import { deadUrl } from '../testing/servers.js'
import { eventually } from '../testing/streams.js'
import { relayTo } from '../testing/tcp-relay.js'
import { postgresDialect } from './postgres.js'
import { openStore } from './store.js'

const first = ({ createNumberedTable }) => createNumberedTable('notes').addColumn('at', 'bigint').execute()
const second = ({ schema }) => schema.alterTable('notes').addColumn('text', 'text').execute()
const broken = () => Promise.reject(new Error('power cut'))

async function open(location, migrations = [first], attach = false) {
  const store = await openStore({ part: 'node', dataDir: '', ...location, migrations, attach })
  onTestFinished(store.close)
  return store
}

function behavesAsAStore(locate) {
  test('keeps rows through a migration, and a failed one changes nothing', async () => {
    const location = await locate()
    const old = await open(location)
    await old.db.insertInto('notes').values({ at: 1_800_000_000_123 }).execute()
    await old.close()

    await expect(open(location, [first, second, broken])).rejects.toThrow(/cannot open .*power cut/)
    await expect(open(location, [first, second], true)).rejects.toThrow(/older format/)
    const upgraded = await open(location, [first, second])
    expect(await upgraded.db.selectFrom('notes').selectAll().execute()).toEqual([
      { id: 1, at: 1_800_000_000_123, text: null },
    ])
    await upgraded.close()
    await expect(open(location)).rejects.toThrow(/newer Feedwright: its format is 2, and this one knows 1/)
  })

  test('an attached process reads and writes while the owner runs', async () => {
    const location = await locate()
    await expect(open(location, [first], true)).rejects.toMatchObject({ code: 'no-store' })
    const owner = await open(location)
    const attached = await open(location, [first], true)
    await attached.db.insertInto('notes').values({ at: 5 }).execute()
    expect(await owner.db.selectFrom('notes').select('at').execute()).toEqual([{ at: 5 }])
  })

  test('keeps working after a statement violates a constraint', async () => {
    const { db, problem } = await open(await locate())
    const insert = (id) => db.insertInto('notes').values({ id }).returning('id').execute()
    await insert(1)
    await expect(insert(1)).rejects.toThrow(/unique/i)
    expect(await insert(2)).toEqual([{ id: 2 }])
    expect(problem()).toBeUndefined()
  })
}

describe('SQLite', () => {
  behavesAsAStore(() => ({ dataDir: join(scratchFolder(), 'state') }))

  test('refuses a second owner until the first has gone, and keeps other users out', async () => {
    const dataDir = scratchFolder()
    const owner = await open({ dataDir })
    await expect(open({ dataDir })).rejects.toThrow(/another node is running on .*node\.sqlite/)
    await owner.close()
    await open({ dataDir })
    expect(statSync(join(dataDir, 'node.sqlite')).mode & 0o777).toBe(0o600)
  })

  test('a full disk is reported, and the same statements work once there is room', async () => {
    const { db, problem } = await open({ dataDir: scratchFolder() }, [first, second])
    const insert = (into) =>
      into
        .insertInto('notes')
        .values({ text: 'x'.repeat(100_000) })
        .returning('id')
        .execute()
    await sql`pragma max_page_count = 1`.execute(db)
    await expect(insert(db)).rejects.toThrow('disk is full')
    await expect(db.transaction().execute(insert)).rejects.toThrow('disk is full')
    expect(problem()).toContain('disk is full')

    await sql`pragma max_page_count = 100000`.execute(db)
    expect(await db.transaction().execute(insert)).toEqual([{ id: 1 }])
    expect(await insert(db)).toEqual([{ id: 2 }])
  })

  test('reports a file that is not a database', async () => {
    const dataDir = scratchFolder()
    writeFileSync(join(dataDir, 'node.sqlite'), 'my notes'.repeat(200))
    await expect(open({ dataDir })).rejects.toThrow(/cannot open .*node\.sqlite: .*not a database/)
  })
})

describe.runIf(hasPostgres)('PostgreSQL', () => {
  const postgres = usePostgres()
  behavesAsAStore(async () => ({ databaseUrl: await postgres.createDatabase() }))

  test('processes that start together migrate once', async () => {
    const location = { databaseUrl: await postgres.createDatabase() }
    const stores = await Promise.all([1, 2, 3].map(() => open(location, [first, second])))
    expect(stores.map((store) => store.isShared)).toEqual([true, true, true])
  })

  describe.runIf(hasPgBouncer).each([undefined, 'transaction'])('behind PgBouncer, pool mode %s', (poolMode) => {
    const locate = async () => ({ databaseUrl: await behindPgBouncer(await postgres.createDatabase(), poolMode) })
    behavesAsAStore(locate)

    test('a transaction that is left idle has a timeout, which no other client inherits', async () => {
      const { db } = await open(await locate())
      const timeout = async (on) =>
        Object.values((await sql`show idle_in_transaction_session_timeout`.execute(on)).rows[0])
      expect(await db.transaction().execute(timeout)).toEqual(['5s'])
      expect(await db.transaction().setIsolationLevel('serializable').execute(timeout)).toEqual(['5s'])
      expect(await timeout(db)).toEqual(['0'])
    })
  })

  test('a connection that has timed out is not reused', async () => {
    const url = await postgres.createDatabase()
    const wire = await relayTo(url)
    const db = new Kysely({ dialect: postgresDialect(url.replace(/:\d+/, `:${wire.port}`), () => {}, 1_000) })
    onTestFinished(() => db.destroy())
    const ask = () => db.transaction().execute((db) => sql`select 1`.execute(db))
    await eventually(ask)
    wire.freeze()
    await expect(ask()).rejects.toThrow('timeout')
    await ask()
  })

  test('a connection to a server that has become read-only is a problem, and is replaced', async () => {
    const { db, problem } = await open({ databaseUrl: await postgres.createDatabase() })
    const insert = () => db.insertInto('notes').values({ at: 1 }).execute()
    await sql`set default_transaction_read_only = on`.execute(db)
    await expect(insert()).rejects.toThrow('read-only')
    expect(problem()).toContain('read-only')
    await insert()
  })

  test('a dead server is reported without its password', async () => {
    const { host } = new URL(await deadUrl())
    const error = await open({ databaseUrl: `postgres://me:hunter22@${host}/db` }).catch((error) => error)
    expect(error.message).toMatch(/^cannot open the database at postgres:\/\/127.*ECONNREFUSED/)
    expect(error.message).not.toContain('hunter22')
  })
})
