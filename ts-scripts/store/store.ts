import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { Kysely } from 'kysely'
import { monotonicNow } from '../common/clock.js'
import { FeedwrightError, messageOf } from '../common/errors.js'
import { originOf, redact } from '../common/secrets.js'
import { DEFAULT_DATA_DIR, type StoreLocation } from './location.js'
import { type Migration, migrate } from './migrate.js'
import { storeMigrations } from './schema.js'

export type OpenStoreParameters = StoreLocation & {
  /** Names the file, and the list of migrations. */
  part: 'node' | 'monitor'
  migrations: readonly Migration[]
  /** Opens an existing store while its owner may be running, as `status` does. It locks, creates and migrates nothing. */
  attach?: boolean
}

export type Store<Tables> = {
  db: Kysely<Tables>
  part: string
  /** Whether other processes may share the work. Only PostgreSQL allows that. */
  isShared: boolean
  /** The reason for a failure in the last few seconds, if there was one. */
  problem(): string | undefined
  /** Set when a data folder is ignored because PostgreSQL is configured. */
  warning?: string
  close(): Promise<void>
}

/** Longer than a node or a monitor waits before it tries another write. */
const FAULT_MS = 3_000

/** SQLite waits for a lock by blocking the thread, so attaching inside the owner's process reuses its connection. */
const ownedFiles = new Map<string, unknown>()

/** Opens a part's state and brings its tables up to date. A second process on one SQLite file is refused. */
export async function openStore<Tables>(parameters: OpenStoreParameters): Promise<Store<Tables>> {
  const { part, migrations, dataDir, databaseUrl, attach = false } = parameters
  const file = join(dataDir, `${part}.sqlite`)
  const storeName = databaseUrl ? `the database at ${originOf(databaseUrl)}` : file
  const isShared = Boolean(databaseUrl)
  let fault = { reason: '', at: -Infinity }
  const onFault = (error: unknown): void => {
    fault = { reason: reasonOf(error), at: monotonicNow() }
  }
  const problem = (): string | undefined => (monotonicNow() - fault.at < FAULT_MS ? fault.reason : undefined)
  const own = attach && !isShared ? ownedFiles.get(resolve(file)) : undefined
  if (own) return { db: own as Kysely<Tables>, part, isShared, problem, close: async () => {} }

  let db: Kysely<Tables> | undefined
  try {
    const dialect = databaseUrl
      ? (await import('./postgres.js')).postgresDialect(databaseUrl, onFault)
      : (await import('./sqlite.js')).sqliteDialect(file, { part, attach, onFault })
    db = new Kysely<Tables>({ dialect })
    await migrate(db, { store: storeMigrations, [part]: migrations }, { storeName, isShared, attach })
  } catch (error) {
    await db?.destroy()
    if (error instanceof FeedwrightError) throw error
    throw new FeedwrightError('store-unavailable', `cannot open ${storeName}: ${reasonOf(error)}.`)
  }
  const opened = db
  if (!attach && !isShared) ownedFiles.set(resolve(file), db)
  function close(): Promise<void> {
    if (ownedFiles.get(resolve(file)) === opened) ownedFiles.delete(resolve(file))
    return opened.destroy()
  }
  const isFolderIgnored = isShared && (dataDir !== DEFAULT_DATA_DIR || existsSync(file))
  const warning = isFolderIgnored
    ? `state is in ${storeName}, as DATABASE_URL says, and ${file} is not used`
    : undefined
  return { db, part, isShared, problem, warning, close }
}

function reasonOf(error: unknown): string {
  return redact(messageOf(error instanceof AggregateError ? error.errors[0] : error))
}
