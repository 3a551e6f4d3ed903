import { sql } from 'kysely'
import { key, type Migration, required } from '../store/migrate.js'

export const nodeMigrations: readonly Migration[] = [
  async ({ schema, createNumberedTable }) => {
    const statements = [
      createNumberedTable('node_transactions')
        .addColumn('version', 'integer', (column) => column.notNull().defaultTo(0))
        .addColumn('subject', 'text', (column) => column.unique())
        .addColumn('job_id', 'text')
        .addColumn('run_id', 'bigint')
        .addColumn('chain_id', 'bigint', required)
        .addColumn('sender', 'text', required)
        .addColumn('recipient', 'text', required)
        .addColumn('data', 'text', required)
        .addColumn('gas_limit', 'bigint', required)
        .addColumn('simulate', 'integer', required)
        .addColumn('state', 'text', required)
        .addColumn('outcome', 'text')
        .addColumn('problem', 'text')
        .addColumn('nonce', 'bigint')
        .addColumn('attempts', 'text', (column) => column.notNull().defaultTo('[]'))
        .addColumn('hash', 'text')
        .addColumn('block_number', 'bigint')
        .addColumn('block_hash', 'text')
        .addColumn('receipt', 'text')
        .addColumn('created_at', 'bigint', required)
        .addColumn('retry_at', 'bigint', (column) => column.notNull().defaultTo(0))
        .addColumn('expires_at', 'bigint'),
      schema.createIndex('node_transactions_by_state').on('node_transactions').columns(['state', 'chain_id', 'sender']),
      schema.createIndex('node_transactions_by_run').on('node_transactions').column('run_id'),
      schema
        .createIndex('node_transactions_one_for_a_nonce')
        .on('node_transactions')
        .columns(['chain_id', 'sender', 'nonce'])
        .unique()
        .where(sql<boolean>`state in ('sent', 'mined')`),
      createNumberedTable('node_runs')
        .addColumn('job_id', 'text', required)
        .addColumn('trigger', 'text', required)
        .addColumn('state', 'text', required)
        .addColumn('note', 'text')
        .addColumn('tasks', 'text', required)
        .addColumn('source', 'text')
        .addColumn('vars', 'text')
        .addColumn('seed', 'text')
        .addColumn('started_at', 'bigint', required)
        .addColumn('finished_at', 'bigint'),
      schema.createIndex('node_runs_by_job').on('node_runs').columns(['job_id', 'id']),
      schema.createIndex('node_runs_by_state').on('node_runs').columns(['state', 'job_id']),
      schema
        .createTable('node_waits')
        .addColumn('id', 'text', key)
        .addColumn('run_id', 'bigint', required)
        .addColumn('answer', 'text')
        .addColumn('confirmations', 'bigint')
        .addColumn('fail_on_revert', 'integer', (column) => column.notNull().defaultTo(0)),
      schema
        .createTable('node_requests')
        .addColumn('job_id', 'text', required)
        .addColumn('request_id', 'text', required)
        .addColumn('log', 'text', required)
        .addColumn('state', 'text', required)
        .addColumn('run_id', 'bigint')
        .addColumn('tries', 'integer', required)
        .addColumn('retry_at', 'bigint', required)
        .addColumn('created_at', 'bigint', required)
        .addPrimaryKeyConstraint('node_requests_key', ['job_id', 'request_id']),
      schema.createIndex('node_requests_by_state').on('node_requests').columns(['job_id', 'state']),
      schema
        .createTable('node_cursors')
        .addColumn('job_id', 'text', key)
        .addColumn('chain_id', 'bigint', required)
        .addColumn('contract', 'text', required)
        .addColumn('cursor', 'text', required),
      createNumberedTable('node_jobs')
        .addColumn('external_id', 'text', (column) => column.notNull().unique())
        .addColumn('name', 'text', required)
        .addColumn('type', 'text', required)
        .addColumn('graph', 'text', required)
        .addColumn('activity', 'text')
        .addColumn('active_at', 'bigint'),
      schema
        .createTable('node_notices')
        .addColumn('job_id', 'text', required)
        .addColumn('initiator', 'text', required)
        .addColumn('spec', 'text', required)
        .addPrimaryKeyConstraint('node_notices_key', ['job_id', 'initiator']),
      schema
        .createTable('node_bridge_cache')
        .addColumn('key', 'text', key)
        .addColumn('body', 'text', required)
        .addColumn('stored_at', 'bigint', required),
      schema
        .createTable('node_reports')
        .addColumn('id', 'text', key)
        .addColumn('report', 'text', required)
        .addColumn('seen_at', 'bigint', required),
      schema.createTable('node_chains').addColumn('id', 'bigint', key).addColumn('genesis', 'text', required),
    ]
    for (const statement of statements) await statement.execute()
  },

  async ({ db, schema, createNumberedTable }) => {
    // SQLite adds one column in a statement.
    const columns = [
      ['node_transactions', 'observed', 'text'],
      ['node_transactions', 'given_up', 'text'],
      ['node_transactions', 'cause', 'text'],
      ['node_transactions', 'unknown_since', 'bigint'],
      ['node_runs', 'started', 'text'],
      ['node_waits', 'answered_at', 'bigint'],
      ['node_jobs', 'last_failure', 'text'],
      ['node_jobs', 'confirmed_scale', 'text'],
      ['node_chains', 'history', 'text'],
      ['node_chains', 'changed_at', 'bigint'],
      ['node_chains', 'last_foreign_run', 'bigint'],
    ] as const
    for (const [table, name, type] of columns) await schema.alterTable(table).addColumn(name, type).execute()
    await schema
      .alterTable('node_chains')
      .addColumn('epoch', 'integer', (column) => column.notNull().defaultTo(0))
      .execute()
    await schema.createIndex('node_transactions_unknown').on('node_transactions').column('unknown_since').execute()
    await createNumberedTable('node_set_aside')
      .addColumn('chain_id', 'bigint', required)
      .addColumn('from_table', 'text', required)
      .addColumn('content', 'text', required)
      .addColumn('created_at', 'bigint', required)
      .execute()

    // Format 1 gave only submissions a deadline. Any call of a job that reads outside data may carry a price too.
    // The node corrects this by the specs at its start.
    await sql`
      update node_transactions set expires_at = created_at + 60000
      where expires_at is null and state <> 'done' and job_id in (
        select external_id from node_jobs
        where graph like '%"type":"http"%' or graph like '%"type":"bridge"%' or graph like '%"type":"ethcall"%'
          or type = 'webhook'
      )`.execute(db)
  },
]
