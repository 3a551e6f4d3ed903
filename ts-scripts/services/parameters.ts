import type { Account } from 'viem'
import type { LogLevel } from '../common/log.js'
import type { StoreOptions } from '../store/location.js'
import type { DashboardOptions } from '../web/dashboard/access.js'

export type RunNodeParameters = StoreOptions &
  DashboardOptions & {
    /** The folder of job specs. */
    jobs: string
    /** A key to use on every chain, in addition to the client's and the config's. */
    account?: Account
    /** The path of a config file. */
    config?: string
    /** `HOST:PORT`, or `PORT` on loopback. Without it, the node opens no port. */
    listen?: string
    /** Stops the node. */
    signal: AbortSignal
    /** The default is `info`. */
    logLevel?: LogLevel
    /** Receives each line of the log, which otherwise goes to standard error. */
    onLog?(line: string): void
    /** Called once the node has started. `url` is where it listens. */
    onReady?(node: { url?: string }): void
  }

export type RunMonitorParameters = StoreOptions &
  DashboardOptions & {
    /** The path of the TOML file, which is read again when it changes. */
    config: string
    /** `HOST:PORT`, or `PORT` on loopback. Without it, the monitor opens no port. */
    listen?: string
    /** The default is `info`. */
    logLevel?: LogLevel
    /** Receives each line of the log, which otherwise goes to standard error. */
    onLog?(line: string): void
    /** Called once the monitor has started. `url` is where it listens. */
    onReady?(monitor: { url?: string }): void
    /** Stops the monitor. */
    signal: AbortSignal
  }
