// The package's entry points to the monitor. Each loads it only when called, so that reading a price loads none of it.
import { type Duration, toSeconds } from '../common/duration.js'
import type { LogLevel } from '../common/log.js'
import type { MonitorStatus, Mute, MuteScope } from '../monitor/controls.js'
import type { MonitorState } from '../monitor/state/status.js'
import type { StoreOptions } from '../store/location.js'
import type { DashboardOptions } from '../web/dashboard/access.js'

export type RunMonitorParameters = StoreOptions &
  DashboardOptions & {
    /** The path of the TOML file, which is read again when it changes. */
    config: string
    /** `HOST:PORT`, or a port of loopback. */
    listen?: string
    logLevel?: LogLevel
    /** Takes each line of the log in place of standard error. */
    onLog?(line: string): void
    /** `url` is where it listens. */
    onReady?(monitor: { url?: string }): void
    /** Stops the monitor. */
    signal: AbortSignal
  }

export type MuteAlertsParameters = StoreOptions &
  MuteScope & { /** Without it, until it is lifted. */ duration?: Duration }
export type UnmuteAlertsParameters = StoreOptions & MuteScope

/**
 * Runs a monitor until the signal aborts.
 * @example await runMonitor({ config: 'monitor.toml', signal })
 */
export async function runMonitor(parameters: RunMonitorParameters): Promise<void> {
  return (await import('./serve-monitor.js')).serveMonitor(parameters)
}

/** Each part's health, the open alerts and the mutes, from the store of a monitor that runs or has run. */
export function readMonitorStatus(store: StoreOptions = {}): Promise<MonitorStatus> {
  return visitMonitor(store, (state) => state.status())
}

/**
 * Returns all the mutes then in force.
 * @example await muteAlerts({ chains: ['ethereum'], severities: ['WARNING'], duration: '2h' })
 */
export async function muteAlerts({
  chains,
  severities,
  duration,
  ...store
}: MuteAlertsParameters = {}): Promise<Mute[]> {
  const forMs = duration === undefined ? undefined : toSeconds(duration) * 1000
  return visitMonitor(store, (state) => state.mute({ chains, severities, forMs }))
}

/** Returns the mutes that remain. */
export function unmuteAlerts({ chains, severities, ...store }: UnmuteAlertsParameters = {}): Promise<Mute[]> {
  return visitMonitor(store, (state) => state.unmute({ chains, severities }))
}

async function visitMonitor<T>(options: StoreOptions, visit: (state: MonitorState) => Promise<T>): Promise<T> {
  const { openMonitorStore } = await import('../monitor/state/schema.js')
  const { stateIn } = await import('../monitor/state/status.js')
  const store = await openMonitorStore(options, true)
  return visit(stateIn(store.db)).finally(store.close)
}
