// The options that the long-running commands, and those that look at their state, have in common.
import { type Command, Option } from 'commander'
import { DEFAULT_DATA_DIR, type StoreOptions } from '../../store/location.js'

export type ServiceOptions = { dataDir?: string; listen?: string; logLevel?: 'debug' | 'info' | 'warn' | 'error' }

export function withStoreOptions(command: Command): Command {
  return command.option(
    '--data-dir <folder>',
    `where state is kept, unless DATABASE_URL is set (default: ${DEFAULT_DATA_DIR})`,
  )
}

export function withServiceOptions(command: Command): Command {
  return withStoreOptions(command)
    .option('--listen <address>', 'serve HTTP on PORT of loopback, or on HOST:PORT')
    .addOption(new Option('--log-level <level>', '(default: info)').choices(['debug', 'info', 'warn', 'error']))
}

export function storeOf({ dataDir }: ServiceOptions): StoreOptions {
  return { dataDir, databaseUrl: process.env.DATABASE_URL }
}

export function dashboardSettings(): { dashboardToken?: string; dashboardHosts?: string[] } {
  return { dashboardToken: process.env.DASHBOARD_TOKEN, dashboardHosts: process.env.DASHBOARD_HOSTS?.split(',') }
}
