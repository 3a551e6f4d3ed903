// It sets nothing on a session and holds no lock past a transaction, so that it works behind PgBouncer.
import {
  CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  PostgresDialect,
  PostgresDriver,
  type PostgresPool,
  type PostgresPoolClient,
  type TransactionSettings,
} from 'kysely'
import pg from 'pg'
import { invalidInput } from '../common/errors.js'
import { keepSecret } from '../common/secrets.js'

const TIMEOUT_MS = 5_000
/** PgBouncer serves 20 sessions by default, and makes the rest wait. */
const MAX_CONNECTIONS = 5
/** Without it, a machine that vanished inside a transaction would keep rows locked against the one that takes over. */
const IDLE_LIMIT = `set local idle_in_transaction_session_timeout = ${TIMEOUT_MS}`
/** The SQLSTATEs of a lost connection, a read-only server, exhausted resources, a shutdown, and a failing disk. */
const SERVER_FAULT = /^(08|25006|53|57P|58|XX)/

/** @param onFault Called for each failure of the server or the network, but not for an error in a statement. */
export function postgresDialect(url: string, onFault: (error: unknown) => void, queryMs = 6 * TIMEOUT_MS): Dialect {
  if (!/^postgres(ql)?:\/\//i.test(url)) throw invalidInput('DATABASE_URL must start with postgres://.')
  const password = URL.canParse(url) ? new URL(url).password : ''
  keepSecret(password)

  // Our 64-bit columns hold times, blocks and counts, and SQLite gives those as numbers.
  const types = new pg.TypeOverrides()
  types.setTypeParser(pg.types.builtins.INT8, Number)
  const clients = new pg.Pool({
    connectionString: url,
    types,
    max: MAX_CONNECTIONS,
    keepAlive: true,
    connectionTimeoutMillis: TIMEOUT_MS,
    query_timeout: queryMs,
  })
  // Without listeners a lost connection ends the process. The query that needs it fails, and that is what is reported.
  clients.on('error', () => {}).on('connect', (client) => client.on('error', () => {}))

  const pool: PostgresPool = {
    end: () => clients.end(),
    async connect() {
      try {
        return discardedOnFault(await clients.connect(), onFault)
      } catch (error) {
        onFault(error)
        throw error
      }
    },
  }
  return Object.assign(new PostgresDialect({ pool }), { createDriver: () => new Driver({ pool }) })
}

/** Otherwise the pool would reuse a connection that has timed out, or that leads to a demoted primary. */
function discardedOnFault(client: pg.PoolClient, onFault: (error: unknown) => void): PostgresPoolClient {
  let fault: unknown
  async function query(text: string, values: unknown[]): Promise<pg.QueryResult> {
    // A rollback would time out too, and closing the connection rolls back anyway.
    if (fault) throw fault
    try {
      return await client.query(text, values)
    } catch (error) {
      if (!(error instanceof pg.DatabaseError) || SERVER_FAULT.test(error.code ?? '')) {
        fault = error
        onFault(error)
      }
      throw error
    }
  }
  return { query, release: () => client.release(fault !== undefined) } as unknown as PostgresPoolClient
}

class Driver extends PostgresDriver {
  override async beginTransaction(connection: DatabaseConnection, settings: TransactionSettings): Promise<void> {
    const isPlain = !settings.isolationLevel && !settings.accessMode
    if (!isPlain) await super.beginTransaction(connection, settings)
    await connection.executeQuery(CompiledQuery.raw(isPlain ? `begin; ${IDLE_LIMIT}` : IDLE_LIMIT))
  }
}
