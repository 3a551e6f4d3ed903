export const severities = ['INFO', 'WARNING', 'CRITICAL', 'ERROR'] as const
export type Severity = (typeof severities)[number]

/** Higher is worse. */
export const severityRank: Record<Severity, number> = { INFO: 0, WARNING: 1, ERROR: 2, CRITICAL: 3 }

/** An event, such as a change of owner, is raised once. It opens no incident, and gets no recovery. */
export function isEvent({ id, key }: Alert): boolean {
  return id === key
}

export function isSevere({ severity }: Alert): boolean {
  return severity === 'CRITICAL' || severity === 'ERROR'
}

/** Alerts of the same severity keep their order. */
export function worstFirst(alerts: readonly Alert[]): Alert[] {
  return [...alerts].sort((a, b) => severityRank[b.severity] - severityRank[a.severity])
}

/** The chain of a source that names none. */
export const GENERAL = 'general'

export type Alert = {
  /** A UUID for this alert. It is the same in every delivery attempt. */
  id: string
  /** The incident's id, shared by its first alert, repeats and recovery. At most 36 letters, digits and hyphens. */
  key: string
  /** A recovery is INFO. */
  severity: Severity
  /** The source's name in the config. */
  source: string
  /** The source's kind, such as `evm-node`. */
  kind: string
  chain: string
  rule: string
  /** Plain text that names the source. It may quote untrusted text, and span several lines. */
  message: string
  /** Milliseconds since 1970. */
  at: number
  isRecovery: boolean
  /** The highest severity that the incident has reached. */
  peak: Severity
  /** What was measured, as a decimal string where it is a number. */
  value?: string
  /** What it is about, where a source has several subjects, such as one disk or one contract. */
  subject?: string
}
