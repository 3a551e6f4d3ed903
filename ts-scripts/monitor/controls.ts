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
  /** When a monitor was last seen, a source polled or a channel delivered, in milliseconds since 1970. */
  activeAt?: number
  /** The number of alerts in a channel's outbox. */
  waiting?: number
}

export type MonitorStatus = {
  isRunning: boolean
  parts: PartHealth[]
  mutes: Mute[]
  /** The latest alert of each incident that has not ended. */
  open: Alert[]
}

/** What chat commands and the command line can do. `mute` and `unmute` return all the mutes that are then active. */
export type Controls = {
  mute(scope: MuteScope & { forMs?: number }): Promise<Mute[]>
  /** Without chains it removes every mute. With chains it keeps a mute that covers every chain. */
  unmute(scope: MuteScope): Promise<Mute[]>
  status(): Promise<MonitorStatus>
}
