import type { Level, OpenAlert } from './open-alerts.js'
import type { Snapshot } from './snapshot.js'

export type State = Exclude<Level, 'info'> | 'healthy' | 'loading' | 'locked' | 'disconnected'

/** The level of the worst alert, muted or not. It is `healthy` only when every route has replied. */
export function overallState({ overview, monitor, nodes, feeds, fundMes }: Snapshot, alerts: OpenAlert[]): State {
  if (overview.error) return overview.error.status === 401 ? 'locked' : 'disconnected'
  const worst = alerts[0]?.level
  if (worst && worst !== 'info') return worst
  return [overview, monitor, ...nodes, feeds, fundMes].some((route) => route && !route.data) ? 'loading' : 'healthy'
}
