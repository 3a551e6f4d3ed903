// The package's entry points to the monitor. Each imports it only when called, so that reading a price loads none of it.
import { type Duration, toSeconds } from '../common/duration.js'
import type { MonitorStatus, Mute, MuteScope } from '../monitor/controls.js'
import type { MonitorState } from '../monitor/state/status.js'
import type { StoreOptions } from '../store/location.js'
import type { RunMonitorParameters } from './parameters.js'

export type { RunMonitorParameters }

export type MuteAlertsParameters = StoreOptions &
  MuteScope & { /** Without it, the mute lasts until it is removed. */ duration?: Duration }
export type UnmuteAlertsParameters = StoreOptions & MuteScope

/**
 * Runs a monitor until the signal aborts.
 * @example
 * ```ts
 * import { runMonitor } from 'feedwright'
 *
 * const controller = new AbortController()
 * process.once('SIGINT', () => controller.abort())
 * await runMonitor({ config: 'monitor.toml', signal: controller.signal })
 * ```
 */
export async function runMonitor(parameters: RunMonitorParameters): Promise<void> {
  return (await import('./serve-monitor.js')).serveMonitor(parameters)
}

/**
 * Reads the open alerts, the mutes and each part's health from a monitor's store. The monitor need not be running.
 * @example
 * ```ts
 * import { readMonitorStatus } from 'feedwright'
 *
 * const { isRunning, open } = await readMonitorStatus({ dataDir: '.feedwright' })
 * ```
 */
export function readMonitorStatus(store: StoreOptions = {}): Promise<MonitorStatus> {
  return withMonitorState(store, (state) => state.status())
}

/**
 * Mutes alerts by chain and severity, and returns all active mutes.
 * @example
 * ```ts
 * import { muteAlerts } from 'feedwright'
 *
 * await muteAlerts({ chains: ['ethereum'], severities: ['WARNING'], duration: '2h' })
 * ```
 */
export async function muteAlerts({
  chains,
  severities,
  duration,
  ...store
}: MuteAlertsParameters = {}): Promise<Mute[]> {
  const forMs = duration === undefined ? undefined : toSeconds(duration) * 1000
  return withMonitorState(store, (state) => state.mute({ chains, severities, forMs }))
}

/**
 * Removes mutes by chain and severity, and returns those that remain.
 * @example
 * ```ts
 * import { unmuteAlerts } from 'feedwright'
 *
 * await unmuteAlerts({ chains: ['ethereum'] })
 * ```
 */
export function unmuteAlerts({ chains, severities, ...store }: UnmuteAlertsParameters = {}): Promise<Mute[]> {
  return withMonitorState(store, (state) => state.unmute({ chains, severities }))
}

async function withMonitorState<T>(options: StoreOptions, use: (state: MonitorState) => Promise<T>): Promise<T> {
  const { openMonitorStore } = await import('../monitor/state/schema.js')
  const { monitorStateOf } = await import('../monitor/state/status.js')
  const store = await openMonitorStore(options, true)
  return use(monitorStateOf(store.db)).finally(store.close)
}
