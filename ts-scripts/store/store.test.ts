import { statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { scratchFolder } from '../testing/cli.js'
import { hasPostgres, usePostgres } from '../testing/postgres.js'
import { deadUrl } from '../testing/servers.js'
import { openStore } from './store.js'

const first = ({ createNumberedTable }) => createNumberedTable('notes').addColumn('at', 'bigint').execute()
const second = ({ schema }) => schema.alterTable('notes').addColumn('text', 'text').execute()
const broken = () => Promise.reject(new Error('power cut'))

async function open(location, migrations = [first], isVisitor = false) {
  const store = await openStore({ part: 'node', dataDir: '', ...location, migrations, isVisitor })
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

  test('a visitor reads and writes beside the owner', async () => {
    const location = await locate()
    await expect(open(location, [first], true)).rejects.toMatchObject({ code: 'no-store' })
    const owner = await open(location)
    const visitor = await open(location, [first], true)
    await visitor.db.insertInto('notes').values({ at: 5 }).execute()
    expect(await owner.db.selectFrom('notes').select('at').execute()).toEqual([{ at: 5 }])
  })

  test('goes on after a statement breaks a constraint', async () => {
    const { db } = await open(await locate())
    const insert = (id) => db.insertInto('notes').values({ id }).returning('id').execute()
    await insert(1)
    await expect(insert(1)).rejects.toThrow(/unique/i)
    expect(await insert(2)).toEqual([{ id: 2 }])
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

  test('names a file that is no database', async () => {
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

  test('a dead server is named without its password', async () => {
    const { host } = new URL(await deadUrl())
    const error = await open({ databaseUrl: `postgres://me:hunter22@${host}/db` }).catch((error) => error)
    expect(error.message).toMatch(/^cannot open the database at postgres:\/\/127.*ECONNREFUSED/)
    expect(error.message).not.toContain('hunter22')
  })
})
