import type { Generated, Kysely } from 'kysely'
import { messageOf } from '../../common/errors.js'
import { redact } from '../../common/secrets.js'
import { printable } from '../../common/text.js'
import { locate, type StoreOptions } from '../../store/location.js'
import { key, type Migration, required } from '../../store/migrate.js'
import type { SharingTables } from '../../store/schema.js'
import { openStore, type Store } from '../../store/store.js'
import type { Severity } from '../alert.js'

/** Times are milliseconds since 1970. Every `alert` is an `Alert` as JSON. */
export type MonitorTables = SharingTables & {
  monitor_sources: {
    name: string
    kind: string
    chain: string
    /** What the source watches. When this changes, its states and memory are reset. */
    identity: string
    /** On PostgreSQL, the fencing token that a write must have. */
    holder: string
    /** `RuleStates` as JSON. */
    states: string
    memory: string | null
    retry_at: number | null
    polled_at: number | null
    /** When the next poll is overdue. */
    stale_at: number | null
    problem: string | null
    height: number | null
  }
  /** The history. */
  monitor_alerts: { id: Generated<number>; at: number; source: string; is_muted: number; alert: string }
  /** Open incidents. `told` is a JSON list of the channels notified; `is_held` means that the last alert was muted. */
  monitor_incidents: { key: string; alert: string; told: string; is_held: number }
  monitor_outbox: { id: Generated<number>; channel: string; at: number; alert: string }
  monitor_channels: {
    name: string
    kind: string
    problem: string | null
    commands_problem: string | null
    delivered_at: number | null
    /** The provider has asked for no request before then. */
    retry_at: number | null
    /** How many alerts it has permanently rejected, and the reason for the last. */
    refused: Generated<number>
    refusal: string | null
  }
  /** The chain `*` stands for all. */
  monitor_mutes: { chain: string; severity: Severity; until: number | null }
  monitor_processes: {
    id: string
    name: string
    seen_at: number
    config_problem: string | null
    heartbeat_problem: string | null
    log_problem: string | null
  }
}

export type Db = Kysely<MonitorTables>
export type MonitorStore = Store<MonitorTables>

const migrations: readonly Migration[] = [
  async ({ schema, createNumberedTable }) => {
    const statements = [
      schema
        .createTable('monitor_sources')
        .addColumn('name', 'text', key)
        .addColumn('kind', 'text', required)
        .addColumn('chain', 'text', required)
        .addColumn('identity', 'text', required)
        .addColumn('holder', 'text', required)
        .addColumn('states', 'text', required)
        .addColumn('memory', 'text')
        .addColumn('retry_at', 'bigint')
        .addColumn('polled_at', 'bigint')
        .addColumn('stale_at', 'bigint')
        .addColumn('problem', 'text')
        .addColumn('height', 'bigint'),
      createNumberedTable('monitor_alerts')
        .addColumn('at', 'bigint', required)
        .addColumn('source', 'text', required)
        .addColumn('is_muted', 'integer', required)
        .addColumn('alert', 'text', required),
      schema.createIndex('monitor_alerts_by_source').on('monitor_alerts').columns(['source', 'id']),
      schema
        .createTable('monitor_incidents')
        .addColumn('key', 'text', key)
        .addColumn('alert', 'text', required)
        .addColumn('told', 'text', required)
        .addColumn('is_held', 'integer', required),
      createNumberedTable('monitor_outbox')
        .addColumn('channel', 'text', required)
        .addColumn('at', 'bigint', required)
        .addColumn('alert', 'text', required),
      schema.createIndex('monitor_outbox_by_channel').on('monitor_outbox').columns(['channel', 'id']),
      schema
        .createTable('monitor_channels')
        .addColumn('name', 'text', key)
        .addColumn('kind', 'text', required)
        .addColumn('problem', 'text')
        .addColumn('commands_problem', 'text')
        .addColumn('delivered_at', 'bigint')
        .addColumn('retry_at', 'bigint')
        .addColumn('refused', 'integer', (column) => column.notNull().defaultTo(0))
        .addColumn('refusal', 'text'),
      schema
        .createTable('monitor_mutes')
        .addColumn('chain', 'text', required)
        .addColumn('severity', 'text', required)
        .addColumn('until', 'bigint')
        .addPrimaryKeyConstraint('monitor_mutes_key', ['chain', 'severity']),
      schema
        .createTable('monitor_processes')
        .addColumn('id', 'text', key)
        .addColumn('name', 'text', required)
        .addColumn('seen_at', 'bigint', required)
        .addColumn('config_problem', 'text')
        .addColumn('heartbeat_problem', 'text'),
    ]
    for (const statement of statements) await statement.execute()
  },
  ({ schema }) => schema.alterTable('monitor_processes').addColumn('log_problem', 'text').execute(),
]

export function openMonitorStore(options: StoreOptions, attach = false): Promise<MonitorStore> {
  return openStore({ ...locate(options), part: 'monitor', migrations, attach })
}

/** An error as text for a `problem` column, without secrets, and without the NUL that PostgreSQL rejects. */
export function problemOf(error: unknown): string {
  return printable(redact(messageOf(error)).replace(/\s*\n\s*/g, ' '))
}
