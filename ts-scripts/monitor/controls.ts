import type { Alert, Severity } from './alert.js'

export type MuteScope = {
  /** Without them, every chain. */
  chains?: readonly string[]
  /** Without them, every severity. */
  severities?: readonly Severity[]
}

export type Mute = {
  /** Without it, every chain. */
  chain?: string
  severities: Severity[]
  /** When it ends by itself, in milliseconds since 1970. */
  until?: number
}

export type PartHealth = {
  type: 'monitor' | 'source' | 'channel'
  name: string
  /** A source's or a channel's kind. */
  kind?: string
  /** A source's chain. */
  chain?: string
  isHealthy: boolean
  /** Why it is not healthy. */
  problem?: string
  /** A monitor's last sign of life, a source's last poll or a channel's last delivery, in milliseconds since 1970. */
  activeAt?: number
  /** The alerts that wait for a channel. */
  waiting?: number
}

export type MonitorStatus = {
  isRunning: boolean
  parts: PartHealth[]
  mutes: Mute[]
  /** The latest alert of each incident that has not ended. */
  open: Alert[]
}

/** What chat commands and the command line may do. `mute` and `unmute` return all the mutes then in force. */
export type Controls = {
  mute(scope: MuteScope & { forMs?: number }): Promise<Mute[]>
  /** Without chains it lifts every mute. With them it leaves a mute of every chain in force. */
  unmute(scope: MuteScope): Promise<Mute[]>
  status(): Promise<MonitorStatus>
}
