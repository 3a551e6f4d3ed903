import { closeSync, existsSync, mkdirSync, openSync } from 'node:fs'
import { dirname } from 'node:path'
import { type Dialect, SqliteDialect, type SqliteStatement } from 'kysely'
import Database from 'libsql'
import { FeedwrightError } from '../common/errors.js'

const MAX_CACHED_STATEMENTS = 500

/** Failures of the file or the disk, and not of the statement. */
const FILE_FAULT = /^SQLITE_(FULL|IOERR|READONLY|CANTOPEN|CORRUPT|NOTADB|BUSY|NOMEM)/

type Options = { part: string; attach: boolean; onFault(error: unknown): void }

export function sqliteDialect(file: string, { part, attach, onFault }: Options): Dialect {
  if (attach && !existsSync(file)) {
    throw new FeedwrightError(
      'no-store',
      `there is no ${file}. Pass the --data-dir of the ${part}, or set DATABASE_URL.`,
    )
  }
  // Runs hold the sources' replies, which other users of the machine must not read.
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  if (!existsSync(file)) closeSync(openSync(file, 'a', 0o600))
  const unlock = attach ? undefined : lock(file, part)

  const database = new Database(file)
  try {
    // FULL, because what is stored is then acted on, and must survive a power cut.
    database.exec('pragma busy_timeout = 5000; pragma journal_mode = wal; pragma synchronous = full')
  } catch (error) {
    unlock?.()
    throw error
  }

  // A statement's native memory is freed only by the garbage collector, which does not know its size.
  const statements = new Map<string, SqliteStatement>()
  function prepare(text: string): SqliteStatement {
    if (statements.size >= MAX_CACHED_STATEMENTS) statements.clear()
    // On a full disk SQLite rolls back by itself, and the failure of a second rollback would hide the cause.
    if (text === 'rollback' && !database.inTransaction) return prepare('select 1')
    // A transaction that reads before it writes would fail at once, without waiting, if another process writes in between.
    const statement =
      statements.get(text) ??
      reportingFaults(database.prepare(text === 'begin' ? 'begin immediate' : text) as SqliteStatement)
    statements.set(text, statement)
    return statement
  }
  function reportingFaults(statement: SqliteStatement): SqliteStatement {
    function attempt<T>(step: () => T): T {
      try {
        return step()
      } catch (error) {
        if (FILE_FAULT.test(Object(error).code)) onFault(error)
        throw error
      }
    }
    return {
      reader: statement.reader,
      all: (values) => attempt(() => statement.all(values)),
      run: (values) => attempt(() => statement.run(values)),
      iterate: (values) => statement.iterate(values),
    }
  }
  function close(): void {
    database.close()
    unlock?.()
  }
  return new SqliteDialect({ database: { prepare, close } })
}

/** The operating system releases this lock however the process ends. It is on a file of its own, so others can attach. */
function lock(file: string, part: string): () => void {
  const holder = new Database(`${file}.lock`)
  try {
    holder.exec('pragma journal_mode = off; begin exclusive')
  } catch (error) {
    holder.close()
    if (!/locked|busy/i.test(String(error))) throw error
    const advice = 'Give each its own --data-dir, or set DATABASE_URL to share the work.'
    throw new FeedwrightError('store-in-use', `another ${part} is running on ${file}. ${advice}`)
  }
  return () => holder.close()
}
