import { type Alert, isEvent } from '../alert.js'

/**
 * The incidents that an alert opens and closes at a paging service. A repeat under one name pages nobody and keeps the
 * first priority, so a fault that turns critical gets an incident of its own, which replaces the warning's.
 */
export function incidentsOf(alert: Alert): { open?: string; close: string[] } {
  const { key, severity, peak, isRecovery } = alert
  if (peak !== 'CRITICAL') return isRecovery ? { close: [key] } : { open: key, close: [] }
  const critical = `${key}-critical`
  if (isRecovery) return { close: [critical, key] }
  return { open: critical, close: severity === 'CRITICAL' && !isEvent(alert) ? [key] : [] }
}
