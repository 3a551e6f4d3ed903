import { type Dialect, PostgresDialect } from 'kysely'
import pg from 'pg'
import { invalidInput } from '../common/errors.js'
import { keepSecret } from '../common/secrets.js'

const TIMEOUT_MS = 5_000

export function postgresDialect(url: string): Dialect {
  if (!/^postgres(ql)?:\/\//i.test(url)) throw invalidInput('DATABASE_URL must start with postgres://.')
  const password = URL.canParse(url) ? new URL(url).password : ''
  keepSecret(password)

  // Our 64-bit columns hold times, blocks and counts, and SQLite gives those as numbers.
  const types = new pg.TypeOverrides()
  types.setTypeParser(pg.types.builtins.INT8, Number)
  const pool = new pg.Pool({
    connectionString: url,
    types,
    keepAlive: true,
    connectionTimeoutMillis: TIMEOUT_MS,
    query_timeout: 6 * TIMEOUT_MS,
    // Or a machine that vanished inside a transaction would keep its rows from the one that takes over.
    idle_in_transaction_session_timeout: TIMEOUT_MS,
  })
  // Without listeners a lost connection ends the process. The query that needs it fails, and that is what is reported.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}))
  return new PostgresDialect({ pool })
}
