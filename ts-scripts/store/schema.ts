import type { Migration } from './migrate.js'

/** The tables with which processes share work. Times are milliseconds by the database's clock. */
export type SharingTables = {
  /** `offers` is a JSON list of the work that a process could do. */
  members: { id: string; part: string; seen_at: number; offers: string }
  leases: { part: string; name: string; holder: string }
}

export const storeMigrations: readonly Migration[] = [
  async ({ schema }) => {
    await schema
      .createTable('members')
      .addColumn('id', 'text', (column) => column.primaryKey())
      .addColumn('part', 'text', (column) => column.notNull())
      .addColumn('seen_at', 'bigint', (column) => column.notNull())
      .addColumn('offers', 'text', (column) => column.notNull())
      .execute()
    await schema
      .createTable('leases')
      .addColumn('part', 'text', (column) => column.notNull())
      .addColumn('name', 'text', (column) => column.notNull())
      .addColumn('holder', 'text', (column) => column.notNull())
      .addPrimaryKeyConstraint('leases_key', ['part', 'name'])
      .execute()
  },
]
