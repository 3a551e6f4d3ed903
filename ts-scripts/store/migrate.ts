import { type ColumnDefinitionBuilder, type CreateTableBuilder, type Kysely, type SchemaModule, sql } from 'kysely'
import { FeedwrightError } from '../common/errors.js'

export type MigrationTools = {
  db: Kysely<unknown>
  schema: SchemaModule
  /** Starts a table whose `id` counts up and is never used twice. */
  createNumberedTable(name: string): CreateTableBuilder<string, 'id'>
}

/** A part's version is the length of its list. Once released, an entry never changes: add another. */
export type Migration = (tools: MigrationTools) => Promise<void>

export const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull()
export const key = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.primaryKey()

type Versions = { schema_versions: { part: string; version: number } }
type Options = { storeName: string; isShared: boolean; attach: boolean }

/** Any number will do, as long as every release uses the same. */
const MIGRATION_LOCK = 0xfeed

/** All in one transaction, so that a crash leaves the old version intact. Kysely's own migrator has none on SQLite. */
export async function migrate<Tables>(
  store: Kysely<Tables>,
  parts: Record<string, readonly Migration[]>,
  { storeName, isShared, attach }: Options,
): Promise<void> {
  const versions = store as unknown as Kysely<Versions>
  if (attach) {
    const isSetUp = (await versions.introspection.getTables()).some(({ name }) => name === 'schema_versions')
    const [missing] = pendingMigrations(
      isSetUp ? await versions.selectFrom('schema_versions').selectAll().execute() : [],
      parts,
      storeName,
    )
    if (!missing) return
    const state = missing.found === 0 ? 'holds no such state yet' : 'is in an older format'
    throw new FeedwrightError('no-store', `${storeName} ${state}. Start this version on it first.`)
  }

  await versions.transaction().execute(async (db) => {
    if (isShared) await sql`select pg_advisory_xact_lock(${MIGRATION_LOCK})`.execute(db)
    await sql`create table if not exists schema_versions (part text primary key, version integer not null)`.execute(db)
    const stored = await db.selectFrom('schema_versions').selectAll().execute()

    for (const { part, found, pending } of pendingMigrations(stored, parts, storeName)) {
      for (const migration of pending) await migration(toolsFor(db as unknown as Kysely<unknown>, isShared))
      const version = found + pending.length
      await db
        .insertInto('schema_versions')
        .values({ part, version })
        .onConflict((conflict) => conflict.column('part').doUpdateSet({ version }))
        .execute()
    }
  })
}

function pendingMigrations(
  stored: Versions['schema_versions'][],
  parts: Record<string, readonly Migration[]>,
  storeName: string,
): { part: string; found: number; pending: Migration[] }[] {
  return Object.entries(parts).flatMap(([part, migrations]) => {
    const found = stored.find((row) => row.part === part)?.version ?? 0
    if (found <= migrations.length)
      return found === migrations.length ? [] : [{ part, found, pending: migrations.slice(found) }]
    const message = `${storeName} is from a newer Feedwright: its format is ${found}, and this one knows ${migrations.length}. Upgrade Feedwright.`
    throw new FeedwrightError('store-too-new', message)
  })
}

function toolsFor(db: Kysely<unknown>, isShared: boolean): MigrationTools {
  return {
    db,
    schema: db.schema,
    createNumberedTable: (name) =>
      db.schema
        .createTable(name)
        .addColumn('id', isShared ? 'bigserial' : 'integer', (id) =>
          isShared ? id.primaryKey() : id.primaryKey().autoIncrement(),
        ),
  }
}
