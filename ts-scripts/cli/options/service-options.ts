// Options shared by the node, the monitor, and the commands that read their state.
import { type Command, Option } from 'commander'
import { DEFAULT_DATA_DIR, type StoreOptions } from '../../store/location.js'

const SERVICE_GROUP = 'Service options:'

export type ServiceOptions = { dataDir?: string; listen?: string; logLevel?: 'debug' | 'info' | 'warn' | 'error' }

export function withStoreOptions(command: Command): Command {
  return command
    .optionsGroup(SERVICE_GROUP)
    .option(
      '--data-dir <folder>',
      `the folder of the SQLite database; DATABASE_URL selects PostgreSQL instead (default: ${DEFAULT_DATA_DIR})`,
    )
    .optionsGroup('Options:')
}

export function withServiceOptions(command: Command): Command {
  return withStoreOptions(command)
    .optionsGroup(SERVICE_GROUP)
    .option(
      '--listen <address>',
      'serve HTTP on PORT (loopback only) or HOST:PORT; off loopback, the dashboard needs DASHBOARD_TOKEN',
    )
    .addOption(
      new Option('--log-level <level>', 'the lowest level to log; info by default').choices([
        'debug',
        'info',
        'warn',
        'error',
      ]),
    )
    .optionsGroup('Options:')
}

export function storeOf({ dataDir }: ServiceOptions): StoreOptions {
  return { dataDir, databaseUrl: process.env.DATABASE_URL }
}

export function dashboardSettings(): { dashboardToken?: string; dashboardHosts?: string[] } {
  return { dashboardToken: process.env.DASHBOARD_TOKEN, dashboardHosts: process.env.DASHBOARD_HOSTS?.split(',') }
}
